"""Typed columns: data frames, Parquet, and the files of Stata, SPSS and SAS."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from squaretab.errors import import_extra
from squaretab.tables.labels import label_text
from squaretab.tables.numbers import Cell
from squaretab.tables.sources.sheet import Entry, Row, Selection, Sheet, cell_of

HEAD_ROWS = 2000
BATCH_ROWS = 100_000
STATISTICS = {
    ".dta": "dta",
    ".sav": "sav",
    ".zsav": "sav",
    ".por": "por",
    ".sas7bdat": "sas7bdat",
    ".xpt": "xport",
}


@dataclass
class FrameSheet(Sheet):
    """The header is row 0. Each batch is a narwhals frame."""

    batches: Iterator[Any] = field(default_factory=lambda: iter(()))

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Entry]:
        line = self.head[-1].line + 1
        for batch in self.batches:
            if selection is None:
                yield from _rows(batch, line)
            elif selection.count is None and selection.weight is None:
                keys = zip(*(batch[:, k].to_list() for k in selection.labels), strict=True)
                for key, times in Counter(keys).items():
                    labels = tuple(label_text(cell_of(value)) for value in key)
                    yield Entry(line, labels, times, times, times, times)
            else:
                yield from _rows(
                    batch, line, [*selection.labels, selection.count, selection.weight]
                )
            line += len(batch)


def _rows(frame: Any, first: int, wanted: Sequence[int | None] | None = None) -> Iterator[Row]:
    columns = [
        map(cell_of, frame[:, k].to_list()) if wanted is None or k in wanted else [""] * len(frame)
        for k in range(frame.shape[1])
    ]
    return (Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), first))


def _sheet(natives: Iterator[Any], where: str, names: Sequence[object] | None = None) -> FrameSheet:
    import narwhals.stable.v2 as nw

    frames = (nw.from_native(native, eager_only=True) for native in natives)
    first = next(frames)
    header: list[Cell] = [label_text(name) for name in (first.columns if names is None else names)]
    declared = {}
    for name, column in zip(header, first.iter_columns(), strict=False):
        if nw.is_ordered_categorical(column):
            native = column.dtype.categories if isinstance(column.dtype, nw.Enum) else None
            levels = native or column.cat.get_categories().to_list()
            declared[str(name)] = {label: label for label in map(label_text, levels)}
    size = max(2, min(HEAD_ROWS, 200_000 // max(first.shape[1], 1)))
    head = [Row(0, header), *_rows(first[:size], 1)]
    batches = (
        frame[start : start + BATCH_ROWS]
        for frame in chain([first[size:]], frames)
        for start in range(0, len(frame), BATCH_ROWS)
    )
    return FrameSheet(where, head, value_labels=declared, unit="row", batches=batches)


def frame_sheet(frame: Any, where: str) -> Sheet:
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if not hasattr(frame, "iloc"):
        return _sheet(iter([frame]), where)
    # pandas keeps a crosstab's row labels in its index, and its column variable's name beside them.
    frame = frame.to_frame(frame.name or "count") if frame.ndim == 1 else frame
    names = [name[-1] if isinstance(name, tuple) else name for name in frame.columns]
    numbered = [type(axis).__name__ == "RangeIndex" for axis in (frame.index, frame.columns)]
    across = frame.columns.names[-1]
    frame = frame.set_axis([f"c{k}" for k in range(len(names))], axis=1)
    if not numbered[0] or frame.index.name or across:
        index = [name or "" for name in frame.index.names]
        index[-1] = f"{index[-1]} \\ {across}" if across else index[-1]
        frame = frame.rename_axis([f"i{k}" for k in range(len(index))]).reset_index()
        names = index + names
    sheet = _sheet(iter([frame]), where, names)
    if all(numbered) and frame.shape[0] == frame.shape[1]:
        del sheet.head[0]  # a bare matrix
    return sheet


def parquet_sheet(source: Any, where: str) -> Sheet:
    # PyArrow keeps the order of pandas' ordered categoricals, which Polars and DuckDB lose.
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(source)
    schema = file.schema_arrow
    index = [
        c for c in (schema.pandas_metadata or {}).get("index_columns", []) if c in schema.names
    ]
    order = index + [name for name in schema.names if name not in index]
    tables = (pa.Table.from_batches([b]).select(order) for b in file.iter_batches(BATCH_ROWS))
    names = ["" if name.startswith("__index_level_") else name for name in order]
    return _sheet(tables if file.metadata.num_rows else iter([schema.empty_table()]), where, names)


def statistics_sheet(path: Path, where: str, encoding: str | None) -> Sheet:
    import pyarrow as pa

    pyreadstat = import_extra("pyreadstat", "stats", f"Reading {where}")
    kind = STATISTICS[path.suffix.lower()]
    reader = getattr(pyreadstat, f"read_{kind}")
    options = {"output_format": "dict"} | ({"encoding": encoding} if encoding else {})

    def frames() -> Iterator[Any]:
        offset, size = 0, 10 * BATCH_ROWS
        while True:
            columns, _ = reader(str(path), row_offset=offset, row_limit=size, **options)
            yield (frame := pa.table(columns))
            if len(frame) < size:
                return
            offset += size

    sheet = _sheet(frames(), where)
    extra = {"user_missing": True} if kind == "sav" else {}
    _, about = reader(str(path), metadataonly=True, **options, **extra)
    for name, labels in about.variable_value_labels.items():
        missing = (about.missing_ranges or {}).get(name, [])
        text = about.readstat_variable_types.get(name) == "string"
        codes = [
            code
            for code in labels
            if isinstance(code, str) == text  # Stata's .a to .z are missing
            and not any(span["lo"] <= code <= span["hi"] for span in missing)
        ]
        sheet.value_labels[name] = {label_text(c): labels[c].strip() for c in sorted(codes)}
    return sheet

"""Typed columns, read a few at a time: data frames and Parquet."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from squaretab.reading.sources.batch import Batch, Labels, Selection, are_valid, numbered
from squaretab.reading.sources.sheet import FRAME, Row, Sheet, cell_of
from squaretab.table.labels import label_text
from squaretab.table.numbers import Cell
from squaretab.table.pandas_frames import has_default_labels

HEAD_ROWS, HEAD_CELLS = 2000, 200_000  # at most, from which the layout is found
BATCH_ROWS, BATCH_CELLS = 100_000, 2_000_000  # at most, read at once
# Given some columns' positions and a number of rows: from the top, batches of those columns.
# A column is a list or a narwhals series.
Batches = Callable[[Sequence[int], int], Iterator[list[Any]]]


@dataclass
class FrameSheet(Sheet):
    """Columns that are read in batches of rows. The header is row 0."""

    batches: Batches = field(default=lambda columns, size: iter(()))
    width: int = 0
    height: int = 0

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Batch]:
        wanted = list(range(self.width))
        if selection is not None:
            wanted = sorted({*selection.labels, *selection.number_columns})
        line = self.head[-1].line + 1
        for values in self._batches_after(line - 1, wanted):
            columns = dict(zip(wanted, values, strict=True))
            batch = selection and _batch(columns, selection, line)
            yield from [batch] if batch else _rows(columns, self.width, line)
            line += len(values[0])

    def _batches_after(self, done: int, wanted: Sequence[int]) -> Iterator[list[Any]]:
        """Batches of the rows after the first `done`."""
        if done >= self.height:
            return
        size = max(1, min(BATCH_ROWS, BATCH_CELLS // len(wanted)))
        for batch in self.batches(wanted, size):
            for start in range(done, len(batch[0]), size):
                yield [column[start : start + size] for column in batch]
            done = max(done - len(batch[0]), 0)

    def starts_again(self, columns: Sequence[int]) -> bool:
        if self.height % 2 or self.height < len(self.head):
            return False
        wanted, size = sorted(set(columns)), min(20, len(self.head) - 1)
        halves = (next(self._batches_after(done, wanted)) for done in (0, self.height // 2))
        first, second = ([repr(_as_list(column[:size])) for column in half] for half in halves)
        return first == second

    def rows_left(self, most: int) -> int:
        return self.height - self.head[-1].line

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for k in range(self.width):
            for (column,) in self._batches_after(0, [k]):
                values = _as_floats(column)
                digest.update(repr(_as_list(column)).encode() if values is None else values.data)
        return digest.hexdigest()


def _as_list(column: Any) -> list[Any]:
    return column if isinstance(column, list) else list(column.to_list())


def _as_floats(column: Any) -> Any:
    """The column as an array; None if it holds anything but numbers."""
    if not isinstance(column, list) and not column.dtype.is_numeric():
        return None
    values = np.asarray(column)
    return values.astype(float) if values.dtype.kind in "iuf" else None


def _rows(columns: dict[int, Any], width: int, first: int) -> Iterator[Row]:
    for line, values in enumerate(zip(*map(_as_list, columns.values()), strict=True), first):
        cells: list[Cell] = [""] * width
        for k, value in zip(columns, values, strict=True):
            cells[k] = cell_of(value)
        yield Row(line, cells)


def _batch(columns: dict[int, Any], selection: Selection, first_line: int) -> Batch | None:
    """None if some number needs a closer look."""
    styles = {selection.count: selection.count_style, selection.weight: selection.weight_style}
    numbers: dict[int | None, Any] = {None: None}
    for k in selection.number_columns:
        numbers[k] = _as_floats(columns[k])
        if numbers[k] is None or not are_valid(
            numbers[k], styles.get(k, selection.replicate_style)
        ):
            return None
    labels = [_labels(columns[k]) for k in selection.labels]
    lines = first_line + np.arange(len(labels[0].positions))
    batch = Batch.of(lines, labels, numbers[selection.count], numbers[selection.weight])
    if selection.replicates:
        batch.replicates = np.column_stack([numbers[k] for k in selection.replicates])
    return batch


def _labels(column: Any) -> Labels:
    """Each different value is turned into text only once."""
    values: dict[Any, int] = {}
    positions = numbered(_as_list(column), values)
    return Labels.of(label_text(cell_of(value)) for value in values).take(positions)


def head_rows(width: int) -> int:
    return max(2, min(HEAD_ROWS, HEAD_CELLS // max(width, 1)))


def columnar_sheet(
    where: str, names: Sequence[object], top: list[Any], height: int, batches: Batches
) -> FrameSheet:
    """A sheet of `height` rows under a header of `names`. `top` holds the start of every column."""
    width = len(names)
    head = [Row(0, [label_text(name) for name in names])]
    head += _rows({k: column[: head_rows(width)] for k, column in enumerate(top)}, width, 1)
    sheet = FrameSheet(where, head, unit="row", headed=True, batches=batches)
    sheet.width, sheet.height = width, height
    return sheet


def declared_levels(column: Any) -> dict[str, str]:
    """The levels of a narwhals series, if it is an ordered categorical, as value labels."""
    import narwhals.stable.v2 as nw

    if isinstance(column.dtype, nw.Enum):
        levels = list(column.dtype.categories)
    elif not column.implementation.is_polars() and nw.is_ordered_categorical(column):
        levels = column.cat.get_categories().to_list()
    else:
        levels = []
    return {label: label for label in map(label_text, levels)}


def _series(native: Any) -> list[Any]:
    import narwhals.stable.v2 as nw

    return list(nw.from_native(native, eager_only=True).iter_columns())


def _value_labels(names: Sequence[object], columns: list[Any]) -> dict[str, dict[str, str]]:
    value_labels = {}
    for name, column in zip(names, columns, strict=True):
        if levels := declared_levels(column):
            value_labels[label_text(name)] = levels
    return value_labels


def _memory_sheet(frame: Any, names: Sequence[object] | None = None) -> FrameSheet:
    columns = _series(frame)
    names = [column.name for column in columns] if names is None else names
    sheet = columnar_sheet(
        FRAME, names, columns, len(frame), lambda wanted, _: iter([[columns[k] for k in wanted]])
    )
    sheet.value_labels = _value_labels(names, columns)
    return sheet


def frame_sheet(frame: Any) -> Sheet:
    """Of a pandas, Polars or Arrow frame, or a pandas series."""
    if hasattr(frame, "iloc"):
        return _pandas_sheet(frame.to_frame(frame.name or "count") if frame.ndim == 1 else frame)
    return _memory_sheet(frame.collect() if hasattr(frame, "collect") else frame)


def _pandas_sheet(frame: Any) -> Sheet:
    """pandas keeps a crosstab's row labels in its index, which become the first columns."""
    names, column_variable = _column_names(frame.columns), frame.columns.names[-1]
    unlabelled = has_default_labels(frame.index) and has_default_labels(frame.columns)
    is_bare_matrix = unlabelled and len(frame) == len(names)
    index_names = []
    if column_variable or not has_default_labels(frame.index):
        index_names = [name or "" for name in frame.index.names]
    if column_variable:
        index_names[-1] = f"{index_names[-1]} \\ {column_variable}"
    frame = frame.set_axis([f"c{k}" for k in range(len(names))], axis=1)  # names may repeat
    if index_names:
        frame = frame.rename_axis([f"i{k}" for k in range(len(index_names))]).reset_index()
    sheet = _memory_sheet(frame, index_names + names)
    sheet.indexed = bool(index_names)
    row_labels = frame.iloc[: len(sheet.head) - 1, : len(index_names)]
    for row, k in np.argwhere(row_labels.isna().to_numpy()):
        sheet.head[row + 1].cells[k] = "<NA>"
    if is_bare_matrix:
        del sheet.head[0]
        sheet.headed = False
    return sheet


def _column_names(columns: Any) -> list[str]:
    """The innermost level of each, after the outer ones if it takes them to tell columns apart."""
    paths = []
    for name in columns:
        levels = name if isinstance(name, tuple) else (name,)
        paths.append([text for text in map(_level_text, levels) if text])
    innermost = [path[-1] if path else "" for path in paths]
    if len(set(innermost)) == len(innermost):
        return innermost
    return [" ".join(path) for path in paths]


def _level_text(level: object) -> str:
    text = label_text(cell_of(level))
    return text if text or isinstance(level, str) else "<NA>"


def parquet_sheet(source: Any, where: str) -> Sheet:
    # PyArrow keeps the order of pandas' ordered categoricals, which Polars and DuckDB lose.
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(source, buffer_size=2**16, pre_buffer=False)
    schema, pandas_metadata = file.schema_arrow, file.schema_arrow.pandas_metadata or {}
    index = [name for name in pandas_metadata.get("index_columns", []) if name in schema.names]
    stored_names = index + [name for name in schema.names if name not in index]

    def batches(wanted: Sequence[int], size: int) -> Iterator[list[Any]]:
        chosen = [stored_names[k] for k in wanted]
        for batch in file.iter_batches(size, columns=chosen):
            yield _series(pa.Table.from_batches([batch]).select(chosen))

    names = ["" if name.startswith("__index_level_") else name for name in stored_names]
    top = next(batches(range(len(names)), head_rows(len(names))), [])
    sheet = columnar_sheet(where, names, top, file.metadata.num_rows, batches)
    if top:
        # The levels are saved as the column's dictionary. Without one, they come in any order.
        chunks = map(file.metadata.row_group(0).column, range(file.metadata.num_columns))
        no_dictionary = {chunk.path_in_schema for chunk in chunks if not chunk.has_dictionary_page}
        declared = _value_labels(names, top)
        sheet.value_labels = {name: declared[name] for name in declared.keys() - no_dictionary}
        ordered = set(declared)
        for column in pandas_metadata.get("columns", []):
            if (column["metadata"] or {}).get("ordered"):
                ordered.add(column["name"])
        sheet.lost_order = ordered - set(sheet.value_labels)
    return sheet

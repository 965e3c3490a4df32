"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator

from squaretab.basics import Note
from squaretab.errors import InputError, listing, unknown
from squaretab.tables.labels import match
from squaretab.tables.sources.sheet import Row, Sheet, cell_of

MAX_UNPACKED = 100 * 10**6
MAX_CELLS = 10 * 10**6  # in the rectangle from A1 to the last value, which the parser allocates
_CURE = "Save the sheet as CSV, which has no such limit."


def workbook_sheets(data: bytes, where: str, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _require_small(data, where)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    hidden = [sheet.name for sheet in sheets if sheet.name not in names]
    notes = [Note("sheets_skipped", f"Hidden sheets are left out: {listing(hidden)}.")] * bool(
        hidden
    )
    if wanted is not None:
        if found := match(names + hidden, [wanted]):
            names, notes = [found[wanted]], []
        elif len(names) > 1:  # in a single sheet it may be the title of a block
            raise InputError(f"{where}: {unknown('sheet', wanted, names + hidden)}")
    read = []
    for name in names:
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [Row(line, list(map(cell_of, row))) for line, row in enumerate(values, 1)]
        if any(row.filled for row in rows):
            read.append(Sheet(f"{where}, sheet {name!r}", rows, name, notes=[*notes], unit="row"))
    if not read:
        raise InputError(f"{where} is empty.")
    return read


def _require_small(data: bytes, where: str) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    size = sum(member.file_size for member in archive.infolist()) if archive else len(data)
    if size > MAX_UNPACKED:
        raise InputError(
            f"{where} is over the limit of {MAX_UNPACKED // 10**6} MB, unpacked, "
            f"for a workbook. {_CURE}"
        )
    for member in archive.infolist() if archive else ():
        with archive.open(member) as stream:  # type: ignore[union-attr]
            content = stream.read(member.file_size + 1)  # fails its checksum if the size is false
        extent = _ods_extent if member.filename == "content.xml" else _xlsx_extent
        if any(rows * columns > MAX_CELLS for rows, columns in extent(content)):
            raise InputError(
                f"{where} has a sheet that spans more than the limit of {MAX_CELLS:,} cells. "
                f"Delete any stray cell far from the table. {_CURE}"
            )


def _xlsx_extent(xml: bytes) -> Iterator[tuple[int, int]]:
    rows = columns = 0
    for start in range(0, len(xml), 2**22):  # in pieces, to bound the list of matches
        piece = xml[start : start + 2**22 + 200]
        if cells := re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]*><[^/]', piece):
            letters, numbers = map(set, zip(*cells, strict=True))
            last = max(letters, key=lambda name: (len(name), name))
            columns = max(columns, sum((c - 64) * 26**k for k, c in enumerate(reversed(last))))
            rows = max(rows, *map(int, numbers))
            yield rows, columns


def _ods_extent(xml: bytes) -> Iterator[tuple[int, int]]:
    row = column = widest = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)( [^>]*)?>", xml):
        repeated = re.search(rb'-repeated="(\d+)"', tag[2] or b"")
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = widest = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in (tag[2] or b""):
                widest = max(widest, column)
                yield row, widest

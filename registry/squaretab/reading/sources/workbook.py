"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.reading.sources.markings import Markings, markings_of, ods_tags
from squaretab.reading.sources.ranges import column_number
from squaretab.reading.sources.sheet import Row, Sheet, cell_of
from squaretab.table.account import Use, names_text
from squaretab.table.labels import match
from squaretab.text.words import listing

MAX_UNPACKED = 100 * 10**6
MAX_CELLS = 10 * 10**6  # in the rectangle from A1 to the last value, which the parser allocates
_CURE = "Save the sheet as CSV, which has no such limit."


def workbook_sheets(data: bytes, where: str, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    _require_small(archive, len(data), where)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    others = [sheet.name for sheet in sheets if sheet.name not in names]
    why = "hidden"
    if wanted is not None:
        if chosen := match(names + others, [wanted]).get(wanted):
            names, others = [chosen], [name for name in names + others if name != chosen]
            why = "not asked for"
        elif len(names) > 1:  # in a single sheet it may be the title of a block
            raise InputError(f"{where}: {unknown('sheet', wanted, names + others)}")
    markings = markings_of(archive) if archive else {}
    read = [
        _sheet(book.get_sheet_by_name(name), markings.get(name, Markings()), where)
        for name in names
    ]
    if not (read := [sheet for sheet in read if any(row.filled for row in sheet.head)]):
        raise InputError(f"{where} is empty.")
    if others:
        for sheet in read:
            sheet.account.append(Use("sheets", names_text("sheet", others), False, why))
            if why == "hidden":
                message = f"Hidden sheets are left out: {listing(others)}."
                sheet.notes.append(Note("sheets_skipped", message))
    return read


def _sheet(source: Any, markings: Markings, where: str) -> Sheet:
    values = source.to_python(skip_empty_area=False)
    rows = [Row(line, list(map(cell_of, row))) for line, row in enumerate(values, 1)]
    height = max([len(rows), *(line for line, _ in markings.cells)])
    width = max([len(values[0]) if values else 0, *(k + 1 for _, k in markings.cells)])
    rows += [Row(line + 1, []) for line in range(len(rows), height)]
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    for (line, k), text in markings.cells.items():
        rows[line - 1].cells[k] = text
    sheet = Sheet(f"{where}, sheet {source.name!r}", rows, source.name, "row")
    sheet.hidden_lines, sheet.hidden_columns = markings.hidden_lines, markings.hidden_columns
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        for k, row in enumerate(rows[top : bottom + 1]):  # a covered cell may keep an old value
            covered = slice(left if k else left + 1, right + 1)
            row.cells[covered] = [""] * len(row.cells[covered])
        for k in range(top + 1, min(bottom + 1, height)):
            sheet.merged[k + 1, left] = rows[top].at(left)
    return sheet


def _require_small(archive: zipfile.ZipFile | None, size: int, where: str) -> None:
    if (sum(member.file_size for member in archive.infolist()) if archive else size) > MAX_UNPACKED:
        raise InputError(
            f"{where} is over the limit of {MAX_UNPACKED // 10**6} MB, unpacked, "
            f"for a workbook. {_CURE}"
        )
    if archive is None:
        return
    for member in archive.infolist():
        with archive.open(member) as stream:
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
        if cells := re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]*>\s*<[^/]', piece):
            letters, numbers = map(set, zip(*cells, strict=True))
            columns = max(columns, *(column_number(name.decode()) for name in letters))
            rows = max(rows, *map(int, numbers))
            yield rows, columns


def _ods_extent(xml: bytes) -> Iterator[tuple[int, int]]:
    widest = 0
    for name, attributes, _, lines, columns in ods_tags(xml):
        if name == b"table":
            widest = 0
        elif b"value-type" in attributes or b"formula" in attributes:
            widest = max(widest, columns.stop)
            yield lines.stop - 1, widest

"""What a workbook's XML says and its parser drops: errors, bare formulas and hidden lines."""

import html
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from squaretab.reading.sources.ranges import column_number
from squaretab.table.numbers import UNCOMPUTED

LONGEST_RUN = 2**14  # of repeated rows or columns; longer ones are a sheet's empty remainder
_SPECIAL_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"([^>/]*)>\s*'
    rb"(<(?:\w+:)?f\b[^>]*>[^<]*(?:</(?:\w+:)?f>)?)?"
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_ODS_TAG = re.compile(
    rb"<table:(table|table-row|table-column|(?:covered-)?table-cell)( [^>]*)?>(?:<text:p>([^<]*))?"
)


@dataclass
class Markings:
    """Lines count from 1, and columns from 0."""

    cells: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def markings_of(archive: zipfile.ZipFile) -> dict[str, Markings]:
    """By the sheet's name."""
    members = archive.namelist()
    if "content.xml" in members:
        return _of_ods(archive.read("content.xml"))
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(members):
        return {}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): link.get("Target", "") for link in links}
    stale = any(each.get("fullCalcOnLoad") for each in book.iterfind("{*}calcPr"))
    by_sheet = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        path = next((paths.get(v, "") for k, v in sheet.items() if k.endswith("}id")), "")
        if (path := path[1:] if path.startswith("/") else f"xl/{path}") in members:
            by_sheet[sheet.get("name", "")] = _of_xlsx(archive.read(path), stale)
    return by_sheet


def _of_xlsx(xml: bytes, stale: bool) -> Markings:
    """A `stale` workbook asks to be calculated on opening. Its writer may have stored zeros."""
    markings = Markings()
    formulas = {}
    if re.search(rb'[<:]f[ >/]|t="e"', xml):
        for letters, digits, attributes, formula, value in _SPECIAL_CELL.findall(xml):
            place = int(digits), column_number(letters.decode()) - 1
            if b't="e"' in attributes:
                markings.cells[place] = value.decode()
            elif formula and b'tr"' not in attributes:  # a text, even an empty one, was computed
                formulas[place] = value
    unknown = {b"", b"0"} if stale and set(formulas.values()) <= {b"", b"0"} else {b""}
    markings.cells |= {place: UNCOMPUTED for place, value in formulas.items() if value in unknown}
    for kind, tag in re.findall(rb'<(?:\w+:)?(row|col)( [^>]*hidden="(?:1|true)"[^>]*)', xml):
        numbers = {key: int(value) for key, value in re.findall(rb' (\w+)="(\d{1,9})"', tag)}
        if kind == b"row":
            markings.hidden_lines.add(numbers.get(b"r", 0))
        else:
            last = min(numbers.get(b"max", 0), LONGEST_RUN)
            markings.hidden_columns.update(range(numbers.get(b"min", 1) - 1, last))
    return markings


def ods_tags(xml: bytes) -> Iterator[tuple[bytes, bytes, bytes, range, range]]:
    """Each tag's name, attributes and text, with the lines and columns that it stands for."""
    lines, columns = range(1, 1), range(0)
    for name, attributes, text in (tag.groups(b"") for tag in _ODS_TAG.finditer(xml)):
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        times = int(repeated[1]) if repeated else 1
        if name == b"table":
            lines, columns = range(1, 1), range(0)
        elif name == b"table-row":
            lines, columns = range(lines.stop, lines.stop + times), range(0)
        else:
            columns = range(columns.stop, columns.stop + times)
        yield name, attributes, text, lines, columns


def _of_ods(xml: bytes) -> dict[str, Markings]:
    by_sheet: dict[str, Markings] = {}
    sheet = Markings()
    for name, attributes, text, lines, columns in ods_tags(xml):
        if name == b"table" and (title := re.search(rb'table:name="([^"]*)', attributes)):
            sheet = by_sheet[html.unescape(title[1].decode())] = Markings()
        elif re.search(rb'visibility="(collapse|filter)', attributes):
            if name == b"table-row":
                sheet.hidden_lines.update(lines[:LONGEST_RUN])
            else:
                sheet.hidden_columns.update(columns[:LONGEST_RUN])
        elif b'value-type="error"' in attributes:
            sheet.cells[lines.start, columns.start] = text.decode() or "#N/A"
        elif b"table:formula=" in attributes and not re.search(rb"value=|<text", attributes + text):
            sheet.cells[lines.start, columns.start] = text.decode() or UNCOMPUTED
    return by_sheet

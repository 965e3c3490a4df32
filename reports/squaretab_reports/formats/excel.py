"""Every result at full precision. Numbers are numbers, and text is never a formula."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import xlsxwriter

from squaretab import Analysis, OutputError, Region, RegionDifference
from squaretab.writing import params_text, printable, result_tables, row, width_of
from squaretab_reports.content import notes, provenance
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Block, Bullets, Paragraph, plain
from squaretab_reports.view import View

PROSE_SHEETS = ("Summary", "Provenance")
# Users' programs may find these by their place, so any other sheet comes after them.
FIRST_SHEETS = (
    "Summary", "Estimates", "Counts", "Regions", "Differences", "Region tests", "Fits",
    "Parameters", "Tests", "Pairs", "Notes", "Provenance", "Findings", "Evidence", "Trends",
    "Heterogeneity", "Calibrated regions", "Calibrated region tests",
)  # fmt: skip
MIN_COLUMN_WIDTH, MAX_COLUMN_WIDTH, MAX_PROSE_WIDTH = 11, 45, 110  # in characters
OUT_OF_BOUNDS = -1  # what XlsxWriter returns for a cell beyond the sheet
Rows = Sequence[Sequence[Any]]
Record = Mapping[str, Any]


def render(analysis: Analysis) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for title, rows in _sheets(analysis).items():
            if rows:
                body_style = wrapped if title in PROSE_SHEETS else None
                _fill_sheet(book.add_worksheet(title), rows, bold, body_style)
    return out.getvalue()


def _sheets(analysis: Analysis) -> dict[str, Rows]:
    """Every kind of result has a sheet. Those that need more than their plain rows follow here."""
    sheets = {title: _with_header(rows) for title, rows in result_tables(analysis).items()}
    view = View(analysis)
    general_notes = [[note.message] for note in analysis.notes if not note.warning]
    calibrated_regions = [each.calibrated for each in analysis.regions if each.calibrated]
    calibrated_tests = [each.calibrated for each in analysis.region_differences if each.calibrated]
    sheets |= {
        "Summary": [[analysis.settings.report.title], *_prose(page.blocks(view)), *general_notes],
        "Estimates": _with_header(_estimate_records(view)),
        "Counts": list(_count_rows(analysis)),
        "Regions": _with_header(_region_records(analysis.regions)),
        "Region tests": _with_header(map(_region_test_record, analysis.region_differences)),
        "Notes": _with_header(_note_records(view)),
        "Provenance": [["Provenance"], *_prose(provenance.blocks(view))],
        "Calibrated regions": _with_header(_region_records(calibrated_regions)),
        "Calibrated region tests": _with_header(map(_region_test_record, calibrated_tests)),
    }
    return {title: sheets[title] for title in (*FIRST_SHEETS, *sheets) if title in sheets}


def _with_header(records: Iterable[Record]) -> Rows:
    """A row of column names, then a row for each record. No records give no rows."""
    records = list(records)
    if not records:
        return []
    columns = list(dict.fromkeys(column for record in records for column in record))
    body = [[record.get(column) for column in columns] for record in records]
    return [columns, *body]


def _prose(blocks: Iterable[Block]) -> Iterator[list[str]]:
    """A row for each paragraph and each bullet."""
    for block in blocks:
        if isinstance(block, Paragraph):
            yield [plain(block.text)]
        elif isinstance(block, Bullets):
            if block.title:
                yield [block.title]
            yield from ([plain(item)] for item in block.items)


def _count_rows(analysis: Analysis) -> Iterator[list[Any]]:
    for table in analysis.tables:
        corner = f"{table.rows} \\ {table.columns}" if table.columns else table.rows
        yield [table.name]
        yield [corner, *table.categories]
        for label, counts in zip(table.categories, table.counts.tolist(), strict=True):
            yield [label, *counts]
        yield []


def _estimate_records(view: View) -> Iterator[Record]:
    for estimate in view.analysis.estimates:
        yield row(estimate) | {"title": view.info(estimate.measure, estimate.params).title}


def _note_records(view: View) -> Iterator[Record]:
    full_names = {short_name: name for name, short_name in view.names.items()}
    for remark in notes.remarks(view):
        table = full_names.get(remark.table, "Differences")
        yield {"table": table, "about": remark.subject or plain(remark.about)} | asdict(remark.note)


def _region_records(regions: Iterable[Region]) -> Iterator[Record]:
    """One for each entry of a region's covariance matrix."""
    for region in regions:
        for a, b in product(range(len(region.measures)), repeat=2):
            entry = {
                "table": region.table,
                "region": region.name,
                "measure": region.measures[a],
                "params": params_text(region.params[a]),
                "value": region.value[a],
                "with": region.measures[b],
                "covariance": None if region.covariance is None else region.covariance[a, b],
            }
            yield entry | row(region) | {"centre": region.centre[a]}


def _region_test_record(test: RegionDifference) -> Record:
    return row(test) | {"params": "; ".join(map(params_text, test.params))}


def _fill_sheet(sheet: Any, rows: Rows, heading_style: Any, body_style: Any) -> None:
    widths: dict[int, int] = {}
    max_width = MAX_PROSE_WIDTH if sheet.name in PROSE_SHEETS else MAX_COLUMN_WIDTH
    for i, cells in enumerate(rows):
        names_a_table = sheet.name == "Counts" and len(cells) == 1
        style = heading_style if i == 0 or names_a_table else body_style
        for j, cell in enumerate(cells):
            if isinstance(cell, str):
                needed = min(width_of(cell) + 2, max_width)
                widths[j] = max(widths.get(j, MIN_COLUMN_WIDTH), needed)
            if _write_cell(sheet, i, j, cell, style) == OUT_OF_BOUNDS:
                raise OutputError(
                    f"The sheet {sheet.name} has more rows than Excel allows. Use .json."
                )
    for j, width in widths.items():
        sheet.set_column(j, j, width)
    if sheet.name not in (*PROSE_SHEETS, "Counts"):
        sheet.freeze_panes(1, 0)


def _write_cell(sheet: Any, i: int, j: int, cell: Any, style: Any) -> int:
    """Returns XlsxWriter's code, which is 0 for success."""
    if cell is None or cell == "":
        return 0
    if isinstance(cell, float) and math.isinf(cell):  # Excel has no such number
        cell = "Infinity" if cell > 0 else "-Infinity"
    if isinstance(cell, str):
        return sheet.write_string(i, j, _literal(cell), style)
    return sheet.write(i, j, cell)


def _literal(words: str) -> str:
    """XlsxWriter takes text between <r> and </r> for ready-made XML. A space prevents that."""
    words = printable(words)
    return f"{words} " if words.startswith("<r>") and words.endswith("</r>") else words

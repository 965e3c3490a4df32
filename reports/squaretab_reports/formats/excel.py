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

PROSE = ("Summary", "Provenance")
# Users' programs may find these by their place, so any other sheet comes after them.
FIRST_SHEETS = (
    "Summary", "Estimates", "Counts", "Regions", "Differences", "Region tests", "Fits",
    "Parameters", "Tests", "Pairs", "Notes", "Provenance", "Findings", "Evidence", "Trends",
    "Heterogeneity", "Calibrated regions", "Calibrated region tests",
)  # fmt: skip
Rows = Iterable[Sequence[Any]]


def _tidy(records: Iterable[Mapping[str, Any]]) -> Rows:
    records = list(records)
    head = list(dict.fromkeys(key for record in records for key in record))
    return [head, *([record.get(key) for key in head] for record in records)] if records else []


def _prose(blocks: Iterable[Block]) -> Iterator[list[str]]:
    for block in blocks:
        if isinstance(block, Paragraph):
            yield [plain(block.text)]
        elif isinstance(block, Bullets):
            if block.title:
                yield [block.title]
            yield from ([plain(item)] for item in block.items)


def _counts(analysis: Analysis) -> Iterator[list[Any]]:
    for table in analysis.tables:
        yield [table.name]
        yield [
            f"{table.rows} \\ {table.columns}" if table.columns else table.rows,
            *table.categories,
        ]
        yield from (
            [label, *cells]
            for label, cells in zip(table.categories, table.counts.tolist(), strict=True)
        )
        yield []


def _regions(regions: Iterable[Region]) -> Iterator[dict[str, Any]]:
    """A row for each entry of a covariance matrix."""
    for region in regions:
        for a, b in product(range(len(region.measures)), repeat=2):
            yield (
                {
                    "table": region.table,
                    "region": region.name,
                    "measure": region.measures[a],
                    "params": params_text(region.params[a]),
                    "value": region.value[a],
                    "with": region.measures[b],
                    "covariance": None if region.covariance is None else region.covariance[a, b],
                }
                | row(region)
                | {"centre": region.centre[a]}
            )


def _sheets(analysis: Analysis) -> dict[str, Rows]:
    """Every kind of result has a sheet. Those that need more than their plain rows follow here."""
    sheets = {title: _tidy(rows) for title, rows in result_tables(analysis).items()}
    view = View(analysis)
    whole_names = {short: name for name, short in view.names.items()}
    remarks = (
        {"table": whole_names.get(r.table, "Differences"), "about": r.subject or plain(r.about)}
        | asdict(r.note)
        for r in notes.remarks(view)
    )
    vector_tests = analysis.region_differences
    multiplicity = [[note.message] for note in analysis.notes if not note.warning]
    sheets |= {
        "Summary": [[analysis.settings.report.title], *_prose(page.blocks(view)), *multiplicity],
        "Estimates": _tidy(
            row(e) | {"title": view.info(e.measure, e.params).title} for e in analysis.estimates
        ),
        "Counts": _counts(analysis),
        "Regions": _tidy(_regions(analysis.regions)),
        "Region tests": _tidy(map(_vector_test, vector_tests)),
        "Notes": _tidy(remarks),
        "Provenance": [["Provenance"], *_prose(provenance.blocks(view))],
        "Trends": _tidy(row(t) | {"intercept": t.intercept} for t in analysis.trends),
        "Calibrated regions": _tidy(
            _regions(r.calibrated for r in analysis.regions if r.calibrated)
        ),
        "Calibrated region tests": _tidy(
            _vector_test(d.calibrated) for d in vector_tests if d.calibrated
        ),
    }
    return {title: sheets[title] for title in (*FIRST_SHEETS, *sheets) if title in sheets}


def _vector_test(test: RegionDifference) -> dict[str, Any]:
    return row(test) | {"params": "; ".join(map(params_text, test.params))}


def render(analysis: Analysis) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for name, rows in _sheets(analysis).items():
            if rows != []:
                _fill(book.add_worksheet(name), rows, bold, wrapped if name in PROSE else None)
    return out.getvalue()


def _fill(sheet: Any, rows: Rows, bold: Any, usual: Any) -> None:
    widths: dict[int, int] = {}
    widest = 110 if sheet.name in PROSE else 45
    for i, cells in enumerate(rows):
        heading = i == 0 or (sheet.name == "Counts" and len(cells) == 1)
        for j, cell in enumerate(cells):
            if isinstance(cell, str):
                widths[j] = max(widths.get(j, 11), min(width_of(cell) + 2, widest))
            if _write(sheet, i, j, cell, bold if heading else usual) == -1:
                raise OutputError(
                    f"The sheet {sheet.name} has more rows than Excel allows. Use .json."
                )
    for j, width in widths.items():
        sheet.set_column(j, j, width)
    if sheet.name not in (*PROSE, "Counts"):
        sheet.freeze_panes(1, 0)


def _write(sheet: Any, i: int, j: int, cell: Any, style: Any) -> int:
    if cell is None or cell == "":
        return 0
    if isinstance(cell, float) and math.isinf(cell):  # Excel has no such number
        cell = "Infinity" if cell > 0 else "-Infinity"
    if isinstance(cell, str):
        return sheet.write_string(i, j, _literal(cell), style)
    return sheet.write(i, j, cell)


def _literal(words: str) -> str:
    """XlsxWriter takes text between <r> and </r> for ready-made XML."""
    words = printable(words)
    return f"{words} " if words.startswith("<r>") and words.endswith("</r>") else words

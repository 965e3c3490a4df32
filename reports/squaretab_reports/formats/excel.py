"""Every result at full precision. Numbers are numbers, and text is never a formula."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import xlsxwriter

from squaretab import Analysis, OutputError
from squaretab.inference.results import params_text
from squaretab.plaintext import printable, width_of
from squaretab_reports.content import methods, notes, summary
from squaretab_reports.document import Block, Bullets, Grid, Paragraph, plain
from squaretab_reports.view import View

Rows = Iterable[Sequence[Any]]


def _tidy(records: Iterable[Mapping[str, Any]]) -> Rows:
    records = list(records)
    head = list({key: None for record in records for key in record})
    return [head, *([record.get(key) for key in head] for record in records)] if records else []


def _prose(blocks: Iterable[Block]) -> Iterator[list[str]]:
    for block in blocks:
        if isinstance(block, Paragraph):
            yield [plain(block.text)]
        elif isinstance(block, Bullets):
            yield from [[block.title]] * bool(block.title) + [[plain(item)] for item in block.items]
        elif isinstance(block, Grid):
            yield from ([plain(cell) for cell in line.cells] for line in block.lines)


def _counts(analysis: Analysis) -> Iterator[list[Any]]:
    for table in analysis.tables:
        yield [table.name]
        yield [
            f"{table.rows} \\ {table.columns}" if table.columns else table.rows,
            *table.categories,
        ]
        yield from (
            [label, *row]
            for label, row in zip(table.categories, table.counts.tolist(), strict=True)
        )
        yield []


def _regions(analysis: Analysis) -> Iterator[dict[str, Any]]:
    """A row for each entry of a covariance matrix."""
    for region in analysis.regions:
        for a, b in product(range(len(region.measures)), repeat=2):
            yield {
                "table": region.table,
                "region": region.name,
                "measure": region.measures[a],
                "params": params_text(region.params[a]),
                "value": region.value[a],
                "with": region.measures[b],
                "covariance": None if region.covariance is None else region.covariance[a, b],
            } | region._row()


def _sheets(analysis: Analysis) -> dict[str, Rows]:
    view, fits, tests = View(analysis), analysis.fits, analysis.tests
    remarks = ({"table": r.table, "about": r.about, **asdict(r.note)} for r in notes.remarks(view))
    multiplicity = [[note.message] for note in analysis.notes if not note.warning]
    return {
        "Summary": [[analysis.settings.report.title], *_prose(summary.blocks(view)), *multiplicity],
        "Estimates": _tidy(
            e._row() | {"title": view.info(e.measure, e.params).title} for e in analysis.estimates
        ),
        "Counts": _counts(analysis),
        "Regions": _tidy(_regions(analysis)),
        "Differences": _tidy(d._row() for d in analysis.differences),
        "Region tests": _tidy(
            d._row() | {"params": "; ".join(map(params_text, d.params))}
            for d in analysis.region_differences
        ),
        "Fits": _tidy(fit._row() for fit in fits),
        "Parameters": _tidy(
            {"table": f.table, "model": f.model, **asdict(c)} for f in fits for c in f.parameters
        ),
        "Tests": _tidy(test._row() for test in tests),
        "Pairs": _tidy(
            {"table": t.table, "test": t.test, **asdict(p)} for t in tests for p in t.pairs
        ),
        "Notes": _tidy(remarks),
        "Provenance": [["Provenance"], *_prose(methods.provenance(view))],
    }


def render(analysis: Analysis) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for name, rows in _sheets(analysis).items():
            if rows == []:
                continue
            sheet = book.add_worksheet(name)
            widths: dict[int, int] = {}
            prose = name in ("Summary", "Provenance")
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    style = (
                        bold
                        if i == 0 or (name == "Counts" and len(row) == 1)
                        else wrapped
                        if prose
                        else None
                    )
                    if isinstance(cell, str):
                        widths[j] = max(
                            widths.get(j, 11), min(width_of(cell) + 2, 110 if prose else 45)
                        )
                        refused = cell and sheet.write_string(i, j, _literal(cell), style) == -1
                    else:
                        refused = cell is not None and sheet.write(i, j, cell) == -1
                    if refused:
                        raise OutputError(
                            f"The sheet {name} has more rows than Excel allows. Use .json."
                        )
            for j, width in widths.items():
                sheet.set_column(j, j, width)
            if not prose and name != "Counts":
                sheet.freeze_panes(1, 0)
    return out.getvalue()


def _literal(words: str) -> str:
    """XlsxWriter takes text between <r> and </r> for ready-made XML."""
    words = printable(words)
    return f"{words} " if words.startswith("<r>") and words.endswith("</r>") else words

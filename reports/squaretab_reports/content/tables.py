"""The input tables: their sampling, and their counts, which are shaded as heat maps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from squaretab import Table
from squaretab.writing import width_of
from squaretab_reports.content import pictures, sampling
from squaretab_reports.document import (
    PAGE_WIDTH_IN_DIGITS,
    SHADES,
    Block,
    Grid,
    Line,
    Paragraph,
    Picture,
    Text,
    quiet,
    strong,
    text,
)
from squaretab_reports.figures.heat import Scale
from squaretab_reports.view import View
from squaretab_reports.words import count_text, percent

MOST_PRINTED = 30  # categories; a larger table is shown as a picture only
MOST_TABLES = 60  # with more, no counts are printed
MOST_WITH_SHARES = 10  # categories
MOST_CELLS = 1500  # on paper
GUTTER = 0.026  # between narrow grids, as a share of the page
DIGIT = "\N{FIGURE SPACE}"
_SCALES = {"ordinal": "", "nominal": ", nominal", "unknown": ", no order"}


def blocks(view: View) -> Iterator[Block]:
    head = (
        "Table",
        "Rows by columns",
        "Categories",
        "n",
        "Below the diagonal",
        "On it",
        "Above it",
    )
    lines = [_overview(view, table) for table in view.tables]
    # Page one has said as much of a few tables.
    told = view.few_tables and "summary" in view.settings.report.sections
    yield Grid(text("The tables."), list(map(text, head)), lines, stub=2, folded=told)
    yield from _designs(view)
    if len(view.tables) > MOST_TABLES:
        yield Paragraph(text("The Excel and JSON exports have the counts of so many tables."))
        return
    scale = Scale.of(view.tables)
    small = [table for table in view.tables if len(table.counts) <= MOST_PRINTED]
    if small:
        yield from _key(view, small, scale)
    yield from _on_paper([_cells(view, table, scale) for table in view.tables])
    if len(small) < len(view.tables):
        words = f"Counts are printed up to {MOST_PRINTED} categories. The exports have them all."
        yield Paragraph(text(words), small=True)


def _cells(view: View, table: Table, scale: Scale) -> Grid | Picture:
    if len(table.counts) > MOST_PRINTED:
        return pictures.heat_map(view, table, scale)
    return _counts(view, table, scale)


def _on_paper(blocks: list[Grid | Picture]) -> Iterator[Block]:
    """Narrow grids share a row while they fit, and after so many cells the rest are folded."""
    cells, used, folded = 0, 1.0, False
    for block in blocks:
        if isinstance(block, Picture):
            used = 1
            yield block
            continue
        width, folded = sum(block.shares()) + GUTTER, cells >= MOST_CELLS
        beside = used + width <= 1
        used = used + width if beside else width
        cells += len(block.head) * len(block.lines)
        yield replace(block, beside=beside, folded=folded)
    if folded:
        yield Paragraph(text("The HTML report has the counts of the other tables too."), small=True)


def _overview(view: View, table: Table) -> Line:
    named = table.rows or table.columns
    variables = f"{table.rows or '–'} by {table.columns or '–'}" if named else "–"
    size = f"{len(table.counts):,}{_SCALES[table.scale]}"
    p = table.probabilities
    shares = (f"{share:.1%}" for share in (np.tril(p, -1).sum(), np.trace(p), np.triu(p, 1).sum()))
    return Line(list(map(text, (view.name(table), variables, size, count_text(table.n), *shares))))


def _designs(view: View) -> Iterator[Block]:
    lines = []
    for table in sampling.complex_tables(view.tables):
        effect, size = table.sampling.design_effect, table.sampling.effective_size
        numbers = (
            count_text(table.sampling.df),
            "–" if effect is None else f"{effect:.2f}",
            count_text(None if size is None else round(size)),
        )
        lines.append(Line(list(map(text, (view.name(table), sampling.design_of(table), *numbers)))))
    if lines:
        head = ("Table", "Design", "Degrees of freedom", "Design effect", "Effective size")
        yield Grid(text("How the tables were sampled."), list(map(text, head)), lines, stub=2)


def _with_shares(view: View, table: Table) -> bool:
    return view.few_tables and len(table.counts) <= MOST_WITH_SHARES


def _key(view: View, tables: list[Table], scale: Scale) -> Iterator[Paragraph]:
    shared = ", on one scale for all the tables" if len(view.tables) > 1 else ""
    shades = (
        f"Blue shows by how much a cell exceeds its mirror image{shared}: the darkest shade is "
        f"for an excess of {percent(scale.excess)} of the table. The diagonal is grey."
    )
    yield Paragraph(text(shades), on_colours=True)
    sentences = []
    if any(_with_shares(view, table) for table in tables):
        sentences.append("Percentages are of the row.")
    if any(pictures.marked(view, table) for table in tables):
        sentences.append(
            "Where symmetry is rejected, a dot marks the larger cell of a pair that differs by "
            "the exact test, Holm-adjusted."
        )
    if sentences:
        yield Paragraph(text(" ".join(sentences)))


def _labels(table: Table, compact: bool) -> tuple[list[str], list[str]]:
    """Of the rows and of the columns. Long ones are numbered, and the rows are then the key."""
    labels = list(table.categories)
    longest = max(width_of(word) for label in labels for word in label.split() or [""])
    if compact:
        fit = sum(map(width_of, labels)) <= 24
    else:
        fit = len(labels) * (longest + 2) <= 85 and longest <= 14
    if fit or longest <= 3:
        return labels, labels
    numbers = [str(k) for k in range(1, len(labels) + 1)]
    return [f"{k}. {label}" for k, label in zip(numbers, labels, strict=True)], numbers


def _counts(view: View, table: Table, scale: Scale) -> Grid:
    compact, with_shares = not view.few_tables, _with_shares(view, table)
    stubs, heads = _labels(table, compact)
    marked, depths = set(pictures.marked(view, table)), scale.depths(table)[1]

    def cell(count: float, total: float = 0, dotted: bool = False) -> Text:
        number = strong(f"• {count_text(count)}") if dotted else count_text(count)
        if not with_shares:
            return text(number)
        # Spaces as wide as digits keep the counts of a column in line.
        share = f"({count / total:.0%})".rjust(5, DIGIT) if total else DIGIT * 5
        return text(number, " ", quiet(share))

    lines = []
    for i, total in enumerate(table.counts.sum(axis=1)):
        cells = [cell(count, total, (i, j) in marked) for j, count in enumerate(table.counts[i])]
        shades = [math.ceil(depth * (len(SHADES) - 1) - 0.5) for depth in depths[i]]
        lines.append(
            Line([text(stubs[i]), *cells, text(count_text(total))], i + 1, [0, *shades, 0])
        )
    totals = map(cell, table.counts.sum(axis=0))
    lines.append(Line([text("Total"), *totals, text(count_text(table.counts.sum()))]))
    what = {"counts": "", "shares": ", shares", "weights": ", sums of weights"}.get(table.cells, "")
    across = f"; {table.columns} across" if table.columns and not compact else ""
    caption = text(f"Cells of {view.name(table)}{what}{across}.")
    grid = Grid(caption, list(map(text, [table.rows, *heads, "Total"])), lines)
    return replace(grid, narrow=compact or sum(grid.widths()) < 0.8 * PAGE_WIDTH_IN_DIGITS)

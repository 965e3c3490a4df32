"""The input tables: their sampling, and their cells, which are shaded as heat maps.

A block that is `folded` is left out on paper, and opens on demand on screen.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from squaretab import Array, Table
from squaretab.writing import width_of
from squaretab_reports.content import pictures, sampling
from squaretab_reports.content.layout import MAX_LINES_ON_PAPER, THE_EXPORTS_HAVE, texts
from squaretab_reports.document import (
    MAX_HEAD_WORD_WIDTH,
    PAGE_WIDTH_IN_DIGITS,
    SHADES,
    Block,
    Bullets,
    Grid,
    Line,
    Paragraph,
    Picture,
    Text,
    quiet,
    strong,
    text,
)
from squaretab_reports.figures.heat import Scale, excess
from squaretab_reports.figures.labels import shortened
from squaretab_reports.view import View
from squaretab_reports.words import count_text, percent

MAX_CATEGORIES_PRINTED = 30  # a larger table is shown as a picture only
MAX_CATEGORIES_WITH_PERCENTAGES = 10
MAX_TABLES_PRINTED = 100
MAX_CELLS_ON_PAPER = 1000  # of all the tables together; a lone table is always printed
MAX_LABEL_LENGTH = 45  # longer ones are cut, and given in full under the matrix
CUT_LABEL_WIDTH = 130  # in points
GAP_BETWEEN_GRIDS = 0.026  # as a share of the page
MAX_NARROW_WIDTH = 0.8 * PAGE_WIDTH_IN_DIGITS  # a wider grid is stretched to the whole page
# Labels' widths in characters, which decide whether the columns go by label or by number.
MAX_WIDTH_NEVER_NUMBERED = 3
MAX_COMPACT_HEAD_WIDTH = 24  # of all the labels together
DIGIT_SPACE = "\N{FIGURE SPACE}"
_SCALES = {"ordinal": "", "nominal": ", nominal", "unknown": ", no order"}


@dataclass(frozen=True)
class _Shading:
    """What the blue of the cells stands for, in all the tables of a report."""

    meaning: str
    shares: Callable[[Table], Array]
    darkest: float

    @classmethod
    def of(cls, view: View) -> "_Shading":
        study = view.analysis.study
        if study is not None and study.figure == "cells":  # it asks which cells are largest
            darkest = max(float(_off_diagonal(table).max()) for table in view.tables)
            return cls("the size of a cell off the diagonal", _off_diagonal, darkest or 1.0)
        meaning = "by how much a cell exceeds its mirror image"
        return cls(meaning, excess, Scale.of(view.tables).excess)

    def depths(self, table: Table) -> Array:
        """From 0 to 1. Square roots keep the smaller shares visible."""
        return np.sqrt(self.shares(table) / self.darkest)


def _off_diagonal(table: Table) -> Array:
    return table.probabilities * (1 - np.eye(len(table.counts)))


def blocks(view: View) -> Iterator[Block]:
    overview = _overview(view)
    yield overview
    yield from _designs(view)
    if len(view.tables) > MAX_TABLES_PRINTED:
        yield Paragraph(text("The Excel and JSON exports have the size and cells of each table."))
        return
    shading = _Shading.of(view)
    printed = [table for table in view.tables if len(table.counts) <= MAX_CATEGORIES_PRINTED]
    cell_count = sum((len(table.counts) + 2) ** 2 for table in printed)
    folded = len(printed) > 1 and cell_count > MAX_CELLS_ON_PAPER
    cells: list[Grid | Picture] = []
    for table in view.tables:
        if len(table.counts) > MAX_CATEGORIES_PRINTED:
            cells.append(pictures.heat_map(view, table, Scale.of(view.tables)))
        else:
            cells.append(replace(_cells(view, table, shading), folded=folded))
    if folded:
        what = "size and cells" if overview.folded and not view.few_tables else "cells"
        yield Paragraph(text(f"{THE_EXPORTS_HAVE} the {what} of each table."), small=True)
    yield from _side_by_side(cells)
    if printed:
        yield from _key(view, printed, shading, folded)
    if len(printed) < len(view.tables):
        limit = f"Cells are printed up to {MAX_CATEGORIES_PRINTED} categories."
        yield Paragraph(text(f"{limit} The exports have them all."), small=True)


def _side_by_side(blocks: Sequence[Grid | Picture]) -> Iterator[Block]:
    """Narrow grids share a row of the page while they fit."""
    row_width = 1.0
    for block in blocks:
        if isinstance(block, Picture):
            row_width = 1.0
            yield block
            continue
        column_widths = block.shares()  # as fractions of the page
        width = sum(column_widths) + GAP_BETWEEN_GRIDS
        beside = row_width + width <= 1
        row_width = row_width + width if beside else width
        yield replace(block, beside=beside)


def _overview(view: View) -> Grid:
    """A line for each table. The two sides of the diagonal mean nothing without an order."""
    tables = view.tables
    columns = {"Table": [view.name(table) for table in tables]}
    if any((table.rows or table.columns) and not table.panel for table in tables):
        variables = [f"{table.rows or '–'} by {table.columns or '–'}" for table in tables]
        if view.few_tables or len(set(variables)) > 1:
            columns["Rows by columns"] = variables
    label_columns = len(columns)
    columns["Categories"] = [f"{len(table.counts):,}{_SCALES[table.scale]}" for table in tables]
    if view.has_sample:
        columns["n"] = [count_text(table.n) for table in tables]
    if any(table.cells == "amounts" for table in tables):
        columns["Total"] = [f"{count_text(t.counts.sum())} {t.unit}".strip() for t in tables]
    shares = [table.probabilities for table in tables]
    columns["On the diagonal"] = [f"{np.trace(p):.1%}" for p in shares]
    # Without a study, measures are computed in a guessed order too, and these two explain them.
    has_sides = all(table.order_declared for table in tables) or not view.in_study
    if has_sides and any(table.scale == "ordinal" for table in tables):
        columns["Below it"] = [f"{np.tril(p, -1).sum():.1%}" for p in shares]
        columns["Above it"] = [f"{np.triu(p, 1).sum():.1%}" for p in shares]
    lines = [Line(texts(*cells)) for cells in zip(*columns.values(), strict=True)]
    told_on_page_one = view.few_tables and view.shows("summary")
    folded = told_on_page_one or len(lines) > MAX_LINES_ON_PAPER
    caption = text("The size of each table, and its share on the diagonal.")
    return Grid(caption, texts(*columns), lines, stub=label_columns, folded=folded)


def _designs(view: View) -> Iterator[Block]:
    lines = []
    for table in sampling.complex_tables(view.tables):
        effect, size = table.sampling.design_effect, table.sampling.effective_size
        numbers = (
            count_text(table.sampling.df),
            "–" if effect is None else f"{effect:.2f}",
            count_text(None if size is None else round(size)),
        )
        lines.append(Line(texts(view.name(table), sampling.design_of(table), *numbers)))
    if lines:
        head = texts("Table", "Design", "Degrees of freedom", "Design effect", "Effective size")
        yield Grid(text("How the tables were sampled."), head, lines, stub=2)


def _key(view: View, tables: Sequence[Table], shading: _Shading, folded: bool) -> Iterator[Block]:
    """What the colours and dots mean. It is folded away with the cells."""
    shared = ", on one scale for all the tables" if len(view.tables) > 1 else ""
    colours = text(
        f"Blue shows {shading.meaning}{shared}: the darkest shade is for "
        f"{percent(shading.darkest)} of the table. The diagonal is grey."
    )
    dots = text(
        "Where symmetry is rejected, a dot marks the larger cell of a pair that differs by "
        "the exact test, Holm-adjusted."
    )
    has_dots = any(_dotted_cells(view, table) for table in tables)
    if folded:
        yield Bullets([colours, dots] if has_dots else [colours], "folded", "Key to the cells")
        return
    yield Paragraph(colours, small=True, on_colours=True)
    if has_dots:
        yield Paragraph(dots, small=True)


def _cells(view: View, table: Table, shading: _Shading) -> Grid:
    """The fullest layout that the page has room for. Past the last, the type shrinks."""
    labellings = _labellings(table, compact=not view.few_tables)
    may_have_percentages = view.few_tables and len(table.counts) <= MAX_CATEGORIES_WITH_PERCENTAGES
    labels_in_full: Text = ()
    if _has_long_labels(table):
        numbered = (f"{number}. {label}" for number, label in enumerate(table.categories, 1))
        labels_in_full = text("; ".join(numbered), ".")
    too_wide = []
    for with_percentages in (True, False) if may_have_percentages else (False,):
        for row_labels, column_labels in labellings:
            lines = list(_lines(view, table, shading, row_labels, with_percentages))
            head = texts(table.rows, *column_labels, "Total")
            grid = Grid(_caption(view, table, with_percentages), head, lines, note=labels_in_full)
            if grid.fits_page():
                is_narrow = sum(grid.widths()) < MAX_NARROW_WIDTH
                return replace(grid, narrow=is_narrow or not view.few_tables)
            if not with_percentages:
                too_wide.append(grid)
    shrunk = [grid.shrunk_to_page() for grid in too_wide]
    fitting = [grid for grid in shrunk if grid.fits_page()]
    return max(fitting, key=lambda grid: grid.font_scale) if fitting else too_wide[-1]


def _has_long_labels(table: Table) -> bool:
    return max(map(width_of, table.categories)) > MAX_LABEL_LENGTH


def _labellings(table: Table, compact: bool) -> list[tuple[list[str], list[str]]]:
    """The ways to label rows and columns, the best first. Numbered rows are the columns' key."""
    labels = list(table.categories)
    numbers = [str(number) for number in range(1, len(labels) + 1)]
    is_cut = _has_long_labels(table)
    stubs = [shortened(label, CUT_LABEL_WIDTH) if is_cut else label for label in labels]
    numbered_labels = [f"{number}. {stub}" for number, stub in zip(numbers, stubs, strict=True)]
    longest_word = max(width_of(word) for label in labels for word in label.split() or [""])
    longest_label, all_labels = max(map(width_of, labels)), sum(map(width_of, labels))
    if longest_label <= MAX_WIDTH_NEVER_NUMBERED:
        return [(labels, labels)]
    if (
        longest_word > MAX_HEAD_WORD_WIDTH
        or is_cut
        or (compact and all_labels > MAX_COMPACT_HEAD_WIDTH)
    ):
        return [(numbered_labels, numbers)]
    return [(labels, labels), (numbered_labels, numbers)]


def _caption(view: View, table: Table, with_percentages: bool) -> Text:
    words = "The cells" if len(view.tables) == 1 else f"Cells of {view.name(table)}"
    if table.cells in ("shares", "weights"):
        words += ", as shares" if table.cells == "shares" else ", as sums of weights"
    elif table.unit:
        words += f", in {table.unit}"
    if with_percentages:
        words += ", with percentages of the row"
    if table.columns and view.few_tables:
        words += f"; {table.columns} across"
    return text(f"{words}.")


def _dotted_cells(view: View, table: Table) -> set[tuple[int, int]]:
    """With two categories there is only one pair to point to."""
    return set(pictures.marked(view, table)) if len(table.counts) > 2 else set()


def _nearest_shade(depth: float) -> int:
    return math.ceil(depth * (len(SHADES) - 1) - 0.5)


def _lines(
    view: View, table: Table, shading: _Shading, row_labels: Sequence[str], with_percentages: bool
) -> Iterator[Line]:
    dotted_cells = _dotted_cells(view, table)
    depths = shading.depths(table)

    def cell(count: float, row_total: float = 0, dotted: bool = False) -> Text:
        number = strong(f"• {count_text(count)}") if dotted else count_text(count)
        if not with_percentages:
            return text(number)
        # Spaces as wide as digits keep the counts of a column in line.
        percentage = f"({count / row_total:.0%})" if row_total else ""
        return text(number, " ", quiet(percentage.rjust(5, DIGIT_SPACE)))

    for i, counts in enumerate(table.counts):
        row_total = counts.sum()
        cells = [cell(count, row_total, (i, j) in dotted_cells) for j, count in enumerate(counts)]
        shades = list(map(_nearest_shade, depths[i]))
        cells = [text(row_labels[i]), *cells, text(count_text(row_total))]
        diagonal_column = i + 1  # after that of the labels
        yield Line(cells, marked=diagonal_column, shades=[0, *shades, 0])
    total = table.counts.sum()
    column_totals = [cell(count, total) for count in table.counts.sum(axis=0)]
    yield Line([text("Total"), *column_totals, text(count_text(total))])

"""The grids of results by table that several sections share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from squaretab import Table
from squaretab_reports.document import BREAK, PAGE_WIDTH_IN_DIGITS, Grid, Line, Text, text
from squaretab_reports.figures.labels import fit_labels
from squaretab_reports.view import View

Item = TypeVar("Item")
MAX_TABLES_ACROSS = 6  # up to this many tables are columns; more are rows
MAX_LINES_ON_PAPER = 60  # of a grid of details, which is a page; a longer one is folded away
MAX_LABEL_WIDTH = 240  # in points
VERDICT_INTERVAL = "The interval that its verdict used, at a level adjusted for other verdicts."
THE_EXPORTS_HAVE = "The HTML report and the exports have"


def by_table(
    view: View,
    caption: Text,
    corner: str,
    items: Sequence[Item],
    label: Callable[[Item], Text],
    cell: Callable[[Table, Item], Text],
) -> Grid:
    """A cell for each table and item, such as a measure. `corner` heads the items' labels."""
    names = [text(name) for name in view.names.values()]
    labels = [label(item) for item in items]
    if len(names) <= MAX_TABLES_ACROSS:
        head, stubs = [text(corner), *names], labels
        rows = [[cell(table, item) for table in view.tables] for item in items]
    else:
        head, stubs = [text("Table"), *labels], names
        rows = [[cell(table, item) for item in items] for table in view.tables]
    lines = [Line([stub, *row]) for stub, row in zip(stubs, rows, strict=True)]
    return on_one_line_if_it_fits(Grid(caption, head, lines, reflow=3))


def on_one_line_if_it_fits(grid: Grid) -> Grid:
    """With the two lines of each cell side by side, if the page is wide enough for that."""
    lines = [replace(line, cells=list(map(one_line, line.cells))) for line in grid.lines]
    flattened = replace(grid, lines=lines)
    return flattened if sum(flattened.widths()) <= PAGE_WIDTH_IN_DIGITS else grid


def short_labels(table: Table) -> dict[str, str]:
    """Each category's label, cut to about one line of a grid. The table's cells have it whole."""
    labels, _ = fit_labels(table.categories, MAX_LABEL_WIDTH)
    return dict(zip(table.categories, labels, strict=True))


def one_line(cell: Text) -> Text:
    return text(*(" " if span == BREAK else span for span in cell))


def texts(*strings: str) -> list[Text]:
    return [text(string) for string in strings]

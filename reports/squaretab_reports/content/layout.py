"""The grid of results by table that several sections share."""

from collections.abc import Callable, Sequence

from squaretab_reports.document import BREAK, Grid, Line, Text, text
from squaretab_reports.view import View

ACROSS = 6  # up to this many tables are columns; more are rows


def by_table(
    view: View,
    caption: Text,
    corner: str,
    labels: Sequence[Text],
    cell: Callable[[str, int], Text],
) -> Grid:
    """`cell(table, k)` is the result of the k-th labelled thing."""
    things = range(len(labels))
    if len(view.names) <= ACROSS:
        cells = [[cell(name, k) for name in view.names] for k in things]
        if len(view.names) <= 2:  # there is room to give each result one line
            cells = [[text(*(" " if s == BREAK else s for s in c)) for c in row] for row in cells]
        lines = [Line([label, *row]) for label, row in zip(labels, cells, strict=True)]
        return Grid(caption, [text(corner), *map(text, view.names)], lines)
    lines = [Line([text(name), *(cell(name, k) for k in things)]) for name in view.names]
    return Grid(caption, [text("Table"), *labels], lines)

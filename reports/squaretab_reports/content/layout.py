"""The grid of results by table that several sections share."""

from collections.abc import Callable, Sequence

from squaretab_reports.document import Grid, Line, Text, text
from squaretab_reports.view import View

ACROSS = 6  # up to this many tables are columns; more are rows


def by_table(
    view: View,
    caption: Text,
    corner: str,
    labels: Sequence[Text],
    cell: Callable[[str, int], Text],
    note: Text,
) -> Grid:
    """`cell(table, k)` is the result of the k-th labelled thing."""
    things = range(len(labels))
    if len(view.names) <= ACROSS:
        lines = [Line([labels[k], *(cell(name, k) for name in view.names)]) for k in things]
        return Grid(caption, [text(corner), *map(text, view.names)], lines, note=note)
    lines = [Line([text(name), *(cell(name, k) for k in things)]) for name in view.names]
    return Grid(caption, [text("Table"), *labels], lines, note=note)

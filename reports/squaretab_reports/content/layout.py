"""The grid of results by table that several sections share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from squaretab import Table
from squaretab_reports.document import BREAK, Grid, Line, Text, text
from squaretab_reports.view import View

T = TypeVar("T")
ACROSS = 6  # up to this many tables are columns; more are rows
ROOMY = 3  # columns, up to which each result has one line


def one_line(cell: Text) -> Text:
    return text(*(" " if span == BREAK else span for span in cell))


def by_table(
    view: View,
    caption: Text,
    corner: str,
    things: Sequence[T],
    label: Callable[[T], Text],
    cell: Callable[[Table, T], Text],
) -> Grid:
    names = [text(name) for name in view.names.values()]
    rows = [[cell(table, thing) for table in view.tables] for thing in things]
    head, stubs = [text(corner), *names], list(map(label, things))
    if len(names) > ACROSS:
        head, stubs = [text("Table"), *stubs], names
        rows = [list(column) for column in zip(*rows, strict=True)]
    if len(head) - 1 <= ROOMY:
        rows = [list(map(one_line, row)) for row in rows]
    lines = [Line([stub, *row]) for stub, row in zip(stubs, rows, strict=True)]
    return Grid(caption, head, lines, reflow=3)

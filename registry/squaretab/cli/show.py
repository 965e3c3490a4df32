"""The command that prints tables as they were read."""

import textwrap
from typing import Any

import click

from squaretab.cli import console, options
from squaretab.cli.help import GroupedCommand
from squaretab.table.naming import distinctly_named
from squaretab.table.table import Table
from squaretab.text.plain import aligned, printable

_WRAP = textwrap.TextWrapper(
    100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
)
_ORDERS = {"ordinal": "in this order", "nominal": "nominal", "unknown": "in no known order"}


@click.command(cls=GroupedCommand)
@options.stacked(options.FILES, options.READING)
def show(**given: Any) -> int:
    """Print the tables in FILES as they were read, and what became of each line and column."""
    console.show("\n".join(map(_text, distinctly_named(options.tables_from(given)))))
    return 0


def _text(table: Table) -> str:
    size = table.cells if table.n is None else f"n = {_number(table.n)}"
    size += f", in {table.unit}" if table.unit else ""
    title = f"{table.name} ({size}): {len(table.categories)} categories, {_ORDERS[table.scale]}"
    if table.cells == "weights":
        title += "; the cells are sums of weights"
    notes = [f"{'Warning' if note.warning else 'Note'}: {note.message}" for note in table.notes]
    account = [f"  {use}" for use in table.account]
    parts = [
        _lines([title]),
        _grid(table),
        _lines(_layout(table)),
        _lines(["Account of the file:", *account]),
        _lines(notes),
    ]
    return "\n".join(filter(None, parts))


def _layout(table: Table) -> list[str]:
    if table.layout is None:
        return []
    evidence = "; ".join(table.layout.evidence) or "nothing"
    return [f"Layout: {table.layout.name}", f"Confirmed by: {evidence}"]


def _grid(table: Table) -> str:
    corner = f"{table.rows} \\ {table.columns}" if table.columns else table.rows
    rows = [[corner, *table.categories, "Total"]]
    labels = list(table.categories)
    for k, code in enumerate(table.codes):
        if code and code != labels[k]:
            labels[k] += f" [{code}]"
    body = [*table.counts, table.counts.sum(axis=0)]
    for label, counts in zip([*labels, "Total"], body, strict=True):
        rows.append([label, *map(_number, [*counts, counts.sum()])])
    return aligned(rows)


def _number(value: float) -> str:
    return f"{value:.0f}" if value == round(value) else f"{value:.7g}"


def _lines(texts: list[str]) -> str:
    return "".join(_WRAP.fill(printable(text)) + "\n" for text in texts)

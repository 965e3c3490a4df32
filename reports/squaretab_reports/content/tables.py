"""The input tables: their shares about the diagonal, their counts and their heat maps."""

from collections.abc import Iterator

import numpy as np

from squaretab import Table
from squaretab.plaintext import width_of
from squaretab_reports.content import pictures
from squaretab_reports.document import Block, Grid, Line, Paragraph, text
from squaretab_reports.view import View, count_text

MOST_PRINTED = 30  # categories; a larger table is shown as a picture only
MOST_TABLES = 60  # with more, no counts are printed


def blocks(view: View) -> Iterator[Block]:
    head = (
        "Table",
        "Rows by columns",
        "Categories",
        "n",
        "Above the diagonal",
        "On it",
        "Below it",
    )
    yield Grid(
        text("The tables."), list(map(text, head)), list(map(_overview, view.tables)), stub=2
    )
    printed = [
        t for t in view.tables if len(t.counts) <= MOST_PRINTED and len(view.tables) <= MOST_TABLES
    ]
    if len(printed) < len(view.tables):
        limit = (
            f"{MOST_PRINTED} categories"
            if len(view.tables) <= MOST_TABLES
            else f"{MOST_TABLES} tables"
        )
        yield Paragraph(
            text(f"Counts are printed up to {limit}. The Excel and JSON exports have them all.")
        )
    if view.few:
        for table in view.tables:
            yield from [_counts(table, compact=False)] * (table in printed)
            yield pictures.heat_map(view, table)
    else:
        yield from pictures.galleries(view)
        yield from (_counts(table, compact=True) for table in printed)


def _overview(table: Table) -> Line:
    p = table.probabilities
    shares = (f"{share:.1%}" for share in (np.triu(p, 1).sum(), np.trace(p), np.tril(p, -1).sum()))
    variables = (
        f"{table.rows or '–'} by {table.columns or '–'}" if table.rows or table.columns else "–"
    )
    size = (
        f"{len(p):,}"
        + {"ordinal": "", "nominal": ", nominal", "unknown": ", no order"}[table.scale]
    )
    return Line(list(map(text, (str(table.name), variables, size, count_text(table.n), *shares))))


def _counts(table: Table, compact: bool) -> Grid:
    labels = heads = list(table.categories)
    longest = max(width_of(word) for label in labels for word in label.split() or [""])
    total = sum(map(width_of, labels))
    if longest > 3 and (
        total > 24 if compact else len(labels) * (longest + 2) > 90 or longest > 14
    ):
        heads = [str(k) for k in range(1, len(labels) + 1)]  # the rows are the key to the numbers
        labels = [f"{k}. {label}" for k, label in zip(heads, labels, strict=True)]
    lines = [
        Line([text(label), *(text(count_text(count)) for count in row)], marked=k + 1)
        for k, (label, row) in enumerate(zip(labels, table.counts.tolist(), strict=True))
    ]
    what = {"counts": "", "shares": ", shares", "weights": ", sums of weights"}[table.cells]
    across = f"; {table.columns} across" * bool(table.columns and not compact)
    caption = text(f"{table.name}{what}{across}.")
    return Grid(caption, [text(table.rows), *map(text, heads)], lines, narrow=compact)

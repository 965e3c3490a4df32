"""Why a measure, model or test gives no number on a table, as a note."""

from typing import Any

from squaretab.basics import Note
from squaretab.plugins.guard import PluginError
from squaretab.plugins.registry import Origin
from squaretab.tables.table import Table


def obstacle(item: Any, table: Table) -> Note | None:
    r = len(table.counts)
    if r < item.min_size:
        reason = f"It needs at least {item.min_size} categories, and the table has {r}."
    elif item.needs_order and table.scale == "nominal":
        reason = "It depends on the order of the categories, and the scale is nominal."
    elif item.needs_order and table.scale == "unknown":
        reason = "It depends on the order of the categories, which is unknown. Add --order."
    else:
        return None
    return Note("not_applicable", reason)


def not_plain_counts(table: Table) -> str | None:
    """Fits, tests and resampling assume a simple random sample of known size."""
    if table.sampling.simple:
        return None
    weighted = "the table holds sampling weights, and the method assumes plain counts"
    return table.sampling.obstacle or weighted


def counting_obstacle(item: Any, table: Table, named: bool) -> Note | None:
    """For a model or a test. A slow one is skipped by size, never by the clock, unless named."""
    if reason := not_plain_counts(table):
        return Note("not_applicable", f"It is withheld: {reason}.")
    if not named and item.slow_above is not None and len(table.counts) > item.slow_above:
        message = (
            f"It is skipped, being slow above {item.slow_above} categories. Ask for it by name."
        )
        return obstacle(item, table) or Note("too_slow", message)
    return obstacle(item, table)


def diagonal_absent(table: Table) -> bool:
    return any(note.code == "diagonal_absent" for note in table.notes)


def diagonal_notes(item: Any, table: Table) -> list[Note]:
    if not (item.uses_diagonal and diagonal_absent(table)):
        return []
    message = "This uses the diagonal, which is absent from the table: it describes movers only."
    return [Note("diagonal_absent", message, warning=True)]


def failure(item: Any, origin: Origin | None, error: PluginError) -> Note:
    return Note("failed", f"{item.name}{f' ({origin})' if origin else ''} failed: {error}.", True)

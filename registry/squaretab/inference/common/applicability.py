"""Why a measure, model or test gives no number on a table, as a note."""

from collections.abc import Iterable
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, lists_per_category
from squaretab.plugins.registry import Origin
from squaretab.table.table import Table


def obstacle(item: Any, table: Table) -> Note | None:
    """Why this measure, fitter or test does not apply to the table, if it does not."""
    r = len(table.counts)
    if r < item.min_size:
        reason = f"It needs at least {item.min_size} categories, and the table has {r}."
    elif wrong_length := _wrong_list_length(item, r):
        reason = wrong_length
    elif item.needs_order and table.scale == "nominal":
        reason = "It depends on the order of the categories, and the scale is nominal."
    elif item.needs_order and table.scale == "unknown":
        reason = "It depends on the order of the categories, which is unknown. Add --order."
    elif isinstance(item, Measure) and item.uses_diagonal and diagonal_absent(table):
        reason = "It uses the diagonal, which is absent: the table describes movers only."
    else:
        return None
    return Note("not_applicable", reason)


def _wrong_list_length(item: Any, r: int) -> str | None:
    for name, numbers in lists_per_category(item).items():
        if len(numbers) != r:
            return (
                f"The list {name} has {len(numbers)} numbers, but the table has {r} categories. "
                "Give one for each category, in their order."
            )
    return None


def require_list_lengths(item: Any, sizes: Iterable[int]) -> None:
    """Refuse a list that suits none of these tables. If it suits some, the rest get a note."""
    faults = [_wrong_list_length(item, r) for r in sizes]
    if faults and all(faults):
        raise InputError(f"{item.name}: {faults[0]}")


def for_results_of(asked: Iterable[Any], tables: Iterable[Table]) -> list[Table]:
    """The tables, with no warning about the order unless something that was asked for needs it."""
    if any(item.needs_order for item in asked):
        return list(tables)
    return [table._without_order_warnings() for table in tables]


def diagonal_absent(table: Table) -> bool:
    return any(note.code == "diagonal_absent" for note in table.notes)


def diagonal_notes(item: Any, table: Table) -> list[Note]:
    if not (item.uses_diagonal and diagonal_absent(table)):
        return []
    message = "This uses the diagonal, which is absent from the table: it describes movers only."
    return [Note("diagonal_absent", message, warning=True)]


def failure(item: Any, origin: Origin | None, error: PluginError) -> Note:
    """The warning that a plugin's code failed."""
    name = f"{item.name} ({origin})" if origin else item.name
    return Note("failed", f"{name} failed: {error}.", warning=True)

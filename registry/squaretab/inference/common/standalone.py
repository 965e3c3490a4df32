"""Finish a result that goes straight to a Python caller, with no report around it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from squaretab.errors import SquaretabWarning
from squaretab.inference.common.applicability import for_results_of
from squaretab.plugins.registry import warn
from squaretab.table.table import Table

# Each warning is given once, and once more in each `catch_warnings` block. Python's own record of
# that is wiped whenever a plugin is called under guard.
_FILTERS_WHEN_WARNED: dict[str, object] = {}


def for_caller(result: Any, *tables: Table, asked: Sequence[Any] = ()) -> Any:
    """Warn of a plugin that failed, and repeat the tables' warnings among the result's notes.

    `asked` holds the measures, the model or the test that the result is of.
    """
    for note in result.notes:
        if note.code == "failed":
            warn(note.message)
    relevant = for_results_of(asked, tables) if asked else tables
    warn_of_alphabetical_order(relevant)
    inherited = [note for table in relevant for note in table.notes if note.warning]
    return replace(result, notes=tuple(dict.fromkeys([*result.notes, *inherited])))


def warn_of_alphabetical_order(tables: Iterable[Table]) -> None:
    """A script reads no notes, and pandas.crosstab sorts its labels unasked."""
    notes = (note for table in tables if table.source is None for note in table.notes)
    for note in notes:
        is_new = _FILTERS_WHEN_WARNED.get(note.message) is not warnings.filters
        if note.code == "alphabetical_order" and note.warning and is_new:
            warnings.warn(note.message, SquaretabWarning, stacklevel=4)
            _FILTERS_WHEN_WARNED[note.message] = warnings.filters

"""Finish a result that goes straight to a Python caller, with no report around it."""

from dataclasses import replace
from typing import Any

from squaretab.plugins.registry import warn
from squaretab.table.table import Table


def for_caller(result: Any, *tables: Table) -> Any:
    """Warn of a plugin that failed, and repeat the tables' warnings among the result's notes."""
    for note in result.notes:
        if note.code == "failed":
            warn(note.message)
    inherited = [note for table in tables for note in table.notes if note.warning]
    return replace(result, notes=tuple(dict.fromkeys([*result.notes, *inherited])))

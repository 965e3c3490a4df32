"""Gather the faults of plugins into one warning for each."""

from collections.abc import Iterable
from typing import Any

from squaretab.basics import Note
from squaretab.plugins.registry import Registry, warn


def plugin_warnings(registry: Registry, results: Iterable[Any]) -> list[Note]:
    """One warning for each plugin, whether it failed to load or however many results failed."""
    warnings = {note.message: note for note in registry.problems()}
    for origin, failures in _failures_by_plugin(results).items():
        on_loading = next((message for message in warnings if f"({origin})" in message), "")
        message = " ".join([on_loading, *failures.values()]).strip()
        warnings[on_loading or origin] = Note("plugin_failed", message, warning=True)
    return list(warnings.values())


def _failures_by_plugin(results: Iterable[Any]) -> dict[str, dict[str, str]]:
    """For each plugin, the first failure of each of its measures, models and tests."""
    failures: dict[str, dict[str, str]] = {}
    for result in results:
        for note in result.notes:
            if note.code == "failed":
                own = failures.setdefault(str(result.plugin), {})
                own.setdefault(_name_of(result), note.message)
    return failures


def _name_of(result: Any) -> str:
    attribute = next(name for name in ("measure", "model", "test") if hasattr(result, name))
    return getattr(result, attribute)


def warn_of_plugins(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.code == "plugin_failed":
            warn(note.message)

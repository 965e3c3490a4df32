"""Open a results file: check it, and rebuild the Analysis that it holds."""

import json
import os
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.results.analysis import FORMAT, Analysis, stored_fields
from squaretab.results.plugin_figures import PluginFigure
from squaretab.table.account import LayoutSummary, Level, Use
from squaretab.table.design import Design
from squaretab.table.panel import Panel, StoredPanel
from squaretab.table.table import Scale, Source, Table

REQUIRED_KEYS = {"format", "tables", "estimates"}


@dataclass(frozen=True)
class _PlaceInPanel:
    id: str
    pair: tuple[int, int]


@dataclass(frozen=True)
class _StoredTable:
    """The keys that `Table._record` writes. Those that an earlier release lacks have defaults."""

    name: str
    categories: list[str]
    counts: list[list[float]]
    n: int | float | None
    notes: tuple[Note, ...] = ()
    rows: str = ""
    columns: str = ""
    scale: Scale = "ordinal"
    squared_weights: list[list[float]] | None = None
    source: Source | None = None
    design: Design | None = None
    account: tuple[Use, ...] = ()
    codes: tuple[str, ...] = ()
    stratum: tuple[Level, ...] = ()
    cells: str = "counts"
    order_declared: bool | None = None
    unit: str = ""
    layout: LayoutSummary | None = None
    panel: _PlaceInPanel | None = None

    def table(self, panels: dict[str, Panel]) -> Table:
        attributes = dict(vars(self))
        table = Table(attributes.pop("counts"), attributes.pop("categories"))
        squared_weights = attributes.pop("squared_weights")
        if squared_weights is not None:
            squared_weights = np.array(squared_weights)
        table = table._sampled(attributes.pop("n"), squared_weights, attributes.pop("design"))
        if attributes.pop("cells") == "amounts":
            table = table._as_amounts()
        if place := attributes.pop("panel"):
            table = table._in_panel(panels[place.id], *place.pair)
        if self.order_declared is None:  # then only the labels can declare it
            attributes["order_declared"] = self.scale == "ordinal" and table.order_declared
        return table._replace(**attributes)


def require_known_format(version: object, where: str) -> None:
    if version != FORMAT:
        is_later = isinstance(version, int) and version > FORMAT
        cure = "Upgrade squaretab to read it." if is_later else f"It must be {FORMAT}."
        raise InputError(f"{where}: format {version!r} is not one that this version knows. {cure}")


def as_stored(path: str | os.PathLike[str]) -> tuple[Analysis, set[str]]:
    """What a results file holds, and which of an analysis's keys it has."""
    document = _read_document(path)
    types: dict[str, Any] = {each.name: each.type for each in fields(Analysis)}
    types["tables"] = list[_StoredTable]
    parts = {}
    for key in stored_fields(Analysis):
        if key in document:
            parts[key] = _validated(document[key], types[key], key, path)
    figures = document.get("plugin_figures", [])
    parts["_stored_figures"] = _validated(figures, tuple[PluginFigure, ...], "plugin_figures", path)
    stored_panels = _validated(document.get("panels", []), list[StoredPanel], "panels", path)
    try:
        panels = {stored.id: stored.panel() for stored in stored_panels}
        parts["tables"] = tuple(stored.table(panels) for stored in parts["tables"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged at panels: {error}.") from None
    return Analysis(**parts), set(parts)


def _read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}.") from None
    if not isinstance(document, dict) or not REQUIRED_KEYS.issubset(document):
        raise InputError(f"{path} does not hold the results of an analysis.")
    require_known_format(document["format"], str(path))
    return document


@cache
def _validator(wanted_type: Any) -> Any:
    """Making one takes far longer than using it."""
    from pydantic import TypeAdapter

    return TypeAdapter(wanted_type)


def _validated(stored: Any, wanted_type: Any, key: str, path: object) -> Any:
    from pydantic import ValidationError  # slow to import

    try:
        return _validator(wanted_type).validate_python(stored)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, (key, *first["loc"])))
        raise InputError(f"{path} is damaged at {place}: {first['msg']}.") from None

"""Third parties' figures as pictures, which are stored with the results that they show."""

import base64
import io
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from squaretab.basics import Params
from squaretab.plugins.figures import draws_figures, figures_from
from squaretab.plugins.guard import PluginError, captured_prints, contained
from squaretab.plugins.loading import Plugin
from squaretab.plugins.registry import Registry, warn
from squaretab.results.estimates import Estimate
from squaretab.table.table import Table

DPI = 200
MAX_PIXELS = 2400  # along a picture's longer side
MAX_FIGURES = 100  # of one plugin in one analysis


@dataclass(frozen=True, kw_only=True)
class PluginFigure:
    """One figure, with the table or the estimate that it was drawn for, if any."""

    name: str
    plugin: str
    table: str | None = None
    measure: str | None = None
    params: Params = field(default_factory=dict)
    width: float  # in points
    png: str = field(repr=False)  # in base64


def draw_plugin_figures(registry: Registry, subjects: Sequence[object]) -> tuple[PluginFigure, ...]:
    """What third parties draw for these subjects. A report draws the built-in figures itself."""
    figures: list[PluginFigure] = []
    for plugin in registry.plugins:
        if draws_figures(plugin) and not plugin.built_in:
            figures += _figures_of_plugin(plugin, subjects)
    return tuple(figures)


def _figures_of_plugin(plugin: Plugin, subjects: Sequence[object]) -> list[PluginFigure]:
    failures: list[str] = []
    figures: dict[tuple[str, str], PluginFigure] = {}
    with captured_prints():  # standard output may be the results themselves
        offers = _offers(plugin, subjects, failures)
        for subject, name, figure in islice(offers, MAX_FIGURES):
            try:
                png, width = _as_png(figure)
            except PluginError as error:
                failures.append(f"{name!r} cannot be drawn: {error}")
                continue
            stored = PluginFigure(
                name=name, plugin=plugin.name, width=width, png=png, **_subject_fields(subject)
            )
            figures.setdefault((name, png), stored)  # a hook may draw the same for every subject
        if next(offers, None):
            failures.append(f"a report takes only its first {MAX_FIGURES}")
    for failure in dict.fromkeys(failures):
        warn(f"A figure of the plugin {plugin.name} is left out: {failure}.")
    return list(figures.values())


def _offers(
    plugin: Plugin, subjects: Sequence[object], failures: list[str]
) -> Iterator[tuple[object, str, Any]]:
    """Each (subject, name, figure). What goes wrong in the hook is added to `failures`."""
    for subject in subjects:
        pairs = figures_from(plugin, subject, lambda _, error: failures.append(str(error)))
        for name, figure in pairs:
            yield subject, name, figure


def _subject_fields(subject: object) -> dict[str, Any]:
    if isinstance(subject, Table):
        return {"table": subject.name}
    if isinstance(subject, Estimate):
        return {"table": subject.table, "measure": subject.measure, "params": subject.params}
    return {}


def _as_png(figure: Any) -> tuple[str, float]:
    """A Matplotlib figure in base64, cropped as a notebook shows it; and its width in points."""
    from matplotlib.figure import Figure

    if not isinstance(figure, Figure):
        raise PluginError(f"it is a {type(figure).__name__}, not a Matplotlib figure")
    out = io.BytesIO()
    try:
        with contained():
            inches = figure.get_tightbbox().size
            dpi = min(DPI, MAX_PIXELS / max(inches))
            figure.savefig(out, format="png", dpi=dpi, bbox_inches="tight", facecolor="white")
    finally:
        if pyplot := sys.modules.get("matplotlib.pyplot"):  # which keeps its figures for ever
            pyplot.close(figure)
    png = out.getvalue()
    pixels_across = int.from_bytes(png[16:20], "big")  # in a PNG's header
    return base64.b64encode(png).decode(), round(72 * pixels_across / dpi, 1)

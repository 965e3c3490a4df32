"""Estimates along a parameter grid, with bands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from squaretab_reports.figures import canvas
from squaretab_reports.figures.canvas import SERIES, WIDTH

PANELS, HEIGHT = 9, 2.35
MARKERS = "os^Dv<"  # with the dashes, they tell tables apart in grey
DASHES = ["-", "--", ":", "-."]


@dataclass(frozen=True)
class Panel:
    name: str
    title: str
    along: str
    x: Sequence[float]
    series: Sequence[Sequence[tuple[float | None, ...]]]  # table, point: value, low, high


def draw(names: Sequence[str], panels: Sequence[Panel]) -> Figure:
    labels, _ = canvas.short_labels(names, 26)
    across = min(3, len(panels))
    step, key = WIDTH / across, 0.1 + 0.17 * math.ceil(len(names) / 3)
    words = [*labels, *(panel.name + panel.title + panel.along for panel in panels)]
    with canvas.canvas(key + HEIGHT * math.ceil(len(panels) / across), words) as figure:
        for k, panel in enumerate(panels):
            left, top = 0.45 + (k % across) * step, key + (k // across) * HEIGHT
            canvas.panel_title(figure, left, top, step - 0.5, panel.name, panel.title)
            axes = canvas.axes_at(figure, left, top + 0.42, step - 0.6, HEIGHT - 0.85)
            lines = []
            for t, points in enumerate(panel.series):
                value, low, high = np.array(points, dtype=float).T
                axes.fill_between(panel.x, low, high, color=SERIES[t], alpha=0.15, linewidth=0)
                lines += axes.plot(
                    panel.x, value, color=SERIES[t], marker=MARKERS[t], ms=3, lw=1, ls=DASHES[t % 4]
                )
            axes.set_xlabel(canvas.shortened(panel.along, 20), labelpad=1)
            axes.locator_params(nbins=5)
        legend = figure.legend(
            lines, ["-"] * len(lines), loc="upper right", ncols=3, frameon=False, borderaxespad=0
        )
        for entry, label in zip(legend.get_texts(), labels, strict=True):
            entry.set_text(label)  # given directly, a label that starts with _ would be dropped
    return figure

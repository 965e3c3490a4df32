"""A forest plot: a panel for each measure, and in it a line for each table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from squaretab import Estimate
from squaretab_reports.figures import canvas
from squaretab_reports.figures.canvas import ACCENT, GREY, INK, WIDTH
from squaretab_reports.view import METHOD_NAMES, STATUS_WORDS

ACROSS, FRAME, GAP, PAGE = 3, 0.72, 0.22, 8.4


@dataclass(frozen=True)
class Panel:
    name: str
    title: str
    null_value: float | None
    estimates: Sequence[Estimate]


def _height(tables: int) -> float:
    return tables * (0.155 if tables <= 10 else 0.115)


def panels_on_a_page(tables: int) -> int:
    return ACROSS * max(1, int(PAGE // (FRAME + _height(tables))))


def draw(names: Sequence[str], panels: Sequence[Panel]) -> Figure:
    labels, margin = canvas.short_labels(names, 26)
    across = min(ACROSS, len(panels))
    width = (WIDTH - margin - 0.1) / across - GAP
    height = FRAME + _height(len(names))
    given = {
        m
        for panel in panels
        for e in panel.estimates
        for m, limits in e.intervals.items()
        if limits
    }
    # The calibrated interval, and one other beside it for comparison.
    methods = [m for m in ("calibrated",) if m in given] + [
        m for m in METHOD_NAMES if m in given - {"calibrated"}
    ][:1]
    styles = {
        m: (ACCENT, 2.2, 0.0) if m == "calibrated" else (GREY, 0.9, 0.3 * (len(methods) - 1))
        for m in methods
    }
    words = [*labels, *(panel.name + panel.title for panel in panels)]
    with canvas.canvas(0.25 + height * math.ceil(len(panels) / across), words) as figure:
        for k, panel in enumerate(panels):
            left, top = margin + 0.15 + (k % across) * (width + GAP), 0.25 + (k // across) * height
            canvas.panel_title(figure, left, top, width + 0.1, panel.name, panel.title)
            axes = canvas.axes_at(figure, left, top + 0.42, width, _height(len(names)))
            _panel(axes, panel, styles)
            shown = labels if k % across == 0 else []
            axes.set_yticks(range(len(shown)), shown)
        keys = {
            "estimate": Line2D([], [], marker="o", ms=3.5, color=INK, mfc="white", linestyle="")
        }
        keys |= {
            METHOD_NAMES[m]: Line2D([], [], color=c, linewidth=w) for m, (c, w, _) in styles.items()
        }
        figure.legend(
            keys.values(), keys, loc="upper right", ncols=3, frameon=False, borderaxespad=0
        )
    return figure


def _panel(axes: Axes, panel: Panel, styles: dict[str, tuple[str, float, float]]) -> None:
    y = np.arange(len(panel.estimates))
    values = np.array([e.value for e in panel.estimates], dtype=float)
    reach = [*values[np.isfinite(values)], *(b for b in panel.estimates[0].bounds if b is not None)]
    for method, (colour, width, shift) in styles.items():
        limits = np.array([e.intervals.get(method) or (np.nan, np.nan) for e in panel.estimates])
        axes.hlines(y + shift, *limits.T, color=colour, linewidth=width)
        reach += list(limits[np.isfinite(limits)])
    axes.plot(values, y, "o", ms=3.2, color=INK, mfc="white", mew=0.8, clip_on=False)
    for k, estimate in enumerate(panel.estimates):
        if estimate.value is None:
            words = STATUS_WORDS[estimate.status]
            axes.text(
                0.5,
                k,
                words,
                transform=axes.get_yaxis_transform(),
                ha="center",
                va="center",
                color=GREY,
                fontsize=6.5,
            )
    if panel.null_value is not None:
        axes.axvline(panel.null_value, color=INK, linewidth=0.6, linestyle=":", zorder=0)
    low, high = min(reach, default=0), max(reach, default=1)
    first, last = panel.estimates[0].bounds
    if first is not None and last is not None:  # Wald's interval can run far past the bounds
        margin, points = (last - first) / 4, values[np.isfinite(values)]
        low = max(low, points.min(initial=first) - margin)
        high = min(high, points.max(initial=last) + margin)
    pad = 0.03 * (high - low) or 0.5
    axes.set(xlim=(low - pad, high + pad), ylim=(len(y) - 0.4, -0.6))
    axes.hlines(y, low - pad, high + pad, color="#e6e6e6", linewidth=0.4, zorder=-1)
    axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(lambda x, _: f"{x:g}".replace("-", "−"))
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)

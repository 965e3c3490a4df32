"""Measures along a series of tables, each with its trend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from squaretab_reports.figures import forest, labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    GREY,
    INK,
    WARM,
    Drawing,
    Lines,
    Plot,
    axis_range,
    round_ticks,
)
from squaretab_reports.figures.labels import TITLE_HEIGHT

MIN_PANEL_WIDTH, MARGIN, HEIGHT, AXIS_HEIGHT = 160, 30, 84, 18
PANELS = 12  # to a page


@dataclass(frozen=True)
class Slope:
    intercept: float
    slope: float
    established: bool


def draw(
    names: Sequence[str],
    x: Sequence[float],
    panels: Sequence[tuple[forest.Panel, Slope | None]],
    width: float,
) -> Drawing:
    across = max(1, min(len(panels), int(width // MIN_PANEL_WIDTH)))
    step, tall = width / across, TITLE_HEIGHT + HEIGHT + AXIS_HEIGHT
    drawing, room = Drawing(width, tall * math.ceil(len(panels) / across)), step - MARGIN - 8
    along = _named_ticks(names, x, room)
    for k, (panel, trend) in enumerate(panels):
        left, top = MARGIN + step * (k % across), tall * (k // across)
        panel.title.write(drawing, left, top, room)
        y = panel.axis_range()
        plot = Plot(left, top + TITLE_HEIGHT, room, HEIGHT, _reach(x), y, along)
        plot.y_ticks = round_ticks(y, 5, panel.percent)
        drawing.plots.append(plot)
        if panel.null_value is not None:
            plot.marks.append(
                Lines([[(end, panel.null_value) for end in plot.x]], INK, 0.6, (1, 1.5))
            )
        if trend:
            line = [[(at, trend.intercept + trend.slope * at) for at in x]]
            plot.marks.append(
                Lines(line, WARM, 1.1) if trend.established else Lines(line, GREY, 0.7, (3, 2))
            )
        placed = list(zip(x, panel.points, strict=True))
        intervals = [[(at, limit) for limit in p.limits] for at, p in placed if p.limits]
        plot.marks.append(Lines(intervals, ACCENT, 1))
        plot.marks += forest.estimate_dots([((at, p.value), p) for at, p in placed])
    return drawing


def _reach(x: Sequence[float]) -> tuple[float, float]:
    return axis_range(x, max(0.07, 0.5 / len(x)))


def _named_ticks(names: Sequence[str], x: Sequence[float], room: float) -> list[tuple[float, str]]:
    """As many of the tables' names as stay clear of each other."""
    short, longest = labels.fit_labels(names, room / 2.6)
    low, high = _reach(x)
    least_gap, chosen = (longest + 5) * (high - low) / room, [(x[0], short[0])]
    for at, name in zip(x, short, strict=True):
        if abs(at - chosen[-1][0]) >= least_gap:
            chosen.append((at, name))
    return chosen

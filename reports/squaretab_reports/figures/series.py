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
    Mark,
    Plot,
    Range,
    axis_range,
)
from squaretab_reports.figures.labels import TITLE_HEIGHT

PANELS_ON_A_PAGE = 12
MIN_PANEL_WIDTH = 160
LEFT_MARGIN, RIGHT_MARGIN = 30, 8
PLOT_HEIGHT = 84
AXIS_HEIGHT = 18


@dataclass(frozen=True)
class Slope:
    """A trend line: intercept + slope × position. On a logarithmic axis, that is ln(value)."""

    intercept: float
    slope: float
    established: bool


def draw(
    names: Sequence[str],
    positions: Sequence[float],
    panels: Sequence[tuple[forest.Panel, Slope | None]],
    width: float,
) -> Drawing:
    """`names` and `positions` are those of the tables, and each panel has a point for each."""
    across = max(1, min(len(panels), int(width // MIN_PANEL_WIDTH)))
    panel_width, panel_height = width / across, TITLE_HEIGHT + PLOT_HEIGHT + AXIS_HEIGHT
    plot_width = panel_width - LEFT_MARGIN - RIGHT_MARGIN
    drawing = Drawing(width, panel_height * math.ceil(len(panels) / across))
    x, x_ticks = _x_range(positions), _named_ticks(names, positions, plot_width)
    for index, (panel, trend) in enumerate(panels):
        row, column = divmod(index, across)
        left, top = LEFT_MARGIN + panel_width * column, panel_height * row
        panel.title.write(drawing, left, top, plot_width)
        panel = panel.in_axis_units()
        y = panel.axis_range()
        plot = Plot(left, top + TITLE_HEIGHT, plot_width, PLOT_HEIGHT, x, y, x_ticks)
        plot.y_ticks = panel.ticks(y, 5)
        drawing.plots.append(plot)
        if panel.null_value is not None:
            null_line = [(end, panel.null_value) for end in x]
            plot.marks.append(Lines([null_line], INK, 0.6, forest.DOTTED))
        if trend:
            plot.marks.append(_trend_line(trend, positions, panel.log))
        plot.marks += _estimate_marks(positions, panel.points)
    return drawing


def _trend_line(trend: Slope, positions: Sequence[float], log: bool) -> Lines:
    per_axis_unit = math.log(10) if log else 1
    line = [(x, (trend.intercept + trend.slope * x) / per_axis_unit) for x in positions]
    return Lines([line], WARM, 1.1) if trend.established else Lines([line], GREY, 0.7, (3, 2))


def _estimate_marks(positions: Sequence[float], points: Sequence[forest.Point]) -> list[Mark]:
    intervals, placed_points = [], []
    for x, point in zip(positions, points, strict=True):
        placed_points.append(((x, point.value), point))
        if point.limits:
            intervals.append([(x, limit) for limit in point.limits])
    return [Lines(intervals, ACCENT, 1), *forest.estimate_dots(placed_points)]


def _x_range(positions: Sequence[float]) -> Range:
    return axis_range(positions, margin=max(0.07, 0.5 / len(positions)))


def _named_ticks(
    names: Sequence[str], positions: Sequence[float], plot_width: float
) -> list[tuple[float, str]]:
    """As many of the tables' names as stay clear of each other."""
    short_names, name_width = labels.fit_labels(names, plot_width / 2.6)
    low, high = _x_range(positions)
    min_gap = (name_width + 5) * (high - low) / plot_width
    ticks = [(positions[0], short_names[0])]
    for position, name in zip(positions, short_names, strict=True):
        last_position, _ = ticks[-1]
        if abs(position - last_position) >= min_gap:
            ticks.append((position, name))
    return ticks

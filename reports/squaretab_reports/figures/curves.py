"""Estimates along a parameter grid: a curve for each table, with a band of its intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import (
    Dots,
    Drawing,
    Lines,
    Mark,
    Plot,
    Range,
    axis_range,
    round_ticks,
)
from squaretab_reports.figures.forest import Point
from squaretab_reports.figures.labels import TITLE_HEIGHT, Title

PANELS_ON_A_PAGE = 12
MIN_PANEL_WIDTH = 160
LEFT_MARGIN, RIGHT_MARGIN = 30, 8
PLOT_HEIGHT = 92
AXIS_HEIGHT = 24
LEGEND_LINE_HEIGHT = 11
MAX_LEGEND_NAME_WIDTH = 105
# A table gets one of each. The colours are colour-blind safe; corners and dashes work in grey.
COLOURS = ["#0b5394", "#c25400", "#1a1a1a", "#00795c", "#a8508a", "#8a6d00"]
CORNERS = [0, 4, 3, 0, 4, 3]
DASHES = [(), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5), (), (4, 2)]


@dataclass(frozen=True)
class Panel:
    title: Title
    parameter: str  # its symbol, which labels the x axis
    x: Sequence[float]
    curves: Sequence[Sequence[Point]]  # one for each table, with a point for each x

    def y_range(self) -> Range:
        points = [point for curve in self.curves for point in curve]
        limits = [limit for point in points for limit in point.limits or ()]
        return axis_range([*(point.value for point in points), *limits])


def draw(names: Sequence[str], panels: Sequence[Panel], width: float) -> Drawing:
    """`names` are those of the tables."""
    drawing = Drawing(width)
    legend_height = _add_legend(drawing, names)
    across = max(1, min(len(panels), int(width // MIN_PANEL_WIDTH)))
    panel_width, panel_height = width / across, TITLE_HEIGHT + PLOT_HEIGHT + AXIS_HEIGHT
    plot_width = panel_width - LEFT_MARGIN - RIGHT_MARGIN
    drawing.height = legend_height + panel_height * math.ceil(len(panels) / across)
    for index, panel in enumerate(panels):
        row, column = divmod(index, across)
        left, top = LEFT_MARGIN + panel_width * column, legend_height + panel_height * row
        panel.title.write(drawing, left, top, plot_width)
        x, y = axis_range(panel.x), panel.y_range()
        plot = Plot(left, top + TITLE_HEIGHT, plot_width, PLOT_HEIGHT, x, y)
        plot.x_ticks, plot.y_ticks = round_ticks(x, 6), round_ticks(y, 5)
        drawing.plots.append(plot)
        x_label = labels.shortened(panel.parameter, plot_width)
        drawing.write(left + plot_width / 2, top + panel_height - 6, x_label, "center")
        for table_index, curve in enumerate(panel.curves):
            plot.marks += _curve_marks(panel.x, curve, table_index)
    return drawing


def _curve_marks(xs: Sequence[float], points: Sequence[Point], table_index: int) -> list[Mark]:
    line, lower_edge, upper_edge = [], [], []
    for x, point in zip(xs, points, strict=True):
        if point.value is not None:
            line.append((x, point.value))
        if point.limits:
            lower_edge.append((x, point.limits[0]))
            upper_edge.append((x, point.limits[1]))
    band = lower_edge + upper_edge[::-1]
    colour = COLOURS[table_index]
    return [
        Lines([band] if band else [], width=0, fill=colour, opacity=0.15),
        Lines([line] if line else [], colour, 1, DASHES[table_index]),
        Dots(line, colour, colour, 1.6, CORNERS[table_index]),
    ]


def _add_legend(drawing: Drawing, names: Sequence[str]) -> float:
    """Draw a sample of each table's curve beside its name, and return the legend's height."""
    short_names, name_width = labels.fit_labels(names, MAX_LEGEND_NAME_WIDTH)
    entry_width = name_width + 34
    across = max(1, int(drawing.width // entry_width))
    for index, name in enumerate(short_names):
        row, column = divmod(index, across)
        x, y = column * entry_width, LEGEND_LINE_HEIGHT * (row + 0.5)
        colour = COLOURS[index]
        drawing.marks.append(Lines([[(x, y), (x + 20, y)]], colour, 1, DASHES[index]))
        drawing.marks.append(Dots([(x + 10, y)], colour, colour, 1.6, CORNERS[index]))
        drawing.write(x + 23, y, name)
    return LEGEND_LINE_HEIGHT * math.ceil(len(names) / across)

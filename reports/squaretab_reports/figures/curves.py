"""Estimates along a parameter grid, with bands."""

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
    axis_range,
    round_ticks,
)
from squaretab_reports.figures.forest import Point
from squaretab_reports.figures.labels import TITLE_HEIGHT, Title

PANELS = 12  # to a page
MIN_PANEL_WIDTH, MARGIN, HEIGHT, AXIS_HEIGHT, KEY_LINE = 160, 30, 92, 24, 11
COLOURS = ["#0b5394", "#c25400", "#1a1a1a", "#00795c", "#a8508a", "#8a6d00"]  # colour-blind safe
CORNERS = [0, 4, 3, 0, 4, 3]  # with the dashes, they tell tables apart in grey
DASHES = [(), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5), (), (4, 2)]


@dataclass(frozen=True)
class Panel:
    title: Title
    along: str
    x: Sequence[float]
    curves: Sequence[Sequence[Point]]  # one for each table


def draw(names: Sequence[str], panels: Sequence[Panel], width: float) -> Drawing:
    drawing = Drawing(width)
    key = _key(drawing, names)
    across = max(1, min(len(panels), int(width // MIN_PANEL_WIDTH)))
    step, tall = width / across, TITLE_HEIGHT + HEIGHT + AXIS_HEIGHT
    drawing.height = key + tall * math.ceil(len(panels) / across)
    for k, panel in enumerate(panels):
        left, top, room = (
            MARGIN + step * (k % across),
            key + tall * (k // across),
            step - MARGIN - 8,
        )
        panel.title.write(drawing, left, top, room)
        points = [point for curve in panel.curves for point in curve]
        x, y = (
            axis_range(panel.x),
            axis_range(v for p in points for v in (p.value, *(p.limits or ()))),
        )
        plot = Plot(
            left, top + TITLE_HEIGHT, room, HEIGHT, x, y, round_ticks(x, 6), round_ticks(y, 5)
        )
        drawing.plots.append(plot)
        drawing.write(
            left + room / 2, top + tall - 6, labels.shortened(panel.along, room), "center"
        )
        for table, curve in enumerate(panel.curves):
            plot.marks += _curve(list(zip(panel.x, curve, strict=True)), table)
    return drawing


def _curve(placed: Sequence[tuple[float, Point]], table: int) -> list[Mark]:
    colour = COLOURS[table]
    line = [(x, point.value) for x, point in placed if point.value is not None]
    lows, highs = ([(x, p.limits[end]) for x, p in placed if p.limits] for end in (0, 1))
    return [
        Lines([lows + highs[::-1]] if lows else [], width=0, fill=colour, opacity=0.15),
        Lines([line] if line else [], colour, 1, DASHES[table]),
        Dots(line, colour, colour, 1.6, CORNERS[table]),
    ]


def _key(drawing: Drawing, names: Sequence[str]) -> float:
    """Returns its height."""
    short, longest = labels.fit_labels(names, 105)
    across = max(1, int(drawing.width // (longest + 34)))
    for k, name in enumerate(short):
        x, y = (k % across) * (longest + 34), KEY_LINE * (k // across + 0.5)
        drawing.marks.append(Lines([[(x, y), (x + 20, y)]], COLOURS[k], 1, DASHES[k]))
        drawing.marks.append(Dots([(x + 10, y)], COLOURS[k], COLOURS[k], 1.6, CORNERS[k]))
        drawing.write(x + 23, y, name)
    return KEY_LINE * math.ceil(len(names) / across)

"""A forest plot: a panel for each measure, and in it a line for each table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    FAINT,
    GREY,
    INK,
    PAGE,
    Dots,
    Drawing,
    Lines,
    Plot,
    Range,
    reach,
    ticks,
)
from squaretab_reports.figures.labels import SMALL, TITLE_HEIGHT, Title

GAP, AXIS, LEAST_WIDTH = 14, 16, 84
TALLEST = 660  # of a figure that fits a page with its caption


@dataclass(frozen=True)
class Point:
    value: float | None
    limits: Range | None = None
    established: bool | None = False  # None if the measure only describes
    missing: str = ""  # why there is no value


@dataclass(frozen=True)
class Panel:
    title: Title
    null_value: float | None
    points: Sequence[Point]
    percent: bool = False

    def reach(self) -> Range:
        limits = [limit for point in self.points for limit in point.limits or ()]
        return reach([self.null_value, *(point.value for point in self.points), *limits])


def line_height(tables: int) -> float:
    return 10.5 if tables <= 10 else 8.3


def _margin(names: Sequence[str], width: float) -> tuple[list[str], float, int]:
    """The names, their width, and the panels that fit beside them. A lone name is left out."""
    short, margin = labels.fitted(names, width / 4) if len(names) > 1 else ([""], 0)
    return short, margin, max(1, int((width - margin) // (LEAST_WIDTH + GAP)))


def panels_on_a_page(names: Sequence[str]) -> int:
    height = TITLE_HEIGHT + AXIS + len(names) * line_height(len(names))
    return _margin(names, PAGE)[2] * max(1, int(TALLEST // height))


def draw(names: Sequence[str], panels: Sequence[Panel], width: float) -> Drawing:
    short, margin, most = _margin(names, width)
    across = min(len(panels), most)
    step, height = (width - margin) / across, len(names) * line_height(len(names))
    drawing = Drawing(width, (TITLE_HEIGHT + height + AXIS) * math.ceil(len(panels) / across))
    for k, panel in enumerate(panels):
        row, column = divmod(k, across)
        top = row * (TITLE_HEIGHT + height + AXIS)
        if column == 0:
            name_lines(drawing, short, margin, top + TITLE_HEIGHT, height)
        add_panel(drawing, panel, margin + 7 + column * step, top, step - GAP, height)
    return drawing


def name_lines(
    drawing: Drawing, names: Sequence[str], right: float, top: float, height: float
) -> None:
    for k, name in enumerate(names):
        drawing.write(right, top + height * (k + 0.5) / len(names), name, "right")


def add_panel(
    drawing: Drawing, panel: Panel, left: float, top: float, width: float, height: float
) -> None:
    """`top` is that of the title, and `height` that of the plot."""
    panel.title.write(drawing, left, top, width + GAP / 2)
    x, bottom = panel.reach(), len(panel.points) - 0.5
    marks = ticks(x, max(4, int(width / 24)), panel.percent)
    plot = Plot(left, top + TITLE_HEIGHT, width, height, x, (bottom, -0.5), marks)
    drawing.plots.append(plot)
    rows = list(enumerate(panel.points))
    plot.marks.append(Lines([[(x[0], y), (x[1], y)] for y, p in rows if not p.missing], FAINT, 0.4))
    if panel.null_value is not None:
        line = [(panel.null_value, -0.5), (panel.null_value, bottom)]
        plot.marks.append(Lines([line], INK, 0.6, (1, 1.5)))
    intervals = [[(p.limits[0], y), (p.limits[1], y)] for y, p in rows if p.limits]
    plot.marks.append(Lines(intervals, ACCENT, 1.3))
    plot.marks += estimates([((p.value, y), p) for y, p in rows])
    for y, point in rows:
        if point.missing:
            across, down = plot.place((sum(x) / 2, y))
            drawing.write(across, down, point.missing, "center", size=SMALL, colour=GREY)


def estimates(placed: Sequence[tuple[tuple[float | None, float | None], Point]]) -> list[Dots]:
    """A filled dot is a departure that is established. Every figure says so in this way."""
    valued = [(place, point) for place, point in placed if point.value is not None]
    return [
        Dots([place for place, point in valued if point.established is None], GREY),
        Dots([place for place, point in valued if point.established is False], ACCENT),
        Dots([place for place, point in valued if point.established], ACCENT, ACCENT),
    ]

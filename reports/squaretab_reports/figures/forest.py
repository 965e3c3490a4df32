"""A forest plot: a panel for each measure, and in it a row for each table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    FAINT,
    GREY,
    INK,
    PAGE_WIDTH,
    Dots,
    Drawing,
    Lines,
    Plot,
    Range,
    axis_range,
    log_ticks,
    round_ticks,
)
from squaretab_reports.figures.labels import SMALL_FONT_SIZE, TITLE_HEIGHT, Title

PANEL_GAP = 14
AXIS_HEIGHT = 16
MIN_PANEL_WIDTH = 84
MAX_FIGURE_HEIGHT = 660  # that fits a page with its caption
WIDTH_PER_TICK = 24
DOTTED = (1, 1.5)


@dataclass(frozen=True)
class Point:
    """An estimate with its interval."""

    value: float | None
    limits: Range | None = None
    established: bool | None = False  # None if the measure only describes
    missing: str = ""  # why there is no value


@dataclass(frozen=True)
class Panel:
    title: Title
    null_value: float | None  # where the dotted line is drawn
    points: Sequence[Point]
    percent: bool = False  # whether the axis is labelled in percentages
    log: bool = False  # whether the axis is logarithmic, as it is for a ratio

    def in_axis_units(self) -> "Panel":
        """The panel as it is drawn: on a logarithmic axis, with the logarithms of its numbers."""
        if not self.log:
            return self
        points = []
        for point in self.points:
            value = None if point.value is None else _log10(point.value)
            limits = point.limits and (_log10(point.limits[0]), _log10(point.limits[1]))
            points.append(replace(point, value=value, limits=limits))
        null_value = None if self.null_value is None else _log10(self.null_value)
        return replace(self, null_value=null_value, points=points)

    def ticks(self, limits: Range, most: int) -> list[tuple[float, str]]:
        return log_ticks(limits, most) if self.log else round_ticks(limits, most, self.percent)

    def axis_range(self) -> Range:
        values = [point.value for point in self.points]
        limits = [limit for point in self.points for limit in point.limits or ()]
        return axis_range([self.null_value, *values, *limits])


def _log10(ratio: float) -> float:
    return math.log10(ratio) if ratio > 0 else -math.inf


def row_height(row_count: int) -> float:
    return 10.5 if row_count <= 10 else 8.3


def _fit_row_names(names: Sequence[str], width: float) -> tuple[list[str], float]:
    """The names as they are written, and the width that they take. A lone name is left out."""
    return labels.fit_labels(names, width / 4) if len(names) > 1 else ([""], 0)


def _panels_across(room: float) -> int:
    return max(1, int(room // (MIN_PANEL_WIDTH + PANEL_GAP)))


def panels_on_a_page(names: Sequence[str]) -> int:
    """How many panels with these rows one figure can hold."""
    _, margin = _fit_row_names(names, PAGE_WIDTH)
    panel_height = TITLE_HEIGHT + AXIS_HEIGHT + len(names) * row_height(len(names))
    panels_down = max(1, int(MAX_FIGURE_HEIGHT // panel_height))
    return _panels_across(PAGE_WIDTH - margin) * panels_down


def draw(names: Sequence[str], panels: Sequence[Panel], width: float) -> Drawing:
    """`names` are those of the rows, and each panel has a point for each."""
    short_names, margin = _fit_row_names(names, width)
    across = min(len(panels), _panels_across(width - margin))
    column_width = (width - margin) / across
    plot_height = len(names) * row_height(len(names))
    panel_height = TITLE_HEIGHT + plot_height + AXIS_HEIGHT
    drawing = Drawing(width, panel_height * math.ceil(len(panels) / across))
    for index, panel in enumerate(panels):
        row, column = divmod(index, across)
        left, top = margin + PANEL_GAP / 2 + column * column_width, row * panel_height
        if column == 0:
            write_row_names(drawing, short_names, margin, top + TITLE_HEIGHT, plot_height)
        add_panel(drawing, panel, left, top, column_width - PANEL_GAP, plot_height)
    return drawing


def write_row_names(
    drawing: Drawing, names: Sequence[str], right: float, top: float, height: float
) -> None:
    """Flush right, spread evenly over a plot of this `top` and `height`."""
    for row, name in enumerate(names):
        drawing.write(right, top + height * (row + 0.5) / len(names), name, "right")


def add_panel(
    drawing: Drawing, panel: Panel, left: float, top: float, width: float, height: float
) -> None:
    """`top` is that of the title, and `height` that of the plot under it."""
    panel.title.write(drawing, left, top, width + PANEL_GAP / 2)
    panel = panel.in_axis_units()
    low, high = panel.axis_range()
    y_range = (len(panel.points) - 0.5, -0.5)  # row 0 is at the top
    ticks = panel.ticks((low, high), max(4, int(width / WIDTH_PER_TICK)))
    plot = Plot(left, top + TITLE_HEIGHT, width, height, (low, high), y_range, ticks)
    drawing.plots.append(plot)

    guides, intervals = [], []
    for row, point in enumerate(panel.points):
        if point.missing:
            x, y = plot.to_drawing(((low + high) / 2, row))
            drawing.write(x, y, point.missing, "center", size=SMALL_FONT_SIZE, colour=GREY)
        else:
            guides.append([(low, row), (high, row)])
        if point.limits:
            intervals.append([(limit, row) for limit in point.limits])
    plot.marks.append(Lines(guides, FAINT, 0.4))
    if panel.null_value is not None:
        null_line = [(panel.null_value, y) for y in reversed(y_range)]
        plot.marks.append(Lines([null_line], INK, 0.6, DOTTED))
    plot.marks.append(Lines(intervals, ACCENT, 1.3))
    placed_points = [((point.value, row), point) for row, point in enumerate(panel.points)]
    plot.marks += estimate_dots(placed_points)


def estimate_dots(
    placed_points: Sequence[tuple[tuple[float | None, float | None], Point]],
) -> list[Dots]:
    """The dots of points that are each paired with their (x, y), alike in every figure.

    A dot is grey if its measure only describes, and filled if a departure is established.
    """
    descriptive, not_established, established = [], [], []
    for position, point in placed_points:
        if point.value is None:
            continue
        if point.established is None:
            descriptive.append(position)
        elif point.established:
            established.append(position)
        else:
            not_established.append(position)
    return [
        Dots(descriptive, GREY),
        Dots(not_established, ACCENT),
        Dots(established, ACCENT, ACCENT),
    ]

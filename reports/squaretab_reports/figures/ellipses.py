"""The joint regions of two measures for all tables, each labelled where it lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from squaretab import Array
from squaretab_reports.document import Text
from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    INK,
    Dots,
    Drawing,
    Lines,
    Plot,
    axis_range,
    round_ticks,
)

MAX_BOLD_ELLIPSES = 8  # more are drawn faintly, in a taller plot
LEFT_MARGIN, TOP_MARGIN, RIGHT_MARGIN, BOTTOM_MARGIN = 32, 16, 8, 26
# How many points further from its dot a name may move to be rid of each fault.
COST_OF_CROSSING_AN_OUTLINE = 60
COST_OF_COVERING_A_NAME = 700
COST_OF_LEAVING_THE_PLOT = 7000
MAX_OUTLINE_POINTS = 800  # that each place for a name is checked against


@dataclass(frozen=True)
class Ellipse:
    name: str
    estimate: Array
    centre: Array
    shape: Array | None  # the region is (x - centre)' shape⁻¹ (x - centre) ≤ 1
    doubtful: bool = False  # drawn dashed

    def outline(self) -> Array:
        """Points along its edge; or the estimate alone, if it has no region."""
        if self.shape is None:
            return self.estimate[None]
        angles = np.linspace(0, 2 * np.pi, 49)
        circle = [np.cos(angles), np.sin(angles)]
        # Cholesky's factor, written out so that a flat ellipse is a line and no error.
        across = np.sqrt(self.shape[0, 0])
        shear = self.shape[0, 1] / across
        up = np.sqrt(max(self.shape[1, 1] - shear**2, 0))
        return self.centre + (np.array([[across, 0], [shear, up]]) @ circle).T


def draw(
    ellipses: Sequence[Ellipse],
    titles: Sequence[Text],
    bounds: Sequence[tuple[float | None, float | None]],
    width: float,
) -> Drawing:
    """`titles` and `bounds` are those of the two measures. An ellipse is cut off at the bounds."""
    many = len(ellipses) > MAX_BOLD_ELLIPSES
    height = width * 0.7 if many else 140
    drawing = Drawing(width, TOP_MARGIN + height + BOTTOM_MARGIN)
    low, high = np.array(bounds, dtype=float).T  # None becomes NaN, which fmin and fmax ignore
    outlines = [np.fmin(np.fmax(ellipse.outline(), low), high) for ellipse in ellipses]
    estimates = [ellipse.estimate for ellipse in ellipses]
    points = np.vstack([*outlines, *estimates])
    x, y = (axis_range([0, *coordinates], 0.06) for coordinates in points.T)
    plot = Plot(LEFT_MARGIN, TOP_MARGIN, width - LEFT_MARGIN - RIGHT_MARGIN, height, x, y)
    plot.x_ticks, plot.y_ticks = round_ticks(x, int(width / 55)), round_ticks(y, 6)
    drawing.plots.append(plot)

    colour, line_width, opacity = ("#7fa5c9", 0.5, 0.02) if many else (ACCENT, 0.8, 0.07)
    for ellipse, outline in zip(ellipses, outlines, strict=True):
        dashes = (3, 2) if ellipse.doubtful else ()
        plot.marks.append(Lines([outline], colour, line_width, dashes, ACCENT, opacity))
    with_region = [each.estimate for each in ellipses if each.shape is not None]
    without_region = [each.estimate for each in ellipses if each.shape is None]
    plot.marks.append(Dots(with_region, INK, INK, 1.3))
    plot.marks.append(Dots(without_region, INK, radius=2.2, corners=3))

    drawing.write(LEFT_MARGIN, drawing.height - 6, titles[0])
    drawing.write(0, 5, titles[1])
    if len(ellipses) > 1:
        names, _ = labels.fit_labels([ellipse.name for ellipse in ellipses], width / 4.5)
        _place_names(drawing, plot, names, plot.to_drawing(estimates), plot.to_drawing(points))
    return drawing


def _place_names(
    drawing: Drawing, plot: Plot, names: Sequence[str], dots: Array, outline_points: Array
) -> None:
    """Write each name at the cheapest of many places around its dot, with a line to the dot."""
    polar_grid = np.meshgrid(np.arange(16) * np.pi / 8, 4 * 1.25 ** np.arange(18))
    angles, distances = (coordinate.ravel() for coordinate in polar_grid)
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    outline_points = outline_points[:: max(1, len(outline_points) // MAX_OUTLINE_POINTS)]
    top_left = np.array([plot.left, plot.top])
    bottom_right = top_left + np.array([plot.width, plot.height])
    # The boxes that are taken, first by the dots and then by the names.
    taken_middles, taken_half_sizes = list(dots), [np.array([2, 2])] * len(dots)
    leader_lines = []
    for name, dot in zip(names, dots, strict=True):
        half_size = np.array([labels.text_width(name) / 2 + 1.5, 4.5])
        line_ends = dot + directions * distances[:, None]
        middles = line_ends + np.clip(2 * directions, -1, 1) * half_size
        covers = abs(middles[:, None] - taken_middles) < half_size + taken_half_sizes
        crosses = abs(middles[:, None] - outline_points) < half_size + 2
        leaves = (middles - half_size < top_left) | (middles + half_size > bottom_right)
        costs = (
            distances
            + COST_OF_CROSSING_AN_OUTLINE * crosses.all(axis=2).any(axis=1)
            + COST_OF_COVERING_A_NAME * covers.all(axis=2).sum(axis=1)
            + COST_OF_LEAVING_THE_PLOT * leaves.any(axis=1)
        )
        best = int(np.argmin(costs))
        taken_middles.append(middles[best])
        taken_half_sizes.append(half_size)
        leader_lines.append([dot, line_ends[best]])
        drawing.write(middles[best, 0], middles[best, 1], name, "center")
    drawing.marks.append(Lines(leader_lines, INK, 0.4))

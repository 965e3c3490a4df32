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

FEW = 8
LEFT, TOP, BOTTOM = 32, 16, 26


@dataclass(frozen=True)
class Ellipse:
    name: str
    estimate: Array
    centre: Array
    shape: Array | None  # the region is (x - centre)' shape⁻¹ (x - centre) ≤ 1
    doubtful: bool = False

    def outline(self) -> Array:
        if self.shape is None:
            return self.estimate[None]
        turn = np.linspace(0, 2 * np.pi, 49)
        return self.centre + (np.linalg.cholesky(self.shape) @ [np.cos(turn), np.sin(turn)]).T


def draw(
    ellipses: Sequence[Ellipse],
    titles: Sequence[Text],
    bounds: Sequence[tuple[float | None, float | None]],
    width: float,
) -> Drawing:
    many = len(ellipses) > FEW
    height = width * 0.7 if many else 140
    drawing = Drawing(width, TOP + height + BOTTOM)
    low, high = np.array(bounds, dtype=float).T
    outlines = [np.fmin(np.fmax(ellipse.outline(), low), high) for ellipse in ellipses]
    estimates = [ellipse.estimate for ellipse in ellipses]
    points = np.vstack([*outlines, *estimates])
    x, y = (axis_range([0, *along], 0.06) for along in points.T)
    plot = Plot(
        LEFT,
        TOP,
        width - LEFT - 8,
        height,
        x,
        y,
        round_ticks(x, int(width / 55)),
        round_ticks(y, 6),
    )
    drawing.plots.append(plot)
    colour, line, opacity = ("#7fa5c9", 0.5, 0.02) if many else (ACCENT, 0.8, 0.07)
    for ellipse, outline in zip(ellipses, outlines, strict=True):
        dashes = (3, 2) if ellipse.doubtful else ()
        plot.marks.append(Lines([outline], colour, line, dashes, ACCENT, opacity))
    plot.marks.append(Dots([e.estimate for e in ellipses if e.shape is not None], INK, INK, 1.3))
    plot.marks.append(
        Dots([e.estimate for e in ellipses if e.shape is None], INK, radius=2.2, corners=3)
    )
    drawing.write(LEFT, drawing.height - 6, titles[0])
    drawing.write(0, 5, titles[1])
    if len(ellipses) > 1:
        names, _ = labels.fit_labels([ellipse.name for ellipse in ellipses], width / 4.5)
        _label(drawing, plot, names, plot.to_drawing(estimates), plot.to_drawing(points))
    return drawing


def _label(
    drawing: Drawing, plot: Plot, names: Sequence[str], centres: Array, outlines: Array
) -> None:
    """Give each name the nearest place that covers no other name and little else."""
    angles, distances = np.arange(16) * np.pi / 8, 4 * 1.25 ** np.arange(18)
    angle, distance = (each.ravel() for each in np.meshgrid(angles, distances))
    heading = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    outlines = outlines[:: max(1, len(outlines) // 800)]
    corner = np.array([plot.left, plot.top])
    far_corner = corner + np.array([plot.width, plot.height])
    boxes = [(centre, np.array([2, 2])) for centre in centres]  # middles and half sizes
    leaders = []
    for name, centre in zip(names, centres, strict=True):
        half = np.array([labels.text_width(name) / 2 + 1.5, 4.5])
        anchors = centre + heading * distance[:, None]
        middles = anchors + np.clip(2 * heading, -1, 1) * half
        taken, halves = map(np.array, zip(*boxes, strict=True))
        clashes = (abs(middles[:, None] - taken) < half + halves).all(axis=2).sum(axis=1)
        crossed = (abs(middles[:, None] - outlines) < half + 2).all(axis=2).any(axis=1)
        outside = ((middles - half < corner) | (middles + half > far_corner)).any(axis=1)
        # In points of distance: what a name may move to be rid of each fault.
        best = int(np.argmin(distance + 60 * crossed + 700 * clashes + 7000 * outside))
        boxes.append((middles[best], half))
        leaders.append([centre, anchors[best]])
        drawing.write(middles[best, 0], middles[best, 1], name, "center")
    drawing.marks.append(Lines(leaders, INK, 0.4))

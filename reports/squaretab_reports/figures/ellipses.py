"""The joint regions of two measures for all tables, each labelled where it lies."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squaretab import Array
from squaretab.inference.results import Region
from squaretab_reports.figures import canvas
from squaretab_reports.figures.canvas import ACCENT, INK, WIDTH


def draw(regions: Sequence[Region], titles: Sequence[str]) -> Figure:
    labels, _ = canvas.short_labels([str(region.table) for region in regions], 26)
    many = len(regions) > 8
    size = np.array([WIDTH - 0.7, 5.5 if many else 2.9])
    turn = np.linspace(0, 2 * np.pi, 97)
    centres = np.array([region.value for region in regions], dtype=float)
    with canvas.canvas(size[1] + 0.5, [*labels, *titles]) as figure:
        axes = canvas.axes_at(figure, 0.6, 0.08, *size)
        outlines = []
        for region, centre in zip(regions, centres, strict=True):
            outline = centre[None]
            if region.threshold is not None:
                root = np.linalg.cholesky(region.covariance * region.threshold)
                outline = centre + (root @ [np.cos(turn), np.sin(turn)]).T
                biased = any(note.code == "bias" for note in region.notes)
                axes.fill(*outline.T, color=ACCENT, alpha=0.02 if many else 0.07, linewidth=0)
                colour, width = ("#7fa5c9", 0.5) if many else (ACCENT, 0.8)
                axes.plot(*outline.T, "--" if biased else "-", color=colour, linewidth=width)
            axes.plot(*centre, "x" if region.threshold is None else "o", color=ACCENT, ms=3)
            outlines.append(outline)
        points = np.vstack([*outlines, [0, 0]])
        span = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
        low, span = points.min(axis=0) - 0.05 * span, 1.12 * span
        axes.set(xlim=(low[0], low[0] + span[0]), ylim=(low[1], low[1] + span[1]))
        axes.set_xlabel(canvas.shortened(titles[0], 90))
        axes.set_ylabel(canvas.shortened(titles[1], size[1] / canvas.DIGIT * 1.1))
        inches = size / span
        _label(axes, labels, (centres - low) * inches, (points - low) * inches, size)
    return figure


def _label(axes: Axes, labels: Sequence[str], centres: Array, outlines: Array, size: Array) -> None:
    """Give each label the nearest place that covers no other label and little else. In inches."""
    angle, distance = (
        a.ravel() for a in np.meshgrid(np.arange(24) * np.pi / 12, np.arange(0.06, 3, 0.06))
    )
    heading = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    outlines = outlines[:: max(1, len(outlines) // 1500)]
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
    boxes = [(centre, np.array([0.03, 0.03])) for centre in centres]  # middles and half sizes
    for label, centre in zip(labels, centres, strict=True):
        half = np.array([canvas.short_labels([label], 99)[1] / 2 * 0.9 + 0.02, 0.065])
        anchors = centre + heading * distance[:, None]
        middles = anchors + np.clip(2 * heading, -1, 1) * half
        taken, halves = map(np.array, zip(*boxes, strict=True))
        clashes = (abs(middles[:, None] - taken) < half + halves).all(axis=2).sum(axis=1)
        crossed = (abs(middles[:, None] - outlines) < half).all(axis=2).any(axis=1)
        outside = ((middles < half) | (middles > size - half)).any(axis=1)
        best = int(np.argmin(distance + 1.5 * crossed + 10 * clashes + 100 * outside))
        boxes.append((middles[best], half))
        leader = np.array([centre, anchors[best]]) / size
        axes.plot(*leader.T, transform=axes.transAxes, color=INK, linewidth=0.4)
        x, y = middles[best] / size
        axes.text(x, y, label, transform=axes.transAxes, ha="center", va="center", bbox=backing)

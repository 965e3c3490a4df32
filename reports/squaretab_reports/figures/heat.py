"""Heat maps of a table's cells, and of each cell's excess over its mirror image.

Only the larger cell of a pair is shaded, so one ramp from light to dark tells all, in grey too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from squaretab import Array, Table
from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    GREY,
    INK,
    Dots,
    Drawing,
    Lines,
    Plot,
    Shades,
    rectangle,
)
from squaretab_reports.figures.labels import SMALL_FONT_SIZE

MOST_NAMED, MOST_PIXELS = 12, 500
Cells = Sequence[tuple[int, int]]


def excess(table: Table) -> Array:
    """Of each cell over its mirror image, as a share of the whole table."""
    p = table.probabilities
    return np.maximum(p - p.T, 0)


@dataclass(frozen=True)
class Scale:
    """The shares that are darkest. All the maps of a report have one scale."""

    cell: float
    excess: float

    @classmethod
    def of(cls, tables: Sequence[Table]) -> "Scale":
        # Noise alone must look pale, so the darkest excess is at least half an average cell.
        least = 0.5 / min(table.counts.size for table in tables)
        return cls(
            max(float(table.probabilities.max()) for table in tables),
            max(least, *(float(excess(table).max()) for table in tables)),
        )

    def depths(self, table: Table) -> tuple[Array, Array]:
        """From 0 to 1. By square roots, or a heavy diagonal would hide everything else."""
        return np.sqrt(table.probabilities / self.cell), np.sqrt(excess(table) / self.excess)


def draw(table: Table, marked: Cells, scale: Scale, width: float) -> Drawing:
    r = len(table.counts)
    shown = np.arange(r) if r <= MOST_NAMED else np.linspace(0, r - 1, 6).astype(int)
    names = [table.categories[k] for k in shown]
    across = [str(k + 1) for k in shown]
    if names != across:
        names = [f"{k}. {name}" for k, name in zip(across, names, strict=True)]
    names, margin = labels.fit_labels(names, width / 4)
    margin = max(margin, min(labels.text_width(table.rows), width / 4)) + 3
    side = min((width - margin - 24) / 2, max(130, 16 * r))
    drawing = Drawing(margin + 2 * side + 24, side + 50)
    drawing.write(margin, 16, labels.shortened(table.rows, width / 4), "right", colour=GREY)
    maps = [("Cells", INK, scale.cell), ("Excess over mirror", ACCENT, scale.excess)]
    for k, ((title, colour, most), depths) in enumerate(
        zip(maps, scale.depths(table), strict=True)
    ):
        left = margin + 6 + k * (side + 14)
        plot = Plot(
            left, 23, side, side, (0, r), (r, 0), list(zip(shown + 0.5, across, strict=True))
        )
        plot.marks += [
            Shades(_coarse(depths), colour),
            Lines([[*rectangle(0, 0, r, r), (0, 0)]], GREY, 0.4),
        ]
        drawing.plots.append(plot)
        drawing.write(left, 6, title, bold=True)
        drawing.write(
            left, 16, f"darkest: {100 * most:.2g}% of all", size=SMALL_FONT_SIZE, colour=GREY
        )
        columns = labels.shortened(table.columns, side)
        drawing.write(left + side / 2, side + 43, columns, "center", colour=GREY)
    plot.marks.append(Dots([(j + 0.5, i + 0.5) for i, j in marked], radius=min(1.9, side / r / 3)))
    for row, name in zip(shown, names, strict=True):
        drawing.write(margin, 23 + side * (row + 0.5) / r, name, "right")
    return drawing


def _coarse(depths: Array) -> Array:
    """In a vast table, a block of cells shows its darkest."""
    starts = np.arange(0, len(depths), math.ceil(len(depths) / MOST_PIXELS))
    return np.maximum.reduceat(np.maximum.reduceat(depths, starts), starts, axis=1)

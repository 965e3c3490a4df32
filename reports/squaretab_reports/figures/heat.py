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

MAX_LABELLED_ROWS = 12  # of a larger table, six evenly spaced rows are labelled
MAX_PIXELS = 500
MAP_TOP = 23
Cells = Sequence[tuple[int, int]]


def excess(table: Table) -> Array:
    """max(p_ij − p_ji, 0): each cell's excess over its mirror image, as a share of the table."""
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
        least_excess = 0.5 / min(table.counts.size for table in tables)
        return cls(
            max(float(table.probabilities.max()) for table in tables),
            max(least_excess, *(float(excess(table).max()) for table in tables)),
        )

    def depths(self, table: Table) -> tuple[Array, Array]:
        """How dark each cell and each excess is, from 0 to 1.

        They are square roots, since a heavy diagonal would otherwise hide everything else.
        """
        return np.sqrt(table.probabilities / self.cell), np.sqrt(excess(table) / self.excess)


def draw(table: Table, marked: Cells, scale: Scale, width: float) -> Drawing:
    """The two maps side by side. The `marked` cells get a dot in the second."""
    r = len(table.counts)
    labelled = np.arange(r) if r <= MAX_LABELLED_ROWS else np.linspace(0, r - 1, 6).astype(int)
    numbers = [str(index + 1) for index in labelled]
    names = [table.categories[index] for index in labelled]
    if names != numbers:  # the columns are numbered, and the rows are the key to those numbers
        names = [f"{number}. {name}" for number, name in zip(numbers, names, strict=True)]
    names, name_width = labels.fit_labels(names, width / 4)
    margin = max(name_width, min(labels.text_width(table.rows), width / 4)) + 3
    side = min((width - margin - 24) / 2, max(130, 16 * r))
    drawing = Drawing(margin + 2 * side + 24, side + 50)
    drawing.write(margin, 16, labels.shortened(table.rows, width / 4), "right", colour=GREY)

    cell_depths, excess_depths = scale.depths(table)
    maps = [
        ("Cells", Shades(_downsampled(cell_depths), INK), scale.cell),
        ("Excess over mirror", Shades(_downsampled(excess_depths), ACCENT), scale.excess),
    ]
    column_ticks = list(zip(labelled + 0.5, numbers, strict=True))
    frame = Lines([[*rectangle(0, 0, r, r), (0, 0)]], GREY, 0.4)
    for index, (title, shades, darkest) in enumerate(maps):
        left = margin + 6 + index * (side + 14)
        plot = Plot(left, MAP_TOP, side, side, (0, r), (r, 0), column_ticks, marks=[shades, frame])
        drawing.plots.append(plot)
        drawing.write(left, 6, title, bold=True)
        legend = f"darkest: {100 * darkest:.2g}% of all"
        drawing.write(left, 16, legend, size=SMALL_FONT_SIZE, colour=GREY)
        column_variable = labels.shortened(table.columns, side)
        drawing.write(left + side / 2, MAP_TOP + side + 20, column_variable, "center", colour=GREY)

    centres = [(column + 0.5, row + 0.5) for row, column in marked]
    drawing.plots[-1].marks.append(Dots(centres, radius=min(1.9, side / r / 3)))
    for row, name in zip(labelled, names, strict=True):
        drawing.write(margin, MAP_TOP + side * (row + 0.5) / r, name, "right")
    return drawing


def _downsampled(depths: Array) -> Array:
    """At most MAX_PIXELS a side. In a larger table, each block of cells shows its darkest."""
    starts = np.arange(0, len(depths), math.ceil(len(depths) / MAX_PIXELS))
    return np.maximum.reduceat(np.maximum.reduceat(depths, starts), starts, axis=1)

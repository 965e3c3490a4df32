"""One number for each pair of raters, as a shaded matrix with each rater's mean beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from squaretab import Array
from squaretab_reports.document import SHADES
from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import GREY, Drawing, Lines, rectangle
from squaretab_reports.figures.labels import SMALL_FONT_SIZE

MAX_CELL_WIDTH, CELL_HEIGHT = 48, 13
MIN_WIDTH_FOR_NUMBERS = 17
HEAD_HEIGHT = 24


@dataclass(frozen=True)
class Matrix:
    title: str
    names: Sequence[str]
    values: Array  # symmetric, with NaN on the diagonal and where a pair has no value
    means: Sequence[float]


def draw(matrices: Sequence[Matrix], width: float) -> Drawing:
    """One under the other, all shaded on one scale."""
    values = np.concatenate([matrix.values.ravel() for matrix in matrices])
    drawing = Drawing(width)
    for matrix in matrices:
        _add_matrix(drawing, matrix, np.nanmin(values), np.nanmax(values))
    return drawing


def _add_matrix(drawing: Drawing, matrix: Matrix, lowest: float, highest: float) -> None:
    size, top = len(matrix.names), drawing.height + HEAD_HEIGHT
    cell_width = min(MAX_CELL_WIDTH, 0.75 * drawing.width / (size + 1.3))
    heads, names = list(matrix.names), list(matrix.names)
    if max(map(labels.text_width, heads)) > cell_width - 2:  # columns then go by number
        heads = [str(number) for number in range(1, size + 1)]
        names = [f"{number}. {name}" for number, name in zip(heads, names, strict=True)]
    names, margin = labels.fit_labels(names, drawing.width / 4 - 6)
    left = margin + 6
    for (row, column), value in np.ndenumerate(matrix.values):
        if not np.isnan(value):
            depth = (value - lowest) / (highest - lowest or 1)
            shade = SHADES[1 + round(depth * (len(SHADES) - 2))]  # the first is white
            x, y = left + column * cell_width, top + row * CELL_HEIGHT
            box = rectangle(x, y, x + cell_width, y + CELL_HEIGHT)
            drawing.marks.append(Lines([box], width=0, fill=f"#{shade}"))

    mean_x = left + (size + 0.8) * cell_width
    drawing.write(left, top - 17, labels.shortened(matrix.title, drawing.width - left), bold=True)
    drawing.write(mean_x, top - 6, "Mean", "center", colour=GREY)
    for row in range(size):
        y = top + (row + 0.5) * CELL_HEIGHT
        drawing.write(left + (row + 0.5) * cell_width, top - 6, heads[row], "center")
        drawing.write(margin, y, names[row], "right")
        drawing.write(mean_x, y, _number(matrix.means[row]), "center", bold=True)
        for column in range(size if cell_width >= MIN_WIDTH_FOR_NUMBERS else 0):
            number = "" if row == column else _number(matrix.values[row, column])
            x = left + (column + 0.5) * cell_width
            drawing.write(x, y, number, "center", size=SMALL_FONT_SIZE)
    drawing.height = top + size * CELL_HEIGHT + 6


def _number(value: float) -> str:
    return "–" if np.isnan(value) else f"{round(value, 2) + 0.0:.2f}".replace("-", "−")

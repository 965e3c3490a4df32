"""Cells and their mirror images, as bars back to back with a label at each end."""

from collections.abc import Sequence
from dataclasses import dataclass

from squaretab_reports.figures import labels
from squaretab_reports.figures.drawing import Align, Drawing, Lines, Plot, rectangle
from squaretab_reports.figures.shares import DARK, HALF_THICKNESS, LIGHT

ROW_HEIGHT = 12.5
MIN_BARS_WIDTH = 30  # what is left to a pair's two bars, however long its labels
SIDES: list[tuple[int, str, Align]] = [(-1, DARK, "right"), (1, LIGHT, "left")]


@dataclass(frozen=True)
class Pair:
    """A cell, which goes to the left, and its mirror image."""

    sizes: tuple[float, float]
    numbers: tuple[str, str]  # the sizes, in writing
    categories: tuple[str, str]  # the cell's row and column
    link: str  # the word between them
    established: bool

    def labels(self, room: float) -> list[str]:
        """Only the categories are ever cut: a number that was cut would be another number."""
        fixed_part = f" {self.link} : {max(self.numbers, key=len)}"
        room_for_each = (room - labels.text_width(fixed_part)) / 2
        spare = sum(max(room_for_each - labels.text_width(name), 0) for name in self.categories)
        row, column = (labels.shortened(name, room_for_each + spare) for name in self.categories)
        count, mirror_count = self.numbers
        return [
            f"{row} {self.link} {column}: {count}",
            f"{column} {self.link} {row}: {mirror_count}",
        ]


def draw(pairs: Sequence[Pair], width: float) -> Drawing:
    texts = [pair.labels((width - MIN_BARS_WIDTH) / 2.3) for pair in pairs]
    margin = 1.1 * max(labels.text_width(label) for both in texts for label in both) + 4
    largest = max(size for pair in pairs for size in pair.sizes)
    height = ROW_HEIGHT * len(pairs)
    plot = Plot(
        margin, 4, width - 2 * margin, height, (-largest, largest), (len(pairs) - 0.5, -0.5)
    )
    drawing = Drawing(width, height + 8, [plot])
    for side, (sign, colour, align) in enumerate(SIDES):
        boxes = []
        for row, pair in enumerate(pairs):
            end = sign * pair.sizes[side]
            boxes.append(rectangle(0, row - HALF_THICKNESS, end, row + HALF_THICKNESS))
            x, y = plot.to_drawing((end, row))
            drawing.write(x + 3 * sign, y, texts[row][side], align, bold=pair.established)
        plot.marks.append(Lines(boxes, width=0, fill=colour))
    return drawing

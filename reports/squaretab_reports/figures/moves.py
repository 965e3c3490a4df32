"""The figure of page one: who moved which way, and beside it the leading measures."""

from collections.abc import Sequence
from dataclasses import dataclass

from squaretab_reports.figures import forest, labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    INK,
    PHONE_WIDTH,
    Align,
    Drawing,
    Lines,
    Plot,
    rectangle,
)
from squaretab_reports.figures.forest import AXIS_HEIGHT, PANEL_GAP
from squaretab_reports.figures.labels import SMALL_FONT_SIZE, TITLE_HEIGHT

STAYED, WHITE = "#e4e4e4", "#ffffff"
EARLIER, LATER = ACCENT, "#f0b27a"  # dark and light, so that they differ in grey too
_SIDES: list[tuple[int, str, Align]] = [(-1, EARLIER, "right"), (1, LATER, "left")]
PAIR_LINE = 11.5
BAR = 0.39  # half a bar's thickness, in lines

SHORTEST_BARS = 30  # points that are left to a pair's two bars, however long its labels


@dataclass(frozen=True)
class Bars:
    """Each table's shares: of moves one way, of stayers, and of moves the other way if any."""

    parts: Sequence[str]
    shares: Sequence[Sequence[float]]


@dataclass(frozen=True)
class Pair:
    """A pair of opposite cells: the one below the diagonal, then the one above it."""

    sizes: tuple[float, float]
    numbers: tuple[str, str]  # the sizes, in writing
    categories: tuple[str, str]  # the earlier, and the later
    link: str  # the word between them
    established: bool

    def labels(self, room: float) -> list[str]:
        """Only the categories are ever cut: a number that was would be another number."""
        each = (room - labels.text_width(f" {self.link} : {max(self.numbers, key=len)}")) / 2
        spare = sum(max(each - labels.text_width(name), 0) for name in self.categories)
        a, b = (labels.shortened(name, each + spare) for name in self.categories)
        below, above = self.numbers
        return [f"{b} {self.link} {a}: {below}", f"{a} {self.link} {b}: {above}"]


def draw(
    names: Sequence[str],
    bars: Bars | None,
    panels: Sequence[forest.Panel],
    pairs: Sequence[Pair],
    width: float,
) -> Drawing:
    short, margin = labels.fit_labels(names, width / 4.5) if len(names) > 1 else ([""], -7)
    line = 20 if len(names) <= 4 else forest.row_height(len(names)) + 2
    drawing, height = Drawing(width), line * len(names)
    left, room = margin + 7, width - margin - 7
    if width > PHONE_WIDTH:
        forest.write_row_names(drawing, short, margin, TITLE_HEIGHT, height)
        _side_by_side(drawing, bars, panels, left, height)
    else:
        if bars:
            forest.write_row_names(drawing, short, margin, TITLE_HEIGHT, height)
            _bars(drawing, bars, left, room, height)
            drawing.height = TITLE_HEIGHT + height + 4
        for panel in panels:
            forest.write_row_names(drawing, short, margin, drawing.height + TITLE_HEIGHT, height)
            forest.add_panel(drawing, panel, left, drawing.height, room - PANEL_GAP / 2, height)
            drawing.height += TITLE_HEIGHT + height + AXIS_HEIGHT
    if pairs:
        _pairs(drawing, pairs)
    return drawing


def _side_by_side(
    drawing: Drawing, bars: Bars | None, panels: Sequence[forest.Panel], left: float, height: float
) -> None:
    drawing.height = TITLE_HEIGHT + height + (AXIS_HEIGHT if panels else 4)
    if bars:  # as wide as two panels
        taken = (drawing.width - left) * 2 / (2 + len(panels) * 1.15)
        _bars(drawing, bars, left, taken, height)
        left += taken + PANEL_GAP + 4
    for k, panel in enumerate(panels):
        step = (drawing.width - left + PANEL_GAP / 2) / len(panels)
        forest.add_panel(drawing, panel, left + k * step, 0, step - PANEL_GAP, height)


def _bars(drawing: Drawing, bars: Bars, left: float, width: float, height: float) -> None:
    plot = Plot(left, TITLE_HEIGHT, width, height, (0, 1), (len(bars.shares) - 0.5, -0.5))
    drawing.plots.append(plot)
    colours = (EARLIER, STAYED, LATER)[: len(bars.parts)]
    for k, colour in enumerate(colours):
        boxes = []
        for y, shares in enumerate(bars.shares):
            start, share = sum(shares[:k]), shares[k]
            boxes.append(rectangle(start, y - BAR, start + share, y + BAR))
            if share * width > labels.text_width(words := f"{share:.0%}"):
                ink = WHITE if colour == EARLIER else INK
                across, down = plot.to_drawing((start + share / 2, y))
                drawing.write(across, down, words, "center", size=SMALL_FONT_SIZE, colour=ink)
        plot.marks.append(Lines(boxes, width=0, fill=colour))
    _key(drawing, bars.parts, colours, left, width)


def _key(
    drawing: Drawing, parts: Sequence[str], colours: Sequence[str], left: float, width: float
) -> None:
    """On one line if that fits, and else one under the other."""
    lengths = [labels.text_width(part) + 16 for part in parts]
    in_line = sum(lengths) <= width + 8
    for k, (part, colour) in enumerate(zip(parts, colours, strict=True)):
        x = left + sum(lengths[:k]) if in_line else left
        y = TITLE_HEIGHT - 7 if in_line else TITLE_HEIGHT - 6 - 9 * (len(parts) - 1 - k)
        drawing.marks.append(Lines([rectangle(x, y - 3, x + 6, y + 3)], width=0, fill=colour))
        drawing.write(x + 8.5, y, labels.shortened(part, width - 8))


def _pairs(drawing: Drawing, pairs: Sequence[Pair]) -> None:
    """Bars back to back, each with its label at its end."""
    width, top = drawing.width, drawing.height + 4
    words = [pair.labels((width - SHORTEST_BARS) / 2.3) for pair in pairs]
    margin = 1.1 * max(labels.text_width(label) for both in words for label in both) + 4
    most = max(size for pair in pairs for size in pair.sizes)
    drawing.write(0, top + 6, "The pairs with the largest excess", bold=True)
    room, height = width - 2 * margin, PAIR_LINE * len(pairs)
    plot = Plot(margin, top + 14, room, height, (-most, most), (len(pairs) - 0.5, -0.5))
    drawing.plots.append(plot)
    for side, (sign, colour, align) in enumerate(_SIDES):
        ends = [sign * pair.sizes[side] for pair in pairs]
        boxes = [rectangle(0, y - BAR, end, y + BAR) for y, end in enumerate(ends)]
        plot.marks.append(Lines(boxes, width=0, fill=colour))
        for y, pair in enumerate(pairs):
            x, middle = plot.to_drawing((ends[y], y))
            drawing.write(x + 3 * sign, middle, words[y][side], align, bold=pair.established)
    drawing.height = plot.top + plot.height + 6

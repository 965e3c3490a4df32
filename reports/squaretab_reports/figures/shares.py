"""A bar for each table, divided by where its cells lie, and beside them the leading measures."""

from collections.abc import Sequence
from dataclasses import dataclass

from squaretab_reports.figures import forest, labels
from squaretab_reports.figures.drawing import (
    ACCENT,
    INK,
    PHONE_WIDTH,
    Drawing,
    Lines,
    Plot,
    rectangle,
)
from squaretab_reports.figures.forest import AXIS_HEIGHT, PANEL_GAP
from squaretab_reports.figures.labels import SMALL_FONT_SIZE, TITLE_HEIGHT

# Dark, pale and light, so that they differ in grey too. The pale one is for the diagonal.
DARK, PALE, LIGHT = ACCENT, "#e4e4e4", "#f0b27a"
WHITE = "#ffffff"
HALF_THICKNESS = 0.39  # of a bar, in rows
BARS_TO_PANEL_WIDTH = 1.75


@dataclass(frozen=True)
class Bars:
    """Each table's shares, in the order of the legend: off the diagonal, on it, and off it."""

    legend: Sequence[str]
    shares: Sequence[Sequence[float]]
    labels: Sequence[Sequence[str]]  # the shares, in writing


def draw(
    names: Sequence[str], bars: Bars | None, panels: Sequence[forest.Panel], width: float
) -> Drawing:
    """`names` are those of the tables. A lone one is left out."""
    short_names, margin = labels.fit_labels(names, width / 4.5) if len(names) > 1 else ([""], -7)
    row_height = 20 if len(names) <= 4 else forest.row_height(len(names)) + 2
    drawing, height, left = Drawing(width), row_height * len(names), margin + 7
    if width > PHONE_WIDTH:
        forest.write_row_names(drawing, short_names, margin, TITLE_HEIGHT, height)
        _side_by_side(drawing, bars, panels, left, height)
        return drawing
    if bars:
        forest.write_row_names(drawing, short_names, margin, TITLE_HEIGHT, height)
        _add_bars(drawing, bars, left, width - left, height)
        drawing.height = TITLE_HEIGHT + height + 4
    for panel in panels:
        top = drawing.height
        forest.write_row_names(drawing, short_names, margin, top + TITLE_HEIGHT, height)
        forest.add_panel(drawing, panel, left, top, width - left - PANEL_GAP / 2, height)
        drawing.height += TITLE_HEIGHT + height + AXIS_HEIGHT
    return drawing


def _side_by_side(
    drawing: Drawing, bars: Bars | None, panels: Sequence[forest.Panel], left: float, height: float
) -> None:
    drawing.height = TITLE_HEIGHT + height + (AXIS_HEIGHT if panels else 4)
    if bars:
        share_of_width = BARS_TO_PANEL_WIDTH / (BARS_TO_PANEL_WIDTH + len(panels))
        bars_width = (drawing.width - left) * share_of_width
        _add_bars(drawing, bars, left, bars_width, height)
        left += bars_width + PANEL_GAP + 4
    for index, panel in enumerate(panels):
        step = (drawing.width - left + PANEL_GAP / 2) / len(panels)
        forest.add_panel(drawing, panel, left + index * step, 0, step - PANEL_GAP, height)


def _add_bars(drawing: Drawing, bars: Bars, left: float, width: float, height: float) -> None:
    plot = Plot(left, TITLE_HEIGHT, width, height, (0, 1), (len(bars.shares) - 0.5, -0.5))
    drawing.plots.append(plot)
    colours = (DARK, PALE, LIGHT)[: len(bars.legend)]
    for part, colour in enumerate(colours):
        boxes = []
        for row, shares in enumerate(bars.shares):
            start, share, label = sum(shares[:part]), shares[part], bars.labels[row][part]
            boxes.append(
                rectangle(start, row - HALF_THICKNESS, start + share, row + HALF_THICKNESS)
            )
            if share * width > labels.text_width(label):
                x, y = plot.to_drawing((start + share / 2, row))
                ink = WHITE if colour == DARK else INK
                drawing.write(x, y, label, "center", size=SMALL_FONT_SIZE, colour=ink)
        plot.marks.append(Lines(boxes, width=0, fill=colour))
    _add_legend(drawing, bars.legend, colours, left, width)


def _add_legend(
    drawing: Drawing, legend: Sequence[str], colours: Sequence[str], left: float, width: float
) -> None:
    """On one line if that fits, and else one entry under the other."""
    widths = [labels.text_width(entry) + 16 for entry in legend]
    fits_one_line = sum(widths) <= width + 8
    for index, (entry, colour) in enumerate(zip(legend, colours, strict=True)):
        if fits_one_line:
            x, y = left + sum(widths[:index]), TITLE_HEIGHT - 7
        else:
            x, y = left, TITLE_HEIGHT - 6 - 9 * (len(legend) - 1 - index)
        drawing.marks.append(Lines([rectangle(x, y - 3, x + 6, y + 3)], width=0, fill=colour))
        drawing.write(x + 8.5, y, labels.shortened(entry, width - 8))

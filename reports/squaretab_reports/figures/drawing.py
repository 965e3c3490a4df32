"""A figure as plain data: plots with marks in them, and labels. svg.py and raster.py render it.

Lengths are in points, from the top left corner. Laying out by hand takes a hundredth of the time
that Matplotlib's axes do, touches no global state, and is cheap to repeat at the width of a phone.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from squaretab import Array
from squaretab_reports.document import Part, Text, text

PAGE_WIDTH = 497  # of a figure on paper
PHONE_WIDTH = 250
FONT_SIZE = 7.5
TICK_FONT_SIZE = 7.0
TICK_LENGTH = 2

INK = "#1a1a1a"
GREY = "#666666"
FAINT = "#dddddd"
ACCENT = "#0b5394"
WARM = "#c25400"

Align = Literal["left", "center", "right"]
Range = tuple[float, float]


@dataclass(frozen=True)
class Label:
    x: float
    y: float  # of its middle
    text: Text
    align: Align = "left"
    size: float = FONT_SIZE
    colour: str = INK
    bold: bool = False


@dataclass(frozen=True)
class Lines:
    """Each line is a sequence of (x, y) points. With a `fill`, it is a closed shape."""

    lines: Any
    colour: str = INK
    width: float = 0.8  # 0 for no outline
    dashes: tuple[float, ...] = ()
    fill: str = ""
    opacity: float = 1  # of the fill


@dataclass(frozen=True)
class Dots:
    points: Any
    colour: str = INK
    fill: str = "#ffffff"
    radius: float = 1.9
    corners: int = 0  # 0 for a circle, 3 for a triangle, 4 for a diamond


@dataclass(frozen=True)
class Shades:
    """A heat map that fills its plot, from white at depth 0 to `colour` at depth 1."""

    depths: Array
    colour: str

    def pixels(self) -> Array:
        """The red, green and blue of each cell."""
        darkest = np.array(list(bytes.fromhex(self.colour[1:])))
        return np.rint(255 - self.depths[..., None] * (255 - darkest)).astype(np.uint8)


Mark = Lines | Dots | Shades


@dataclass
class Plot:
    """A rectangle with axes. Its marks and ticks are in the units of the data.

    `x` is the range of the data from left to right, and `y` that from the bottom to the top.
    """

    left: float
    top: float
    width: float
    height: float
    x: Range
    y: Range
    x_ticks: Sequence[tuple[float, str]] = ()
    y_ticks: Sequence[tuple[float, str]] = ()
    marks: list[Mark] = field(default_factory=list)

    def to_drawing(self, points: Any) -> Array:
        """Where points of the data lie on the drawing.

        What is outside the plot, as an infinite limit is, goes to its edge.
        """
        low, high = np.array([self.x, self.y], dtype=float).T
        share = np.clip((np.asarray(points, dtype=float) - low) / (high - low), 0, 1)
        return [self.left, self.top + self.height] + share * [self.width, -self.height]

    def axes(self) -> Iterator[Lines | Label]:
        """The axes that have ticks, with their labels, in the units of the drawing."""
        left, bottom = self.left, self.top + self.height
        lines = []
        if self.x_ticks:
            lines.append([(left, bottom), (left + self.width, bottom)])
        if self.y_ticks:
            lines.append([(left, bottom), (left, self.top)])
        for value, words in self.x_ticks:
            x = self.to_drawing((value, 0))[0]
            lines.append([(x, bottom), (x, bottom + TICK_LENGTH)])
            yield Label(x, bottom + 7.5, text(words), "center", TICK_FONT_SIZE)
        for value, words in self.y_ticks:
            y = self.to_drawing((0, value))[1]
            lines.append([(left, y), (left - TICK_LENGTH, y)])
            yield Label(left - 3.5, y, text(words), "right", TICK_FONT_SIZE)
        yield Lines(lines, GREY, 0.5)


@dataclass
class Drawing:
    width: float
    height: float = 0
    plots: list[Plot] = field(default_factory=list)
    marks: list[Lines | Dots] = field(default_factory=list)  # outside the plots, as in a legend
    labels: list[Label] = field(default_factory=list)

    def write(self, x: float, y: float, words: Part, align: Align = "left", **style: Any) -> None:
        """Add a label. `style` may give its size, colour and bold."""
        self.labels.append(Label(x, y, text(words), align, **style))


@dataclass(frozen=True)
class Bitmap:
    """A figure that comes ready-made, in place of a Drawing."""

    png: bytes
    width: float


def rectangle(left: float, top: float, right: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def axis_range(values: Iterable[float | None], margin: float = 0.05) -> Range:
    """A range that holds the finite values, with `margin` times their spread on each side."""
    finite = [value for value in values if value is not None and math.isfinite(value)]
    low, high = min(finite, default=0.0), max(finite, default=1.0)
    padding = margin * (high - low) or 0.5
    return low - padding, high + padding


def round_ticks(limits: Range, most: int, percent: bool = False) -> list[tuple[float, str]]:
    """Round values within the limits, with their labels: at least two, and seldom over `most`."""
    low, high = limits
    power_of_ten = 10.0 ** math.floor(math.log10((high - low) / most))
    values: list[float] = []
    for factor in (0.5, 1, 2, 5, 10):
        step = factor * power_of_ten
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        if len(multiples) < 2:
            break
        values = [multiple * step for multiple in multiples]
        if len(values) <= most:
            break
    return [(value, _tick_label(value, percent)) for value in values]


def log_ticks(limits: Range, most: int) -> list[tuple[float, str]]:
    """Ticks for an axis whose `limits` are logarithms to base 10, labelled with round ratios."""
    low, high = limits
    exponents = range(math.floor(low), math.ceil(high) + 1)
    for mantissas in ((1, 2, 5), (1,)):
        ratios = [mantissa * 10.0**exponent for exponent in exponents for mantissa in mantissas]
        ratios = [ratio for ratio in ratios if low <= math.log10(ratio) <= high]
        if len(ratios) <= most:
            break
    if len(ratios) < 2:  # so short an axis is nearly linear
        ratios = [ratio for ratio, _ in round_ticks((10**low, 10**high), most)]
    ratios = ratios[:: math.ceil(len(ratios) / most)]
    return [(math.log10(ratio), _tick_label(ratio, percent=False)) for ratio in ratios]


def _tick_label(value: float, percent: bool) -> str:
    label = f"{100 * value:.8g}%" if percent else f"{value:.8g}"
    return label.replace("-", "−")

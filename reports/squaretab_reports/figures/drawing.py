"""A figure as plain data: plots with marks in them, and labels. Lengths are points, y runs down.

Laying out by hand takes a hundredth of the time that Matplotlib's axes do, touches no global
state, and is cheap enough to do again at the width of a phone.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from squaretab import Array
from squaretab_reports.document import Part, Text, text

PAGE, PHONE = 497, 250  # the width of a figure on each
SIZE = 7.5  # of type
INK, GREY, FAINT, ACCENT, WARM = "#1a1a1a", "#666666", "#dddddd", "#0b5394", "#c25400"
Align = Literal["left", "center", "right"]
Range = tuple[float, float]


@dataclass(frozen=True)
class Label:
    x: float
    y: float  # of its middle
    text: Text
    align: Align = "left"
    size: float = SIZE
    colour: str = INK
    bold: bool = False


@dataclass(frozen=True)
class Lines:
    """Each line is a sequence of points. With a `fill`, it is a closed shape."""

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
    corners: int = 0  # 0 for a circle


@dataclass(frozen=True)
class Shades:
    """Fills a plot with cells, from white at 0 to `colour` at 1."""

    depths: Array
    colour: str

    def pixels(self) -> Array:
        darkest = np.array(list(bytes.fromhex(self.colour[1:])))
        return np.rint(255 - self.depths[..., None] * (255 - darkest)).astype(np.uint8)


Mark = Lines | Dots | Shades


@dataclass
class Plot:
    """Its marks are in the units of the data. `y` is the range from the bottom to the top."""

    left: float
    top: float
    width: float
    height: float
    x: Range
    y: Range
    x_ticks: Sequence[tuple[float, str]] = ()
    y_ticks: Sequence[tuple[float, str]] = ()
    marks: list[Mark] = field(default_factory=list)

    def place(self, points: Any) -> Array:
        """On the drawing. What lies outside the plot, as an infinite limit does, is at its edge."""
        low, high = np.array([self.x, self.y], dtype=float).T
        share = np.clip((np.asarray(points, dtype=float) - low) / (high - low), 0, 1)
        return [self.left, self.top + self.height] + share * [self.width, -self.height]

    def axes(self) -> Iterator[Lines | Label]:
        """Its axes, on the drawing."""
        left, bottom = self.left, self.top + self.height
        lines = []
        if self.x_ticks:
            lines.append([(left, bottom), (left + self.width, bottom)])
        if self.y_ticks:
            lines.append([(left, bottom), (left, self.top)])
        for value, words in self.x_ticks:
            x = self.place((value, 0))[0]
            lines.append([(x, bottom), (x, bottom + 2)])
            yield Label(x, bottom + 7.5, text(words), "center", SIZE - 0.5)
        for value, words in self.y_ticks:
            y = self.place((0, value))[1]
            lines.append([(left, y), (left - 2, y)])
            yield Label(left - 3.5, y, text(words), "right", SIZE - 0.5)
        yield Lines(lines, GREY, 0.5)


@dataclass
class Drawing:
    width: float
    height: float = 0
    plots: list[Plot] = field(default_factory=list)
    marks: list[Lines | Dots] = field(default_factory=list)  # outside the plots, such as a key's
    labels: list[Label] = field(default_factory=list)

    def write(self, x: float, y: float, words: Part, align: Align = "left", **look: Any) -> None:
        self.labels.append(Label(x, y, text(words), align, **look))


def box(left: float, top: float, right: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def reach(values: Iterable[float | None], margin: float = 0.05) -> Range:
    """The range of an axis that shows these values."""
    finite = [value for value in values if value is not None and math.isfinite(value)]
    low, high = min(finite, default=0.0), max(finite, default=1.0)
    pad = margin * (high - low) or 0.5
    return low - pad, high + pad


def ticks(limits: Range, most: int, percent: bool = False) -> list[tuple[float, str]]:
    """Round values within the limits: at least two, and seldom more than `most`."""
    low, high = limits
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    values: list[float] = []
    for step in (unit / 2, unit, 2 * unit, 5 * unit, 10 * unit):
        found = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if len(found) < 2:
            break
        values = found
        if len(found) <= most:
            break
    words = (f"{100 * value:.8g}%" if percent else f"{value:.8g}" for value in values)
    return [(value, word.replace("-", "−")) for value, word in zip(values, words, strict=True)]

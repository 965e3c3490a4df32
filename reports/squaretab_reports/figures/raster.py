"""A Drawing as a Matplotlib figure, for notebooks and for Word.

Every property is passed as an argument, so the caller's rcParams are neither read nor changed.
"""

import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D

from squaretab import SquaretabWarning
from squaretab_reports.figures import fonts
from squaretab_reports.figures.drawing import (
    FONT_SIZE,
    GREY,
    INK,
    Dots,
    Drawing,
    Label,
    Lines,
    Plot,
)

FONT_SCALE = 0.88  # Matplotlib's own font, DejaVu Sans, is wider than the page's
NOTEBOOK_DPI, WORD_DPI = 120, 220
# As shares of the font's size.
SUBSCRIPT_SIZE, SUBSCRIPT_DROP, MIDDLE_TO_BASELINE = 0.72, 0.2, 0.35


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        return _png(self, NOTEBOOK_DPI)


def figure_of(drawing: Drawing) -> Figure:
    words = "".join(span.text for label in drawing.labels for span in label.text)
    words += "".join(tick for plot in drawing.plots for _, tick in (*plot.x_ticks, *plot.y_ticks))
    with fonts.MATPLOTLIB_LOCK:
        families, lacking = fonts.families_covering(words)
        if lacking:
            message = f"A figure has a character that no font has. {fonts.MISSING_GLYPH_ADVICE}"
            warnings.warn(message, SquaretabWarning, stacklevel=2)
        return _Painter(drawing, families, lacking).figure


def png(drawing: Drawing) -> bytes:
    return _png(figure_of(drawing), WORD_DPI)


def _png(figure: Figure, dpi: int) -> bytes:
    out, own_dpi = io.BytesIO(), figure.dpi
    with fonts.MATPLOTLIB_LOCK:
        figure.dpi = dpi
        FigureCanvasAgg(figure).print_png(out)  # type: ignore[no-untyped-call]
        figure.dpi = own_dpi
    return out.getvalue()


class _Painter:
    """Builds `figure`: an Axes for each plot, and the other marks and labels on the figure."""

    def __init__(self, drawing: Drawing, families: list[str], lacking: set[int]) -> None:
        self.size = np.array([drawing.width, drawing.height])
        self.figure = _Figure(figsize=tuple(self.size / 72), facecolor="white")
        self.figure.set_layout_engine("none")
        # A Drawing is in points with y downwards, and a figure runs from 0 to 1 with y upwards.
        flipped = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1)
        self.from_drawing = flipped + self.figure.transFigure
        self.has_bold = len(families) == 1  # a fallback font may not
        self.replacements = dict.fromkeys(lacking, "\N{REPLACEMENT CHARACTER}")
        # parse_math is off so that a label such as $10k-$20k stays text.
        self.font: dict[str, Any] = {"family": families, "parse_math": False, "usetex": False}
        for plot in drawing.plots:
            self.add_plot(plot)
        for mark in drawing.marks:
            for artist in _artists(mark):
                self.figure.add_artist(artist).set_transform(self.from_drawing)
        for label in drawing.labels:
            self.add_label(label)

    def add_plot(self, plot: Plot) -> None:
        left, top, width, height = np.divide(
            [plot.left, plot.top, plot.width, plot.height], np.tile(self.size, 2)
        )
        axes = self.figure.add_axes((left, 1 - top - height, width, height), facecolor="none")
        x_limits, y_limits = sorted(plot.x), sorted(plot.y)
        low, high = zip(x_limits, y_limits, strict=True)  # two opposite corners
        for mark in plot.marks:
            if isinstance(mark, Lines):
                mark = replace(mark, lines=[np.clip(line, low, high) for line in mark.lines])
            elif isinstance(mark, Dots):
                mark = replace(mark, points=[np.clip(point, low, high) for point in mark.points])
            else:
                style: dict[str, Any] = {"interpolation": "none", "aspect": "auto"}
                axes.imshow(mark.pixels(), extent=(*plot.x, *plot.y), origin="upper", **style)
                continue
            for artist in _artists(mark):
                axes.add_artist(artist)
        axes.grid(False)
        axes.spines[:].set(visible=False, color=GREY, linewidth=0.5)
        self.set_ticks(axes, axes.xaxis, "bottom", plot.x_ticks)
        self.set_ticks(axes, axes.yaxis, "left", plot.y_ticks)
        axes.set(xlim=plot.x, ylim=plot.y)

    def set_ticks(
        self, axes: Axes, axis: Any, side: str, ticks: Sequence[tuple[float, str]]
    ) -> None:
        axes.spines[side].set_visible(bool(ticks))
        axis.set_tick_params(length=2, width=0.5, pad=2, color=GREY, direction="out")
        names = [words.translate(self.replacements) for _, words in ticks]
        style = {"size": FONT_SCALE * FONT_SIZE, "color": INK, **self.font}
        axis.set_ticks([value for value, _ in ticks], names, **style)

    def add_label(self, label: Label) -> None:
        """Each span starts where the previous one ends. Only flush-left labels have several."""
        previous: Any = None
        for span in label.text:
            size = FONT_SCALE * label.size * (SUBSCRIPT_SIZE if span.style == "sub" else 1)
            style = {"size": size, "color": label.colour, **self.font}
            style["weight"] = "bold" if label.bold and self.has_bold else "normal"
            words = span.text.translate(self.replacements)
            y = label.y + MIDDLE_TO_BASELINE * label.size
            if span.style == "sub":
                y += SUBSCRIPT_DROP * label.size
            if previous is None:
                previous = self.figure.text(
                    label.x, y, words, ha=label.align, transform=self.from_drawing, **style
                )
            else:
                after = Annotation(words, (1, y), xycoords=(previous, self.from_drawing), **style)
                previous = self.figure.add_artist(after)


def _artists(mark: Lines | Dots) -> list[Any]:
    if isinstance(mark, Dots):
        x, y = np.reshape(mark.points, (-1, 2)).T
        regular_polygon = (mark.corners, 0, 0)  # Matplotlib's sides, style and angle
        marker: Any = regular_polygon if mark.corners else "o"
        style = {"ms": 2 * mark.radius, "mec": mark.colour, "mew": mark.radius / 2.5}
        return [Line2D(x, y, ls="", marker=marker, mfc=mark.fill, zorder=3, **style)]  # type: ignore[arg-type]
    dashes: Any = (0, np.divide(mark.dashes, mark.width).tolist()) if mark.dashes else "-"
    fill: Any = (mark.fill, mark.opacity) if mark.fill else "none"
    return [
        Polygon(
            line,
            closed=bool(mark.fill),
            facecolor=fill,
            edgecolor=mark.colour,
            linewidth=mark.width,
            linestyle=dashes,
            clip_on=False,
        )
        for line in mark.lines
    ]

"""A Drawing for the HTML page and for the PDF."""

import base64
import io
import math
from collections.abc import Iterator
from dataclasses import replace
from html import escape

import numpy as np

from squaretab import Array
from squaretab_reports.figures.drawing import Dots, Drawing, Label, Lines, Plot, Shades

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
MIN_BITMAP_SIDE = 600  # viewers blur a small bitmap as they enlarge it


def data_address(kind: str, data: bytes) -> str:
    """An image of this kind, such as "png", as a data: address."""
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def for_screen(drawing: Drawing, alternative: str) -> str:
    """An inline svg element."""
    shapes, labels = _shapes_and_labels(drawing)
    start = f'<svg role="img" aria-label="{escape(alternative)}" {_size_attributes(drawing)}>'
    return f"{start}{shapes}{''.join(map(_svg_label, labels))}</svg>"


def for_print(drawing: Drawing, alternative: str) -> str:
    """A picture of the shapes, with the labels laid over it as HTML.

    WeasyPrint sets the text of an SVG letter by letter, which is slow and takes Arabic apart.
    """
    shapes, labels = _shapes_and_labels(drawing)
    markup = f'<svg xmlns="http://www.w3.org/2000/svg" {_size_attributes(drawing)}>{shapes}</svg>'
    return (
        f'<div class="drawing" style="width:{drawing.width:g}pt">'
        f'<img src="{data_address("svg+xml", markup.encode())}" alt="{escape(alternative)}">'
        f"{''.join(map(_html_label, labels))}</div>"
    )


def _size_attributes(drawing: Drawing) -> str:
    width, height = f"{drawing.width:g}", f"{drawing.height:g}"
    return f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}"'


def _shapes_and_labels(drawing: Drawing) -> tuple[str, list[Label]]:
    """The shapes as SVG elements, and the labels, which each medium sets in its own way."""
    shapes: list[str] = []
    labels = list(drawing.labels)
    for plot in drawing.plots:
        shapes += _plot_elements(plot)
        for part in plot.axes():
            if isinstance(part, Label):
                labels.append(part)
            else:
                shapes.append(_lines(part))
    for mark in drawing.marks:
        shapes.append(_lines(mark) if isinstance(mark, Lines) else _dots(mark))
    return "".join(shapes), [label for label in labels if label.text]


def _plot_elements(plot: Plot) -> Iterator[str]:
    for mark in plot.marks:
        if isinstance(mark, Lines):
            yield _lines(replace(mark, lines=[plot.to_drawing(line) for line in mark.lines]))
        elif isinstance(mark, Dots):
            yield _dots(replace(mark, points=[plot.to_drawing(point) for point in mark.points]))
        else:
            yield _shades(plot, mark)


def _path(points: Array) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _lines(mark: Lines) -> str:
    if not len(mark.lines):
        return ""
    path = "".join(_path(line) + ("z" if mark.fill else "") for line in mark.lines)
    attributes = f'fill="{mark.fill or "none"}"'
    if mark.opacity < 1:
        attributes += f' fill-opacity="{mark.opacity}"'
    if mark.width:
        attributes += f' stroke="{mark.colour}" stroke-width="{mark.width}"'
    if mark.dashes:
        attributes += f' stroke-dasharray="{" ".join(map(str, mark.dashes))}"'
    return f'<path d="{path}" {attributes}/>'


def _dots(mark: Dots) -> str:
    edge_width = mark.radius / 2.5
    if mark.corners:
        angles = 2 * np.pi * np.arange(mark.corners) / mark.corners
        outline = mark.radius * np.stack([np.sin(angles), -np.cos(angles)], axis=1)
        shapes = [point + outline for point in np.reshape(mark.points, (-1, 2))]
        return _lines(Lines(shapes, mark.colour, edge_width, fill=mark.fill))
    # A circle is a stub of line with round ends, so that one short path holds them all.
    path = "".join(f"M{x:.1f} {y:.1f}h.01" for x, y in mark.points)
    discs = {mark.colour: 2 * mark.radius + edge_width}
    discs.setdefault(mark.fill, 2 * mark.radius - edge_width)
    return "".join(
        f'<path d="{path}" stroke="{colour}" stroke-width="{width:.2f}" stroke-linecap="round"/>'
        for colour, width in discs.items()
        if path
    )


def _shades(plot: Plot, mark: Shades) -> str:
    from PIL import Image

    side = len(mark.depths) * math.ceil(MIN_BITMAP_SIDE / len(mark.depths))
    picture = Image.fromarray(mark.pixels()).resize((side, side), Image.Resampling.NEAREST)
    out = io.BytesIO()
    picture.save(out, "png")
    return (
        f'<image x="{plot.left:g}" y="{plot.top:g}" width="{plot.width:g}" '
        f'height="{plot.height:g}" href="{data_address("png", out.getvalue())}"/>'
    )


def _svg_label(label: Label) -> str:
    spans = []
    shift = 0.0  # after a subscript, the next words come up again
    for span in label.text:
        words = escape(span.text)
        if span.style == "sub":
            shift = 0.2 * label.size
            spans.append(
                f'<tspan dy="{shift:g}" font-size="{0.72 * label.size:.1f}">{words}</tspan>'
            )
        elif shift:
            spans.append(f'<tspan dy="{-shift:g}">{words}</tspan>')
            shift = 0
        else:
            spans.append(words)
    weight = ' font-weight="bold"' if label.bold else ""
    return (
        f'<text x="{label.x:.1f}" y="{label.y + 0.35 * label.size:.1f}" font-size="{label.size:g}" '
        f'text-anchor="{_ANCHORS[label.align]}" fill="{label.colour}"{weight}>'
        f"{''.join(spans)}</text>"
    )


def _html_label(label: Label) -> str:
    room = 500  # any width that holds the words: knowing it spares the layout a measurement
    left = label.x - {"left": 0, "center": room / 2, "right": room}[label.align]
    words = "".join(
        f"<sub>{escape(span.text)}</sub>" if span.style == "sub" else escape(span.text)
        for span in label.text
    )
    weight = ";font-weight:bold" if label.bold else ""
    return (
        f'<div style="left:{left:.1f}pt;top:{label.y - label.size / 2:.1f}pt;width:{room}pt;'
        f'text-align:{label.align};font-size:{label.size:g}pt;color:{label.colour}{weight}">'
        f"{words}</div>"
    )

"""Third parties' figures, with their names as captions."""

import base64
import io
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from squaretab import SquaretabWarning
from squaretab_reports.document import Picture, Text, joined, plain, text
from squaretab_reports.figures import fonts
from squaretab_reports.figures.drawing import Bitmap
from squaretab_reports.figures.forest import MAX_FIGURE_HEIGHT
from squaretab_reports.view import View


def pictures(view: View) -> Iterator[Picture]:
    with fonts.MATPLOTLIB_LOCK:  # they are drawn when first asked for
        figures = view.analysis.plugin_figures
    for figure in figures:
        try:
            bitmap = _bitmap(figure.png, figure.width)
        except (OSError, SyntaxError, ValueError):
            message = f"The stored figure {figure.name!r} is damaged, and is left out."
            warnings.warn(message, SquaretabWarning, stacklevel=2)
            continue
        caption = _caption(view, figure)
        alternative = f"{plain(caption)}, drawn by the plugin {figure.plugin}."
        yield Picture(figure.name, caption, alternative, partial(_no_wider_than, bitmap))


def _bitmap(encoded_png: str, width: float) -> Bitmap:
    """No taller than a page."""
    from PIL import Image

    png = base64.b64decode(encoded_png)
    with Image.open(io.BytesIO(png), formats=["PNG"]) as picture:
        picture.verify()
        return Bitmap(png, min(width, MAX_FIGURE_HEIGHT * picture.width / picture.height))


def _no_wider_than(bitmap: Bitmap, width: float) -> Bitmap:
    return Bitmap(bitmap.png, min(bitmap.width, width))


def _caption(view: View, figure: Any) -> Text:
    """The figure's name, and which estimate or table it is of where there are several."""
    subjects = []
    if figure.measure is not None and len(view.measures) > 1:
        subjects.append(view.symbol(view.info(figure.measure, figure.params)))
    if figure.table is not None and len(view.tables) > 1:
        subjects.append(text(view.name(figure.table)))
    if not subjects:
        return text(figure.name)
    return text(figure.name, " (", joined(subjects, last=", "), ")")

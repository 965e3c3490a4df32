"""Formulas, typeset once for all formats.

They are fine bitmaps: a browser lacks the mathematical fonts, and WeasyPrint draws outlines slowly.
"""

import functools
import io
from typing import Any, NamedTuple

import numpy as np

from squaretab_reports.figures import fonts

DPI, SIZE = 480, 9.5


class Typeset(NamedTuple):
    png: bytes
    width: float  # in points


@functools.lru_cache(maxsize=256)
def typeset(tex: str) -> Typeset | None:
    """None if Matplotlib cannot typeset it, in which case a report shows the source."""
    if "$" in tex or not tex.strip():
        return None
    with fonts.MATPLOTLIB:
        from matplotlib.font_manager import FontProperties
        from PIL import Image

        font = FontProperties(family=[fonts.USUAL], size=SIZE, math_fontfamily="stix")
        try:
            ink = np.asarray(_parser().parse(f"${tex}$", DPI, font, antialiased=True).image)
        except (ValueError, RecursionError):
            return None
    Image.fromarray(255 - (ink & 0xF0)).save(out := io.BytesIO(), "png")  # 16 greys pack well
    return Typeset(out.getvalue(), ink.shape[1] * 72 / DPI)


@functools.cache
def _parser() -> Any:
    from matplotlib.mathtext import MathTextParser

    return MathTextParser("agg")

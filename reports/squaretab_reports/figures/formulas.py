"""Formulas, typeset once for all formats and all runs.

They are fine bitmaps: a browser lacks the mathematical fonts, and WeasyPrint draws outlines slowly.
Typesetting would take a sixth of a small report's time, so they are kept in the user's cache.
"""

import functools
import hashlib
import io
import os
import secrets
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np
from PIL import Image

from squaretab_reports.figures import fonts

DPI, SIZE = 480, 9.5
# The settings that reach a formula, and cannot be given outright.
_SETTINGS: Final = ("mathtext.default", "mathtext.fallback", "text.hinting")


class Typeset(NamedTuple):
    png: bytes
    width: float  # in points


@functools.lru_cache(maxsize=256)
def typeset(tex: str) -> Typeset | None:
    """None if Matplotlib cannot typeset it, in which case a report shows the source."""
    if "$" in tex or not tex.strip():
        return None
    with suppress(OSError, RuntimeError, SyntaxError):  # absent or damaged, or there is no home
        return _measured(_place(tex).read_bytes())
    with fonts.MATPLOTLIB:
        png = _drawn(tex)
        if png and _settings_are_usual():
            _keep(tex, png)
    return _measured(png) if png else None


def _measured(png: bytes) -> Typeset:
    with Image.open(io.BytesIO(png), formats=["PNG"]) as picture:
        picture.verify()
        return Typeset(png, picture.width * 72 / DPI)


def _drawn(tex: str) -> bytes | None:
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    font = FontProperties(family=[fonts.USUAL], size=SIZE, math_fontfamily="stix")
    try:
        ink = np.asarray(MathTextParser("agg").parse(f"${tex}$", DPI, font, antialiased=True).image)
    except (ValueError, RecursionError):
        return None
    Image.fromarray(255 - (ink & 0xF0)).save(out := io.BytesIO(), "png")  # 16 greys pack well
    return out.getvalue()


def _settings_are_usual() -> bool:
    from matplotlib import rcParams, rcParamsDefault

    return all(rcParams[name] == rcParamsDefault[name] for name in _SETTINGS)


@functools.cache
def _typesetter() -> str:
    return f"matplotlib {metadata.version('matplotlib')} {DPI} {SIZE}"


def _place(tex: str) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    name = hashlib.sha256(f"{_typesetter()} {tex}".encode(errors="replace")).hexdigest()
    return cache / "squaretab" / f"{name}.png"


def _keep(tex: str, png: bytes) -> None:
    """Whole or not at all, and only if the cache may be written to."""
    with suppress(OSError, RuntimeError):
        place = _place(tex)
        place.parent.mkdir(parents=True, exist_ok=True)
        staged = place.with_suffix(f".{secrets.token_hex(6)}")
        staged.write_bytes(png)
        staged.replace(place)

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

DPI = 320  # WeasyPrint compresses every picture again, so finer ones cost time
FONT_SIZE = 9.5
# The rcParams that change a formula and cannot be passed as arguments.
_RC_PARAMS: Final = ("mathtext.default", "mathtext.fallback", "text.hinting")


class Typeset(NamedTuple):
    png: bytes
    width: float  # in points


@functools.lru_cache(maxsize=256)
def typeset(tex: str) -> Typeset | None:
    """None if Matplotlib cannot typeset it, in which case a report shows the source."""
    if "$" in tex or not tex.strip():
        return None
    with suppress(OSError, RuntimeError, SyntaxError):  # absent or damaged, or there is no home
        return _with_width(_cache_path(tex).read_bytes())
    with fonts.MATPLOTLIB_LOCK:
        png = _render_png(tex)
        if png and _rc_params_are_default():
            _save_to_cache(tex, png)
    return _with_width(png) if png else None


def _with_width(png: bytes) -> Typeset:
    with Image.open(io.BytesIO(png), formats=["PNG"]) as picture:
        picture.verify()
        return Typeset(png, picture.width * 72 / DPI)


def _render_png(tex: str) -> bytes | None:
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    font = FontProperties(family=[fonts.DEFAULT_FAMILY], size=FONT_SIZE, math_fontfamily="stix")
    try:
        ink = np.asarray(MathTextParser("agg").parse(f"${tex}$", DPI, font, antialiased=True).image)
    except (ValueError, RecursionError):
        return None
    out = io.BytesIO()
    Image.fromarray(255 - (ink & 0xF0)).save(out, "png")  # 16 greys compress well
    return out.getvalue()


def _rc_params_are_default() -> bool:
    from matplotlib import rcParams, rcParamsDefault

    return all(rcParams[name] == rcParamsDefault[name] for name in _RC_PARAMS)


@functools.cache
def _typesetter_version() -> str:
    return f"matplotlib {metadata.version('matplotlib')} {DPI} {FONT_SIZE}"


def _cache_path(tex: str) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME", ""))
    if not cache.is_absolute():  # the XDG standard says to ignore a relative one
        cache = Path.home() / ".cache"
    name = hashlib.sha256(f"{_typesetter_version()} {tex}".encode(errors="replace")).hexdigest()
    return cache / "squaretab" / f"{name}.png"


def _save_to_cache(tex: str, png: bytes) -> None:
    """Whole or not at all, and only if the cache may be written to."""
    with suppress(OSError, RuntimeError):
        path = _cache_path(tex)
        path.parent.mkdir(parents=True, exist_ok=True)
        staged = path.with_suffix(f".{secrets.token_hex(6)}")
        staged.write_bytes(png)
        staged.replace(path)

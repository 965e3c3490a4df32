"""Fonts for the users' labels in Matplotlib, and the lock on its shared state."""

import functools
import threading

# Its parser of formulas and its cache of fonts serve all threads, and guard against none.
MATPLOTLIB = threading.RLock()
CURE = (
    "Install a font that has it, "
    "such as fonts-noto-cjk or fonts-noto-core (apt), or Noto (Homebrew)."
)
USUAL = "DejaVu Sans"  # it comes with Matplotlib


def covering(characters: str) -> tuple[list[str], set[int]]:
    """Families that have these characters between them, and the code points that none has."""
    from matplotlib import font_manager

    families = [USUAL]
    upright = font_manager.FontProperties(family=[USUAL], style="normal", weight="normal")
    usual = font_manager.findfont(upright)
    lacking = set(map(ord, characters)) - _glyphs(usual)
    if not lacking:
        return families, lacking
    for file in _installed():
        if lacking & _glyphs(file):
            lacking -= _glyphs(file)
            families.append(_registered(file))
        if not lacking:
            break
    return families, lacking


@functools.cache
def _installed() -> list[str]:
    """Plain sans-serif fonts first. Matplotlib's own list misses fonts newer than its first run."""
    from matplotlib import font_manager

    files = {font.fname for font in font_manager.fontManager.ttflist}
    files.update(font_manager.findSystemFonts())

    def order(file: str) -> tuple[bool, bool, str]:
        name = file.lower()
        styled = any(style in name for style in ("bold", "italic", "oblique", "light", "mono"))
        return styled, "sans" not in name, name

    # Last Resort has a box for every character.
    return sorted((file for file in files if "lastresort" not in file.lower()), key=order)


@functools.lru_cache(maxsize=32)
def _glyphs(file: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap()) if font.scalable else frozenset()


@functools.cache
def _registered(file: str) -> str:
    from matplotlib import font_manager

    font_manager.fontManager.addfont(file)
    return font_manager.get_font(file).family_name

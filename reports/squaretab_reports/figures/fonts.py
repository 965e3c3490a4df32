"""Fonts for the users' labels in Matplotlib, and the lock on its shared state."""

import functools
import threading

# Matplotlib's formula parser and font cache are shared by all threads, and are not thread-safe.
MATPLOTLIB_LOCK = threading.RLock()
MISSING_GLYPH_ADVICE = (
    "Install a font that has it, "
    "such as fonts-noto-cjk or fonts-noto-core (apt), or Noto (Homebrew)."
)
DEFAULT_FAMILY = "DejaVu Sans"  # it comes with Matplotlib


def families_covering(characters: str) -> tuple[list[str], set[int]]:
    """Families that have these characters between them, and the code points that none has."""
    from matplotlib import font_manager

    families = [DEFAULT_FAMILY]
    upright = font_manager.FontProperties(family=[DEFAULT_FAMILY], style="normal", weight="normal")
    default_file = font_manager.findfont(upright)
    lacking = set(map(ord, characters)) - _glyphs(default_file)
    if not lacking:
        return families, lacking
    for file in _installed_files():
        if lacking & _glyphs(file):
            lacking -= _glyphs(file)
            families.append(_register(file))
        if not lacking:
            break
    return families, lacking


@functools.cache
def _installed_files() -> list[str]:
    """Every font file, plain sans-serif ones first.

    Matplotlib's own list misses the fonts that were installed after its first run.
    """
    from matplotlib import font_manager

    files = {font.fname for font in font_manager.fontManager.ttflist}
    files.update(font_manager.findSystemFonts())

    def preference(file: str) -> tuple[bool, bool, str]:
        name = file.lower()
        styled = any(style in name for style in ("bold", "italic", "oblique", "light", "mono"))
        return styled, "sans" not in name, name

    # Last Resort has a box for every character.
    return sorted((file for file in files if "lastresort" not in file.lower()), key=preference)


@functools.lru_cache(maxsize=32)
def _glyphs(file: str) -> frozenset[int]:
    """The code points that a font has."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap()) if font.scalable else frozenset()


@functools.cache
def _register(file: str) -> str:
    """Make the font known to Matplotlib, and return its family's name."""
    from matplotlib import font_manager

    font_manager.fontManager.addfont(file)
    return font_manager.get_font(file).family_name

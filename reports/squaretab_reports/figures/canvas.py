"""What all figures share: style, fonts, labels that fit, and export.

Axes are placed by hand, in inches: it is several times faster than a layout engine, and nothing
moves when a label is long.
"""

import functools
import io
import re
import subprocess
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from matplotlib import font_manager, mathtext, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from squaretab import SquaretabWarning
from squaretab.plaintext import printable, width_of

WIDTH = 6.9  # the text width of a page
DIGIT = 0.062  # the width of an average character, generously
INK, GREY, ACCENT = "#1a1a1a", "#767676", "#0b5394"
SERIES = ["#0b5394", "#c25400", "#1a1a1a", "#00795c", "#a8508a", "#8a6d00"]  # colour-blind safe
PAGE_FONTS = "'Liberation Sans', Arial, Helvetica, 'DejaVu Sans', sans-serif"
FONT_CURE = (
    "Install a font that has it, "
    "such as fonts-noto-cjk or fonts-noto-core (apt), or Noto (Homebrew)."
)
_STYLE = {
    "font.size": 7.5,
    "axes.labelsize": 7.5,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "text.color": INK,
    "text.parse_math": False,  # $10k-$20k is a label
    "svg.fonttype": "none",  # text stays text, in the fonts of the page
    "svg.hashsalt": "squaretab",
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        return png(self, 120)


@contextmanager
def canvas(height: float, words: Iterable[str], width: float = WIDTH) -> Iterator[Figure]:
    """`words` are the users' labels, for which fonts are found."""
    families = ["DejaVu Sans", *_fallback_fonts("".join(words))]
    with style.context(["default", _STYLE, {"font.family": families}]):
        yield _Figure(figsize=(width, height))


def _fallback_fonts(characters: str) -> list[str]:
    families: list[str] = []
    lacking = set(map(ord, printable(characters))) - _glyphs(font_manager.findfont("DejaVu Sans"))
    while lacking and len(families) < 8:
        code = min(lacking)
        lacking.remove(code)
        # Ask Fontconfig, as Matplotlib's own list misses fonts installed after its first run.
        with suppress(OSError, RuntimeError, ValueError):
            query = ["fc-match", "-f", "%{file}", f"sans-serif:charset={code:x}"]
            file = subprocess.run(query, capture_output=True, text=True, check=False).stdout
            if code in _glyphs(file):
                families.append(_registered(file))
                lacking -= _glyphs(file)
    return families


@functools.cache
def _glyphs(file: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(file).get_charmap())


@functools.cache
def _registered(file: str) -> str:
    font_manager.fontManager.addfont(file)
    return font_manager.get_font(file).family_name


def axes_at(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """In inches from the top left."""
    w, h = figure.get_size_inches()
    return figure.add_axes((left / w, 1 - (top + height) / h, width / w, height / h))


def write(figure: Figure, left: float, top: float, words: str, **options: Any) -> None:
    w, h = figure.get_size_inches()
    figure.text(left / w, 1 - top / h, words, **options)


def _room(words: str) -> float:
    """In average characters. Capitals are wider."""
    return (
        width_of(words)
        + 0.35 * sum(map(str.isupper, words))
        + 0.4 * sum(map(words.count, "MWmw@%"))
    )


def shortened(words: str, most: float) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    words = printable(words)
    if _room(words) <= most:
        return words
    keep = min(len(words), int(most))
    while (
        _room(short := f"{words[: keep - keep // 3]}…{words[len(words) - keep // 3 :]}") > most
        and keep > 1
    ):
        keep -= 1
    return short


def short_labels(labels: Sequence[str], most: int) -> tuple[list[str], float]:
    """Labels that fit and still differ, and the width in inches of the widest."""
    short = [shortened(label, most) for label in labels]
    if len(set(short)) < len(short):
        short = [f"{k}. {shortened(label, most - 3)}" for k, label in enumerate(labels, 1)]
    return short, DIGIT * max(map(_room, short))


def panel_title(
    figure: Figure, left: float, top: float, width: float, name: str, title: str
) -> None:
    """A measure's name, and under it its title on up to two lines. It takes 0.42 inch."""
    most = int(width / (DIGIT * 0.8))
    write(figure, left, top + 0.1, shortened(name, width / DIGIT / 1.1), fontweight="bold")
    lines = textwrap.wrap(printable(title), most, max_lines=2, placeholder="…")
    for k, line in enumerate(lines):
        write(
            figure,
            left,
            top + 0.22 + 0.11 * k,
            shortened(line, most + 4),
            fontsize=6.5,
            color="#555555",
        )


def _saved(figure: Figure, **options: Any) -> tuple[bytes, list[warnings.WarningMessage]]:
    out = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(out, **options)
    return out.getvalue(), caught


def png(figure: Figure, dpi: int = 220) -> bytes:
    data, caught = _saved(figure, format="png", dpi=dpi)
    if any("missing from" in str(warning.message) for warning in caught):
        warnings.warn(
            f"A figure has a character that no font has. {FONT_CURE}",
            SquaretabWarning,
            stacklevel=2,
        )
    return data


def svg(figure: Figure, prefix: str) -> str:
    """An element to put inline. Its ids get a prefix, or those of several figures would collide."""
    markup = _saved(
        figure, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
    )[0].decode()
    markup = re.sub(r"<style.*?</style>|<!--.*?-->", "", markup[markup.index("<svg") :], flags=re.S)

    def tag(found: re.Match[str]) -> str:
        renamed = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", found[0])
        return re.sub(r'font-family: [^;"]*', f"font-family: {PAGE_FONTS}", renamed)

    return re.sub(r">\s+<(?!/text)", "><", re.sub(r"<[^>]*>", tag, markup)).strip()


def formula(tex: str) -> Figure | None:
    """None if Matplotlib cannot typeset it, in which case a report shows the source."""
    font = font_manager.FontProperties(size=10.5, math_fontfamily="stix")
    if "$" in tex or not tex.strip():
        return None
    with style.context("default"):
        try:
            width, height, depth, _, _ = mathtext.MathTextParser("path").parse(f"${tex}$", 72, font)
        except (ValueError, RecursionError):
            return None
        figure = Figure(figsize=((width + 4) / 72, (height + 4) / 72))
        # As outlines: a browser does not have the mathematical fonts.
        outline = TextPath((2, depth + 2), f"${tex}$", prop=font)
        transform = Affine2D().scale(1 / 72) + figure.dpi_scale_trans
        figure.add_artist(PathPatch(outline, transform=transform, facecolor=INK, linewidth=0))
    return figure

"""A report as plain data: content/ builds it, and each format renders it.

A Report is a list of Sections, and a Section a list of Blocks. Words are a Text: a tuple of Spans.
Only a Span's style, never its characters, asks for formatting, so a user's label stays text.

House templates walk these classes, so no field, method or kind of block may go or be renamed.
No new kind of block may come either, since a released template would not know it.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

from squaretab.writing import printable, width_of

Style = Literal["", "strong", "sub", "quiet", "break"]
SHADES = ("ffffff", "e6eff8", "c9def1", "a6c8e6", "7fafd9", "5a96cb")  # black type shows on all

# Widths in a grid are counted in digits of its font.
PAGE_WIDTH_IN_DIGITS = 113
CELL_PADDING = 1.4
MAX_STUB_WIDTH = 28  # longer words in a stub column wrap
MIN_STUB_WIDTH = 14  # what a stub column keeps, however wide the numbers are
STUB_WIDTH_WHEN_SPLIT = 18  # what it keeps before the grid is split between columns
MAX_HEAD_WORD_WIDTH = 14  # a longer word in a column's head is broken
MIN_FONT_SCALE = 0.65
MAX_LINES_KEPT_TOGETHER = 14
MAX_STUB_STRETCH = 1.6  # of the stub columns, to fill the page
FONT_SCALES = {"quiet": 0.88, "sub": 0.72, "strong": 1.05}
# Those of Arial that are much narrower or wider than a digit.
CHARACTER_WIDTHS = (
    dict.fromkeys(" \xa0.,:;![]/ftIijl'", 0.5)
    | dict.fromkeys("()-r*", 0.65)
    | dict.fromkeys("ABCDEFGHKNOPQRSTUVXYZw&∞", 1.3)
    | dict.fromkeys("Mm%W@…", 1.6)
)


@dataclass(frozen=True)
class Span:
    """A run of text in one style. "quiet" is small and grey; "break" starts a new line."""

    text: str
    style: Style = ""
    link: str = ""  # an anchor in this report


Text = tuple[Span, ...]
Part = str | Span | Text
BREAK = Span(" ", "break")


def text(*parts: Part) -> Text:
    """Join strings, Spans and Texts into one Text, with no unprintable character."""
    spans: list[Span] = []
    for part in parts:
        if isinstance(part, tuple):
            for span in part:
                _append(spans, span)
        else:
            _append(spans, Span(part) if isinstance(part, str) else part)
    return tuple(spans)


def _append(spans: list[Span], span: Span) -> None:
    """Neighbouring spans without a style are merged, since fewer are quicker to lay out."""
    if not span.text.isprintable():
        span = replace(span, text=printable(span.text))
    if not span.text:
        return
    if spans and _is_unstyled(spans[-1]) and _is_unstyled(span):
        spans[-1] = Span(spans[-1].text + span.text)
    else:
        spans.append(span)


def _is_unstyled(span: Span) -> bool:
    return not (span.style or span.link)


def strong(words: str) -> Span:
    return Span(words, "strong")


def quiet(words: str) -> Span:
    return Span(words, "quiet")


def plain(spans: Text) -> str:
    """A Text without its styles. A subscript follows an underscore."""
    return "".join(f"_{span.text}" if span.style == "sub" else span.text for span in spans)


def joined(items: Iterable[Part], between: Part = ", ", last: Part = " and ") -> Text:
    """'a, b and c', of items that may have styles."""
    parts: list[Part] = []
    for item in items:
        parts += [between, item]
    if len(parts) > 2:
        parts[-2] = last
    return text(*parts[1:])


@dataclass(frozen=True)
class Paragraph:
    text: Text
    small: bool = False
    on_colours: bool = False  # it explains colours, so formats without colour leave it out
    kind = "paragraph"


@dataclass(frozen=True)
class Heading:
    text: Text
    kind = "heading"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]
    role: Literal["", "warnings", "small", "folded"] = ""  # folded: on screen only, on demand
    title: str = ""
    kind = "bullets"


@dataclass(frozen=True)
class Line:
    """A row of a grid. With a single cell it is a heading for the rows that follow."""

    cells: Sequence[Text]
    marked: int | None = None  # the index of the cell that is on a table's diagonal
    shades: Sequence[int] = ()  # each cell's colour, as an index into SHADES


@dataclass(frozen=True)
class Grid:
    """A table of the report. It is not called Table, which is a table of counts.

    The first `stub` columns hold words, which may wrap. The others hold numbers, which may not.
    """

    caption: Text
    head: Sequence[Text]
    lines: Sequence[Line]
    stub: int = 1
    note: Text = ()
    narrow: bool = False  # as wide as its content, not as the page
    beside: bool = False  # a narrow grid that has room beside the one before it
    reflow: int = 0  # on a phone a row is set with so many cells to a line; with 0 it scrolls
    folded: bool = False  # left out on paper; on screen it opens on demand
    font_scale: float = 1  # on paper; below 1 for a grid that would otherwise be split
    kind = "grid"

    def with_marks_explained(self, meanings: dict[str, str], more: str = "") -> "Grid":
        """The grid with a note: the meaning of each footnote sign that it uses, then `more`."""
        numbers = "".join(plain(cell) for line in self.lines for cell in line.cells[self.stub :])
        footnotes = [f"{mark} {meaning}" for mark, meaning in meanings.items() if mark in numbers]
        return replace(self, note=text(" ".join([*footnotes, more]).strip()))

    def widths(self) -> list[int]:
        """The width that each column needs, in digits."""
        return list(self._widths)

    @cached_property
    def _widths(self) -> tuple[int, ...]:
        return tuple(self._column_width(column) for column in range(len(self.head)))

    def _column_width(self, column: int) -> int:
        cells = [line.cells[column] for line in self.lines if len(line.cells) > 1]
        body_width = max(map(_cell_width, cells), default=0)
        if column < self.stub:
            body_width = min(body_width, MAX_STUB_WIDTH)
        longest_head_word = max(map(_text_width, plain(self.head[column]).split()), default=0)
        head_width = min(longest_head_word, MAX_HEAD_WORD_WIDTH)
        return math.ceil(max(body_width, head_width) + CELL_PADDING)

    def shares(self) -> list[float]:
        """Each column's share of the page: numbers get what they need, and words what is left."""
        widths = self.widths()
        stub_widths, number_widths = widths[: self.stub], widths[self.stub :]
        page_width = PAGE_WIDTH_IN_DIGITS / self.font_scale
        stub_room = max(page_width - sum(number_widths), MIN_STUB_WIDTH * self.stub)
        stretch = min(stub_room / sum(stub_widths), 1 if self.narrow else MAX_STUB_STRETCH)
        stretched = [width * stretch for width in stub_widths] + [*number_widths]
        total = max(sum(stretched), page_width) if self.narrow else sum(stretched)
        return [width / total for width in stretched]

    def stays_together(self) -> bool:
        """Whether no page may break it. None breaks a matrix of counts."""
        is_matrix = any(line.marked is not None for line in self.lines)
        return is_matrix or len(self.lines) <= MAX_LINES_KEPT_TOGETHER

    def fits_page(self) -> bool:
        return self._least_width() <= PAGE_WIDTH_IN_DIGITS / self.font_scale

    def shrunk_to_page(self) -> "Grid":
        """In type that is small enough for the page to hold it whole, if that can be read."""
        scale = math.floor(100 * PAGE_WIDTH_IN_DIGITS / self._least_width()) / 100
        return replace(self, font_scale=scale) if MIN_FONT_SCALE <= scale < 1 else self

    def _least_width(self) -> int:
        widths = self.widths()
        stub_width = min(sum(widths[: self.stub]), STUB_WIDTH_WHEN_SPLIT * self.stub)
        return stub_width + sum(widths[self.stub :])

    def parts(self) -> Iterator["Grid"]:
        """The grid split between columns into even parts, none wider than the page."""
        if self.fits_page():
            yield self
            return
        widths = self.widths()
        stub_widths, number_widths = widths[: self.stub], widths[self.stub :]
        room = PAGE_WIDTH_IN_DIGITS - min(sum(stub_widths), STUB_WIDTH_WHEN_SPLIT * self.stub)
        columns_that_fit = max(room // max(number_widths), 1)
        part_count = math.ceil(len(number_widths) / columns_that_fit)
        part_size = math.ceil(len(number_widths) / part_count)
        for start in range(self.stub, len(widths), part_size):
            stop = min(start + part_size, len(widths))
            columns = [*range(self.stub), *range(start, stop)]
            yield replace(
                self,
                caption=self.caption if start == self.stub else text(self.caption, " (continued)"),
                head=[self.head[column] for column in columns],
                lines=[_select_columns(line, columns) for line in self.lines],
                note=self.note if stop == len(widths) else (),
            )


def _select_columns(line: Line, columns: list[int]) -> Line:
    if len(line.cells) == 1:
        return line
    marked = columns.index(line.marked) if line.marked in columns else None
    shades = [line.shades[column] for column in columns] if line.shades else []
    return Line([line.cells[column] for column in columns], marked, shades)


def _cell_width(cell: Text) -> float:
    """The width of a cell's longest line, in digits."""
    line_widths = [0.0]
    for span in cell:
        if span.style == "break":
            line_widths.append(0)
        else:
            line_widths[-1] += _text_width(span.text) * FONT_SCALES.get(span.style, 1)
    return max(line_widths)


@lru_cache(maxsize=4096)
def _text_width(words: str) -> float:
    return sum(CHARACTER_WIDTHS.get(character) or _other_width(character) for character in words)


def _other_width(character: str) -> float:
    """Other scripts get some slack, and an East Asian character takes two places."""
    return 1 if character.isascii() else 1.1 * width_of(character)


@dataclass(frozen=True)
class Picture:
    """A figure. It is drawn only when a format asks for it, at the width that the format has."""

    name: str  # its key in `.figures()`
    caption: Text
    alternative: str  # for a reader who cannot see it
    # From a width in points to a Drawing. The underscore hides it from templates.
    _draw: Callable[[float], Any] = field(compare=False)
    kind = "picture"


@dataclass(frozen=True)
class Formula:
    tex: str
    kind = "formula"


Block = Paragraph | Heading | Bullets | Grid | Picture | Formula


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    blocks: Sequence[Block]
    starts_appendix: bool = False

    def is_on_paper(self) -> bool:
        """False if all of it is folded away, so that only a screen has it."""
        return not all(map(_is_folded, self.blocks))


def _is_folded(block: Block) -> bool:
    if isinstance(block, Bullets):
        return block.role == "folded"
    return isinstance(block, Grid) and block.folded


@dataclass(frozen=True)
class Report:
    title: str
    byline: str  # the author and the date
    scope: str  # "2 tables, 21 measures, 95% intervals"
    paper: str
    sections: Sequence[Section]
    author: str = ""
    logo: str = ""  # a data: address

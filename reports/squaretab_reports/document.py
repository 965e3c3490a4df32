"""A report as plain data, between what it says and how a format shows it.

Text is always text: only a Span's style, never its characters, asks for formatting.
House templates walk these classes, so no field or kind of block may go, and no new kind come.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from squaretab.writing import printable, width_of

Style = Literal["", "strong", "sub", "quiet", "break"]
PAGE_WIDTH = 122  # in digits of a table's font
SHADES = ("ffffff", "e6eff8", "c9def1", "a6c8e6", "7fafd9", "5a96cb")  # black type shows on all


@dataclass(frozen=True)
class Span:
    text: str
    style: Style = ""
    link: str = ""  # an anchor in this report


Text = tuple[Span, ...]
Part = str | Span | Text
BREAK = Span(" ", "break")


def text(*parts: Part) -> Text:
    spans: list[Span] = []
    for part in parts:
        if isinstance(part, str):
            part = Span(part)
        for span in part if isinstance(part, tuple) else [part]:
            _append(spans, span)
    return tuple(spans)


def _append(spans: list[Span], span: Span) -> None:
    words = span.text if span.text.isprintable() else printable(span.text)
    if not words:
        return
    last = spans[-1] if spans else BREAK
    if not (span.style or span.link or last.style or last.link):
        spans[-1] = Span(last.text + words)  # fewer spans are quicker to set
    else:
        spans.append(span if words is span.text else replace(span, text=words))


def strong(words: str) -> Span:
    return Span(words, "strong")


def quiet(words: str) -> Span:
    return Span(words, "quiet")


def plain(spans: Text) -> str:
    return "".join(f"_{span.text}" if span.style == "sub" else span.text for span in spans)


def joined(items: Iterable[Part], between: Part = ", ", last: Part = " and ") -> Text:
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
    on_colours: bool = False  # it explains colours, which not every format has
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
    """A row of a grid. With a single cell it heads the rows that follow."""

    cells: Sequence[Text]
    marked: int | None = None  # the cell on a table's diagonal
    shades: Sequence[int] = ()  # of each cell, as a place in SHADES


@dataclass(frozen=True)
class Grid:
    """The first `stub` columns are words, which may wrap. The others are numbers, which may not."""

    caption: Text
    head: Sequence[Text]
    lines: Sequence[Line]
    stub: int = 1
    note: Text = ()
    narrow: bool = False  # as wide as its content, not as the page
    beside: bool = False  # a narrow one that has room beside the one before it
    reflow: int = 0  # on a phone a row is set with so many cells to a line; 0: it scrolls
    folded: bool = False  # too long for pages: on screen it opens on demand
    kind = "grid"

    def with_marks_explained(self, meanings: dict[str, str], more: str = "") -> "Grid":
        """With a note on those marks that its numbers bear."""
        used = "".join(plain(cell) for line in self.lines for cell in line.cells[self.stub :])
        found = [f"{mark} {meaning}" for mark, meaning in meanings.items() if mark in used]
        return replace(self, note=text(" ".join([*found, more]).strip()))

    def widths(self) -> list[int]:
        """What each column needs, in digits."""

        def need(k: int) -> int:
            cells = [line.cells[k] for line in self.lines if len(line.cells) > 1]
            body = max((width for cell in cells for width in _line_widths(cell)), default=0)
            word = max(map(width_of, plain(self.head[k]).split()), default=0)
            return max(min(body, 30) if k < self.stub else body, min(word + 1, 14)) + 2

        return [need(k) for k in range(len(self.head))]

    def shares(self) -> list[float]:
        """Each column's share of the page: numbers get what they need, and words what is left."""
        widths = self.widths()
        words, numbers = widths[: self.stub], widths[self.stub :]
        most_stretch = 1 if self.narrow else 1.6
        stretch = min(max(PAGE_WIDTH - sum(numbers), 14 * self.stub) / sum(words), most_stretch)
        needs = [*(width * stretch for width in words), *numbers]
        whole = max(sum(needs), PAGE_WIDTH) if self.narrow else sum(needs)
        return [need / whole for need in needs]

    def parts(self) -> Iterator["Grid"]:
        """The grid cut between columns into even parts, none wider than the page."""
        widths = self.widths()
        stub, numbers = widths[: self.stub], widths[self.stub :]
        room = PAGE_WIDTH - min(sum(stub), 20 * self.stub)
        if sum(numbers) <= room:
            yield self
            return
        pieces = math.ceil(len(numbers) / max(room // max(numbers), 1))
        size = math.ceil(len(numbers) / pieces)
        for start in range(self.stub, len(widths), size):
            kept = [*range(self.stub), *range(start, min(start + size, len(widths)))]
            yield replace(
                self,
                caption=self.caption if start == self.stub else text(self.caption, " (continued)"),
                head=[self.head[k] for k in kept],
                lines=[_columns(line, kept) for line in self.lines],
                note=self.note if kept[-1] == len(widths) - 1 else (),
            )


def _columns(line: Line, kept: list[int]) -> Line:
    if len(line.cells) == 1:
        return line
    marked = kept.index(line.marked) if line.marked in kept else None
    shades = [line.shades[k] for k in kept] if line.shades else []
    return Line([line.cells[k] for k in kept], marked, shades)


def _line_widths(cell: Text) -> list[int]:
    widths = [0.0]
    for span in cell:
        if span.style == "break":
            widths.append(0)
        else:  # points, commas and spaces are half a digit wide
            columns = len(span.text) if span.text.isascii() else width_of(span.text)
            width = columns - sum(map(span.text.count, "., ")) / 2
            widths[-1] += width * (0.9 if span.style == "quiet" else 1)
    return [math.ceil(width) for width in widths]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: Text
    alternative: str
    # From a width to a Drawing. The underscore hides it from templates.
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


@dataclass(frozen=True)
class Report:
    title: str
    byline: str
    scope: str
    paper: str
    sections: Sequence[Section]
    author: str = ""
    logo: str = ""  # a data: address

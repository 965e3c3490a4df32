"""Printed text as words that know where they stand."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from squaretab.reading.sources.sheet import is_text
from squaretab.table.numbers import BRACKETED
from squaretab.text.plain import width_of

_BOXES = dict.fromkeys(range(0x2500, 0x2580), "-") | dict.fromkeys(map(ord, "│┃║┆┊╎"), "|")
_SAS_BOXES = str.maketrans("‚ƒ„…†‡ˆ‰Š‹Œ", "|-+++++++++")  # rules only in SAS's own font
_RULE = re.compile(r"^[ :+|]*[-=_]{2}[-=_ :+|]*$|^[ :|]*\|[-|: ]*$", re.MULTILINE)
_ECHO = re.compile(r"^(##|#>)", re.MULTILINE)  # before each line of R's output in a document
_BOLD = re.compile(r"\*\*([^*|\n]+)\*\*")
_INTERVAL = r"[(\[][-+\w.]+, ?[-+\w.]+[)\]](?![^ |])"  # a label such as (0,10]
_WORD = re.compile(rf'\||"(?P<quoted>(?:[^"]|"")*)"|{_INTERVAL}|[^ |]*[\d%]{BRACKETED}|[^ |]+')
_SUPPRESSED = re.compile(r"[<≤]=?\d+|[*.…]+|[xX]")


class Word(NamedTuple):
    start: int
    end: int
    text: str

    @property
    def numeric(self) -> bool:
        """Whether it may stand in a column of counts."""
        return not is_text(self.text) or _SUPPRESSED.fullmatch(self.text) is not None


@dataclass
class Line:
    number: int
    words: list[Word]
    bars: list[int]

    @cached_property
    def numbers(self) -> int:
        """How many it ends in."""
        last = list(takewhile(lambda word: word.numeric, reversed(self.words)))
        return len(last) if any(word.text[-1:] not in "xX" for word in last) else 0

    @property
    def phrases(self) -> list[list[Word]]:
        phrases: list[list[Word]] = []
        for word in self.words:
            if (
                phrases
                and word.start - phrases[-1][-1].end == 1
                and word.start - 1 not in self.bars
            ):
                phrases[-1].append(word)
            else:
                phrases.append([word])
        return phrases


class Span(NamedTuple):
    """A field between two gutters."""

    start: int
    end: int
    numeric: bool = False  # no line has anything in it but one number

    def words_of(self, line: Line) -> list[Word]:
        return [word for word in line.words if self.start <= word.start < self.end]


def joined(words: list[Word]) -> str:
    return " ".join(word.text for word in words)


def _plain_rules(text: str) -> str:
    return text.translate(_SAS_BOXES if "ƒƒƒ" in text else _BOXES)


def is_ruled(text: str) -> bool:
    return any("-" in rule[0] for rule in _RULE.finditer(_plain_rules(text)))


def lines_of(text: str) -> list[Line]:
    """Without the rules."""
    text = _BOLD.sub(r"  \1  ", _plain_rules(text))
    if 2 * len(_ECHO.findall(text)) > sum(bool(line.strip()) for line in text.split("\n")):
        text = _ECHO.sub("  ", text)
    lines = enumerate(text.replace("\u00a0", " ").split("\n")[:-1], 1)
    return [_line(number, line) for number, line in lines if not _RULE.fullmatch(line)]


def _line(number: int, text: str) -> Line:
    line = Line(number, [], [])
    plain, column, done = text.isascii(), 0, 0
    for match in _WORD.finditer(text.removesuffix("\\")):  # pandas ends a wrapped line so
        start, end = match.span()
        if not plain:  # East Asian characters take two columns
            start = column + start - done
            end = column = start + width_of(match[0])
            done = match.end()
        if match[0] == "|":
            line.bars.append(start)
        else:
            word = match[0] if match["quoted"] is None else match["quoted"].replace('""', '"')
            line.words.append(Word(start, end, word))
    return line


def spans_of(lines: list[Line]) -> list[Span]:
    """The stretches in which any of the lines has a word."""
    spans: list[Span] = []
    seen: set[int] = set()
    for word, number in sorted((word, line.number) for line in lines for word in line.words):
        if spans and word.start <= spans[-1].end:
            start, end, numeric = spans[-1]
            numeric = numeric and word.numeric and number not in seen
            spans[-1] = Span(start, max(end, word.end), numeric)
            seen.add(number)
        else:
            spans.append(Span(word.start, word.end, word.numeric))
            seen = {number}
    return spans

"""Split lines into cells. A quoted cell may hold line ends; a stray quote joins no lines."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.sources.sheet import Row, is_text
from squaretab.table.numbers import is_number

WIDE_GAPS, GAPS = "  ", " "
LONGEST_CELL = 2**26
WITNESSES = 20  # lines after a quote that are enough to tell whether it is a stray one
_QUOTED = r'"((?:[^"]|"")*)"'
_WORDS = {
    GAPS: re.compile(rf"{_QUOTED}|([^ \t]+)"),
    WIDE_GAPS: re.compile(rf"{_QUOTED}|([^ \t]+(?: [^ \t]+)*)"),
}


@dataclass
class Splitter:
    """Takes a text in pieces, each of whole lines."""

    separator: str
    where: str = ""
    notes: list[Note] = field(default_factory=list)
    line: int = 1  # the next to be split
    held: str = ""  # a record whose quoted cell goes on in the next piece
    width: int = 0  # of the last record

    def rows(self, text: str, last: bool = True) -> Iterator[Row]:
        # Files that were joined end to end have byte-order marks inside.
        lines = io.StringIO(self.held + text.replace("\ufeff", "")).readlines()
        self.held, end = "", self.line + len(lines)
        if self.separator in _WORDS:
            for line in lines:
                yield self._row(_unquoted(_WORDS[self.separator].findall(line.rstrip("\n"))), 1)
            return
        csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
        lines.append("\n")  # only a record that is still open takes this in
        try:
            while self.line < end and not self.held:
                yield from self._records(lines, len(lines) - 1 - (end - self.line), last)
        except csv.Error as error:
            raise InputError(
                f"{self.where}, line {self.line}: {error}. Check its quotation marks."
            ) from None

    def _records(self, lines: list[str], first: int, last: bool) -> Iterator[Row]:
        """From the line `first` to the end, or to a stray quote."""
        following = map(lines.__getitem__, range(first, len(lines)))
        reader = csv.reader(following, delimiter=self.separator, skipinitialspace=True)
        start = first
        while start < len(lines) - 1:
            cells, stop = next(reader), first + reader.line_num
            if stop - start > 1:
                still_open = stop == len(lines)
                witnesses = lines[start + 1 : min(stop, start + 1 + WITNESSES, len(lines) - 1)]
                stray = self._are_records(lines[start], witnesses)
                if still_open and not last and not (stray and len(witnesses) == WITNESSES):
                    self.held = "".join(lines[start:-1])
                    return
                if stray:
                    yield self._with_stray_quote(lines[start])
                    return
                if still_open:
                    raise csv.Error("a quotation mark is not closed")
            yield self._row(cells, stop - start)
            start = stop

    def _row(self, cells: list[str], lines: int) -> Row:
        self.line += lines
        self.width = len(cells) or self.width
        return Row(self.line - lines, [cell.strip() for cell in cells])

    def _literally(self, line: str) -> list[str]:
        """The cells, if a quote that the line does not close is an ordinary character."""
        mark = re.escape(self.separator)
        cell = rf"(?: *{_QUOTED} *|([^{mark}]*)){mark}"
        return _unquoted(re.findall(cell, line.rstrip("\n") + self.separator))

    def _are_records(self, line: str, following: list[str]) -> bool:
        """Whether the lines that a quote would join are each a whole record by themselves."""
        first = self._literally(line)

        def alike(a: str, b: str) -> bool:
            unlike = is_number(a.strip()) and is_text(b.strip())
            return '"' in a or not (unlike or (b.startswith(" ") and not a.startswith(" ")))

        others = [self._literally(other) for other in following if other.strip()]
        whole = sum(len(cells) == len(first) and all(map(alike, first, cells)) for cells in others)
        return len(first) == self.width and 2 * whole >= len(others)

    def _with_stray_quote(self, line: str) -> Row:
        if all(note.code != "stray_quote" for note in self.notes):
            message = (
                f"Line {self.line} has a quotation mark that it does not close. The lines after it "
                "look like records, so such marks are read as ordinary characters."
            )
            self.notes.append(Note("stray_quote", message, warning=True))
        return self._row(self._literally(line), 1)


def _unquoted(found: list[tuple[str, str]]) -> list[str]:
    return [bare or quoted.replace('""', '"') for quoted, bare in found]

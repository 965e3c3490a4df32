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

# The separators of aligned text: any run of spaces, or only runs of two or more.
GAPS, WIDE_GAPS = " ", "  "
MAX_CELL_LENGTH = 2**26
LOOKAHEAD_LINES = 20  # after a quote: enough to tell whether it is a stray one
_QUOTED = r'"((?:[^"]|"")*)"'
_ALIGNED_CELL = {
    GAPS: re.compile(rf"{_QUOTED}|([^ \t]+)"),
    WIDE_GAPS: re.compile(rf"{_QUOTED}|([^ \t]+(?: [^ \t]+)*)"),
}


@dataclass
class Splitter:
    """Splits a text that comes in pieces, each of whole lines, and numbers its rows."""

    separator: str
    where: str = ""
    notes: list[Note] = field(default_factory=list)
    line: int = 1  # the next to be split
    open_record: str = ""  # a record whose quoted cell goes on in the next piece
    width: int = 0  # of the last record

    def rows(self, text: str, last: bool = True) -> Iterator[Row]:
        """The rows of the next piece. Unless it is the `last`, a quoted cell may stay open."""
        # Files that were joined end to end have byte-order marks inside.
        lines = io.StringIO(self.open_record + text.replace("\ufeff", "")).readlines()
        self.open_record = ""
        first_line, end = self.line, self.line + len(lines)
        if self.separator in _ALIGNED_CELL:
            for line in lines:
                matches = _ALIGNED_CELL[self.separator].findall(line.rstrip("\n"))
                yield self._row(_unquoted(matches), 1)
            return
        csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_LENGTH))
        lines.append("\n")  # only a record that is still open takes this in
        try:
            while self.line < end and not self.open_record:
                yield from self._records(lines, self.line - first_line, last)
        except csv.Error as error:
            raise InputError(
                f"{self.where}, line {self.line}: {error}. Check its quotation marks."
            ) from None

    def _records(self, lines: list[str], first: int, last: bool) -> Iterator[Row]:
        """The rows from `lines[first]` to the end, or to the first that has a stray quote."""
        following = map(lines.__getitem__, range(first, len(lines)))
        reader = csv.reader(following, delimiter=self.separator, skipinitialspace=True)
        start = first
        while start < len(lines) - 1:
            cells, stop = next(reader), first + reader.line_num
            if stop - start > 1:  # a quote has joined lines
                still_open = stop == len(lines)
                joined = lines[start + 1 : min(stop, start + 1 + LOOKAHEAD_LINES, len(lines) - 1)]
                stray = self._are_records(lines[start], joined)
                surely_stray = stray and len(joined) == LOOKAHEAD_LINES
                if still_open and not last and not surely_stray:
                    self.open_record = "".join(lines[start:-1])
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

    def _literal_cells(self, line: str) -> list[str]:
        """The cells, if a quote that the line does not close is an ordinary character."""
        mark = re.escape(self.separator)
        cell = rf"(?: *{_QUOTED} *|([^{mark}]*)){mark}"
        return _unquoted(re.findall(cell, line.rstrip("\n") + self.separator))

    def _are_records(self, line: str, following: list[str]) -> bool:
        """Whether the lines that a quote would join are each a whole record by themselves."""
        first = self._literal_cells(line)
        if len(first) != self.width:
            return False
        others = [self._literal_cells(other) for other in following if other.strip()]
        same_width = [cells for cells in others if len(cells) == len(first)]
        records = sum(all(map(_are_alike, first, cells)) for cells in same_width)
        return 2 * records >= len(others)

    def _with_stray_quote(self, line: str) -> Row:
        if all(note.code != "stray_quote" for note in self.notes):
            message = (
                f"Line {self.line} has a quotation mark that it does not close. The lines after it "
                "look like records, so such marks are read as ordinary characters."
            )
            self.notes.append(Note("stray_quote", message, warning=True))
        return self._row(self._literal_cells(line), 1)


def _are_alike(above: str, below: str) -> bool:
    """Whether two cells could stand in one column. The one with the stray quote fits any."""
    if '"' in above:
        return True
    text_under_number = is_number(above.strip()) and is_text(below.strip())
    like_prose = below.startswith(" ") and not above.startswith(" ")
    return not text_under_number and not like_prose


def _unquoted(matches: list[tuple[str, str]]) -> list[str]:
    return [bare or quoted.replace('""', '"') for quoted, bare in matches]

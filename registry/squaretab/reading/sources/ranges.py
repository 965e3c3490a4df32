"""The part of a sheet that the user named, as in B4:F9."""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, dropwhile, islice, takewhile

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.sources.batch import Batch, Selection
from squaretab.reading.sources.sheet import Row, Sheet
from squaretab.table.account import Use
from squaretab.text.option_names import option

HEAD_ROWS = 6000  # more than the largest matrix has
_CORNER = r"\$?([A-Z]{0,3})\$?(\d{0,9})"


@dataclass
class _Range(Sheet):
    rows: Iterator[Row] = field(default_factory=lambda: iter(()))

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Batch]:
        return self.rows


def column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    return sum((ord(c) - ord("A") + 1) * 26**k for k, c in enumerate(reversed(letters)))


def _bounds(text: str) -> tuple[int, int, int, int]:
    """The first and last row and column, counted from 1. What is left out is open."""
    found = re.fullmatch(f"{_CORNER}:{_CORNER}", text.upper().replace(" ", ""))
    if found:
        top, bottom = int(found[2] or 1), int(found[4] or sys.maxsize)
        left, right = column_number(found[1]) or 1, column_number(found[3]) or sys.maxsize
        if 0 < top <= bottom and left <= right:
            return top, bottom, left, right
    raise InputError(
        f"{text!r} is not a range. Give the top left and the bottom right cell, as in "
        f"{option('range', 'B4:F9')}."
    )


def ranged(sheet: Sheet, text: str) -> Sheet:
    top, bottom, left, right = _bounds(text)
    if sheet.headed:  # a frame's header is row 0, but a spreadsheet would show it in row 1
        top, bottom = top - 1, bottom - 1
    every = chain(sheet.head, (row for row in sheet.rest() if isinstance(row, Row)))
    inside = takewhile(lambda r: r.line <= bottom, dropwhile(lambda r: r.line < top, every))
    rows = (Row(row.line, row.cells[left - 1 : right], row.prose) for row in inside)
    sheet.notes.append(Note("range", f"Only the cells {text.upper()} are read."))
    sheet.account.append(Use("cells", f"cells outside {text.upper()}", False, "not in the range"))
    return _Range(
        sheet.where,
        list(islice(rows, HEAD_ROWS)),
        sheet.name,
        sheet.unit,
        sheet.notes,
        sheet.account,
        offset=left - 1,
        headed=sheet.headed and top == 0,
        value_labels=sheet.value_labels,
        lost_order=sheet.lost_order,
        saved_weight=sheet.saved_weight,
        merged={(line, k - left + 1): cell for (line, k), cell in sheet.merged.items()},
        hidden_lines=sheet.hidden_lines,
        hidden_columns={k - left + 1 for k in sheet.hidden_columns},
        rows=rows,
    )

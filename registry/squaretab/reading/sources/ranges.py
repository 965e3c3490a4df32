"""The part of a sheet that the user named, as in B4:F9."""

import re
import sys
from itertools import takewhile

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.sources.sheet import Row, Sheet
from squaretab.table.account import Use
from squaretab.text.option_names import option

_CORNER = r"\$?([A-Z]{0,3})\$?(\d{0,9})"


def column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    return sum((ord(c) - ord("A") + 1) * 26**k for k, c in enumerate(reversed(letters)))


def _bounds(text: str) -> tuple[int, int, int, int]:
    """The first and last row and column, counted from 1. What is left out is open."""
    corners = re.fullmatch(f"{_CORNER}:{_CORNER}", text.upper().replace(" ", ""))
    if corners:
        top, bottom = int(corners[2] or 1), int(corners[4] or sys.maxsize)
        left, right = column_number(corners[1]) or 1, column_number(corners[3]) or sys.maxsize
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
    below = (row for row in sheet.all_rows() if row.line >= top)
    inside = takewhile(lambda row: row.line <= bottom, below)
    rows = (Row(row.line, row.cells[left - 1 : right], row.prose) for row in inside)
    sheet.notes.append(Note("range", f"Only the cells {text.upper()} are read."))
    sheet.account.append(Use("cells", f"cells outside {text.upper()}", False, "not in the range"))
    return sheet.with_rows(
        rows,
        offset=left - 1,
        headed=sheet.headed and top == 0,
        indexed=False,
        merged={(line, k - left + 1): cell for (line, k), cell in sheet.merged.items()},
        hidden_columns={k - left + 1 for k in sheet.hidden_columns},
    )

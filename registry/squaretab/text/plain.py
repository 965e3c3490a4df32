"""Results as plain text: aligned columns, CSV and JSON."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_EXTRA_DECIMALS = 2  # that a tiny number may take in a column; beyond them it gets an exponent


def printable(text: object) -> str:
    """One line, with nothing that a terminal would obey or an XML file would reject."""
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else "�", str(text))


def width_of(text: str) -> int:
    """In columns: East Asian characters take two, and combining marks none."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in spacing)


def aligned(rows: Sequence[Sequence[object]], left: Iterable[int] = (0,)) -> str:
    """Columns of text. Those in `left` are flush left, and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    flush = set(left)

    def padded(k: int, cell: str) -> str:
        gap = " " * (widths[k] - width_of(cell))
        return cell + gap if k in flush else gap + cell

    return "".join("  ".join(map(padded, range(len(row)), row)).rstrip() + "\n" for row in cells)


def fixed(number: float | None, decimals: int) -> str:
    """Never 0.000 for a number that is not zero: that would read as a model that holds."""
    if number is None:
        return "–"
    if math.isinf(number):
        return "∞" if number > 0 else "-∞"
    text = f"{number:.{decimals}f}"
    if number == 0 or float(text) != 0:
        return text
    first_digit = -math.floor(math.log10(abs(number)))  # its decimal place
    if first_digit <= decimals + _EXTRA_DECIMALS:
        return f"{number:.{first_digit}f}"
    return f"{number:.0e}"


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    out = io.StringIO()
    columns = dict.fromkeys(key for row in rows for key in row)
    writer = csv.DictWriter(out, list(columns), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: _inert(cell) if isinstance(cell, str) else cell for key, cell in row.items()}
        )
    return out.getvalue()


def _inert(text: str) -> str:
    text = printable(text)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def bounds_text(bounds: tuple[float | None, float | None]) -> str:
    low, high = bounds
    left = "(-∞" if low is None else f"[{low:.5g}"
    right = "∞)" if high is None else f"{high:.5g}]"
    return f"{left}, {right}"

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
    """`text` on one line, with nothing that a terminal would obey or an XML file would reject.

    Examples
    --------
    >>> from squaretab.writing import printable
    >>> printable("two" + chr(10) + "lines")
    'two lines'
    """
    return _CONTROL.sub(lambda match: " " if match[0].isspace() else "�", str(text))


def width_of(text: str) -> int:
    """The width of `text` in columns: East Asian characters take two, and combining marks none.

    Examples
    --------
    >>> from squaretab.writing import width_of
    >>> width_of("管理職")
    6
    """
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in spacing)


def aligned(rows: Sequence[Sequence[object]], left: Iterable[int] = (0,)) -> str:
    """`rows` as one text, in columns. Those numbered in `left` are flush left, the others right.

    Examples
    --------
    >>> from squaretab.writing import aligned
    >>> print(aligned([["low", 7], ["middle", 120]]), end="")
    low       7
    middle  120
    """
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    flush = set(left)

    def padded(k: int, cell: str) -> str:
        gap = " " * (widths[k] - width_of(cell))
        return cell + gap if k in flush else gap + cell

    return "".join("  ".join(map(padded, range(len(row)), row)).rstrip() + "\n" for row in cells)


def fixed(number: float | None, decimals: int) -> str:
    """`number` as text with so many `decimals`, or a dash for None.

    A number that is not zero gets more decimals if it needs them, since 0.000 would read as a
    model that holds.

    Examples
    --------
    >>> from squaretab.writing import fixed
    >>> fixed(0.18514, 3), fixed(0.00004, 3)
    ('0.185', '0.00004')
    """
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
    """`rows`, each a mapping from column names to values, as CSV text.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.

    Examples
    --------
    >>> from squaretab.writing import csv_text
    >>> print(csv_text([{"label": "=A1", "count": 3}]), end="")
    label,count
    '=A1,3
    """
    out = io.StringIO()
    columns = dict.fromkeys(key for row in rows for key in row)
    writer = csv.DictWriter(out, list(columns), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({key: _not_a_formula(cell) for key, cell in row.items()})
    return out.getvalue()


def _not_a_formula(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def bounds_text(bounds: tuple[float | None, float | None]) -> str:
    low, high = bounds
    left = "(-∞" if low is None else f"[{low:.5g}"
    right = "∞)" if high is None else f"{high:.5g}]"
    return f"{left}, {right}"

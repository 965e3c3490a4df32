"""Results as plain text: aligned columns, CSV and JSON."""

import csv
import dataclasses
import io
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """One line, with nothing that a terminal would obey or an XML file would reject."""
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else "�", str(text))


def width_of(text: str) -> int:
    """In columns: East Asian characters take two, and combining marks none."""
    wide = (unicodedata.east_asian_width(c) in "WF" for c in text if not unicodedata.combining(c))
    return sum(1 + each for each in wide)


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
    if number and not float(text):
        places = 1 - math.floor(math.log10(abs(number)))
        return f"{number:.{places - 1}f}" if places <= decimals + 3 else f"{number:.0e}"
    return text


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    out = io.StringIO()
    writer = csv.DictWriter(
        out, list({key: None for row in rows for key in row}), lineterminator="\n"
    )
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: _inert(cell) if isinstance(cell, str) else cell for key, cell in row.items()}
        )
    return out.getvalue()


def _inert(text: str) -> str:
    text = printable(text)
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text


def _plain(item: Any) -> Any:
    """What JSON can hold. It has no infinite number, so that is written as text."""
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, float) and math.isinf(item):
        return "Infinity" if item > 0 else "-Infinity"
    if isinstance(item, str | int | float | None):
        return item
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    if isinstance(item, Mapping):
        return {key: _plain(each) for key, each in item.items()}
    return {field.name: _plain(getattr(item, field.name)) for field in dataclasses.fields(item)}


def json_text(document: Mapping[str, Any]) -> str:
    """Strict JSON at full precision, with one result on each line."""

    def line(item: Any) -> str:
        return json.dumps(_plain(item), allow_nan=False)

    def part(value: Any) -> str:
        if isinstance(value, list | tuple) and value:
            return "[\n" + ",\n".join(f"  {line(item)}" for item in value) + "\n ]"
        return line(value)

    return "{\n" + ",\n".join(f" {line(k)}: {part(v)}" for k, v in document.items()) + "\n}\n"


def bounds_text(bounds: tuple[float | None, float | None]) -> str:
    low, high = bounds
    return ("(-∞" if low is None else f"[{low:.5g}") + (
        ", ∞)" if high is None else f", {high:.5g}]"
    )

"""Find what separates the cells of a text file, and split lines by it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from squaretab.errors import InputError
from squaretab.tables.numbers import Cell, is_number
from squaretab.tables.sources.sheet import Row

SEPARATORS = "\t;,|"
WIDE_GAPS, GAPS = "  ", " "
_WORDS = {
    GAPS: re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)'),
    WIDE_GAPS: re.compile(r'"((?:[^"]|"")*)"|([^ \t]+(?: [^ \t]+)*)'),
}


def split(text: str, separator: str, first_line: int, where: str) -> Iterator[Row]:
    if separator in _WORDS:
        for line, words in enumerate(text.split("\n")[:-1], first_line):
            found = _WORDS[separator].findall(words)
            yield Row(line, [(bare or quoted.replace('""', '"')).strip() for quoted, bare in found])
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for typed in reader:
            cells: list[Cell] = [cell.strip() for cell in typed]
            if reader.line_num + first_line - line > 4 and any(separator in c for c in typed):
                raise csv.Error("a quotation mark is not closed")
            yield Row(line, cells)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{where}, line {line}: {error}. Check its quotation marks.") from None


def mark_prose(rows: list[Row], text: str, separator: str) -> list[Row]:
    """Tell a title such as 'Japan, 1955' from data, in a file whose data have no such spaces."""
    lines = text.split("\n")
    spaced = {k + 1 for k, line in enumerate(lines) if re.search(r", \S", line) and '"' not in line}
    if separator != "," or 2 * len(spaced) > sum("," in line for line in lines):
        return rows
    return [Row(row.line, row.cells, row.line in spaced) for row in rows]


def separator_of(text: str) -> str:
    """The one that gives the most lines of one width, and the most numbers in them."""
    lines = [line[:2000] for line in text.split("\n")[:2000] if line.strip()][:200]
    sample = "\n".join(lines) + "\n"
    trials = {s: _regular_rows(sample, s) for s in (*SEPARATORS, GAPS, WIDE_GAPS)}
    scores = {
        s: sum(1 + sum(map(is_number, row.cells)) for row in rows) for s, rows in trials.items()
    }
    best = max(SEPARATORS, key=scores.__getitem__)
    gaps = max(GAPS, WIDE_GAPS, key=lambda s: _evenness(trials[s]))
    # Spaces are inside labels and numbers too, so they win only if they leave no separator behind.
    left = sum(any(best in str(c) and not is_number(c) for c in row.cells) for row in trials[gaps])
    if scores[gaps] > scores[best] and 2 * left < len(trials[gaps]) and not scores["\t"]:
        return gaps
    return best if scores[best] else ","


def _regular_rows(sample: str, separator: str) -> list[Row]:
    """The rows of about the usual width."""
    try:
        rows = [row for row in split(sample, separator, 1, "") if len(row.cells) > 1]
    except InputError:
        rows = [
            Row(0, [*line.split(separator)]) for line in sample.split("\n") if separator in line
        ]
    if len(rows) < 2:
        return []
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width))
    return [row for row in rows if abs(len(row.cells) - usual) <= 1 + usual // 20]


def _evenness(rows: list[Row]) -> int:
    """How many rows are equally wide. A heading one short of the row under it counts too."""
    widths = [len(row.cells) for row in rows]
    usual = max(set(widths), key=widths.count, default=0)
    return widths.count(usual) + (
        usual > 0 and widths[max(widths.index(usual) - 1, 0)] == usual - 1
    )

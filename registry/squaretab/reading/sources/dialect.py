"""Find what separates the cells of a text file."""

import re
from collections import Counter
from itertools import islice

from squaretab.reading.sources.sheet import Row
from squaretab.reading.sources.splitter import GAPS, WIDE_GAPS, Splitter
from squaretab.table.numbers import is_number

SEPARATORS = "\t;,|"
SAMPLE_LINES, SAMPLE_WIDTH = 200, 2000


def mark_prose(rows: list[Row], text: str, separator: str) -> list[Row]:
    """Tell a title such as 'Japan, 1955' from data, in a file whose data have no such spaces."""
    lines = text.split("\n")
    spaced = {k + 1 for k, line in enumerate(lines) if re.search(r", \S", line) and '"' not in line}
    if separator != "," or 2 * len(spaced) > sum("," in line for line in lines):
        return rows
    return [Row(row.line, row.cells, row.line in spaced) for row in rows]


def separator_of(text: str) -> str:
    """The one that gives the most lines of one width, and the most numbers in them."""
    lines = (line for line in text.split("\n") if line.strip())
    sample = "".join(_shortened(line) + "\n" for line in islice(lines, SAMPLE_LINES))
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


def _shortened(line: str) -> str:
    """Its start, with any quote that the rest would close."""
    return line[:SAMPLE_WIDTH] + ('"' if line.count('"', SAMPLE_WIDTH) % 2 else "")


def _regular_rows(sample: str, separator: str) -> list[Row]:
    """The rows of about the usual width."""
    rows = [row for row in Splitter(separator).rows(sample, last=False) if len(row.cells) > 1]
    if len(rows) < 2:  # perhaps because a quote is not closed
        lines = [line for line in sample.split("\n") if separator in line and '"' in sample]
        rows = [Row(0, [*line.split(separator)]) for line in lines]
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

"""Join the parts of a table that was too wide for the page, and printed a few columns at a time."""

from itertools import takewhile

from squaretab.reading.sources.sheet import Row
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text
from squaretab.table.numbers import Cell, is_number


def unwrapped(rows: list[Row]) -> tuple[list[Row], dict[int, int]]:
    """The rows; and for each line that was joined to an earlier one, which that is."""
    rows = list(rows)
    stub = {row.at(0) for row in rows} - {""}
    continued: dict[int, int] = {}
    first = None
    for k, row in enumerate(rows):
        if is_number(row.at(0)) or row.at(1) not in stub or not _labels(row) <= stub:
            continue
        height = 0 if first is None else _repeated_rows(rows, first, k)
        if first is None or not height:
            first = k
            continue
        width = rows[first].length
        if is_total_label(label_text(row.filled[-1])) and rows[first].filled[-1] == row.filled[-1]:
            width -= 1  # every part has the totals
        for j in range(height + 1):
            line, cells, _ = rows[first + j]
            padding: list[Cell] = [""] * (width - len(cells))
            rows[first + j] = Row(line, cells[:width] + padding + rows[k + j].cells[1:])
            continued[rows[k + j].line] = line
    return [row for row in rows if row.line not in continued], continued


def _labels(heading: Row) -> set[Cell]:
    return {
        cell for cell in heading.cells[1:] if cell != "" and not is_total_label(label_text(cell))
    }


def _repeated_rows(rows: list[Row], first: int, second: int) -> int:
    """How many rows have the same labels under both headings; 0 if the second is a new table."""
    a, b = _labels(rows[first]), _labels(rows[second])
    pairs = zip(rows[first + 1 : second], rows[second + 1 :], strict=False)
    height = len(list(takewhile(lambda pair: pair[0].at(0) == pair[1].at(0) != "", pairs)))
    return height if a.isdisjoint(b) and height >= len(a | b) else 0

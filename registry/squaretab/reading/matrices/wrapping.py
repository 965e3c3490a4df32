"""Join the parts of a table that was too wide for the page, and printed a few columns at a time."""

from itertools import takewhile

from squaretab.reading.sources.sheet import Row
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text
from squaretab.table.numbers import Cell, is_number


def unwrapped(rows: list[Row]) -> tuple[list[Row], dict[int, int]]:
    """The rows; and for each line that was joined to an earlier one, which that is."""
    rows = list(rows)
    row_labels = {row.at(0) for row in rows} - {""}
    continued: dict[int, int] = {}
    first = None  # the position of the table's first header
    for k, row in enumerate(rows):
        if is_number(row.at(0)) or row.at(1) not in row_labels or not _labels(row) <= row_labels:
            continue
        if first is None or not (height := _repeated_rows(rows, first, k)):
            first = k
            continue
        last = rows[first].filled[-1]
        each_has_totals = is_total_label(label_text(last)) and last == row.filled[-1]
        width = rows[first].length - each_has_totals
        for j in range(height + 1):
            start, rest = rows[first + j], rows[k + j]
            rows[first + j] = Row(start.line, [*map(start.at, range(width)), *rest.cells[1:]])
            continued[rest.line] = start.line
    return [row for row in rows if row.line not in continued], continued


def _labels(header: Row) -> set[Cell]:
    return {cell for cell in header.cells[1:] if not is_total_label(label_text(cell))} - {""}


def _repeated_rows(rows: list[Row], first: int, second: int) -> int:
    """How many rows have the same labels under both headers; 0 if the second is a new table."""
    a, b = _labels(rows[first]), _labels(rows[second])
    pairs = zip(rows[first + 1 : second], rows[second + 1 :], strict=False)
    height = len(list(takewhile(lambda pair: pair[0].at(0) == pair[1].at(0) != "", pairs)))
    return height if a.isdisjoint(b) and height >= len(a | b) else 0

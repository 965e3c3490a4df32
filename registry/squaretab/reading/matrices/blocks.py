"""Cut a sheet into blocks: runs of rows of numbers, each with the lines of text above it."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, pairwise

from squaretab.reading.sources.sheet import (
    DASHES,
    Row,
    column_of,
    commonest_length,
    indent,
    is_text,
    mostly,
)
from squaretab.table.numbers import UNCOMPUTED, Cell, is_number

MAX_LABEL_COLUMNS = 4
CELLS_INSPECTED = 50  # of a row: enough to tell its kind, however wide the sheet
COLUMNS_AFTER_A_REMARK = 3  # if these hold no number, the counts have ended
_RULE = re.compile(r"[-=_+|:]{4,}")
_SUPPRESSED = re.compile(rf"[<≤]\s?\d+|[-–—*]+|{UNCOMPUTED}")


@dataclass(frozen=True)
class Block:
    above: list[Row]  # titles and headings
    body: list[Row]  # may start with a heading made of numbers
    below: list[Row] = field(default_factory=list)  # up to the next block's body
    title: Row | None = None  # if it stands under the header

    @cached_property
    def width(self) -> int:
        return commonest_length(self.body)

    @cached_property
    def indent(self) -> int:
        return indent(self.body)

    @cached_property
    def first_column_after_labels(self) -> int:
        """The first column after those that are mostly words, and so must be labels."""
        after, numeric_columns = self.indent, 0
        for k in range(self.indent, min(self.indent + MAX_LABEL_COLUMNS, self.width - 1)):
            cells = [cell for cell in column_of(self.body, k) if cell not in DASHES]
            if not mostly(is_text, cells):
                numeric_columns += bool(cells)
                continue
            # Words after two columns of numbers, with none following, are remarks and no labels.
            stop = min(k + 1 + COLUMNS_AFTER_A_REMARK, self.width)
            following = (cell for row in self.body for cell in row.cells[k + 1 : stop])
            are_remarks = numeric_columns > 1 and not any(map(is_number, following))
            if not are_remarks:
                after, numeric_columns = k + 1, 0
        return after

    @property
    def has_word_labels(self) -> bool:
        return self.first_column_after_labels > self.indent


def is_rule(row: Row) -> bool:
    cells = row.filled[:CELLS_INSPECTED]
    return bool(cells) and all(_RULE.fullmatch(str(cell)) for cell in cells)


def blocks_of(rows: list[Row]) -> list[Block]:
    rows = [row for row in rows if not is_rule(row)]
    content = [row for row in rows if row.filled]
    lines_of_counts = _lines_of_counts(content)
    after_gap = {row.line for previous, row in pairwise(rows) if not previous.filled}
    blocks: list[Block] = []
    text: list[Row] = []
    for are_counts, group in groupby(content, lambda row: row.line in lines_of_counts):
        run = list(group)
        if not are_counts or len(run) < 2:
            text += run
            continue
        for body in _split_at_gaps(run, after_gap):
            blocks.append(Block(text, body))
            text = blocks[-1].below
    return _with_first_title([pane for block in blocks for pane in _panes(block)])


def _lines_of_counts(content: list[Row]) -> set[int]:
    """The line numbers of the rows that hold counts."""
    lines = {row.line for row in content if _holds_counts(row)}
    headings = {cell for row in content if row.line not in lines for cell in row.cells[1:]}
    for k, row in enumerate(content):
        first = row.filled[0]
        if not is_text(first):
            continue
        if first in headings and _is_labelled_row(row):
            lines.add(row.line)
        elif first not in headings and row.line in lines:
            nearby = [other for other in content[max(k - 1, 0) : k + 2] if other.line in lines]
            if _is_title_with_number(row, nearby):
                lines.remove(row.line)
    return lines


def _is_title_with_number(row: Row, nearby: list[Row]) -> bool:
    """`nearby` are the row and those of its two neighbours that seem to hold counts."""
    widths = [other.length for other in nearby]
    is_pair_over_wider_rows = row.length == 2 and max(widths) > 3  # as 'Japan, 1955'
    is_prose_of_another_width = bool(row.prose) and widths.count(row.length) == 1
    return is_pair_over_wider_rows or is_prose_of_another_width


def _holds_counts(row: Row) -> bool:
    """Whether a few labels are followed by cells of which at least half are numbers."""
    cells = [
        cell for cell in row.cells[:CELLS_INSPECTED] if cell not in DASHES or cell == UNCOMPUTED
    ]
    are_numbers = [is_number(cell) or cell == UNCOMPUTED for cell in cells]
    if row.is_remark or not any(are_numbers):
        return False
    if len(cells) == 1:  # a row of an unlabelled 2×2 with a blank diagonal, or a title such as 1955
        return len(row.cells) == 2
    first = are_numbers.index(True)
    return first <= MAX_LABEL_COLUMNS and 2 * sum(are_numbers) >= len(cells) - first


def _is_labelled_row(row: Row) -> bool:
    """For a row whose label is also a column heading, one count suffices, even a suppressed one."""
    some_count = any(is_number(c) or _SUPPRESSED.fullmatch(str(c)) for c in row.filled[1:])
    return some_count and row.cells[0] != "" and row.cells.count(row.cells[0]) == 1


def _split_at_gaps(run: list[Row], after_gap: set[int]) -> list[list[Row]]:
    """Empty rows part two matrices only if each has as many rows as columns of numbers."""
    starts = [k for k, row in enumerate(run) if k == 0 or row.line in after_gap]
    parts = [run[start:stop] for start, stop in pairwise([*starts, len(run)])]
    are_whole = all(len(part) >= max(2, sum(map(is_number, part[-1].cells))) for part in parts)
    return parts if are_whole else [run]


def _panes(block: Block) -> list[Block]:
    """Matrices of one shape side by side, parted by an empty column or by their labels again."""
    body = block.body
    row_labels = column_of(body[1:], block.indent)
    spans: list[list[int]] = []
    for k in range(block.indent, max(row.length for row in body)):
        column = column_of(body, k)
        if set(column) == {""}:
            continue
        labels_again = column[1:] == row_labels and any(map(is_text, row_labels))
        if labels_again or not spans or spans[-1][-1] != k - 1:
            spans.append([])
        spans[-1].append(k)
    are_several_alike = len(spans) > 1 and len(set(map(len, spans))) == 1
    min_width_of_a_square = max(2, len(body) - 1)
    if not are_several_alike or len(spans[0]) < min_width_of_a_square:
        return [block]

    def cut(rows: list[Row], span: list[int]) -> list[Row]:
        blank: list[Cell] = [""] * span[0]  # so that the columns keep their numbers
        pieces = (row._replace(cells=blank + row.cells[span[0] : span[-1] + 1]) for row in rows)
        return [row for row in pieces if row.filled]

    panes = [Block(cut(block.above, s), cut(body, s), cut(block.below, s)) for s in spans]
    return panes if all(len(pane.body) == len(body) for pane in panes) else [block]


def _with_first_title(blocks: list[Block]) -> list[Block]:
    """Where one header serves several titled blocks, the first title stands under it."""
    if len(blocks) < 2 or len(blocks[0].above) < 2:
        return blocks
    *others, header, title = blocks[0].above
    only_titles = all(len(block.above) == 1 == block.above[0].length for block in blocks[1:])
    if not (only_titles and title.length == 1 and len(header.filled) > 1):
        return blocks
    return [replace(blocks[0], title=title, above=[*others, header]), *blocks[1:]]

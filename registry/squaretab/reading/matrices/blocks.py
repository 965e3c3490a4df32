"""Cut a sheet into blocks: runs of rows of numbers, each with the lines of text above it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from squaretab.reading.sources.sheet import DASHES, Row, column_of, is_text
from squaretab.table.numbers import UNCOMPUTED, Cell, is_number

MOST_LABEL_COLUMNS = 4
_RULE = re.compile(r"[-=_+|:]{4,}")
_NO_COUNT = re.compile(rf"[<≤]\s?\d+|[-–—*]+|{UNCOMPUTED}")


@dataclass
class Block:
    above: list[Row]  # titles and headings
    body: list[Row]  # may start with a heading made of numbers
    below: list[Row] = field(default_factory=list)  # up to the next block's body
    title: Row | None = None  # if it stands under the header


def is_rule(row: Row) -> bool:
    return bool(row.filled) and all(_RULE.fullmatch(str(cell)) for cell in row.filled[:9])


def blocks_of(rows: list[Row]) -> list[Block]:
    rows = [row for row in rows if not is_rule(row)]
    content = [row for row in rows if row.filled]
    numeric = _numeric_lines(content)
    after_gap = {b.line for a, b in pairwise(rows) if not a.filled}
    blocks: list[Block] = []
    text: list[Row] = []
    for counts, group in groupby(content, lambda row: row.line in numeric):
        run = list(group)
        if not counts or len(run) < 2:
            text += run
            continue
        for body in _split_at_gaps(run, after_gap):
            blocks.append(Block(text, body))
            text = blocks[-1].below
    return [pane for block in blocks for pane in _panes(block)]


def titled(blocks: list[Block]) -> list[Block]:
    """Where one header serves several titled blocks, the first title stands under it."""
    if len(blocks) < 2 or len(blocks[0].above) < 2:
        return blocks
    *others, header, title = blocks[0].above
    lone = all(len(block.above) == 1 == block.above[0].length for block in blocks[1:])
    if not (lone and title.length == 1 and len(header.filled) > 1):
        return blocks
    return [replace(blocks[0], title=title, above=[*others, header]), *blocks[1:]]


def _numeric_lines(content: list[Row]) -> set[int]:
    numeric = {row.line for row in content if _holds_counts(row)}
    heads = {cell for row in content if row.line not in numeric for cell in row.cells[1:]}
    for k, row in enumerate(content):
        first = row.filled[0]
        if row.line not in numeric:  # a row under a column's label, whatever else it holds
            labelled = is_text(first) and first in heads and row.cells.count(first) == 1
            if labelled and row.cells[0] == first and _some_counts(row.filled[1:]):
                numeric.add(row.line)
        elif is_text(first) and first not in heads:  # 'Japan, 1955' beside a wider table is a title
            beside = [r.length for r in content[max(k - 1, 0) : k + 2] if r.line in numeric]
            short = row.length == 2 and max(beside) > 3
            if short or (row.prose and beside.count(row.length) == 1):
                numeric.remove(row.line)
    return numeric


def _some_counts(cells: list[Cell]) -> bool:
    return any(is_number(cell) or _NO_COUNT.fullmatch(str(cell)) for cell in cells)


def _holds_counts(row: Row) -> bool:
    cells = [cell for cell in row.cells[:50] if cell not in DASHES or cell == UNCOMPUTED]
    if not cells or row.is_remark:
        return False
    numbers = [is_number(cell) or cell == UNCOMPUTED for cell in cells]
    if len(cells) == 1:  # a row of a bare 2×2 with no diagonal; else a title such as 1955
        return len(row.cells) == 2 and numbers[0]
    first = numbers.index(True) if any(numbers) else len(cells)
    rest = numbers[first:]
    return first <= MOST_LABEL_COLUMNS and bool(rest) and 2 * sum(rest) >= len(rest)


def _split_at_gaps(run: list[Row], after_gap: set[int]) -> Iterator[list[Row]]:
    """Empty rows part two matrices only if each part is a whole one."""
    starts = [k for k, row in enumerate(run) if k == 0 or row.line in after_gap]
    parts = [run[a:b] for a, b in pairwise([*starts, len(run)])]
    if all(len(part) >= max(2, sum(map(is_number, part[-1].cells))) for part in parts):
        return iter(parts)
    return iter([run])


def _panes(block: Block) -> list[Block]:
    """Matrices of one shape that stand side by side, each with its own labels if any has."""
    body = block.body
    columns = [column_of(body, k) for k in range(max(row.length for row in body))]
    first = next(column for column in columns if set(column) != {""})
    spans: list[list[int]] = []
    for k, column in enumerate(columns):
        if set(column) != {""}:
            again = column[1:] == first[1:] and any(map(is_text, column[1:]))
            if again or not spans or spans[-1][-1] != k - 1:
                spans.append([])
            spans[-1].append(k)
    width = len(spans[0])
    alike = all(len(span) == width for span in spans)
    if len(spans) < 2 or not alike or width < max(2, len(body) - 1):
        return [block]

    def cut(rows: list[Row], span: list[int]) -> list[Row]:
        blank: list[Cell] = [""] * span[0]  # so that the columns keep their numbers
        pieces = (Row(r.line, blank + r.cells[span[0] : span[-1] + 1], r.prose) for r in rows)
        return [row for row in pieces if row.filled]

    panes = [Block(cut(block.above, s), cut(body, s), cut(block.below, s)) for s in spans]
    return panes if all(len(pane.body) == len(body) for pane in panes) else [block]

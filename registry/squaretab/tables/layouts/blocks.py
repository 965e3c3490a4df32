"""Cut a sheet into blocks: runs of rows of numbers, each with the lines of text above it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from squaretab.tables.labels import label_text
from squaretab.tables.numbers import Cell, is_number
from squaretab.tables.sources.sheet import Row

DASHES = ("", "-", "–", "—", "--", "---", "−")
_RULE = re.compile(r"[-=_+|:]{4,}")


@dataclass
class Block:
    above: list[Row]  # titles and headings
    body: list[Row]  # may start with a heading made of numbers
    below: list[Row] = field(default_factory=list)  # up to the next block's body


def is_text(cell: Cell) -> bool:
    return cell not in DASHES and not is_number(cell)


def text_of(row: Row) -> str:
    return (", " if row.prose else " ").join(map(label_text, row.filled))


def blocks_of(rows: list[Row]) -> list[Block]:
    rows = [row for row in rows if not all(_RULE.fullmatch(str(c)) for c in row.filled[:9] or [""])]
    numeric = {row.line for row in rows if _holds_counts(row)}
    content = [row for row in rows if row.filled]
    heads = {cell for row in content if row.line not in numeric for cell in row.cells[1:]}
    for k, row in enumerate(content):  # 'Japan, 1955' beside a wider table is a title
        beside = [r.length for r in content[max(k - 1, 0) : k + 2] if r.line in numeric]
        if row.line in numeric and is_text(row.filled[0]) and row.filled[0] not in heads:
            short = row.length == 2 and max(beside) > 3
            if short or (row.prose and beside.count(row.length) == 1):
                numeric.remove(row.line)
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
    return blocks


def _holds_counts(row: Row) -> bool:
    cells = [cell for cell in row.cells[:50] if cell not in DASHES]
    if not cells or row.is_remark:
        return False
    if len(cells) == 1:  # a row of a bare 2×2 with no diagonal; else a title such as 1955
        return len(row.cells) == 2 and is_number(cells[0])
    first = next((k for k, cell in enumerate(cells) if is_number(cell)), len(cells))
    rest = cells[first:]
    return first <= 4 and bool(rest) and 2 * sum(map(is_number, rest)) >= len(rest)


def _split_at_gaps(run: list[Row], after_gap: set[int]) -> Iterator[list[Row]]:
    """Empty rows part two matrices only if each part is a whole one."""
    starts = [k for k, row in enumerate(run) if k == 0 or row.line in after_gap]
    parts = [run[a:b] for a, b in pairwise([*starts, len(run)])]
    if all(len(part) >= max(2, sum(map(is_number, part[-1].cells))) for part in parts):
        return iter(parts)
    return iter([run])

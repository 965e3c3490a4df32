"""What statistics packages add to a matrix: percentage rows, layers and variable names."""

import re
from collections.abc import Iterator
from itertools import pairwise

from squaretab.tables.labels import label_text
from squaretab.tables.layouts import totals
from squaretab.tables.layouts.blocks import Block
from squaretab.tables.layouts.body import row_labels
from squaretab.tables.layouts.headings import Headings, column_of
from squaretab.tables.sources.sheet import Row

_COUNT_WORDS = ("count", "frequency", "observed", "anzahl", "度数")
NOT_NAMES = re.compile(r"|rownames|row labels|column labels|unnamed: 0|count|frequency", re.I)


def counts_only(block: Block) -> Block:
    """Where each category has several rows (Count, % within ...), keep the counts."""
    for k in range(1, 5):
        kinds = [str(cell).casefold() for cell in column_of(block.body, k)]
        if sum(kind in _COUNT_WORDS for kind in kinds) > 1:
            body = [
                row
                for line, (row, kind) in enumerate(zip(block.body, kinds, strict=True))
                if kind in _COUNT_WORDS or (line == 0 and not kind)
            ]
            above, body = (
                [Row(row.line, row.cells[:k] + row.cells[k + 1 :]) for row in part]
                for part in (block.above, body)
            )
            return Block([r for r in above if r.filled], [r for r in body if r.filled], block.below)
    return block


def layers_of(found: Headings) -> Iterator[tuple[str, list[Row]]]:
    """A crosstab with a layer variable repeats its rows under each value of an outer column."""
    body = found.body
    names = row_labels(body, found.first_count)
    for k in range(found.first_count - 1) if len(set(names)) < len(names) else ():
        outer = [label_text(cell) for cell in column_of(body, k)]
        starts = [j for j, cell in enumerate(outer) if cell and (j == 0 or cell != outer[j - 1])]
        layers = [(outer[a], body[a:b]) for a, b in pairwise([*starts, len(body)])]
        layers = [layer for layer in layers if not totals.says_total(layer[0])]
        if len(layers) > 1 and starts[0] == 0:
            return iter(layers)
    return iter([("", body)])


def variable_names(found: Headings, over: list[Row], between: list[Row]) -> tuple[str, str]:
    k = found.first_count - 1
    if found.header is None or k < 0:
        return "", ""
    rows, columns = label_text(found.header.cells[k]), ""
    if len(parts := re.split(r"\s*\\\s*|\s+/\s+", rows)) == 2:
        rows, columns = parts
    elif between:  # as pandas and R's ftable print
        rows, columns = label_text(between[0].filled[0]), rows
    elif over and not any(over[-1].cells[: k + 1]) and over[-1].filled:
        columns = label_text(over[-1].filled[0])
    if not rows and k > 0:
        rows = label_text(found.body[0].cells[k - 1])
    rows, columns = ("" if NOT_NAMES.fullmatch(name) else name for name in (rows, columns))
    return rows, columns

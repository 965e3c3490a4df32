"""What statistics packages add to a matrix: percentage rows, titles and variable names."""

import re

from squaretab.reading.matrices.blocks import MOST_LABEL_COLUMNS, Block
from squaretab.reading.matrices.headings import Headings, indent, text_columns
from squaretab.reading.sources.sheet import Row, column_of
from squaretab.table.account import Level
from squaretab.table.labels import label_text
from squaretab.table.numbers import is_fraction

COUNT_WORD = re.compile(
    r"count|freq(uency|\.)?|observed|estimate|number|no\.|n|anzahl|effectif|recuento|度数", re.I
)
_NOT_NAMES = re.compile(
    r"|rownames|row labels|column labels|unnamed: 0|count|frequency|(row|col) pct|percent", re.I
)
_LAYER_TITLE = re.compile(r"(?:, ?,|->|Controlling for) (.*=.*)")  # by R, Stata and SAS


def counts_only(block: Block) -> Block:
    """Where each category has several rows (Count, % within ...), keep the counts."""
    return _by_name(block) or _by_place(block) or block


def _by_name(block: Block) -> Block | None:
    for k in range(1, MOST_LABEL_COLUMNS + 1):
        kinds = [str(cell) for cell in column_of(block.body, k)]
        counts = [kind for kind in kinds if COUNT_WORD.fullmatch(kind)]
        # N may as well be a category, as in Y and N.
        if len(counts) > 1 and (len(counts[0]) > 3 or any("%" in kind for kind in kinds)):
            body = [
                row
                for line, (row, kind) in enumerate(zip(block.body, kinds, strict=True))
                if kind in counts or (line == 0 and not kind)
            ]
            above, body = (
                [Row(row.line, [*row.cells[:k], "", *row.cells[k + 1 :]]) for row in part]
                for part in (block.above, body)
            )
            return Block([r for r in above if r.filled], [r for r in body if r.filled], block.below)
    return None


def _by_place(block: Block) -> Block | None:
    """The counts stand beside the label, and the rows under them with none hold fractions."""
    body = block.body
    stub = max(indent(body) + 1, text_columns(body, max(row.length for row in body)))
    labelled = [k for k, row in enumerate(body) if k == 0 or set(row.cells[:stub]) != {""}]
    bare = sorted(set(range(len(body))) - set(labelled))
    followed = all(k + 1 in bare for k in labelled[1:-1])  # a heading, and totals, need not be
    marked = (any(is_fraction(c) or str(c).startswith("(") for c in body[k].cells) for k in bare)
    if len(labelled) < 2 or len(bare) < 2 or not followed or 2 * sum(marked) < len(bare):
        return None
    return Block(block.above, [body[k] for k in labelled], block.below)


def variable_names(found: Headings, over: list[Row], between: list[Row]) -> tuple[str, str]:
    k = found.first_count - 1
    if found.header is None or k < 0:
        return "", ""
    k = max((j for j in range(k + 1) if any(column_of(found.body, j))), default=k)
    rows, columns = label_text(found.header.cells[k]), ""
    if len(parts := re.split(r"\s*\\\s*|\s+/\s+", rows)) == 2:
        rows, columns = parts
    elif between and between[0].length <= found.first_count:  # as pandas and R's ftable print
        rows, columns = label_text(between[0].filled[-1]), rows
    elif over and not any(over[-1].cells[: k + 1]) and over[-1].filled:
        columns = label_text(over[-1].filled[0])
    if not rows and k > 0 and k - 1 not in found.outer:
        rows = label_text(found.body[0].cells[k - 1])
    rows, columns = ("" if _NOT_NAMES.fullmatch(name) else name for name in (rows, columns))
    return rows, columns


def title_levels(over: list[Row], columns: str) -> tuple[Level, ...]:
    """The title nearest to a table; or the strata that it names, as in ', , sex = f'."""
    titles = [row.text for row in over if not (row.is_remark or _NOT_NAMES.fullmatch(row.text))]
    for title in reversed(titles):
        if layer := _LAYER_TITLE.fullmatch(title):
            parts = (part.partition("=") for part in re.split(r",(?=[^,]*=)", layer[1]))
            return tuple(Level(name.strip(), label.strip()) for name, _, label in parts)
    return next(((Level("", title),) for title in reversed(titles) if title != columns), ())

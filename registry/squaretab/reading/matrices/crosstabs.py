"""What statistics packages add to a matrix: rows of percentages, titles and variable names."""

import re
from dataclasses import replace

from squaretab.reading.matrices.blocks import MAX_LABEL_COLUMNS, Block
from squaretab.reading.matrices.headings import Headings
from squaretab.reading.sources.sheet import Row, column_of
from squaretab.table.account import Level
from squaretab.table.labels import label_text
from squaretab.table.numbers import is_fraction

COUNT_WORD = re.compile(
    r"count|freq(uency|\.)?|observed|estimate|number|no\.|n|anzahl|effectif|recuento|度数", re.I
)
_NOT_A_NAME = re.compile(
    r"|rownames|row labels|column labels|unnamed: 0|count|frequency|(row|col) pct|percent", re.I
)
_LAYER_TITLE = re.compile(r"(?:, ?,|->|Controlling for) (.*=.*)")  # by R, Stata and SAS


def counts_only(block: Block) -> Block:
    """Where each category has several rows, keep those of the counts."""
    return _named_count_rows(block) or _labelled_count_rows(block) or block


def _named_count_rows(block: Block) -> Block | None:
    """As SPSS prints them: a column says of each row whether it is 'Count' or '% within'."""
    for k in range(1, MAX_LABEL_COLUMNS + 1):
        kinds = [str(cell) for cell in column_of(block.body, k)]
        counts = [kind for kind in kinds if COUNT_WORD.fullmatch(kind)]
        # N may as well be a category, as in Y and N.
        if len(counts) > 1 and (len(counts[0]) > 3 or any("%" in kind for kind in kinds)):
            header = [] if kinds[0] else block.body[:1]
            body = header + [row for row in block.body if row.at(k) in counts]
            return replace(block, above=_blanked(block.above, k), body=_blanked(body, k))
    return None


def _blanked(rows: list[Row], k: int) -> list[Row]:
    blanked = (Row(row.line, [*row.cells[:k], "", *row.cells[k + 1 :]]) for row in rows)
    return [row for row in blanked if row.filled]


def _labelled_count_rows(block: Block) -> Block | None:
    """As SAS and Stata print them: counts beside the label, and fractions under them with none."""
    body, stub = block.body, max(block.indent + 1, block.first_column_after_labels)
    labelled = [k for k, row in enumerate(body) if k == 0 or set(row.cells[:stub]) != {""}]
    unlabelled = set(range(len(body))) - set(labelled)
    if len(labelled) < 2 or len(unlabelled) < 2:
        return None
    # A heading, and totals, may have no percentages under them.
    each_followed = all(k + 1 in unlabelled for k in labelled[1:-1])
    with_rates = sum(_has_rates(body[k]) for k in unlabelled)
    if not each_followed or 2 * with_rates < len(unlabelled):
        return None
    return replace(block, body=[body[k] for k in labelled])


def _has_rates(row: Row) -> bool:
    return any(is_fraction(cell) or str(cell).startswith("(") for cell in row.cells)


def variable_names(headings: Headings, over: list[Row], between: list[Row]) -> tuple[str, str]:
    """`over` holds the rows above the header, and `between` those from it to the counts."""
    stub = range(headings.first_count)
    if headings.header is None or not stub:
        return "", ""
    k = max((k for k in stub if any(column_of(headings.body, k))), default=stub[-1])
    rows, columns = label_text(headings.header.cells[k]), ""
    if len(both := re.split(r"\s*\\\s*|\s+/\s+", rows)) == 2:  # 'father \ son'
        rows, columns = both
    elif between and between[0].length <= headings.first_count:  # as pandas and R's ftable print
        rows, columns = label_text(between[0].filled[-1]), rows
    elif over and not any(over[-1].cells[: k + 1]) and over[-1].filled:  # as R and Stata print
        columns = label_text(over[-1].filled[0])
    if not rows and k > 0 and k - 1 not in headings.strata:  # as SPSS prints
        rows = label_text(headings.body[0].cells[k - 1])
    rows, columns = ("" if _NOT_A_NAME.fullmatch(name) else name for name in (rows, columns))
    return rows, columns


def title_levels(over: list[Row], column_variable: str) -> tuple[Level, ...]:
    """The title nearest to a table; or the strata that it names, as in ', , sex = f'."""
    titles = [row.text for row in over if not (row.is_remark or _NOT_A_NAME.fullmatch(row.text))]
    for title in reversed(titles):
        if layer := _LAYER_TITLE.fullmatch(title):
            parts = (part.partition("=") for part in re.split(r",(?=[^,]*=)", layer[1]))
            return tuple(Level(name.strip(), label.strip()) for name, _, label in parts)
    return tuple(Level("", title) for title in titles if title != column_variable)[-1:]

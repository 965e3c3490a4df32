"""Find the matrices on a sheet."""

from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.account import Part
from squaretab.reading.matrices import crosstabs, labelling, picking, remainder, strata
from squaretab.reading.matrices.blocks import Block, blocks_of, is_rule
from squaretab.reading.matrices.counts import settled
from squaretab.reading.matrices.headings import Headings, headings_of
from squaretab.reading.matrices.matrix import Axis, Matrix
from squaretab.reading.matrices.wrapping import unwrapped
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import NoTable, Row, Sheet, is_text
from squaretab.table import labels, numbers
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text
from squaretab.text.option_names import option

MAX_LINES = 100_000


class Stack(NamedTuple):
    """Matrices under one header, with their strata in columns."""

    header: Row
    label_column: int
    strata: tuple[int, ...]


def find_matrices(sheet: Sheet, options: ReadOptions, stack: Stack | None = None) -> list[Matrix]:
    """Those that the options ask for. The parts of each cover the whole sheet."""
    rows, continued = unwrapped(_all_rows(sheet, options))
    every: list[Matrix] = []
    unread: list[tuple[Block, InputError]] = []
    for block in [_stacked_block(rows, stack)] if stack else blocks_of(rows):
        try:
            every += [
                settled(matrix, options) if picking.is_wanted(matrix, options) else matrix
                for matrix in _block_matrices(block, sheet, options, stack)
            ]
        except InputError as refusal:
            unread.append((block, refusal))
    wanted = [matrix for matrix in every if picking.is_wanted(matrix, options)]
    unread_parts = [remainder.unread_block(block, refusal, wanted) for block, refusal in unread]
    if not every:
        nothing = NoTable(f"{sheet.where} has no matrix of counts. {labelling.records_hint()}")
        raise unread[0][1] if unread else nothing
    picking.require_strata(every, sheet, options)
    wanted = remainder.accounted(wanted, every, unread_parts, rows, continued)
    return [picking.with_declared_strata(matrix) for matrix in wanted]


def typed_matrix(sheet: Sheet, categories: list[str], options: ReadOptions) -> Matrix:
    """Of a sheet whose every row is a row of counts."""
    width = len(sheet.head[0].cells) if sheet.head else 0
    labels.require_category_limit(max(width, len(sheet.head)), sheet.where)
    for row in sheet.head:
        if len(row.cells) != width:
            raise _ragged_error(sheet, row, width)
    matrix = _matrix_under(Headings(sheet.head or [Row(1, [])], width), [], sheet)
    return settled(matrix, options, categories)


def _all_rows(sheet: Sheet, options: ReadOptions) -> list[Row]:
    """A matrix that is too large is refused from its first lines, before the rest is read."""
    if wide := [row for row in sheet.head[:50] if row.length > labels.MAX_CATEGORIES][:2]:
        labelled = options.labels == "both" or wide[0].cells[0] == "" or is_text(wide[-1].cells[0])
        summed = options.totals == "yes" or is_total_label(str(wide[0].filled[-1]))
        labels.require_category_limit(wide[-1].length - labelled - summed, sheet.where)
    rows = list(islice(sheet.all_rows(), MAX_LINES))
    if len(rows) == MAX_LINES:
        raise NoTable(f"{sheet.where} has too many lines for matrices. {labelling.records_hint()}")
    return rows


def _stacked_block(rows: list[Row], stack: Stack) -> Block:
    rows = [row for row in rows if row.filled and not is_rule(row)]
    above = [row for row in rows if row.line <= stack.header.line]
    under = rows[len(above) :]
    body = [row for row in under if row.length > stack.label_column + 1 and not row.is_remark]
    return Block(above, body, [row for row in under if row.line > body[-1].line])


def _block_matrices(
    whole: Block, sheet: Sheet, options: ReadOptions, stack: Stack | None
) -> list[Matrix]:
    """One for each stratum of the block."""
    block = whole if stack else crosstabs.counts_only(whole)
    if stack:
        width, first_count = len(stack.header.cells), stack.label_column + 1
        headings = Headings(block.body, width, first_count, stack.header, strata=stack.strata)
    else:
        headings = headings_of(block, options.labels or _declared_labels(block, sheet))
    header = headings.header or headings.body[0]
    over = [row for row in block.above if row.line < header.line]
    between = [row for row in block.above if row.line > header.line]
    matrix = _matrix_under(headings, over, sheet)
    _require_whole_rows(headings, matrix, between + block.below[:1])
    if rates := {row.line for row in whole.body} - {row.line for row in block.body}:
        note = Note("rows_skipped", "Only the crosstab's counts are read, not its percentages.")
        part = Part("lines", sorted(rates), "percentages and the like")
        matrix = replace(matrix, parts=(part,)).noting(note)
    corner = label_text(header.at(headings.first_count - 1)) if headings.first_count else ""
    variables = crosstabs.variable_names(headings, over, between)
    title = crosstabs.title_levels([whole.title] if whole.title else over, variables[1])
    matrix = replace(matrix, variables=variables, captions=(corner, *(row.text for row in between)))
    value_labels = sheet.value_labels.get(corner, {})
    return [
        replace(labelling.with_value_labels(each, value_labels), stratum=each.stratum or title)
        for each in strata.split(matrix, headings, over, between)
    ]


def _declared_labels(block: Block, sheet: Sheet) -> str | None:
    """A data frame knows its header, and pandas its index too."""
    if not sheet.headed or len(block.body) + len(block.above) != len(sheet.head):
        return None
    if sheet.indexed:
        return "both"
    is_square = len(sheet.head) - 1 == len(sheet.head[0].cells)
    return "columns" if is_square and not any(is_text(row.at(0)) for row in block.body) else None


def _matrix_under(headings: Headings, over: list[Row], sheet: Sheet) -> Matrix:
    body, header, stub = headings.body, headings.header, range(headings.first_count)
    if header and len(header.cells) > headings.width:
        raise InputError(
            f"{sheet.place(body[0].line, headings.width)}: the count under "
            f"{label_text(header.cells[headings.width])!r} is blank. Write 0 for none; if the "
            f"table ends before that column, give its cells with {option('range')}."
        )
    down = Axis([row.line for row in body], [])
    if label_columns := [k for k in stub if any(row.at(k) != "" for row in body)]:
        # The innermost label of each row. Total, merged across the label columns, stands outside.
        stubs = (Row(row.line, row.cells[: len(stub)]).filled or [""] for row in body)
        down = Axis(down.places, [label_text(cells[-1]) for cells in stubs], label_columns[-1])
    # A merged heading, such as Total, keeps its text in the row above.
    higher = over[-1] if over and len(over[-1].cells) >= headings.width else Row(0, [])
    names = {}
    for k in range(len(stub), headings.width):
        name = label_text(higher.at(k) if header.at(k) == "" else header.at(k)) if header else ""
        is_spacer = not name and all(row.at(k) == "" for row in body)
        if not is_spacer and k not in headings.strata:
            names[k] = name
    across = Axis(list(names), list(names.values()), header.line) if header else Axis([*names], [])
    cells = np.empty((len(body), len(names)), object)
    for line, row in zip(cells, body, strict=True):
        line[:] = [row.at(k) for k in names]
    return Matrix(sheet, cells, down, across, notes=headings.doubts)


def _require_whole_rows(headings: Headings, matrix: Matrix, next_to_it: list[Row]) -> None:
    sheet, pairs = matrix.sheet, matrix.pairs
    # Only a margin, such as a column of remarks, may be left unfinished.
    shared = [matrix.across.places[j] for j in matrix.across.find(pairs)]
    needed, categories = max(shared, default=headings.width - 1) + 1, set(pairs.values())
    for k, row in enumerate(headings.body):
        is_margin = bool(pairs) and matrix.down.labels[k] not in categories
        if row.length > headings.width or (len(row.cells) < needed and not is_margin):
            raise _ragged_error(sheet, row, headings.width)
    for row in next_to_it:  # a row of the table that has lost its numbers is no footnote
        first = label_text(row.filled[0])
        if first in matrix.across.labels and first not in matrix.down.labels:
            for k in range(headings.first_count, min(headings.width, len(row.cells))):
                numbers.Style().parse(row.cells[k], partial(sheet.place, row.line, k))
            raise InputError(
                f"{sheet.place(row.line)}: the {sheet.unit} {row.text[:60]!r} is parted from the "
                "rest of its table. Remove the text between them, and give each label one line."
            )


def _ragged_error(sheet: Sheet, row: Row, width: int) -> InputError:
    return InputError(
        f"{sheet.place(row.line, min(row.length, width))}: the {sheet.unit} "
        f"{row.text[:60]!r} has {row.length} cells where others have {width}. "
        "Give every row the same number, with 0 for an empty cell."
    )

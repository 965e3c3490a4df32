"""Sheets of matrices: find each block, read it, and account for every line."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.matrices import crosstabs, strata, value_labels
from squaretab.reading.matrices.blocks import Block, blocks_of, is_rule, titled
from squaretab.reading.matrices.body import draft_of, records_hint
from squaretab.reading.matrices.grid import Axis, Grid
from squaretab.reading.matrices.headings import Headings, headings_of
from squaretab.reading.matrices.ledger import Found, Skipped, accounted
from squaretab.reading.matrices.picking import picked, require_strata
from squaretab.reading.matrices.wrapping import unwrapped
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import NoTable, Row, Sheet, is_text
from squaretab.table import labels, numbers
from squaretab.table.account import Use, runs_text
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text
from squaretab.text.option_names import option

MOST_LINES = 100_000


@dataclass
class Stack:
    """Matrices under one header, with their strata in columns."""

    header: Row
    inner: int  # the column of row labels
    outer: list[int]


def matrix_drafts(sheet: Sheet, options: ReadOptions, stack: Stack | None = None) -> list[Draft]:
    _require_narrow(sheet, options)
    rows = sheet.head + [row for row in islice(sheet.rest(), MOST_LINES) if isinstance(row, Row)]
    if len(rows) >= MOST_LINES:
        raise NoTable(f"{sheet.where} has too many lines for matrices. {records_hint()}")
    rows, continued = unwrapped(rows)
    found: list[Found] = []
    skipped: list[Skipped] = []
    for block in [_stacked_block(rows, stack)] if stack else titled(blocks_of(rows)):
        try:
            found += _block_tables(block, sheet, options, stack)
        except InputError as refusal:
            skipped.append(Skipped(block, refusal))
    drafts = [table.draft for table in found if table.draft]
    for each in skipped:
        if not (drafts and each.may_be_passed_over(drafts)) and not isinstance(each.why, NoTable):
            raise each.why
    if not found:
        nothing = NoTable(f"{sheet.where} has no matrix of counts. {records_hint()}")
        raise skipped[0].why if skipped else nothing
    require_strata([table.stratum for table in found], sheet, options)
    return accounted(found, skipped, [row for row in rows if not is_rule(row)], continued, sheet)


def inline_draft(sheet: Sheet, categories: list[str], options: ReadOptions) -> Draft:
    """Every row is a row of counts."""
    width = len(sheet.head[0].cells) if sheet.head else 0
    labels.require_category_limit(max(width, len(sheet.head)), sheet.where)
    for row in sheet.head:
        if len(row.cells) != width:
            raise _ragged(sheet, row, width)
    grid = _grid(Headings(sheet.head or [Row(1, [])], width), [], sheet)
    return draft_of(grid, options, categories)


def _require_narrow(sheet: Sheet, options: ReadOptions) -> None:
    """Refuse from the first lines, before the whole of a huge matrix is read."""
    wide = [row for row in sheet.head[:50] if row.length > labels.MAX_CATEGORIES][:2]
    if wide:
        first, last = wide[0].cells[0], wide[-1].cells[0]
        labelled = options.labels == "both" or first == "" or is_text(last)
        summed = options.totals == "yes" or is_total_label(str(wide[0].filled[-1]))
        labels.require_category_limit(wide[-1].length - labelled - summed, sheet.where)


def _stacked_block(rows: list[Row], stack: Stack) -> Block:
    rows = [row for row in rows if row.filled and not is_rule(row)]
    above = [row for row in rows if row.line <= stack.header.line]
    under = rows[len(above) :]
    body = [row for row in under if row.length > stack.inner + 1 and not row.is_remark]
    return Block(above, body, [row for row in under if row.line > body[-1].line])


def _block_tables(
    whole: Block, sheet: Sheet, options: ReadOptions, stack: Stack | None
) -> list[Found]:
    block = whole if stack else crosstabs.counts_only(whole)
    if stack:
        width = len(stack.header.cells)
        found = Headings(block.body, width, stack.inner + 1, stack.header, outer=stack.outer)
    else:
        found = headings_of(block, options.labels or _declared_labels(block, sheet))
    header_line = found.header.line if found.header else found.body[0].line
    over = [row for row in block.above if row.line < header_line]
    between = [row for row in block.above if row.line > header_line]
    grid = _grid(found, over, sheet)
    _require_whole_rows(found, grid, between + block.below[:1])
    names = crosstabs.variable_names(found, over, between)
    if rates := {row.line for row in whole.body} - {row.line for row in block.body}:
        use = Use("lines", runs_text(sheet.unit, rates), False, "percentages and the like")
        note = Note("rows_skipped", "Only the crosstab's counts are read, not its percentages.")
        grid = replace(grid, account=(use,)).noting(note)
    headings = [row for row in [*between[:1], *over[-1:]] if row.length > found.first_count]
    grids = [
        each
        for layer in strata.layers(grid, found, next(iter(between), found.header))
        for each in strata.side_by_side(layer, headings)
    ]
    beside = any(len(each.across) < len(grid.across) for each in grids)
    title = crosstabs.title_levels([whole.title] if whole.title else over, names[1])
    shared = {*rates, *grid.down.places} - {k for each in grids for k in each.down.places}
    tables = []
    for each in grids:
        stratum = each.stratum or title
        table = Found(stratum, {header_line, *shared, *each.down.places})
        table.headings = {row.line for row in between + (headings if beside else [])}
        if picked(stratum, sheet, options):
            draft = value_labels.draft_with(each, _codes(found, sheet), options)
            table.draft = replace(draft, stratum=value_labels.levels(stratum, sheet), rows=names[0])
            table.draft.columns = "" if beside and names[1] in table.draft.part else names[1]
        tables.append(table)
    return tables


def _declared_labels(block: Block, sheet: Sheet) -> str | None:
    """A data frame knows its header, and pandas its index too."""
    if not sheet.headed or len(block.body) + len(block.above) != len(sheet.head):
        return None
    if sheet.indexed:
        return "both"
    return "columns" if len(sheet.head) - 1 == len(sheet.head[0].cells) and _bare(block) else None


def _bare(block: Block) -> bool:
    return not any(is_text(row.at(0)) for row in block.body)


def _codes(found: Headings, sheet: Sheet) -> dict[str, str]:
    corner = found.header.at(found.first_count - 1) if found.header and found.first_count else ""
    return sheet.value_labels.get(label_text(corner), {})


def _grid(found: Headings, over: list[Row], sheet: Sheet) -> Grid:
    body, header = found.body, found.header
    if header and len(header.cells) > found.width:
        raise InputError(
            f"{sheet.place(body[0].line, found.width)}: the count under "
            f"{label_text(header.cells[found.width])!r} is blank. Write 0 for none; if the table "
            f"ends before that column, give its cells with {option('range')}."
        )
    # The innermost label of each row. Total, merged across the label columns, stands outside.
    stubs = ([cell for cell in row.cells[: found.first_count] if cell != ""] for row in body)
    rows = [label_text(cells[-1]) if cells else "" for cells in stubs]
    # A merged heading, such as Total, keeps its text in the row above.
    higher = over[-1] if over and len(over[-1].cells) >= found.width else Row(0, [])
    names = {
        k: label_text(higher.at(k) if header.at(k) == "" else header.at(k)) if header else ""
        for k in range(found.first_count, found.width)
        if k not in found.outer
    }
    used = [k for k in names if names[k] or any(row.at(k) != "" for row in body)]  # no spacers
    cells = np.empty((len(body), len(used)), object)
    for line, row in zip(cells, body, strict=True):
        line[:] = [row.at(k) for k in used]
    filled = [k for k in range(found.first_count) if any(row.at(k) != "" for row in body)]
    down = Axis([row.line for row in body], rows if filled else [], max(filled, default=-1))
    across = Axis(used, [names[k] for k in used] if header else [], header.line if header else 0)
    return Grid(sheet, cells, down, across, notes=tuple(found.notes))


def _require_whole_rows(found: Headings, grid: Grid, next_to_it: list[Row]) -> None:
    sheet, pairs = grid.sheet, grid.pairs
    # Only a margin, such as a column of remarks, may be left unfinished.
    shared = [grid.across.places[j] for j in grid.across.find(pairs)]
    needed, categories = max(shared, default=found.width - 1) + 1, set(pairs.values())
    for k, row in enumerate(found.body):
        margin = bool(pairs) and grid.down.labels[k] not in categories
        if row.length > found.width or (len(row.cells) < needed and not margin):
            raise _ragged(sheet, row, found.width)
    for row in next_to_it:  # a row of the table that has lost its numbers is no footnote
        first = label_text(row.filled[0])
        if first in grid.across.labels and first not in grid.down.labels:
            for k, cell in list(enumerate(row.cells))[found.first_count : found.width]:
                numbers.Style().parse(cell, partial(sheet.place, row.line, k))
            raise InputError(
                f"{sheet.place(row.line)}: the {sheet.unit} {row.text[:60]!r} is parted from the "
                "rest of its table. Remove the text between them, and give each label one line."
            )


def _ragged(sheet: Sheet, row: Row, width: int) -> InputError:
    return InputError(
        f"{sheet.place(row.line, min(row.length, width))}: the {sheet.unit} "
        f"{row.text[:60]!r} has {row.length} cells where others have {width}. "
        "Give every row the same number, with 0 for an empty cell."
    )

"""Sheets of matrices: find each block, check its shape, and give it a title."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from squaretab.basics import Note
from squaretab.errors import InputError, listing
from squaretab.tables import labels, numbers
from squaretab.tables.draft import Draft
from squaretab.tables.labels import label_text
from squaretab.tables.layouts import totals
from squaretab.tables.layouts.blocks import Block, blocks_of, is_text, text_of
from squaretab.tables.layouts.body import RECORDS_HINT, draft_of, row_labels
from squaretab.tables.layouts.crosstabs import NOT_NAMES, counts_only, layers_of, variable_names
from squaretab.tables.layouts.headings import Headings, column_of, headings_of
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.sheet import NoTable, Row, Sheet

MOST_LINES = 100_000


def matrix_drafts(sheet: Sheet, options: ReadOptions) -> list[Draft]:
    _require_narrow(sheet, options)
    rows = sheet.head + [row for row in islice(sheet.rest(), MOST_LINES) if isinstance(row, Row)]
    if len(rows) >= MOST_LINES:
        raise NoTable(f"{sheet.where} has too many lines for matrices. {RECORDS_HINT}")
    drafts: list[Draft] = []
    refusals: list[NoTable] = []
    for block in blocks_of(rows):
        try:
            drafts += _block_drafts(block, sheet, options)
        except NoTable as refusal:
            refusals.append(refusal)
    if not drafts:
        raise next(
            iter(refusals), NoTable(f"{sheet.where} has no matrix of counts. {RECORDS_HINT}")
        )
    for draft in drafts:
        draft.notes += [Note("block_skipped", f"Not read: {r}", warning=True) for r in refusals]
    return drafts


def inline_draft(sheet: Sheet, options: ReadOptions) -> Draft:
    """Every row is a row of counts."""
    width = len(sheet.head[0].cells) if sheet.head else 0
    labels.require_few(max(width, len(sheet.head)), sheet.where)
    for row in sheet.head:
        if len(row.cells) != width:
            raise _ragged(sheet, row, width)
    return draft_of(Headings(sheet.head or [Row(1, [])], width), None, sheet, options)


def _require_narrow(sheet: Sheet, options: ReadOptions) -> None:
    """Refuse from the first lines, before the whole of a huge matrix is read."""
    wide = [row for row in sheet.head[:50] if row.length > labels.MAX_CATEGORIES][:2]
    if wide:
        first, last = wide[0].cells[0], wide[-1].cells[0]
        labelled = options.labels == "both" or first == "" or is_text(last)
        summed = options.totals == "yes" or totals.says_total(str(wide[0].filled[-1]))
        labels.require_few(wide[-1].length - labelled - summed, sheet.where)


def _block_drafts(whole: Block, sheet: Sheet, options: ReadOptions) -> Iterator[Draft]:
    block = counts_only(whole)
    found = headings_of(block, options.labels)
    for row in found.body:
        if row.length > found.width or len(row.cells) < found.width:
            raise _ragged(sheet, row, found.width)
    header_line = found.header.line if found.header else found.body[0].line
    over = [row for row in block.above if row.line < header_line]
    columns = _column_labels(found, over, sheet)
    stray = [row for row in block.above if row.line > header_line] + block.below[:1]
    for row in stray:  # a row of the table that has lost its numbers is no footnote
        first = label_text(row.filled[0])
        if first in (columns or ()) and first not in row_labels(found.body, found.first_count):
            for k, cell in list(enumerate(row.cells))[found.first_count : found.width]:
                numbers.Style().parse(cell, partial(sheet.place, row.line, k))
            raise _ragged(sheet, row, found.width)
    names = variable_names(found, over, [r for r in block.above if r.line > header_line])
    titles = [text_of(r) for r in over if not r.is_remark and not NOT_NAMES.fullmatch(text_of(r))]
    title = next((each for each in reversed(titles) if each != names[1]), "")
    lines = [row.line for row in over + block.below if row.line != header_line]
    notes = []
    if lines:
        message = f"Text outside the table is passed over: {sheet.unit} {listing(lines)}."
        notes.append(Note("text_skipped", message))
    layers = list(layers_of(found))
    if block is not whole or sum(len(body) for _, body in layers) < len(found.body):
        message = "Only the crosstab's counts are read, not its percentages or its layer of totals."
        notes.append(Note("rows_skipped", message))
    for layer, body in layers:
        draft = draft_of(replace(found, body=body), columns, sheet, options)
        draft.notes += notes
        yield replace(draft, part=layer or title, rows=names[0], columns=names[1])


def _column_labels(found: Headings, over: list[Row], sheet: Sheet) -> list[str] | None:
    if found.header is None:
        return None
    # A merged heading, such as Total, keeps its text in the row above.
    higher = over[-1:] if over and len(over[-1].cells) >= found.width else []
    cells = found.header.cells
    if len(cells) > found.width:
        raise InputError(
            f"{sheet.place(found.body[0].line, found.width)}: the count under "
            f"{label_text(cells[found.width])!r} is blank. Write 0 for none."
        )
    return [
        label_text(cells[k] if cells[k] != "" else (column_of(higher, k) or [""])[0])
        for k in range(found.first_count, found.width)
    ]


def _ragged(sheet: Sheet, row: Row, width: int) -> InputError:
    return InputError(
        f"{sheet.place(row.line, min(row.length, width))}: the {sheet.unit} "
        f"{text_of(row)[:60]!r} has {row.length} cells where others have {width}. "
        "Give every row the same number, with 0 for an empty cell."
    )

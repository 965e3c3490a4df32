"""Matrices: bare, labelled, several to a sheet, or as statistics packages export crosstabs."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, listing
from squaretab.tables import labels, numbers
from squaretab.tables.draft import DIAGONAL_NOTE, Draft
from squaretab.tables.labels import label_text
from squaretab.tables.layouts import totals
from squaretab.tables.layouts.blocks import DASHES, Block, blocks_of, is_text, text_of
from squaretab.tables.layouts.headings import Headings, column_of, headings_of
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.sheet import NoTable, Row, Sheet

_COUNT_WORDS = ("count", "frequency", "observed", "anzahl", "度数")
_NOT_NAMES = re.compile(r"|rownames|row labels|column labels|unnamed: 0|count|frequency", re.I)
_RECORDS_HINT = (
    "If each line is a cell or a subject, give the file a header line and name its columns with "
    "--rows and --columns."
)


def matrix_drafts(sheet: Sheet, options: ReadOptions) -> list[Draft]:
    _require_narrow(sheet, options)
    rows = sheet.head + [row for row in sheet.rest() if isinstance(row, Row)]
    drafts: list[Draft] = []
    refusals: list[NoTable] = []
    for block in blocks_of(rows):
        try:
            drafts += _block_drafts(_counts_only(block), sheet, options)
        except NoTable as refusal:
            refusals.append(refusal)
    if not drafts:
        raise next(
            iter(refusals), NoTable(f"{sheet.where} has no matrix of counts. {_RECORDS_HINT}")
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
    return _draft(Headings(sheet.head or [Row(1, [])], width), None, sheet, options)


def _require_narrow(sheet: Sheet, options: ReadOptions) -> None:
    """Refuse from the first lines, before the whole of a huge matrix is read."""
    wide = [row for row in sheet.head[:50] if row.length > labels.MAX_CATEGORIES][:2]
    if wide:
        labelled = options.labels == "both" or not all(numbers.is_number(r.cells[0]) for r in wide)
        summed = options.totals == "yes" or totals.says_total(str(wide[0].filled[-1]))
        header_only = (
            len(wide) > 1 and is_text(wide[0].cells[0]) and wide[0].length == wide[1].length
        )
        header_only = header_only and numbers.is_number(wide[1].cells[0])
        labels.require_few(wide[-1].length - (labelled and not header_only) - summed, sheet.where)


def _counts_only(block: Block) -> Block:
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


def _block_drafts(block: Block, sheet: Sheet, options: ReadOptions) -> Iterator[Draft]:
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
        if first in (columns or ()) and first not in _row_labels(found.body, found.first_count):
            for k, cell in list(enumerate(row.cells))[found.first_count : found.width]:
                numbers.Style().parse(cell, partial(sheet.place, row.line, k))
            raise _ragged(sheet, row, found.width)
    names = _variable_names(found, over, [r for r in block.above if r.line > header_line])
    titles = [text_of(r) for r in over if not r.is_remark and not _NOT_NAMES.fullmatch(text_of(r))]
    title = next(
        (t for t in reversed(titles) if names[1] not in (t, t.rpartition(" ")[0] or t)), ""
    )
    lines = [row.line for row in over + block.below if row.line != header_line]
    skipped = f"Text outside the table is passed over: {sheet.unit} {listing(lines)}."
    for layer, body in _layers(found):
        draft = _draft(replace(found, body=body), columns, sheet, options)
        draft.notes += [Note("text_skipped", skipped)] * bool(lines)
        yield replace(draft, part=layer or title, rows=names[0], columns=names[1])


def _ragged(sheet: Sheet, row: Row, width: int) -> InputError:
    return InputError(
        f"{sheet.place(row.line, min(row.length, width))}: the {sheet.unit} "
        f"{text_of(row)[:60]!r} has {row.length} cells where others have {width}. "
        "Give every row the same number, with 0 for an empty cell."
    )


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


def _row_labels(body: list[Row], first_count: int) -> list[str]:
    """The innermost label of each row. Total, merged across the label columns, stands outside."""
    inner = ([cell for cell in row.cells[:first_count] if cell != ""] for row in body)
    return [label_text(cells[-1]) if cells else "" for cells in inner]


def _layers(found: Headings) -> Iterator[tuple[str, list[Row]]]:
    """A crosstab with a layer variable repeats its rows under each value of an outer column."""
    body = found.body
    names = _row_labels(body, found.first_count)
    for k in range(found.first_count - 1) if len(set(names)) < len(names) else ():
        outer = [label_text(cell) for cell in column_of(body, k)]
        starts = [j for j, cell in enumerate(outer) if cell and (j == 0 or cell != outer[j - 1])]
        layers = [(outer[a], body[a:b]) for a, b in pairwise([*starts, len(body)])]
        layers = [layer for layer in layers if not totals.says_total(layer[0])]
        if len(layers) > 1 and starts[0] == 0:
            return iter(layers)
    return iter([("", body)])


def _variable_names(found: Headings, over: list[Row], between: list[Row]) -> tuple[str, str]:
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
    return ("" if _NOT_NAMES.fullmatch(rows) else rows), (
        "" if _NOT_NAMES.fullmatch(columns) else columns
    )


def _draft(found: Headings, columns: list[str] | None, sheet: Sheet, options: ReadOptions) -> Draft:
    body = found.body
    where = sheet.place(body[0].line)
    rows: list[str] | None = _row_labels(body, found.first_count)
    rows = rows if any(rows or ()) else None
    used = [k for k in range(found.first_count, found.width) if any(r.cells[k] != "" for r in body)]
    if columns:  # a labelled column is no spacer
        named = {k + found.first_count: label for k, label in enumerate(columns)}
        used = sorted({*used, *(k for k, label in named.items() if label)})
        columns = [named[k] for k in used]
    if len(used) < 2 or len(body) < 2:
        raise NoTable(
            f"{where}: {len(body)} rows by {len(used)} columns is not square. {_RECORDS_HINT}"
        )
    # Not square even with totals stripped: something else, such as a table of test results.
    other = abs(len(body) - len(used)) > 1 or any(r.cells[k] == "" for r in body for k in used)
    if other and rows and columns and len(body) != len(used) and not labels.match(rows, columns):
        raise NoTable(
            f"{where}: the rows ({listing(rows)}) and the columns ({listing(columns)}) share "
            f"no label, and the matrix is not square. {_RECORDS_HINT}"
        )
    values, notes = _values(body, used, rows, columns, sheet, options)
    keep_rows, keep_columns, more = totals.stripped(values, rows, columns, options.totals)
    notes += found.notes + more
    if options.missing and (rows or columns):
        gone = labels.match(options.missing, list({*(rows or ()), *(columns or ())}))
        names = rows or columns or [], columns or rows or []
        keep_rows = [k for k in keep_rows if k >= len(names[0]) or names[0][k] not in gone]
        keep_columns = [k for k in keep_columns if k >= len(names[1]) or names[1][k] not in gone]
        message = f"The category {listing(sorted(gone))} is left out as missing."
        notes += [Note("missing_dropped", message)] * bool(gone)
    for axis, kept in ((rows, keep_rows), (columns, keep_columns)):
        _require_labels(
            [(axis[k], k) for k in kept] if axis else [], axis is rows, found, used, sheet
        )
    values = values[np.ix_(keep_rows, keep_columns)]
    rows = rows and [rows[k] for k in keep_rows]
    columns = columns and [columns[k] for k in keep_columns]
    if rows and columns:
        if not options.order:
            _refuse_respelt(rows, columns, where)
        values, categories, ordered, more = labels.squared(values, rows, columns, where)
        draft = Draft(where, values, categories, "found" if ordered else "none", notes=notes + more)
        return _with_declared_order(draft, found, sheet)
    if len(keep_rows) != len(keep_columns):
        raise InputError(
            f"{where}: the matrix is not square: it has {len(keep_rows)} rows and "
            f"{len(keep_columns)} columns, and no labels on both axes to align them by. If the "
            f"first line holds labels, use --labels columns or both. {_RECORDS_HINT}"
        )
    categories = rows or columns or [str(k + 1) for k in range(len(values))]
    return Draft(
        where, values, categories, "found", notes=notes + labels.matching_notes({}, categories)
    )


def _refuse_respelt(rows: list[str], columns: list[str], where: str) -> None:
    """Where the axes agree in place but for a label or two, these are more likely misspelt."""
    pairs = labels.match(rows, columns)
    odd = [(a, b) for a, b in zip(rows, columns, strict=False) if pairs.get(b) != a]
    in_place = len(rows) == len(columns) == len(pairs) + len(odd)
    if pairs and odd and in_place and any(map(is_text, odd[0])):
        raise InputError(
            f"{where}: the row {odd[0][0]!r} stands where the columns have {odd[0][1]!r}. If they "
            "are one category, spell them alike; if they are two, list all categories in --order."
        )


def _require_labels(
    given: list[tuple[str, int]], down: bool, found: Headings, used: list[int], sheet: Sheet
) -> None:
    seen = set()
    for label, k in given:
        if not label or label in seen:
            line = found.body[k].line if down or not found.header else found.header.line
            fault = f"the label {label!r} is repeated" if label else "the label is blank"
            place = sheet.place(line, found.first_count - 1 if down else used[k])
            raise InputError(f"{place}: {fault}. Give each category one label of its own.")
        seen.add(label)


def _with_declared_order(draft: Draft, found: Headings, sheet: Sheet) -> Draft:
    """A frame's row labels may be an ordered categorical, or codes with value labels."""
    corner = found.header.cells[found.first_count - 1] if found.header else ""
    declared = sheet.value_labels.get(label_text(corner), {})
    if not set(draft.categories) <= set(declared):
        return draft
    values = labels.placed(draft.values, draft.categories, draft.categories, list(declared))
    return replace(draft, values=values, categories=list(declared.values()), order="declared")


def _values(
    body: list[Row],
    used: list[int],
    rows: list[str] | None,
    columns: list[str] | None,
    sheet: Sheet,
    options: ReadOptions,
) -> tuple[Array, list[Note]]:
    cells = [[row.cells[k] for k in used] for row in body]
    pairs = labels.match(rows, columns) if rows and columns else {}
    diagonal = [(k, k) for k in range(min(len(body), len(used)))]
    if rows and columns and pairs:
        place = {label: i for i, label in enumerate(rows)}
        diagonal = [(place[pairs[label]], j) for j, label in enumerate(columns) if label in pairs]
    # The last may be the grand total.
    if len(diagonal) > 2 and cells[diagonal[-1][0]][diagonal[-1][1]] not in DASHES:
        ends_in_total = options.totals == "yes" or totals.says_total((rows or columns or [""])[-1])
        diagonal = diagonal[:-1] if ends_in_total or (rows or [""])[-1] == "All" else diagonal
    absent = all(cells[i][j] in DASHES for i, j in diagonal)
    for i, j in diagonal if absent else ():
        cells[i][j] = "0"
    if (
        rows
        and columns
        and all(map(totals.says_total, (rows[-1], columns[-1])))
        and cells[-1][-1] == ""
    ):
        cells[-1][-1] = math.nan
    style = numbers.style_of((cell for line in cells for cell in line), options.decimal)
    known: dict[numbers.Cell, float] = {math.nan: math.nan}
    for row, line in zip(body, cells, strict=True):
        for k, cell in zip(used, line, strict=True):
            if cell not in known:
                known[cell] = style.parse(cell, partial(sheet.place, row.line, k))
    values = np.array([[known[cell] for cell in line] for line in cells])
    if np.isnan(values[-1, -1]):  # a grand total that was left blank
        values[-1, -1] = values[:-1, :-1].sum()
    return values, [*style.notes, *[DIAGONAL_NOTE] * absent]

"""One matrix whose headings are known: its numbers, its totals and its labels."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, listing
from squaretab.tables import labels, numbers
from squaretab.tables.draft import DIAGONAL_NOTE, Draft
from squaretab.tables.labels import label_text
from squaretab.tables.layouts import totals
from squaretab.tables.layouts.blocks import DASHES, is_text
from squaretab.tables.layouts.headings import Headings
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.sheet import NoTable, Row, Sheet

RECORDS_HINT = (
    "If each line is a cell or a subject, give the file a header line and name its columns with "
    "--rows and --columns."
)


def draft_of(
    found: Headings, columns: list[str] | None, sheet: Sheet, options: ReadOptions
) -> Draft:
    """`columns` labels every column from `found.first_count` on, or is None."""
    body = found.body
    where = sheet.place(body[0].line)
    rows: list[str] | None = row_labels(body, found.first_count)
    rows = rows if any(rows or ()) else None
    used = [k for k in range(found.first_count, found.width) if any(r.cells[k] != "" for r in body)]
    if columns:  # a labelled column is no spacer
        named = {k + found.first_count: label for k, label in enumerate(columns)}
        used = sorted({*used, *(k for k, label in named.items() if label)})
        columns = [named[k] for k in used]
    if len(used) < 2 or len(body) < 2:
        raise NoTable(
            f"{where}: {len(body)} rows by {len(used)} columns is not square. {RECORDS_HINT}"
        )
    # Not square even with totals stripped: something else, such as a table of test results.
    other = abs(len(body) - len(used)) > 1 or any(r.cells[k] == "" for r in body for k in used)
    if other and rows and columns and len(body) != len(used) and not labels.match(rows, columns):
        raise NoTable(
            f"{where}: the rows ({listing(rows)}) and the columns ({listing(columns)}) share "
            f"no label, and the matrix is not square. {RECORDS_HINT}"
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
            f"first line holds labels, use --labels columns or both. {RECORDS_HINT}"
        )
    categories = rows or columns or [str(k + 1) for k in range(len(values))]
    return Draft(
        where, values, categories, "found", notes=notes + labels.matching_notes({}, categories)
    )


def row_labels(body: list[Row], first_count: int) -> list[str]:
    """The innermost label of each row. Total, merged across the label columns, stands outside."""
    inner = ([cell for cell in row.cells[:first_count] if cell != ""] for row in body)
    return [label_text(cells[-1]) if cells else "" for cells in inner]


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


def _with_declared_order(draft: Draft, found: Headings, sheet: Sheet) -> Draft:
    """A frame's row labels may be an ordered categorical, or codes with value labels."""
    corner = found.header.cells[found.first_count - 1] if found.header else ""
    declared = sheet.value_labels.get(label_text(corner), {})
    if not set(draft.categories) <= set(declared):
        return draft
    values = labels.placed(draft.values, draft.categories, draft.categories, list(declared))
    return replace(draft, values=values, categories=list(declared.values()), order="declared")

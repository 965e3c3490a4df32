"""Stream a sheet of records as entries: labels, with a number of subjects and their weights."""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, islice

from squaretab.basics import Note
from squaretab.errors import InputError, listing, unknown
from squaretab.tables import numbers
from squaretab.tables.labels import label_text, loose
from squaretab.tables.layouts.blocks import text_of
from squaretab.tables.layouts.columns import MISSING, Columns
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.sheet import Entry, Row, Selection, Sheet


def entries_of(sheet: Sheet, found: Columns, options: ReadOptions) -> Iterator[Entry]:
    """Labels are those of `found.labels`, then the strata. Notes are added to `found.notes`."""
    style, weight_style = (
        numbers.style_of([] if k is None else found.cells(k), options.decimal, k == found.weight)
        for k in (found.count, found.weight)
    )
    found.notes += style.notes + weight_style.notes
    width, positions = len(found.names), found.labels + found.by
    selection = Selection(width, positions, found.count, found.weight, style, weight_style)
    header = tuple(found.names[k] for k in positions)
    names_are_labels = cache(partial(_names_are_labels, found))
    footnotes: list[Row] = []
    for row in chain(found.sample, sheet.rest(selection)):
        repeated = (
            row.labels == header if isinstance(row, Entry) else row.cells[:width] == found.names
        )
        if repeated and not names_are_labels():  # as in files that were joined end to end
            continue
        if isinstance(row, Row):
            if row.cells.count("") == len(row.cells):
                continue
            if len(row.cells) < width or row.is_remark or any(row.cells[width:]):
                footnotes += [row][: len(footnotes) < 100]
                continue
        for text in footnotes:  # data follow, so it was no footnote
            if not text.is_remark:
                raise _ragged(sheet, text, width)
        yield _entry(row, selection, sheet) if isinstance(row, Row) else row
    first_column = {row.cells[0] for row in found.full_rows}
    for row in footnotes:
        if row.cells[0] in first_column or (len(row.cells) > 1 and numbers.is_number(row.cells[0])):
            raise _ragged(sheet, row, width)
    if footnotes:
        lines = listing(row.line for row in footnotes)
        message = f"Text outside the table is passed over: {sheet.unit} {lines}."
        found.notes.append(Note("text_skipped", message))


def _names_are_labels(found: Columns) -> bool:
    name, k = found.names[found.labels[-1]], found.labels[-1]
    others = (row for row in found.full_rows if row.cells[: len(found.names)] != found.names)
    return any(name in (row.cells[k], row.cells[found.labels[0]]) for row in others)


def _ragged(sheet: Sheet, row: Row, width: int) -> InputError:
    return InputError(
        f"{sheet.place(row.line)}: {text_of(row)[:60]!r} has {len(row.cells)} cells where the "
        f"header has {width}. Give each line as many, and quote a label that holds the separator."
    )


def _entry(row: Row, selection: Selection, sheet: Sheet) -> Entry:
    cells = row.cells
    labels = tuple([label_text(cells[k]) for k in selection.labels])
    amounts = []
    for k, style, what in (
        (selection.count, selection.style, "count"),
        (selection.weight, selection.weight_style, "weight"),
    ):
        if k is None:
            amounts.append(1.0)
        elif cells[k] in MISSING and any(label in MISSING for label in labels):
            amounts.append(float(what == "weight"))  # the line is dropped anyway
        elif what == "count" and cells[k] in ("", "-") and loose(labels[0]) == loose(labels[1]):
            amounts.append(math.nan)  # a blank diagonal, if the rest of it is blank too
        else:
            amounts.append(style.parse(cells[k], partial(sheet.place, row.line, k), what))
    count, weight = amounts
    return Entry(row.line, labels, count, count * weight, count * weight * weight)


def paired(entries: Iterator[Entry], sheet: Sheet, options: ReadOptions) -> Iterator[Entry]:
    """Join each subject's two lines. A subject with only one has a missing label."""
    if not (options.rows and options.columns):
        occasions = list({entry.labels[1]: None for entry in islice(entries, 10_000)})
        raise InputError(
            f"{sheet.where}: say which occasion makes the rows and which the columns, with --rows "
            f"and --columns. The occasions are {listing(occasions)}."
        )
    side_of = {loose(options.rows): 0, loose(options.columns): 1}
    if len(side_of) < 2:
        raise InputError("--rows and --columns must name two different occasions.")
    subjects: dict[tuple[str, ...], list[Entry | None]] = {}
    seen: dict[str, int | None] = {}
    for entry in entries:
        subject, occasion, _, *strata = entry.labels
        if occasion not in seen:
            seen[occasion] = side_of.get(loose(occasion))
        if (side := seen[occasion]) is None:
            continue
        if subject in MISSING:
            yield entry._replace(labels=("", "", *strata))
            continue
        both = subjects.setdefault((subject, *strata), [None, None])
        if both[side] or entry.lines > 1:
            raise InputError(
                f"{sheet.place(entry.line)}: subject {subject!r} has a second line for occasion "
                f"{occasion!r}. Keep one, or tell the subjects apart with --by."
            )
        both[side] = entry
    for side, name in enumerate((options.rows, options.columns)):
        if side not in seen.values():
            raise InputError(f"{sheet.where}: {unknown('occasion', name, seen)}")
    for (subject, *strata), (first, second) in subjects.items():
        if first and second and first.mass != second.mass:
            raise InputError(
                f"{sheet.place(second.line)}: subject {subject!r} has another weight or count on "
                f"{sheet.unit} {first.line}. Give both lines the same."
            )
        values = [entry.labels[2] if entry else "" for entry in (first, second)]
        yield (first or second)._replace(labels=(*values, *strata))  # type: ignore[union-attr]

"""Give both axes of a matrix their labels, and refuse those that cannot be paired."""

import re
from collections.abc import Sequence
from dataclasses import replace

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.codebook import shown
from squaretab.reading.matrices.matrix import ROWS, Axis, Matrix
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import NoTable, is_text
from squaretab.table import labels
from squaretab.table.categories import is_total_label
from squaretab.text.option_names import option
from squaretab.text.option_names import options as options_text
from squaretab.text.words import listing

SHORTEST_CUT = 7  # Stata cuts column labels to 9 characters, which may end in a space


def records_hint() -> str:
    return (
        f"If each line is a cell or a subject, name its columns with {option('rows')} and "
        f"{option('columns')}; if there is no header line, with "
        f"{options_text(labels='none', rows=1, columns=2)}."
    )


def with_value_labels(matrix: Matrix, declared: dict[str, str]) -> Matrix:
    """In a frame or a statistics file the rows may be codes, and the columns codes or labels."""
    texts = shown(declared)
    if not texts:
        return matrix
    codes = labels.match(list(texts), list(dict.fromkeys(matrix.across.labels)))
    rows = [texts.get(label, label) for label in matrix.down.labels]
    columns = [texts[codes[label]] if label in codes else label for label in matrix.across.labels]
    return replace(matrix.relabelled(rows, columns), value_labels=texts)


def with_labels_from_the_right(matrix: Matrix) -> Matrix:
    """Row labels that stand among the counts or after them, as in a sheet set right to left."""
    if matrix.down.labels or not matrix.across.labels:
        return matrix
    for j in (j for j, cell in enumerate(matrix.cells[0]) if is_text(cell)):
        names = [labels.label_text(cell) for cell in matrix.cells[:, j]]
        if len(labels.match(matrix.across.labels, names)) > 1:
            others = [k for k in range(len(matrix.across)) if k != j]
            down = Axis(matrix.down.places, names, matrix.across.places[j])
            return replace(matrix.pick(range(len(names)), others), down=down)
    return matrix


def with_cut_labels_completed(matrix: Matrix) -> Matrix:
    """Column labels that were cut short to fit are the row labels in the same places."""
    rows, columns = ([x for x in axis.labels if not is_total_label(x)] for axis in matrix.axes)

    def shortens(short: str, label: str) -> bool:
        pattern = re.escape(short.rstrip(".…")).replace(r"\~", ".+")
        return short == label or (len(short) >= SHORTEST_CUT and bool(re.match(pattern, label)))

    if rows == columns or len(rows) != len(columns) or not all(map(shortens, columns, rows)):
        return matrix
    whole = iter(rows)
    names = [label if is_total_label(label) else next(whole) for label in matrix.across.labels]
    note = Note("labels_matched", "The column labels are the row labels, cut short.")
    return matrix.relabelled(matrix.down.labels, names).noting(note)


def labelled_by_position(matrix: Matrix, options: ReadOptions, given: Sequence[str] = ()) -> Matrix:
    """A square whose columns go with its rows by place gets the same labels on both axes."""
    rows, columns, size = matrix.down.labels, matrix.across.labels, len(matrix.down)
    if size != len(matrix.across) or (rows and columns and options.match != "codes"):
        return matrix
    names = rows or columns or list(given) or labels.default_labels(size)
    if len(names) != size:
        raise InputError(f"There are {size} rows but {len(names)} categories.")
    if options.match == "codes":
        note = Note("matched_by_code", "The columns are paired with the rows by place.")
        matrix = matrix.noting(note)
    return matrix.relabelled(names, names)


def require_table(matrix: Matrix, options: ReadOptions) -> None:
    """Refuse what would not be square even without totals, such as a table of test results."""
    height, width = matrix.cells.shape
    if min(height, width) < (1 if matrix.pairs and options.labels == "both" else 2):
        raise NoTable(
            f"{matrix.where}: {height} rows by {width} columns is not square. {records_hint()}"
        )
    oblong = abs(height - width) > 1 or (height != width and (matrix.cells == "").any())
    rows, columns = matrix.down.labels, matrix.across.labels
    if oblong and rows and columns and not (matrix.pairs or options.merge or options.drop):
        raise NoTable(
            f"{matrix.where}: the rows ({listing(rows)}) and the columns ({listing(columns)}) "
            f"share no label, and the matrix is not square. {records_hint()}"
        )


def require_labels(matrix: Matrix, options: ReadOptions) -> None:
    """Both axes need labels by now, and each line one of its own."""
    rows, columns = matrix.down.labels, matrix.across.labels
    if not (rows and columns) or (options.match == "codes" and rows != columns):
        raise InputError(
            f"{matrix.where}: the matrix is not square: it has {len(matrix.down)} rows and "
            f"{len(matrix.across)} columns, and no labels on both axes to align them by. If the "
            f"first line holds labels, use {option('labels')} with columns or both; to read a "
            f"part, {option('range')}. {records_hint()}"
        )
    for axis, own in enumerate(matrix.axes):
        seen = set()
        for _, place, label in matrix.lines(axis) if own.label_place is not None else ():
            if label and label not in seen:
                seen.add(label)
                continue
            fault = f"the label {label!r} is repeated" if label else "the label is blank"
            cure = f"leave it out with {option('drop', label)} or {option('range')}"
            if label:  # to drop it would lose both lines
                cure = f"if these are several tables, read one with {option('range')}"
            line, column = (place, own.label_place) if axis == ROWS else (own.label_place, place)
            raise InputError(
                f"{matrix.sheet.place(line or 0, column)}: {fault}. Give each category one label "
                f"of its own, or {cure}."
            )

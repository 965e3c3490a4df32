"""Pair a matrix's columns with its rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts import merging
from squaretab.reading.drafts.draft import Draft, Order
from squaretab.reading.matrices.grid import Axis, Grid
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import is_text
from squaretab.table import axes
from squaretab.table.categories import is_total_label
from squaretab.table.labels import label_text, match
from squaretab.text.option_names import option

SHORTEST_CUT = 7  # Stata cuts column labels to 9 characters, which may end in a space


def with_row_labels(grid: Grid) -> Grid:
    """Row labels that stand among the counts or after them, as in a sheet set right to left."""
    if grid.down.labels or not grid.across.labels:
        return grid
    for j in np.flatnonzero([is_text(cell) for cell in grid.cells[0]]).tolist():
        names = [label_text(cell) for cell in grid.line(1, j)]
        if len(match(grid.across.labels, names)) > 1:
            others = [k for k in range(len(grid.across)) if k != j]
            down = Axis(grid.down.places, names, grid.across.places[j])
            return replace(grid.pick(range(len(names)), others), down=down)
    return grid


def spelt_out(grid: Grid) -> Grid:
    """Column labels that were cut short to fit, as the row labels in the same places."""
    rows, columns = (
        [label for label in axis.labels if not is_total_label(label)]
        for axis in (grid.down, grid.across)
    )

    def shortens(short: str, label: str) -> bool:
        pattern = re.escape(short.rstrip(".…")).replace(r"\~", ".+")
        return short == label or (len(short) >= SHORTEST_CUT and bool(re.match(pattern, label)))

    if rows == columns or len(rows) != len(columns) or not all(map(shortens, columns, rows)):
        return grid
    full = iter(rows)
    names = [label if is_total_label(label) else next(full) for label in grid.across.labels]
    note = Note("labels_matched", "The column labels are the row labels, cut short.")
    return replace(grid, across=replace(grid.across, labels=names)).noting(note)


def labelled_alike(grid: Grid, options: ReadOptions, given: Sequence[str] = ()) -> Grid:
    """A square matrix whose columns go by position gets the same labels on both axes."""
    rows, columns = grid.down.labels, grid.across.labels
    if len(grid.down) != len(grid.across) or (rows and columns and options.match != "codes"):
        return grid
    if options.match == "codes":
        grid = grid.noting(
            Note("matched_by_code", "The columns are paired with the rows by place.")
        )
    names = rows or columns or list(given) or [str(k + 1) for k in range(len(grid.down))]
    if len(names) != len(grid.down):
        raise InputError(f"There are {len(grid.down)} rows but {len(names)} categories.")
    return replace(
        grid, down=replace(grid.down, labels=names), across=replace(grid.across, labels=names)
    )


def paired(grid: Grid, options: ReadOptions) -> Draft:
    grid = labelled_alike(grid, options)
    rows, columns = grid.down.labels, grid.across.labels
    if not (rows and columns) or (options.match == "codes" and rows != columns):
        raise InputError(
            f"{grid.where}: the matrix is not square: it has {len(grid.down)} rows and "
            f"{len(grid.across)} columns, and no labels on both axes to align them by. If the "
            f"first line holds labels, use {option('labels')} with columns or both; to read a "
            f"part, {option('range')}. If each line is a cell or a subject, name its columns with "
            f"{option('rows')} and {option('columns')}."
        )
    _require_labels(grid)
    pairs = merging.joined(rows, columns, options.merge)
    if not (options.order or options.match):
        _refuse_respelt(rows, columns, pairs, grid.where)
    if options.match == "labels" and not pairs:
        raise InputError(
            f"{grid.where}: the rows and the columns share no label. Use "
            f"{option('match', 'codes')}."
        )
    square = axes.united(np.asarray(grid.values), rows, columns, pairs, grid.where)
    new = merging.renaming(options.merge, square.categories, {})
    ordered = square.ordered or set(new.values()) == {new[label] for label in rows}
    return Draft(
        grid.where,
        square.values,
        square.categories,
        _order(grid, ordered),
        grid.stratum,
        notes=[*grid.notes, *square.notes],
        axes=square.axes,
        spellings=list(columns),
        matrix=True,
    )


def _order(grid: Grid, ordered: bool) -> Order:
    if grid.down.label_place < 0 and not grid.across.label_place:
        return "unlabelled"
    return "found" if ordered else "none"


def _require_labels(grid: Grid) -> None:
    for axis in (grid.down, grid.across) if grid.down.label_place >= 0 else (grid.across,):
        seen = set()
        for label, at in zip(axis.labels, axis.places, strict=True):
            if not label or label in seen:
                fault = f"the label {label!r} is repeated" if label else "the label is blank"
                line, k = (at, axis.label_place) if axis is grid.down else (axis.label_place, at)
                cure = f"or leave it out with {option('drop', label)} or {option('range')}"
                if label:  # which to drop would lose both lines
                    cure = f"or if these are several tables, read one with {option('range')}"
                raise InputError(
                    f"{grid.sheet.place(line, k)}: {fault}. Give each category one label of its "
                    f"own, {cure}."
                )
            seen.add(label)


def _refuse_respelt(rows: list[str], columns: list[str], pairs: dict[str, str], where: str) -> None:
    """Where the axes agree in place but for a label or two, these are more likely misspelt."""
    odd = [(a, b) for a, b in zip(rows, columns, strict=False) if pairs.get(b) != a]
    in_place = len(rows) == len(columns) == len(pairs) + len(odd)
    if pairs and odd and in_place and any(map(is_text, odd[0])):
        row, column = odd[0]
        raise InputError(
            f"{where}: the row {row!r} stands where the columns have {column!r}. If they are one "
            f"category, use {option('merge', {column: [row, column]})}; if they are two, list all "
            f"categories in {option('order')}."
        )

"""One matrix whose headings are known: its numbers, its totals and its labels."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import DIAGONAL_NOTE, Draft
from squaretab.reading.matrices import margins, pairing, totals
from squaretab.reading.matrices.grid import Grid
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.sheet import DASHES, NoTable
from squaretab.table import numbers
from squaretab.table.account import Use, runs_text
from squaretab.text.option_names import option
from squaretab.text.option_names import options as spelt
from squaretab.text.words import listing

_NO_DIAGONAL = (DASHES | {"x", "X", "(X)", "×", "n.a.", "..", "…", "#N/A"}) - {numbers.UNCOMPUTED}


def records_hint() -> str:
    return (
        f"If each line is a cell or a subject, name its columns with {option('rows')} and "
        f"{option('columns')}; if there is no header line, with "
        f"{spelt(labels='none', rows=1, columns=2)}."
    )


def draft_of(grid: Grid, options: ReadOptions, names: Sequence[str] = ()) -> Draft:
    """`names` are the labels for a matrix that has none."""
    grid = margins.without_asides(pairing.spelt_out(pairing.with_row_labels(grid)), options)
    _require_table(grid, options)
    style = numbers.style_of(grid.cells.flat, options.decimal)
    grid = replace(grid, values=_numbers(grid, style))
    unwanted = margins.unwanted(grid, options)
    grid = pairing.labelled_alike(_without_totals(grid, unwanted, options.totals), options, names)
    unwanted |= margins.unwanted(grid, options)  # a bare matrix has only now got its labels
    whole = grid
    grid = _with_every_count(_without(grid, unwanted), style)
    draft = pairing.paired(grid, options)
    if grid.cells.size < whole.cells.size:
        draft.undropped = np.nan_to_num(np.asarray(whole.values))
    draft.spellings += unwanted
    signs = any(str(cell).endswith("%") for cell in set(grid.cells.flat))
    draft.notes += [note for note in style.notes if signs or note.code != "percent_signs"]
    draft.notes += _hidden_notes(grid)
    everything = range(len(grid.down)), range(len(grid.across))
    draft.account[:0] = [*_label_uses(grid), *grid.uses(*everything, True, "counts"), *grid.account]
    return draft


def _require_table(grid: Grid, options: ReadOptions) -> None:
    height, width = grid.cells.shape
    if min(height, width) < 2:
        raise NoTable(
            f"{grid.where}: {height} rows by {width} columns is not square. {records_hint()}"
        )
    # Not square even with totals stripped: something else, such as a table of test results.
    other = abs(height - width) > 1 or (height != width and (grid.cells == "").any())
    rows, columns = grid.down.labels, grid.across.labels
    if other and rows and columns and not (grid.pairs or options.merge or options.drop):
        raise NoTable(
            f"{grid.where}: the rows ({listing(rows)}) and the columns ({listing(columns)}) share "
            f"no label, and the matrix is not square. {records_hint()}"
        )


def _numbers(grid: Grid, style: numbers.Style) -> Array:
    """NaN for a cell that is no count. It is a fault only if it is still there at the end."""
    known = dict.fromkeys(grid.cells.flat, math.nan)
    for cell in known:
        with suppress(InputError):
            known[cell] = style.parse(cell, str)
    return np.fromiter(map(known.get, grid.cells.flat), float).reshape(grid.cells.shape)


def _without(grid: Grid, unwanted: dict[str, Note]) -> Grid:
    reasons = {"missing_dropped": "missing", "dropped": "dropped", "margin_skipped": "a margin"}
    for label, note in unwanted.items():
        rows, columns = grid.down.find([label]), grid.across.find([label])
        if rows or columns:
            grid = grid.without(rows, columns, f"{label!r}, {reasons[note.code]}").noting(note)
    return grid


def _without_totals(grid: Grid, unwanted: dict[str, Note], choice: str | None) -> Grid:
    """The totals may or may not include an unwanted line that only one axis has."""
    pairs = grid.pairs
    both = {*pairs, *pairs.values()}
    lone = {label: note for label, note in unwanted.items() if label not in both}
    if not lone or (not pairs and len(grid.down) == len(grid.across)):
        return totals.stripped(grid, choice)
    trials = [
        totals.stripped(_without(grid, lone), choice),
        _without(totals.stripped(grid, choice), lone),
    ]
    if not pairs:  # then only the shape can tell
        return min(reversed(trials), key=lambda trial: len(trial.down) != len(trial.across))
    return min(trials, key=lambda trial: (trial.cells.size, sum(n.warning for n in trial.notes)))


def _with_every_count(grid: Grid, style: numbers.Style) -> Grid:
    """Zeros for a diagonal that is wholly absent. Any other cell that is no count is refused."""
    values = np.array(grid.values)
    diagonal = [(k, k) for k in range(min(values.shape))]
    if pairs := grid.pairs:
        row = {label: i for i, label in enumerate(grid.down.labels)}
        diagonal = [(row[pairs[x]], j) for j, x in enumerate(grid.across.labels) if x in pairs]
    if diagonal and all(grid.cells[place] in _NO_DIAGONAL for place in diagonal):
        values[tuple(np.transpose(diagonal))] = 0
        grid = grid.noting(DIAGONAL_NOTE)
    for i, j in np.argwhere(np.isnan(values)):
        style.parse(grid.cells[i, j], partial(grid.place, i, j))
    return replace(grid, values=values)


def _label_uses(grid: Grid) -> list[Use]:
    uses = []
    if grid.across.label_place > 0:
        line = runs_text(grid.sheet.unit, [grid.across.label_place])
        uses.append(Use("lines", line, True, "column labels"))
    if grid.down.label_place >= 0:
        column = runs_text("column", [grid.sheet.offset + grid.down.label_place + 1])
        uses.append(Use("columns", column, True, "row labels"))
    return uses


def _hidden_notes(grid: Grid) -> list[Note]:
    rows = [k for k, line in enumerate(grid.down.places) if line in grid.sheet.hidden_lines]
    columns = [k for k, at in enumerate(grid.across.places) if at in grid.sheet.hidden_columns]
    if not (hidden := [use.what for use in grid.uses(rows, columns, True, "")]):
        return []
    message = (
        f"Hidden in the workbook, but read: {listing(hidden)}. To leave a category out, use "
        f"{option('drop')}."
    )
    return [Note("hidden_cells", message, warning=True)]

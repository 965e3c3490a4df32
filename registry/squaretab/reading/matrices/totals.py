"""Find and strip the totals that people keep beside their counts."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.reading.matrices.grid import Grid
from squaretab.reading.sources.sheet import DASHES
from squaretab.table import numbers
from squaretab.table.categories import is_total_label
from squaretab.text.option_names import option
from squaretab.text.words import listing

_PERHAPS_TOTAL = re.compile(r"\(?all\)?|overall|margin|n|", re.IGNORECASE)  # or a real category


def stripped(grid: Grid, choice: str | None) -> Grid:
    """`choice` is the user's word on totals. Blanks that the totals show to be 0 become 0."""
    values = grid.values
    assert values is not None
    if choice == "no" or not values.size:
        return grid
    half_unit = numbers.rounding(np.nan_to_num(values))
    sides = [
        _Side("row", values, grid.down.labels, half_unit),
        _Side("column", values.T, grid.across.labels, half_unit),
    ]
    found = [side.labelled() for side in sides]
    guessed = _unlabelled(sides, found, choice == "yes")
    if found == [None, None] and not guessed and _ends_in_errors(grid):
        message = (
            f"The last row and column, {grid.down.labels[-1]!r}, are the sums off the diagonal, so "
            f"they are left out. If they hold counts, use {option('totals', 'no')}."
        )
        grid = grid.without([len(values) - 1], [len(values) - 1], "sums of errors")
        return grid.noting(Note("totals_guessed", message, warning=True))
    notes = []
    for axis, side in enumerate(sides):
        k = found[axis] = side.size - 1 if axis in guessed else found[axis]
        notes += side.doubts() if k is None else [side.note(k, axis in guessed and not choice)]
    grid = _with_zeros(grid, sides, found).noting(*notes)
    rows, columns = ([] if k is None else [k] for k in found)
    return grid.without(rows, columns, "totals")


def _unlabelled(sides: list["_Side"], found: list[int | None], told: bool) -> list[int]:
    """The axes that end in totals: the longer one, or both if they are equally long."""
    left = [side.size - (k is not None) for side, k in zip(sides, found, strict=True)]
    if found != [None, None] and left[0] == left[1]:
        return []
    longer = [a for a in (0, 1) if found[a] is None and left[a] - left[1 - a] in (0, 1)]
    return longer if all(sides[a].may_end_in_total(told) for a in longer) else []


def _ends_in_errors(grid: Grid) -> bool:
    """Some programs add to a confusion matrix the number of errors in each row and column."""
    values = np.nan_to_num(np.asarray(grid.values))
    if len(values) < 3 or values.shape[0] != values.shape[1] or not grid.down.labels:
        return False
    errors = values[:-1, :-1] - np.diag(values.diagonal()[:-1])
    sums = [*errors.sum(axis=0), *errors.sum(axis=1), errors.sum()]
    return bool(errors.any()) and sums == [*values[-1, :-1], *values[:, -1]]


def _with_zeros(grid: Grid, sides: list["_Side"], found: list[int | None]) -> Grid:
    values = np.array(grid.values)
    shown = np.zeros(values.shape, bool)
    for view, side, k in zip((shown, shown.T), sides, found, strict=True):
        if k is not None:
            view |= ~np.isnan(side.lines[k]) & ~side.misses(k)
    inner = [
        (i, j)
        for i, j in np.argwhere(np.isnan(values) & shown).tolist()
        if i != found[0] and j != found[1] and grid.cells[i, j] in DASHES - {numbers.UNCOMPUTED}
    ]
    if not inner:
        return grid
    values[tuple(np.transpose(inner))] = 0
    message = "Cells with no number are read as 0, which is what the totals show them to be."
    return replace(grid, values=values).noting(Note("blanks_as_zero", message))


class _Side:
    """The rows of a matrix, or its columns."""

    def __init__(self, name: str, lines: Array, labels: Sequence[str], half_unit: float) -> None:
        self.name, self.lines, self.labels, self.size = name, lines, labels, len(lines)
        self.slack = self.size * half_unit

    def others(self, k: int) -> Array:
        return np.nansum(self.lines, axis=0) - np.nan_to_num(self.lines[k])

    def misses(self, k: int) -> Array:
        """Where line k has a number that is not the sum of the others."""
        others = self.others(k)
        return abs(others - self.lines[k]) > self.slack + 1e-14 * others

    def doubtful(self, k: int) -> int:
        return int((self.misses(k) | np.isnan(self.lines[k])).sum())

    def labelled(self) -> int | None:
        for k, label in reversed(list(enumerate(self.labels))):
            perhaps = _PERHAPS_TOTAL.fullmatch(label) and k in (0, self.size - 1)
            adds_up = perhaps and 2 * self.doubtful(k) < self.lines.shape[1]
            if self.size > 2 and (is_total_label(label) or adds_up):
                return k
        return None

    def may_end_in_total(self, told: bool) -> bool:
        return self.size > 2 and (told or (bool(self.lines[-1].any()) and not self.doubtful(-1)))

    def doubts(self) -> list[Note]:
        if not self.labels or self.labels[-1].casefold() != "all":
            return []
        message = (
            f"{self.labels[-1]!r} is not the sum of the rest, so it is kept as a category. If it "
            f"holds totals, use {option('totals', 'yes')}."
        )
        return [Note("totals_kept", message, warning=True)]

    def note(self, k: int, guessed: bool) -> Note:
        label = self.labels[k] if self.labels else ""
        line = f"{self.name} {label!r}" if label else f"last {self.name}"
        if (misses := self.misses(k)).any():
            return mismatch_note(line, self.lines[k, misses], self.others(k)[misses])
        if guessed:
            message = (
                f"The {line} is exactly the sum of the others, so it is left out as totals. "
                f"If it holds counts, use {option('totals', 'no')}."
            )
            return Note("totals_guessed", message, warning=True)
        return Note("totals_stripped", f"The totals in the {line} are left out.")


def mismatch_note(place: str, totals: Array, sums: Array) -> Note:
    wrong = (f"{a:.10g} (the cells give {b:.10g})" for a, b in zip(totals, sums, strict=True))
    message = (
        f"The totals in the {place} do not add up: {listing(wrong)}. They are left out; check the "
        f"cells. If this is a category, use {option('totals', 'no')}."
    )
    return Note("totals_mismatch", message, warning=True)

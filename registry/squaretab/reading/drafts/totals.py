"""Find the totals that people keep beside their counts, in a matrix or in a line for each cell."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from squaretab.basics import Array, Note
from squaretab.table import numbers
from squaretab.table.categories import is_total_label, mentions_total
from squaretab.text.option_names import option
from squaretab.text.words import listing

TOTALS_ADD_UP = "the totals add up"
MIN_SUMS_IN_RECORDS = 3  # with no label to go by, fewer may come right by chance
# These may be categories too, so they are totals only where they add up.
_PERHAPS_TOTAL = re.compile(r"\(?all\)?|overall|margin|n|", re.IGNORECASE)

Cell = tuple[str, str]


@dataclass
class Totals:
    positions: tuple[list[int], list[int]] = ([], [])  # of the rows and the columns that hold them
    notes: list[Note] = field(default_factory=list)
    confirmed: Array | None = None  # whether each cell is in a row or column that adds up
    role: str = "totals"

    @property
    def add_up(self) -> bool:
        return any(self.positions) and add_up(self.notes)


def add_up(notes: list[Note]) -> bool:
    return all(note.code != "totals_mismatch" for note in notes)


class _Side:
    """The rows of a table, or its columns. NaN stands where a line has no number.

    Totals may or may not include the `optional` lines, such as those of missing answers.
    """

    def __init__(self, name: str, lines: Array, labels: Sequence[str], optional: Array) -> None:
        self.name, self.lines, self.labels = name, lines, list(labels)
        self.kept = np.flatnonzero(~optional).tolist()
        self.called_totals = [k for k in self.kept if labels and is_total_label(labels[k])]
        self._slack = len(lines) * numbers.rounding(np.nan_to_num(lines[self.kept]))
        self._sums = np.nansum(lines[[k for k in self.kept if k not in self.called_totals]], axis=0)
        self._optional_sums = np.nansum(lines[optional], axis=0)

    def sums_for(self, k: int) -> Array:
        """What line k would hold as totals."""
        return self._sums if k in self.called_totals else self._sums - np.nan_to_num(self.lines[k])

    def misses(self, k: int) -> Array:
        excess, slack = self.lines[k] - self.sums_for(k), self._slack + 1e-14 * self._sums
        return (abs(excess) > slack) & (abs(excess - self._optional_sums) > slack)

    def hits(self, k: int) -> Array:
        return ~np.isnan(self.lines[k]) & ~self.misses(k)

    def note(self, k: int, guessed: bool) -> Note:
        line = f"{self.name} {self.labels[k]!r}" if any(self.labels[k:]) else f"last {self.name}"
        misses, cure = self.misses(k), option("totals", "no")
        if misses.any():
            pairs = zip(self.lines[k, misses], self.sums_for(k)[misses], strict=True)
            wrong = listing(f"{total:.10g} (the cells give {sums:.10g})" for total, sums in pairs)
            message = (
                f"The totals in the {line} do not add up: {wrong}. They are left out; check the "
                f"cells. If this is a category, use {cure}."
            )
            return Note("totals_mismatch", message, warning=True)
        if guessed:
            message = (
                f"The {line} is exactly the sum of the others, so it is left out as totals. If it "
                f"holds counts, use {cure}."
            )
            return Note("totals_guessed", message, warning=True)
        return Note("totals_stripped", f"The totals in the {line} are left out.")


def _sides(
    values: Array, labels: Sequence[Sequence[str]], optional: Sequence[Array]
) -> list[_Side]:
    return [
        _Side("row", values[:, ~optional[1]], labels[0], optional[0]),
        _Side("column", values.T[:, ~optional[0]], labels[1], optional[1]),
    ]


def _kept_note(cause: str, cure: str) -> Note:
    message = f"{cause} it is kept as a category. If it holds totals, use {cure}."
    return Note("totals_kept", message, warning=True)


def matrix_totals(
    values: Array, labels: Sequence[Sequence[str]], optional: Sequence[Array], stated: str | None
) -> Totals:
    """Either axis's `labels` may be empty. `stated` is the user's word on totals."""
    if stated == "no" or not values.size:
        return Totals()
    sides = _sides(values, labels, optional)
    named = list(map(_by_label, sides))
    guessed = _by_shape(sides, named, stated == "yes")
    unexplained = labels[0] and not (any(named) or guessed or optional[0][-1])
    if unexplained and _end_in_errors(np.nan_to_num(values)):
        message = (
            f"The last row and column, {labels[0][-1]!r}, are the sums off the diagonal, so they "
            f"are left out. If they hold counts, use {option('totals', 'no')}."
        )
        last = [len(values) - 1]
        return Totals((last, last), [Note("totals_guessed", message, True)], role="sums of errors")
    rows, columns = (sides[axis].kept[-1:] if axis in guessed else named[axis] for axis in (0, 1))
    notes, confirmed = [], np.zeros(values.shape, bool)
    for axis, (side, lines) in enumerate(zip(sides, (rows, columns), strict=True)):
        for k in lines:
            notes.append(side.note(k, guessed=axis in guessed and not stated))
            (confirmed.T if axis else confirmed)[:, ~optional[1 - axis]] |= side.hits(k)
        if not lines and side.labels and side.labels[-1].casefold() == "all":
            cause = f"{side.labels[-1]!r} is not the sum of the rest, so"
            notes.append(_kept_note(cause, option("totals", "yes")))
    confirmed[rows] = confirmed[:, columns] = False
    return Totals((rows, columns), notes, confirmed)


def _by_label(side: _Side) -> list[int]:
    """Lines called Total; or else a last or first one such as All or 'Total area' that adds up."""
    if len(side.labels) < 3:
        return []
    for k in () if side.called_totals else side.kept[-1:] + side.kept[:1]:
        perhaps = _PERHAPS_TOTAL.fullmatch(side.labels[k]) or mentions_total(side.labels[k])
        if perhaps and side.hits(k).mean() > 0.5:
            return [k]
    return side.called_totals


def _by_shape(sides: list[_Side], named: list[list[int]], stated: bool) -> list[int]:
    """The axes that end in unlabelled totals: the longer one, or both if they are equally long."""
    sizes = [len(side.kept) - len(lines) for side, lines in zip(sides, named, strict=True)]
    if any(named) and sizes[0] == sizes[1]:
        return []
    axes = [axis for axis in (0, 1) if not named[axis] and sizes[axis] - sizes[1 - axis] in (0, 1)]

    def ends_in_sums(side: _Side) -> bool:
        if len(side.kept) < 3:
            return False
        return stated or bool(side.lines[side.kept[-1]].any() and side.hits(side.kept[-1]).all())

    return axes if all(ends_in_sums(sides[axis]) for axis in axes) else []


def _end_in_errors(values: Array) -> bool:
    """Some programs add to a confusion matrix the number of errors in each row and column."""
    if len(values) < 3 or values.shape[0] != values.shape[1]:
        return False
    errors = values[:-1, :-1] - np.diag(values.diagonal()[:-1])
    sums = [*errors.sum(axis=0), *errors.sum(axis=1), errors.sum()]
    return bool(errors.any()) and sums == [*values[-1, :-1], *values[:, -1]]


def record_totals(
    counts: Mapping[Cell, float], optional: Collection[str]
) -> tuple[list[Cell], list[Note]]:
    """The cells, by their labels, that hold totals. Any cell may lack a line, and any total too."""
    present = {label for cell in counts for label in cell}.difference(optional)
    named = set(filter(is_total_label, present)) or present & {"All"}
    for suspects in [named] if named else [{label} for label in _heavy_labels(counts, present)]:
        if len(present - suspects) < 2:
            continue
        label = min(suspects)
        cells = [cell for cell in counts if not suspects.isdisjoint(cell)]
        sides = _sides_with_margins(counts, suspects, optional)
        hits = sum(side.hits(-1).sum() for side in sides)
        misses = sum(side.misses(-1).sum() for side in sides)
        if label == "All" and misses >= hits:
            return [], [_kept_note("'All' is not the sum of the rest, so", option("drop", label))]
        if not named and (misses or not all(counts[cell] for cell in cells)):
            continue
        if not named and len(cells) < MIN_SUMS_IN_RECORDS:
            cause = f"{label!r} is exactly the sum of the rest, but"
            return [], [_kept_note(cause, option("drop", label))]
        given = [side for side in sides if not np.isnan(side.lines[-1, :-1]).all()] or sides[:1]
        return cells, [side.note(len(side.lines) - 1, guessed=not named) for side in given]
    return [], []


def _heavy_labels(counts: Mapping[Cell, float], among: set[str]) -> list[str]:
    """Totals are a half of all the numbers, or a third where both variables have them."""
    masses: defaultdict[tuple[int, str], float] = defaultdict(float)
    for (row, column), count in counts.items():
        masses[0, row] += count
        masses[1, column] += count
    least = sum(counts.values()) / 4
    return [label for (_, label), mass in masses.items() if mass >= least and label in among]


def _sides_with_margins(
    counts: Mapping[Cell, float], suspects: set[str], optional: Collection[str]
) -> list[_Side]:
    """Of the cells as a matrix whose last row and column are the `suspects`."""
    inner, (rows, columns) = as_matrix({c: n for c, n in counts.items() if suspects.isdisjoint(c)})
    values = np.pad(inner, (0, 1), constant_values=np.nan)
    for (row, column), count in counts.items():
        # Beside a label that no cell has, such as a blank, a total is the grand one, or 0.
        if (row in suspects or column in suspects) and (count or row in rows or column in columns):
            values[rows.get(row, -1), columns.get(column, -1)] = count
    labels = [[*axis, min(suspects)] for axis in (rows, columns)]
    are_optional = [np.isin(axis, list(optional)) for axis in labels]
    sides = []
    for axis in (0, 1):  # the grand total is checked against the cells, where a margin is absent
        completed = values.copy()
        margin = completed[-1, :-1] if axis else completed[:-1, -1]
        np.copyto(margin, inner.sum(axis=1 - axis), where=np.isnan(margin))
        sides.append(_sides(completed, labels, are_optional)[axis])
    return sides


def as_matrix(counts: Mapping[Cell, float]) -> tuple[Array, list[dict[str, int]]]:
    """The cells, and the position of each label on each axis."""
    rows, columns = ({x: k for k, x in enumerate({c[axis]: 0 for c in counts})} for axis in (0, 1))
    values = np.zeros((len(rows), len(columns)))
    for (row, column), count in counts.items():
        values[rows[row], columns[column]] = count
    return values, [rows, columns]

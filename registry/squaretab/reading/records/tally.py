"""Add up the records by their codes, as the file has them. What the codes mean comes later."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from squaretab.basics import Array
from squaretab.errors import InputError
from squaretab.reading.drafts.account import Ledger
from squaretab.reading.drafts.codebook import Wanted
from squaretab.reading.records.survey import Survey
from squaretab.reading.sources.batch import Batch, Key
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.numbers import UNCOMPUTED, uncomputed
from squaretab.text.option_names import option
from squaretab.text.words import listing

# A column with more is an identifier, and the rest of the file is not read.
MAX_LABELS_PER_COLUMN = 10 * labels.MAX_CATEGORIES
MAX_TABLES = 10_000


@dataclass(slots=True)
class Sums:
    """Of the lines that go into one cell."""

    keys: Any  # the numbers of their keys in the tally
    subjects: float = 0  # without those of weight 0
    mass: float = 0  # Σ w
    squares: float = 0  # Σ w²
    lines: float = 0
    weightless: float = 0  # the subjects of weight 0
    blank_line: int | None = None  # the first that is on the diagonal and has no count
    fault: InputError | None = None  # the first; it matters only if these lines are used

    def amounts(self) -> tuple[float, ...]:
        """What can be added up, in the order of the fields."""
        return self.subjects, self.mass, self.squares, self.lines, self.weightless

    def add(
        self, subjects: float, mass: float, squares: float, lines: float, weightless: float
    ) -> None:
        self.subjects += subjects
        self.mass += mass
        self.squares += squares
        self.lines += lines
        self.weightless += weightless


def selected(batches: Iterable[Batch], wanted: Sequence[Wanted], ledger: Ledger) -> Iterator[Batch]:
    """The records that `--where` asks for. Its columns are their last labels, and are removed."""
    for batch in batches:
        is_wanted = np.ones(len(batch), bool)
        for accepts, column in zip(wanted, batch.labels[-len(wanted) :], strict=True):
            is_wanted &= column.are_in(filter(accepts, column.texts))
        ledger.unused["not among those asked for"] += int(batch.repeats[~is_wanted].sum())
        del batch.labels[-len(wanted) :]
        yield batch.take(is_wanted)


def tallied(
    batches: Iterable[Batch],
    variables: Sequence[str],
    by: Sequence[str],
    sheet: Sheet,
    survey: Survey | None,
    is_fatal: Callable[[Key], bool],
) -> dict[Key, Sums]:
    """The sums for each key: the codes of the variables, and then of the strata.

    A line's fault is raised at once if its key `is_fatal`, and else kept with the sums.
    """
    tally: dict[Key, Sums] = {}
    limits = _Limits(variables, by, sheet)
    for batch in filter(len, batches):
        keys, firsts, groups = batch.grouped(range(limits.key_length))
        limits.check(batch, keys, firsts)
        sums = []
        for key, amounts in zip(keys, _amounts(batch, groups).tolist(), strict=True):
            if key not in tally:
                tally[key] = Sums((len(tally),))
            tally[key].add(*amounts)
            sums.append(tally[key])
        for record in np.flatnonzero(np.isnan(batch.counts)):
            blank = sums[groups[record]]
            blank.blank_line = blank.blank_line or int(batch.lines[record])
        if survey:
            key_numbers = np.array([each.keys[0] for each in sums])
            survey.add(batch, key_numbers[groups])
        for record in np.flatnonzero(batch.is_faulty()):
            fault, group = batch.faults[batch.lines[record]], groups[record]
            if is_fatal(keys[group]):
                raise fault
            sums[group].fault = sums[group].fault or fault
    limits.require_few_labels()
    return tally


def _amounts(batch: Batch, groups: Array) -> Array:
    """The amounts of Sums, with a row for each group."""
    counts, weights = np.nan_to_num(batch.counts), batch.weights
    weightless = counts * ((weights == 0) & ~batch.is_faulty())
    lines = batch.repeats * ~np.isnan(batch.counts)
    columns = counts - weightless, counts * weights, counts * weights**2, lines, weightless
    return np.column_stack([np.bincount(groups, column) for column in columns])


class _Limits:
    """Refuses a column of identifiers, as a variable or as strata, before it fills the memory."""

    def __init__(self, variables: Sequence[str], by: Sequence[str], sheet: Sheet) -> None:
        self.variables, self.by, self.sheet = variables, by, sheet
        self.key_length = len(variables) + len(self.by)
        self.codes: list[set[str]] = [set() for _ in variables]
        self.strata: set[Key] = set()

    def check(self, batch: Batch, keys: list[Key], firsts: Array) -> None:
        for key, first in zip(keys, firsts, strict=True):
            if UNCOMPUTED in key:
                raise uncomputed(self.sheet.place(batch.lines[first]))
        for codes, column in zip(self.codes, zip(*keys, strict=True), strict=False):
            codes.update(column)
        if max(map(len, self.codes)) > MAX_LABELS_PER_COLUMN:
            self.require_few_labels()
        self.strata.update(key[len(self.variables) :] for key in keys)
        if len(self.strata) > MAX_TABLES:
            raise InputError(
                f"{self.sheet.where}: {option('by')} {listing(map(repr, self.by))} would make more "
                f"than the limit of {MAX_TABLES:,} tables. Is it an identifier? Name a column with "
                f"fewer values, or choose some with {option('where')}."
            )

    def require_few_labels(self) -> None:
        for codes, variable in zip(self.codes, self.variables, strict=True):
            where = f"{self.sheet.where}: the column {variable!r}"
            labels.require_category_limit(len(codes), where)

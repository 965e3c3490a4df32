"""Gather a survey's design while its lines stream. Memory grows with the clusters alone."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts.account import counted
from squaretab.reading.drafts.codebook import shown
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns
from squaretab.reading.sources.batch import Batch, Key, numbered
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import design
from squaretab.table.missing import IN_RECORDS
from squaretab.text.option_names import option
from squaretab.text.words import listing

BUFFER = 2**18  # records that wait before those of one key and unit are added up
NO_UNIT = -1


def weights_note() -> Note:
    message = (
        "Sampling weights are used, and the errors take subjects as drawn independently. If the "
        f"survey has clusters or strata, name them with {option('cluster')} and "
        f"{option('strata')}, or give its {option('replicate_weights')}."
    )
    return Note("weights", message, warning=True)


class Survey(ABC):
    """The design of a whole file, of which each table is a domain.

    It sees every line in `enrolled`, and those that may be used in `add`. A table is then a set of
    the tally's keys, which are known here by their numbers.
    """

    def __init__(self, sheet: Sheet, columns: Columns, options: ReadOptions) -> None:
        self.sheet, self.columns, self.options = sheet, columns, options

    @abstractmethod
    def enrolled(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The same batches, having noted what they show of the whole sample."""

    @abstractmethod
    def add(self, batch: Batch, keys: Array) -> None:
        """Add each record to the sums of its key. One that has no place gets a fault."""

    @abstractmethod
    def notes(self, keys: Array, mass: float) -> list[Note]:
        """For the table of these keys, whose weights add up to `mass`."""

    @abstractmethod
    def design(
        self, shape: design.Shape, keys: Array, cells: Array, checksum: str
    ) -> design.Design:
        """Of the table that has these keys in these cells. `checksum` is the file's."""

    def _sample_id(self, checksum: str) -> str:
        """The same for every table of these data under this design, and no clue to any label."""
        options = self.options
        columns = self.columns.design, self.columns.replicates, options.replicate_method
        source = checksum, self.sheet.name, options.range, bool(options.cluster), columns
        lines_are_occasions = bool(options.id and not options.cluster)
        return hashlib.sha256(repr((source, lines_are_occasions)).encode()).hexdigest()[:16]

    def _design_note(self, description: str) -> Note:
        weights = "" if self.columns.weight is None else "sampling weights and "
        return Note("design", f"The errors allow for {weights}{description}.")


class ClusteredSurvey(Survey):
    """Of clusters, strata or both. A unit is a cluster or, where there are none, a stratum.

    Every line of the file enrols its unit, so that all tables number the units alike.
    """

    def __init__(self, sheet: Sheet, columns: Columns, options: ReadOptions) -> None:
        super().__init__(sheet, columns, options)
        self.units: dict[Key, int] = {}
        self.stratum_sizes = np.zeros(0)  # in subjects; counted only where there are no clusters
        self.subjects_met: set[Key] = set()  # where they have several lines
        # Rows of key, unit, Σ w and Σ w². Only those of the first array are sorted and distinct.
        self.sums = [np.empty((0, 4))]

    def enrolled(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        first = len(self.columns.labels) + len(self.columns.by)
        unit_columns = range(first, first + len(self.columns.design))
        for batch in batches:
            keys, _, groups = batch.grouped(unit_columns)
            numbered(filter(IN_RECORDS.isdisjoint, keys), self.units)
            if not self.options.cluster:
                self._count_subjects(batch, self._unit_numbers(keys)[groups], unit_columns.stop)
            yield batch

    def _unit_numbers(self, keys: list[Key]) -> Array:
        return np.array([self.units.get(key, NO_UNIT) for key in keys], int)

    def _count_subjects(self, batch: Batch, strata: Array, stop: int) -> None:
        """Add to the strata's sizes. A subject's labels end with the stratum, before `stop`."""
        subjects = np.nan_to_num(batch.counts) * (strata != NO_UNIT)
        if self.options.id:  # each counts once, whatever the occasion and the value
            counted_records = np.flatnonzero(subjects)
            keys, firsts, _ = batch.take(counted_records).grouped([0, *range(3, stop)])
            is_new = np.array([key not in self.subjects_met for key in keys], bool)
            self.subjects_met.update(keys)
            new_records = counted_records[firsts[is_new]]
            subjects, strata = (subjects / batch.repeats)[new_records], strata[new_records]
        sizes = np.bincount(strata.clip(0), subjects, len(self.units)).astype(float)
        sizes = sizes[: len(self.units)]
        sizes[: len(self.stratum_sizes)] += self.stratum_sizes
        self.stratum_sizes = sizes

    def add(self, batch: Batch, keys: Array) -> None:
        unit_keys, _, groups = batch.grouped(range(-len(self.columns.design), 0))
        units = self._unit_numbers(unit_keys)[groups]
        has_count = ~np.isnan(batch.counts)
        unplaced = np.flatnonzero(has_count & (units == NO_UNIT))
        # Only the first fault of a key is ever shown.
        for record in unplaced[np.unique(keys[unplaced], return_index=True)[1]]:
            fault = self._missing_unit_error(batch.lines[record], unit_keys[groups[record]])
            batch.faults.setdefault(batch.lines[record], fault)
        masses = batch.counts * batch.weights
        rows = np.column_stack([keys, units, masses, batch.counts * batch.weights**2])
        self.sums.append(rows[has_count & (units != NO_UNIT)])
        if sum(map(len, self.sums[1:])) > max(BUFFER, len(self.sums[0])):
            self._added_up()

    def _missing_unit_error(self, line: int, unit: Key) -> InputError:
        position = next(j for j, code in enumerate(unit) if code in IN_RECORDS)
        column = self.columns.design[position]
        what = "stratum" if self.options.strata and position == 0 else "cluster"
        return InputError(
            f"{self.sheet.place(line, column)} ({self.columns.names[column]!r}): the {what} is "
            f"missing. Every subject needs one: fill it in, or leave out the line with "
            f"{option('where')}."
        )

    def _added_up(self) -> Array:
        """The sums, with one row for each key and unit, sorted by key."""
        if len(self.sums) > 1:
            rows = np.vstack(self.sums)
            pairs = rows[:, 0].astype(np.int64) << 32 | rows[:, 1].astype(np.int64)
            _, firsts, groups = np.unique(pairs, return_index=True, return_inverse=True)
            totals = [np.bincount(groups, column) for column in rows[:, 2:].T]
            self.sums = [np.asfortranarray(np.column_stack([rows[firsts, :2], *totals]))]
        return self.sums[0]

    def _rows_of(self, keys: Array) -> tuple[Array, Array]:
        """The sums of these keys, and how many rows each key has."""
        sums = self._added_up()
        starts, stops = (np.searchsorted(sums[:, 0], keys, side) for side in ("left", "right"))
        lengths = stops - starts
        rows = np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)
        return sums[rows], lengths

    @cached_property
    def _strata(self) -> tuple[list[str], Array, Array]:
        """Their codes, the stratum of each unit, and how many clusters each stratum has."""
        numbers: dict[str, int] = {}
        codes = (unit[0] if self.options.strata else "" for unit in self.units)
        stratum_of = numbered(codes, numbers)
        sizes = np.bincount(stratum_of) if self.options.cluster else self.stratum_sizes
        return list(numbers), stratum_of, sizes

    def design(
        self, shape: design.Shape, keys: Array, cells: Array, checksum: str
    ) -> design.Design:
        _, stratum_of, sizes = self._strata
        rows, lengths = self._rows_of(keys)
        units, masses, squares = rows[:, 1].astype(int), rows[:, 2], rows[:, 3]
        cells, sample = np.repeat(cells, lengths), self._sample_id(checksum)
        if self.options.cluster:
            return design.clustered(shape, units, cells, masses, stratum_of, sample)
        return design.stratified(shape, units, cells, masses, squares, sizes, sample)

    def notes(self, keys: Array, mass: float) -> list[Note]:
        codes, _, _ = self._strata
        names = [self.columns.names[k] for k in self.columns.design]
        parts = []
        if self.options.cluster:
            parts.append(f"{counted(len(self.units), 'cluster')} ({names[-1]!r})")
        if self.options.strata:
            noun = "strata" if len(codes) > 1 else "stratum"
            parts.append(f"{len(codes):,} {noun} ({names[0]!r})")
        return [self._design_note(" in ".join(parts)), *self._lone_unit_notes(keys, names[0])]

    def _lone_unit_notes(self, keys: Array, column: str) -> list[Note]:
        codes, stratum_of, sizes = self._strata
        units = self._rows_of(keys)[0][:, 1].astype(int)
        lone = [codes[stratum] for stratum in np.unique(stratum_of[units]) if sizes[stratum] == 1]
        if not lone or not self.options.strata:
            return []
        labels = shown(self.sheet.value_labels.get(column, {}))
        message = (
            f"There is only one {'cluster' if self.options.cluster else 'subject'} in the stratum "
            f"{listing(repr(labels.get(code, code)) for code in lone)}. It is centred on 0, "
            "which tends to overstate the errors. If you can, join it to a similar stratum."
        )
        return [Note("lone_cluster", message, warning=True)]

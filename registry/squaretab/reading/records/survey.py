"""Gather a survey's design while its lines stream. Memory grows with the clusters alone."""

import hashlib
from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts.codebook import shown
from squaretab.reading.drafts.draft import DesignMaker
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.header import Columns
from squaretab.reading.records.ledger import counted
from squaretab.reading.sources.sheet import Entry, Sheet
from squaretab.table import design
from squaretab.table.labels import label_number
from squaretab.table.missing import IN_RECORDS
from squaretab.text.option_names import option
from squaretab.text.words import listing

BUFFER = 2**18  # entries that wait before equal ones are added up
MOST_APART = 2.0  # replicates' totals that differ more from the weights' are not on their scale


def replicate_scale(method: str, replicates: int) -> float:
    """s in V = s Σ (p_k - p)(p_k - p)'. Fay's factor is ½."""
    r = replicates
    scales = {
        "jk1": (r - 1) / r,
        "jk2": 1,
        "brr": 1 / r,
        "bootstrap": 1 / r,
        "fay": 4 / r,
        "sdr": 4 / r,
    }
    return scales.get(method) or label_number(method) or 0


def weights_note() -> Note:
    message = (
        "Sampling weights are used, and the errors take subjects as drawn independently. If the "
        f"survey has clusters or strata, name them with {option('cluster')} and "
        f"{option('strata')}, or give its {option('replicate_weights')}."
    )
    return Note("weights", message, warning=True)


class Survey:
    """A unit is a cluster or, where each subject is its own, a stratum. Every line of the file
    enrols its unit, so that all tables are domains of one sample and number the units alike.
    """

    def __init__(self, sheet: Sheet, found: Columns, options: ReadOptions) -> None:
        self.sheet, self.found, self.options = sheet, found, options
        self.units: dict[tuple[str, ...], int] = {}
        self.sizes: list[float] = []  # subjects in each unit
        self.waiting = array("d")  # unit, key, Σ w and Σ w² of each entry
        self.added = np.empty((0, 4))
        self.replicates: dict[int, Array] = {}  # by key

    def enrolled(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        start = len(self.found.labels) + len(self.found.by)
        stop = start + len(self.found.design)
        met: set[tuple[str, ...]] = set()  # subjects who have several lines
        for entry in entries:
            unit = entry.labels[start:stop]
            if unit not in self.units and IN_RECORDS.isdisjoint(unit):
                self.units[unit] = len(self.units)
                self.sizes.append(0)
            if unit in self.units and not self.options.cluster and entry.subjects > 0:
                if not self.options.id:
                    self.sizes[self.units[unit]] += entry.subjects
                elif (subject := (entry.labels[0], *entry.labels[3:stop])) not in met:
                    met.add(subject)
                    self.sizes[self.units[unit]] += entry.subjects / entry.lines
            yield entry

    def add(self, entry: Entry, key: int) -> InputError | None:
        """An entry whose last labels are its unit's. The fault, if it has no unit."""
        if entry.replicates is not None:
            self.replicates[key] = self.replicates.get(key, 0) + entry.replicates
            return None
        unit = entry.labels[-len(self.found.design) :]
        if unit not in self.units:
            j = next(j for j, code in enumerate(unit) if code in IN_RECORDS)
            k, what = (
                self.found.design[j],
                "stratum" if self.options.strata and not j else "cluster",
            )
            return InputError(
                f"{self.sheet.place(entry.line, k)} ({self.found.names[k]!r}): the {what} is "
                f"missing. Every subject needs one: fill it in, or leave out the line with "
                f"{option('where')}."
            )
        self.waiting.extend((self.units[unit], key, entry.mass, entry.squares))
        if len(self.waiting) > 4 * max(BUFFER, len(self.added)):
            self._add_up()
        return None

    def _add_up(self) -> Array:
        if self.waiting:
            both = np.vstack([self.added, np.frombuffer(self.waiting).reshape(-1, 4)])
            pair = both[:, 0].astype(np.int64) << 32 | both[:, 1].astype(np.int64)
            _, first, place = np.unique(pair, return_index=True, return_inverse=True)
            sums = [np.bincount(place, both[:, k]) for k in (2, 3)]
            self.added, self.waiting = np.column_stack([both[first, :2], *sums]), array("d")
        return self.added

    @cached_property
    def _strata(self) -> tuple[list[str], Array, Array]:
        """Their codes, the stratum of each unit, and how many clusters each has."""
        numbers: dict[str, int] = {}
        codes = (unit[0] if self.options.strata else "" for unit in self.units)
        stratum_of = np.array([numbers.setdefault(code, len(numbers)) for code in codes], int)
        sizes = np.bincount(stratum_of) if self.options.cluster else np.array(self.sizes)
        return list(numbers), stratum_of, sizes

    def domain(self, cell_of: dict[int, int], mass: float) -> tuple[DesignMaker, list[Note]]:
        """For one table: `cell_of` gives the cell of each of its keys, and `mass` is its Σ w."""
        if self.found.replicates:
            keys = [key for key in cell_of if key in self.replicates]
            sums = np.array([self.replicates[key] for key in keys])
            cells = np.array([cell_of[key] for key in keys])
            notes = self._replicate_notes(sums.sum(axis=0), mass)
            return partial(self._replicated, cells, sums), notes
        added = self._add_up()
        lookup = np.full(int(max(added[:, 1].max(), *cell_of)) + 1, -1)
        lookup[list(cell_of)] = list(cell_of.values())
        cells = lookup[added[:, 1].astype(int)]
        inside = added[cells >= 0]
        units = inside[:, 0].astype(int)
        return partial(self._linearised, units, cells[cells >= 0], inside[:, 2:]), self._notes(
            units
        )

    def _sample(self, checksum: str) -> str:
        """The same for every table of these data under this design, and no clue to any label."""
        columns = self.found.design, self.found.replicates, self.options.replicate_method
        subjects = self.options.id and not self.options.cluster
        about = checksum, self.sheet.name, self.options.range, bool(self.options.cluster), columns
        return hashlib.sha256(repr((about, bool(subjects))).encode()).hexdigest()[:16]

    def _replicated(
        self, cells: Array, sums: Array, r: int, moved: Array, checksum: str
    ) -> design.Design:
        tables = np.array([np.bincount(moved[cells], column, r * r) for column in sums.T])
        method = str(self.options.replicate_method).lower()
        scale = replicate_scale(method, len(tables))
        return design.replicated(tables.reshape(-1, r, r), scale, method, self._sample(checksum))

    def _linearised(
        self, units: Array, cells: Array, sums: Array, r: int, moved: Array, checksum: str
    ) -> design.Design:
        _, stratum_of, sizes = self._strata
        sample = self._sample(checksum)
        if self.options.cluster:
            return design.clustered(r, units, moved[cells], sums[:, 0], stratum_of, sample)
        mass, squares = (
            np.bincount(units * r * r + moved[cells], column, len(sizes) * r * r).reshape(-1, r, r)
            for column in sums.T
        )
        return design.stratified(mass, squares, sizes, sample)

    def _notes(self, units: Array) -> list[Note]:
        codes, stratum_of, sizes = self._strata
        options, names = self.options, [self.found.names[k] for k in self.found.design]
        parts = []
        if options.cluster:
            parts.append(f"{counted(len(self.units), 'cluster')} ({names[-1]!r})")
        if options.strata:
            parts.append(
                f"{len(codes):,} {'strata' if len(codes) > 1 else 'stratum'} ({names[0]!r})"
            )
        notes = [self._note(" in ".join(parts))]
        lone = [codes[h] for h in np.unique(stratum_of[units]) if sizes[h] == 1]
        if lone and options.strata:
            labels = shown(self.sheet.value_labels.get(names[0], {}))
            message = (
                f"There is only one {'cluster' if options.cluster else 'subject'} in the stratum "
                f"{listing(repr(labels.get(code, code)) for code in lone)}. It is centred on 0, "
                "which tends to overstate the errors. If you can, join it to a similar stratum."
            )
            notes.append(Note("lone_cluster", message, warning=True))
        return notes

    def _note(self, design_text: str) -> Note:
        weights = "" if self.found.weight is None else "sampling weights and "
        return Note("design", f"The errors allow for {weights}{design_text}.")

    def _replicate_notes(self, totals: Array, mass: float) -> list[Note]:
        names = [self.found.names[k] for k in self.found.replicates]
        method = self.options.replicate_method
        notes = [
            self._note(f"{len(names)} replicate weights ({names[0]!r} to {names[-1]!r}; {method})")
        ]
        if empty := [name for name, total in zip(names, totals, strict=True) if total == 0]:
            message = (
                f"The replicate {listing(map(repr, empty))} gives this table no weight, and adds "
                "nothing to its errors, which may be too small."
            )
            notes.append(Note("empty_replicate", message, warning=True))
        if not 1 / MOST_APART < totals.mean() / mass < MOST_APART:
            message = (
                f"The replicate weights add up to {totals.mean():,.6g} on average, and the "
                f"{'subjects' if self.found.weight is None else 'weights'} to {mass:,.6g}. Each "
                f"replicate must be a whole weight, not a factor, and go with {option('weight')}."
            )
            notes.append(Note("replicate_scale", message, warning=True))
        return notes

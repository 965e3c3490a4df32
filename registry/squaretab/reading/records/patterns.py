"""A stratum's subjects by the pattern of their codes over all waves or raters."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from squaretab.basics import Array
from squaretab.reading.records.survey import Survey
from squaretab.reading.records.tally import Sums
from squaretab.reading.records.usable_cells import Cells
from squaretab.reading.sources.batch import Labels, distinct
from squaretab.table.overlap import MISSING
from squaretab.table.panel import Panel, PanelKind
from squaretab.table.sampling import Sampling


class Patterns:
    """The tally's sums as arrays, with a row for each pattern."""

    def __init__(self, cells: Cells) -> None:
        self.codes = [Labels.of(column) for column in zip(*cells, strict=True)]
        self.keys = np.array([sums.keys[0] for sums in cells.values()])
        self.amounts = np.array([sums.amounts() for sums in cells.values()])
        self.faults = {k: sums.fault for k, sums in enumerate(cells.values()) if sums.fault}

    def amounts_by(self, groups: Array, patterns: Array | slice) -> Array:
        return np.column_stack([np.bincount(groups, column) for column in self.amounts[patterns].T])

    def pair_cells(self, first: int, second: int) -> Cells:
        """The sums by the codes of two variables, whatever the others have."""
        rows, columns = self.codes[first], self.codes[second]
        firsts, groups = distinct(rows.positions * len(columns.texts) + columns.positions)
        keys_by_cell = self.keys[np.argsort(groups, kind="stable")].astype(np.int32)
        keys = np.split(keys_by_cell, np.bincount(groups).cumsum()[:-1])
        amounts = self.amounts_by(groups, slice(None)).tolist()
        sums = [Sums(own, *row) for own, row in zip(keys, amounts, strict=True)]
        for pattern, fault in reversed(self.faults.items()):
            sums[groups[pattern]].fault = fault
        return {(rows.text(k), columns.text(k)): own for k, own in zip(firsts, sums, strict=True)}


@dataclass
class PanelOfStratum:
    """Makes a stratum's Panel once its categories are final, and gives all its tables the same."""

    kind: PanelKind
    names: tuple[str, ...]
    patterns: Patterns
    positions: list[dict[str, int]]  # for each variable, its codes' places in the draft
    least_values: int  # a subject with fewer is of no use
    weighted: bool
    survey: Survey | None
    stratum_id: str
    panel: Panel | None = field(default=None, init=False)

    def __call__(self, places: Array, scale: float | None, checksum: str) -> Panel:
        """See PanelMaker. `scale` is None where the counts give no sample size."""
        self.panel = self.panel or self._panel(places, scale, checksum)
        return self.panel

    def _categories(self, places: Array) -> Array:
        """Each pattern's categories, shape (patterns, variables)."""
        columns = []
        for position, codes in zip(self.positions, self.patterns.codes, strict=True):
            final = [
                places[position[code]] if code in position else MISSING for code in codes.texts
            ]
            columns.append(np.array(final, np.int16)[codes.positions])
        return np.column_stack(columns)

    def _panel(self, places: Array, scale: float | None, checksum: str) -> Panel:
        categories = self._categories(places)
        is_used = (categories != MISSING).sum(axis=1) >= self.least_values
        for pattern, fault in self.patterns.faults.items():
            if is_used[pattern]:
                raise fault
        # Patterns of different codes can be the same, after merging or with several missing codes.
        categories, groups = _distinct_rows(categories[is_used])
        subjects, mass, squares, _, _ = self.patterns.amounts_by(groups, is_used).T[..., None]
        design = None
        if self.survey:
            design = self.survey.design(mass.shape, self.patterns.keys[is_used], groups, checksum)
        n = scale and float(subjects.sum() * scale)
        n = int(n) if n and n.is_integer() else n
        sampling = Sampling(mass, n, squares if self.weighted else None, design)
        identity = repr((checksum, self.stratum_id, self.names)).encode()
        digest = hashlib.sha256(identity + categories.tobytes() + mass.tobytes()).hexdigest()
        return Panel(
            id=digest[:16], kind=self.kind, names=self.names, patterns=categories, sampling=sampling
        )


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The different rows, and which of them each row is."""
    firsts, groups = distinct(np.zeros(len(rows), np.int64))
    for column in rows.T:
        firsts, groups = distinct(groups * (int(rows.max()) + 2) + (column - MISSING))
    return rows[firsts], groups

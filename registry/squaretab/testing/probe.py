"""Seeded tables to try a plugin on, smallest first, and a memory of the last one tried."""

from collections.abc import Iterator, Sequence

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import delta, evaluate
from squaretab.plugins.kinds import Fitter
from squaretab.plugins.measure import Measure, lists_per_category, params_of
from squaretab.results.base import params_text
from squaretab.text.plain import aligned


def require(holds: object, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def same(a: Array | float, b: Array | float, tolerance: float = 1e-8) -> bool:
    return bool(np.allclose(a, b, rtol=tolerance, atol=tolerance / 100, equal_nan=True))


def table_as_text(counts: Array) -> str:
    indent = ["", ""]
    return aligned([indent + [f"{cell:.6g}" for cell in row] for row in counts], ())


class Probe:
    """Gives the tables to try, and keeps the last one tried so that a failure can show it."""

    label: str  # the name of what is being checked

    def __init__(self, smallest: int, number_of_sizes: int) -> None:
        self.sizes = range(smallest, smallest + number_of_sizes)
        self.last: Array = np.ones((smallest, smallest))

    def last_as_text(self) -> str:
        return table_as_text(self.last)

    def full(self, per_size: int = 6) -> Iterator[Array]:
        """No zeros, and no two cells alike."""
        rng = np.random.default_rng(1)
        for r in self.sizes:
            for _ in range(per_size):
                yield 1.0 + rng.choice(20 * r * r, (r, r), replace=False)

    def smooth(self) -> Iterator[Array]:
        """Full, and no row adds up to its column's total: a measure may have a corner at a tie."""
        for counts in self.full():
            gaps = counts.sum(axis=1) - counts.sum(axis=0)
            if gaps.all() and np.cumsum(gaps)[:-1].all():
                yield counts

    def sparse(self, per_size: int = 4) -> Iterator[Array]:
        """Zeros at random, and the extreme patterns: one triangle, the diagonal, a row, a cell."""
        rng = np.random.default_rng(2)
        for counts in self.full(per_size):
            i, j = np.indices(counts.shape)
            one_cell = (i == rng.integers(len(counts))) & (j == rng.integers(len(counts)))
            at_random = [rng.random(counts.shape) < share for share in (0.8, 0.5, 0.3)]
            triangles = [i <= j, i >= j, i < j, i > j]
            others = [i == j, i != j, i == 0, j == 0, one_cell]
            for kept in at_random + triangles + others:
                if kept.any():
                    yield counts * kept


class MeasureProbe(Probe):
    """For a measure. `fitters` give tables on which its model holds."""

    def __init__(self, measure: Measure, fitters: Sequence[Fitter]) -> None:
        if lists := list(lists_per_category(measure).values()):  # they fix the size
            super().__init__(len(lists[0]), number_of_sizes=1)
        else:
            super().__init__(max(measure.min_size, 2), number_of_sizes=4)
        self.measure, self.fitters = measure, fitters
        self.label = f"{measure.name} {params_text(params_of(measure))}".strip()

    def value(self, counts: Array) -> float:
        self.last = counts
        return float(evaluate.values(self.measure, counts[None])[0])

    def linear(self, counts: Array) -> delta.Linear:
        self.last = counts
        return delta.linear(self.measure, (counts / counts.sum())[None])

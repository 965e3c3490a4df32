"""Seeded tables to try a measure on, smallest first, and a memory of the last one tried."""

from collections.abc import Iterator

import numpy as np

from squaretab.basics import Array
from squaretab.inference import delta, evaluate
from squaretab.plaintext import aligned
from squaretab.plugins.kinds import Fitter
from squaretab.plugins.measure import Measure


class Probe:
    def __init__(self, measure: Measure, fitter: Fitter | None) -> None:
        self.measure, self.fitter = measure, fitter
        least = max(measure.min_size, 2)
        self.sizes = range(least, least + 4)
        self.last: Array = np.ones((least, least))

    def value(self, counts: Array) -> float:
        self.last = counts
        return float(evaluate.values(self.measure, counts[None])[0])

    def linear(self, counts: Array) -> delta.Linear:
        self.last = counts
        return delta.linear(self.measure, (counts / counts.sum())[None])

    def shown(self) -> str:
        return aligned([["", "", *(f"{cell:.6g}" for cell in row)] for row in self.last], ())

    def full(self, each: int = 6) -> Iterator[Array]:
        """No zeros, and no two cells alike, so that a measure is smooth there."""
        rng = np.random.default_rng(1)
        for r in self.sizes:
            for _ in range(each):
                yield 1.0 + rng.choice(20 * r * r, (r, r), replace=False)

    def sparse(self) -> Iterator[Array]:
        """Zeros at random, and the extreme patterns: one triangle, the diagonal, a row, a cell."""
        rng = np.random.default_rng(2)
        for counts in self.full(each=4):
            i, j = np.divmod(np.arange(counts.size).reshape(counts.shape), len(counts))
            cell = (i == rng.integers(len(counts))) & (j == rng.integers(len(counts)))
            chance = [rng.random(counts.shape) < share for share in (0.8, 0.5, 0.3)]
            for kept in (
                *chance,
                i <= j,
                i >= j,
                i < j,
                i > j,
                i == j,
                i != j,
                i == 0,
                j == 0,
                cell,
            ):
                if kept.any():
                    yield counts * kept

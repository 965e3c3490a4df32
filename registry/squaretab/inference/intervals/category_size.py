"""The size of a simple random sample that would estimate one category as precisely as a survey.

The table's own effective size will not do: a category may be oversampled, or rest on a few heavy
subjects. As in Korn and Graubard's interval, the design's variance sets the size. But that variance
knows nothing of the empty cells, so the size is also held to what the weights allow.
"""

from functools import cached_property

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate
from squaretab.plugins.measure import Measure
from squaretab.table.sampling import NO_VARIATION
from squaretab.table.table import Table

SLIGHT_SMOOTHING = 1e-4  # of the table's mass: enough to give a value of 0 or 1 a gradient
NEGLIGIBLE_SPREAD = 1e-16  # of the largest squared slope
BACKFITTING_ROUNDS = 50


class CategorySizes:
    """The effective sizes of the categories of one table, which has weights or a design."""

    def __init__(self, table: Table) -> None:
        self.table = table

    def size_for(self, category: Measure) -> float:
        p = self.table.probabilities
        slope = evaluate.rough_influence(category, p + SLIGHT_SMOOTHING / p.size)
        if not slope.any():  # the value is a constant
            return self.table.n or 0
        return min(self._by_design(slope), self._by_weights(slope))

    def _by_design(self, slope: Array) -> float:
        """One subject's variance of the estimate, over the sample's. Infinite if either is 0."""
        p, sampling = self.table.probabilities, self.table.sampling
        spread = float((p * np.square(slope - (p * slope).sum())).sum())
        if spread <= NEGLIGIBLE_SPREAD * np.square(slope).max():
            return np.inf
        variance = sampling.cautious_variance(slope)[0]
        return spread / variance if variance * (sampling.n or 1) > NO_VARIATION * spread else np.inf

    def _by_weights(self, slope: Array) -> float:
        """Kish's (Σ w)² / Σ w², with each subject counted by its squared slope.

        One subject is added in the cell where it would move the estimate most: the sample may just
        have missed such a one.
        """
        weights, sums = self._weights, self.table.counts.astype(float)
        worst = np.abs(weights * slope).argmax()
        sums.flat[worst] += weights.flat[worst]
        mean_weight = np.average(weights, weights=sums * np.square(slope))
        return float(self.table.counts.sum() / mean_weight)

    @cached_property
    def _weights(self) -> Array:
        sums, squares = self.table.counts, self.table.squared_weights
        return np.ones(sums.shape) if squares is None else _typical_weights(sums, squares)


def _typical_weights(sums: Array, squares: Array) -> Array:
    """Σ w² / Σ w in each cell; in an empty one, a row's factor times a column's.

    That is exact for a sample that is stratified by the rows or by the columns, as a map's accuracy
    assessment is. Where the filled cells cannot tell those apart, the heavier weight is taken.
    """
    filled = sums > 0
    weights = np.divide(squares, sums, out=np.ones(sums.shape), where=filled)
    logs = np.log(weights)
    fit = np.maximum(_additive_fit(logs, filled), _additive_fit(logs.T, filled.T).T)
    return np.where(filled, weights, np.exp(np.clip(fit, logs[filled].min(), logs[filled].max())))


def _additive_fit(values: Array, known: Array) -> Array:
    """Row and column effects for the known values, by backfitting with the rows first."""
    fit = np.full(values.shape, values[known].mean())
    for _ in range(BACKFITTING_ROUNDS):
        for axis in (1, 0):
            residuals = ((values - fit) * known).sum(axis=axis, keepdims=True)
            fit += residuals / np.maximum(known.sum(axis=axis, keepdims=True), 1)
    return fit

"""Samples from any population, all made from one set of random numbers.

Two populations that are alike then give samples that are alike, so a test's result changes
smoothly along a path. Cells are Poisson: given their total, that is multinomial sampling.
"""

import functools
import math
from statistics import NormalDist

import numpy as np

from squaretab.basics import Array

# From this mean on, the Cornish-Fisher expansion is within 0.005 of the Poisson distribution.
SMALL_MEAN = 2.0
SMALL_COUNTS = np.arange(9)  # a mean under 2 gives more than 9 once in 20,000 draws
_FACTORIALS = np.array([math.factorial(k) for k in SMALL_COUNTS])
_GRID = np.linspace(-6, 6, 1201)
_NORMAL_CDF = np.array([NormalDist().cdf(z) for z in _GRID])


@functools.lru_cache(maxsize=8)
def normal_scores(size: int) -> Array:
    """The normal quantiles of `size` evenly spaced probabilities."""
    return np.interp((np.arange(size) + 0.5) / size, _NORMAL_CDF, _GRID)


def normal_score(share: float) -> float:
    """The normal quantile of one probability."""
    return float(np.interp(share, _NORMAL_CDF, _GRID))


class Samples:
    """Common random numbers: a normal deviate for each cell of each of `size` samples."""

    def __init__(
        self, rng: "np.random.Generator", size: int, direction: Array, stretch: float = 1
    ) -> None:
        """`direction` is the noise that moves the estimate most.

        That part of the noise is stratified, which takes most of the chance out of a limit, and is
        multiplied by `stretch`.
        """
        self.shape = (*direction.shape, size)
        z = rng.permuted(np.tile(normal_scores(size), (direction.size, 1)), axis=1)
        if length := np.linalg.norm(direction):
            unit = direction.reshape(-1, 1) / length
            z += unit * (stretch * normal_scores(size) - (unit * z).sum(axis=0))
        # Cornish and Fisher: a count is ⌊μ + √μ z + (z² + 2)/6 - (z³ + 2z)/(72 √μ)⌋.
        self.z, self.skew_term = z, (z * z + 2) / 6
        self.kurtosis_term = z * self.skew_term / 12

    def counts(self, means: Array) -> Array:
        """A stack of tables, with these means."""
        mean = means.reshape(-1, 1)
        root = np.sqrt(np.maximum(mean, SMALL_MEAN))
        counts = self.z * root
        counts += self.skew_term
        counts -= self.kurtosis_term / root
        counts += mean
        np.maximum(np.floor(counts, out=counts), 0, out=counts)
        small = mean[:, 0] < SMALL_MEAN
        if small.any():  # there, invert Poisson's distribution function itself
            probabilities = np.exp(-mean[small]) * mean[small] ** SMALL_COUNTS / _FACTORIALS
            thresholds = np.interp(probabilities.cumsum(axis=1), _NORMAL_CDF, _GRID).T[..., None]
            counts[small] = (self.z[small] > thresholds).sum(axis=0, dtype=np.uint8)
        return counts.reshape(self.shape).transpose(2, 0, 1)

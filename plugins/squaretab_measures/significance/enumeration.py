"""The exact tail of a sum over mirror pairs, each split as Binomial(total, ½)."""

from collections.abc import Callable

import numpy as np

from squaretab import Array

Score = Callable[[Array, Array], Array]  # of a pair's count and total; the same for either count


def log_probability(k: Array, total: Array) -> Array:
    """Of k, less that of the likeliest count."""
    from scipy.special import gammaln

    half = total // 2
    return gammaln(half + 1) - gammaln(k + 1) + gammaln(total - half + 1) - gammaln(total - k + 1)


def outcomes(totals: list[int], score: Score) -> tuple[Array, Array]:
    """Each outcome of these pairs, k and total - k as one: its sum of scores, and its mass."""
    sums, masses = np.zeros(1), np.ones(1)
    for total in totals:
        k = np.arange(total // 2 + 1)
        mass = np.exp(log_probability(k, np.array(total))) * np.where(2 * k == total, 1, 2)
        sums = np.add.outer(sums, score(k, np.array(total))).ravel()
        masses = np.outer(masses, mass / mass.sum()).ravel()
    return sums, masses


def lower_tail(totals: Array, score: Score, observed: float, most: int) -> float | None:
    """The chance of a sum below `observed`; None if half the pairs have over `most` outcomes."""
    halves: tuple[list[int], list[int]] = ([], [])
    sizes = [1, 1]
    for total in sorted(map(int, totals), reverse=True):
        side = sizes.index(min(sizes))
        halves[side].append(total)
        sizes[side] *= total // 2 + 1
        if sizes[side] > most:
            return None
    (sums, masses), (other_sums, other_masses) = (outcomes(half, score) for half in halves)
    rank = np.argsort(other_sums)
    tail = np.concatenate([[0], np.cumsum(other_masses[rank])])
    return min(float(masses @ tail[np.searchsorted(other_sums[rank], observed - sums)]), 1.0)

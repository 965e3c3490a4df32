"""The exact tail of a sum of scores over mirror pairs, each split as Binomial(total, ½)."""

from collections.abc import Callable

import numpy as np

from squaretab import Array

Score = Callable[[Array, Array], Array]  # of a pair's count and total; the same for either count


def log_probability(count: Array, total: Array) -> Array:
    """The log binomial probability of `count`, less that of the likeliest count."""
    from scipy.special import gammaln

    half = total // 2
    first_cell = gammaln(half + 1) - gammaln(count + 1)
    return first_cell + gammaln(total - half + 1) - gammaln(total - count + 1)


def all_outcomes(totals: list[int], score: Score) -> tuple[Array, Array]:
    """For every way to split pairs with these totals: its sum of scores, and its probability.

    A split and its reverse have the same score, and count as one outcome.
    """
    sums, masses = np.zeros(1), np.ones(1)
    for total in totals:
        smaller = np.arange(total // 2 + 1)
        ways = np.where(2 * smaller == total, 1, 2)
        mass = np.exp(log_probability(smaller, np.array(total))) * ways
        sums = np.add.outer(sums, score(smaller, np.array(total))).ravel()
        masses = np.outer(masses, mass / mass.sum()).ravel()
    return sums, masses


def lower_tail(totals: Array, score: Score, observed: float, max_outcomes: int) -> float | None:
    """The probability of a sum of scores below `observed`.

    The pairs are dealt into two halves, whose outcomes are listed apart and matched by sorting.
    It is None if a half has more than `max_outcomes`.
    """
    halves: tuple[list[int], list[int]] = ([], [])
    outcomes_in_half = [1, 1]
    for total in sorted(map(int, totals), reverse=True):
        smaller_half = outcomes_in_half.index(min(outcomes_in_half))
        halves[smaller_half].append(total)
        outcomes_in_half[smaller_half] *= total // 2 + 1
        if outcomes_in_half[smaller_half] > max_outcomes:
            return None
    sums, masses = all_outcomes(halves[0], score)
    other_sums, other_masses = all_outcomes(halves[1], score)
    ascending = np.argsort(other_sums)
    other_distribution = np.concatenate([[0], np.cumsum(other_masses[ascending])])
    others_below = np.searchsorted(other_sums[ascending], observed - sums)
    return min(float(masses @ other_distribution[others_below]), 1.0)

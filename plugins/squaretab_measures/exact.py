"""Exact two-sided tests that a mirror pair is equal, for every pair in the order of cells.mirror.

SciPy is imported on use, to keep it out of the command line's start-up.
"""

import numpy as np

from squaretab import Array
from squaretab_measures import cells

SAME = 1e-7  # log probabilities this close are ties, as in R's exact tests


def mirror_pairs(counts: Array) -> Array:
    """Counts above and below the diagonal, shape (2, pairs)."""
    return counts.ravel()[cells.mirror(len(counts))[0]]


def mirror_pvalues(counts: Array) -> Array:
    """The binomial test with probability ½."""
    from scipy.special import betainc

    small, large = np.sort(mirror_pairs(counts), axis=0)
    # P(X ≤ small) = I_½(large, small + 1). Counts within one of each other are as even as can be.
    return np.where(large - small > 1, 2 * betainc(np.maximum(large, 1), small + 1, 0.5), 1.0)


def conditional_pvalues(counts: Array) -> Array:
    """Fisher's test of each pair against all the others, above against below the diagonal."""
    pairs = np.rint(mirror_pairs(counts)).astype(np.int64)
    above, below = map(int, pairs.sum(axis=1))
    totals = pairs.sum(axis=0)
    pvalues = np.ones(len(totals))
    for total in map(int, np.unique(totals)):
        # Beyond 20 √total from the mean the probabilities underflow (Hoeffding's inequality).
        mean, reach = total * above // max(above + below, 1), int(20 * total**0.5) + 2
        first = max(0, total - below, mean - reach)
        k = np.arange(first, min(total, above, mean + reach), dtype=float)
        ratios = (above - k) * (total - k) / ((k + 1) * (below - total + k + 1))
        log = np.concatenate([[0], np.cumsum(np.log(ratios))])
        log -= log.max()
        ranked = np.sort(log)
        tail = np.concatenate([[0], np.cumsum(np.exp(ranked))])
        position = pairs[0, totals == total] - first
        inside = (position >= 0) & (position < len(log))
        observed = np.where(inside, log[position * inside], -np.inf)
        pvalues[totals == total] = tail[np.searchsorted(ranked, observed + SAME)] / tail[-1]
    return pvalues

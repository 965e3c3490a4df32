"""Exact two-sided tests that a mirror pair is equal, for every pair in the order of cells.mirror.

SciPy is imported on use, to keep it out of the command line's start-up.
"""

import numpy as np

from squaretab import Array
from squaretab_measures import cells

LOG_TIE_TOLERANCE = 1e-7  # log probabilities this close are ties, as in R's exact tests


def mirror_pairs(counts: Array) -> Array:
    """Counts above and below the diagonal, shape (2, pairs)."""
    return counts.ravel()[cells.mirror(len(counts))[0]]


def mirror_pvalues(counts: Array) -> Array:
    return binomial_pvalues(mirror_pairs(counts))


def binomial_pvalues(pairs: Array) -> Array:
    """The binomial test with probability ½, for each column of two counts."""
    from scipy.special import betainc

    small, large = np.sort(pairs, axis=0)
    # P(X ≤ small) = I_½(large, small + 1). Counts within one of each other are as even as can be.
    return np.where(large - small > 1, 2 * betainc(np.maximum(large, 1), small + 1, 0.5), 1.0)


def conditional_pvalues(counts: Array) -> Array:
    """Fisher's test of each pair against all the others, above against below the diagonal."""
    pairs = np.rint(mirror_pairs(counts)).astype(np.int64)
    above, below = map(int, pairs.sum(axis=1))
    totals = pairs.sum(axis=0)
    pvalues = np.ones(len(totals))
    for total in np.unique(totals):  # pairs with one total share a null distribution
        chosen = totals == total
        pvalues[chosen] = _fisher_pvalues(pairs[0, chosen], int(total), above, below)
    return pvalues


def _fisher_pvalues(observed: Array, total: int, above: int, below: int) -> Array:
    """Hypergeometric p-values of the counts above the diagonal, in pairs with this total."""
    # Beyond 20 √total from the mean the probabilities underflow (Hoeffding's inequality).
    mean = total * above // max(above + below, 1)
    reach = int(20 * total**0.5) + 2
    first = max(0, total - below, mean - reach)
    k = np.arange(first, min(total, above, mean + reach), dtype=float)
    ratios = (above - k) * (total - k) / ((k + 1) * (below - total + k + 1))  # P(k + 1) / P(k)
    log_probabilities = np.concatenate([[0], np.cumsum(np.log(ratios))])
    log_probabilities -= log_probabilities.max()
    ranked = np.sort(log_probabilities)
    tails = np.concatenate([[0], np.cumsum(np.exp(ranked))])
    position = observed - first
    in_reach = (position >= 0) & (position < len(log_probabilities))
    log_observed = np.where(in_reach, log_probabilities[position * in_reach], -np.inf)
    return tails[np.searchsorted(ranked, log_observed + LOG_TIE_TOLERANCE)] / tails[-1]

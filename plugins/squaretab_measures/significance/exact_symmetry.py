"""The exact test of symmetry.

Given the pairs' totals, the counts above the diagonal are independent Binomial(total, ½). The
p-value is the probability of a table no more probable than the one observed.
"""

from collections.abc import Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact

MOST_OUTCOMES = 500_000  # in each half of the pairs, whose outcomes are then matched by sorting
DRAWS = 99_999
MANY_PAIRS = 200  # beyond it, a tenth of the draws


def _log_probability(k: Array, total: Array) -> Array:
    """Of k, less that of the likeliest count."""
    from scipy.special import gammaln

    half = total // 2
    return gammaln(half + 1) - gammaln(k + 1) + gammaln(total - half + 1) - gammaln(total - k + 1)


def _outcomes(totals: list[int]) -> tuple[Array, Array]:
    """Each outcome of these pairs, k and total - k as one: its log probability, and its mass."""
    logs, masses = np.zeros(1), np.ones(1)
    for total in totals:
        k = np.arange(total // 2 + 1)
        log = _log_probability(k, np.array(total))
        mass = np.exp(log) * np.where(2 * k == total, 1, 2)
        logs = np.add.outer(logs, log).ravel()
        masses = np.outer(masses, mass / mass.sum()).ravel()
    return logs, masses


def _enumerated(totals: Array, observed: float) -> float | None:
    halves: tuple[list[int], list[int]] = ([], [])
    sizes = [1, 1]
    for total in sorted(map(int, totals), reverse=True):
        side = sizes.index(min(sizes))
        halves[side].append(total)
        sizes[side] *= total // 2 + 1
        if sizes[side] > MOST_OUTCOMES:
            return None
    (logs, masses), (other_logs, other_masses) = map(_outcomes, halves)
    rank = np.argsort(other_logs)
    tail = np.concatenate([[0], np.cumsum(other_masses[rank])])
    return min(float(masses @ tail[np.searchsorted(other_logs[rank], observed - logs)]), 1.0)


class ExactSymmetry(st.HypothesisTest):
    name = "exact_symmetry"
    title = "Exact test of symmetry"
    model = descriptions.SYMMETRY
    needs_order = False
    needs_whole_counts = True
    slow_above = 150

    def run(
        self, counts: Array, categories: Sequence[str], rng: "np.random.Generator"
    ) -> st.Outcome:
        pairs = exact.mirror_pairs(counts).astype(np.int64)
        above, below = pairs[:, pairs.sum(axis=0) > 1]  # either outcome of one subject is as likely
        totals = above + below
        observed = float(_log_probability(above, totals).sum())
        statistic = max(-2 * observed, 0.0)  # twice the log odds of the likeliest table to this one
        observed += exact.SAME
        if (pvalue := _enumerated(totals, observed)) is not None:
            return st.Outcome(statistic=statistic, pvalue=pvalue, method="exact, enumerated")
        draws = DRAWS if len(totals) <= MANY_PAIRS else DRAWS // 10
        logs = np.zeros(draws)
        for total in totals:
            drawn = rng.binomial(total, 0.5, draws)
            logs += _log_probability(np.arange(drawn.min(), drawn.max() + 1), total)[
                drawn - drawn.min()
            ]
        pvalue = (1 + int((logs <= observed).sum())) / (1 + draws)
        message = (
            f"The p-value is a seeded Monte Carlo estimate from {draws:,} tables, and cannot fall "
            f"below 1/{draws + 1:,}."
        )
        notes = [st.Note("monte_carlo", message)]
        return st.Outcome(statistic=statistic, pvalue=pvalue, method="Monte Carlo", notes=notes)

"""The exact test of symmetry.

Given the pairs' totals, the counts above the diagonal are independent Binomial(total, ½). The
p-value is the probability of a table no more probable than the one observed.
"""

from collections.abc import Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.significance.enumeration import all_outcomes, log_probability, lower_tail

MAX_OUTCOMES = 500_000  # in each half of the pairs, whose outcomes are then matched by sorting
DRAWS = 99_999
MANY_PAIRS = 200  # beyond it, a tenth of the draws
CHERNOFF_T = 0.85  # any t in (0, 1) gives a bound; this one is near the best where it matters
NEGLIGIBLE_CHANCE = 1e-4  # the chance that drawing would have given another p-value


def _draw_log_probabilities(totals: Array, draws: int, rng: "np.random.Generator") -> Array:
    """The log probabilities of random tables with these pairs' totals."""
    logs = np.zeros(draws)
    if len(totals) > MANY_PAIRS:
        # Of many pairs with one total, it is quicker to draw how many have each outcome.
        distinct, frequencies = np.unique(totals, return_counts=True)
        common = frequencies > distinct // 2
        for total, frequency in zip(distinct[common], frequencies[common], strict=True):
            outcome_logs, masses = all_outcomes([int(total)], log_probability)
            logs += rng.multinomial(frequency, masses, draws) @ outcome_logs
        totals = totals[~np.isin(totals, distinct[common])]
    for total in totals:
        drawn = rng.binomial(total, 0.5, draws)
        least = drawn.min()
        lookup = log_probability(np.arange(least, drawn.max() + 1), total)
        logs += lookup[drawn - least]
    return logs


def _is_beyond_all_draws(totals: Array, observed: float, draws: int) -> bool:
    """Whether no draw would be as improbable, by Chernoff's P(L ≤ l) ≤ E exp(t (l - L))."""
    if totals.sum() > draws * len(totals) / 10:  # the bound would cost as much as the draws
        return False
    bound = CHERNOFF_T * observed
    for total, frequency in zip(*np.unique(totals, return_counts=True), strict=True):
        logs = log_probability(np.arange(total + 1), total)
        bound += frequency * np.log(np.exp((1 - CHERNOFF_T) * logs).sum() / np.exp(logs).sum())
    return bool(bound + np.log(draws) < np.log(NEGLIGIBLE_CHANCE))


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
        observed = float(log_probability(above, totals).sum())
        statistic = max(-2 * observed, 0.0)  # twice the log odds of the likeliest table to this one
        observed += exact.LOG_TIE_TOLERANCE  # so that ties count as no more probable
        pvalue = lower_tail(totals, log_probability, observed, MAX_OUTCOMES)
        if pvalue is not None:
            return st.Outcome(statistic=statistic, pvalue=pvalue, method="exact, enumerated")
        draws = DRAWS if len(totals) <= MANY_PAIRS else DRAWS // 10
        as_extreme = 0
        if not _is_beyond_all_draws(totals, observed, draws):
            as_extreme = int((_draw_log_probabilities(totals, draws, rng) <= observed).sum())
        pvalue = (1 + as_extreme) / (1 + draws)
        message = (
            f"The p-value is a seeded Monte Carlo estimate from {draws:,} tables, and cannot fall "
            f"below 1/{draws + 1:,}."
        )
        notes = [st.Note("monte_carlo", message)]
        return st.Outcome(statistic=statistic, pvalue=pvalue, method="Monte Carlo", notes=notes)

"""The exact test of symmetry.

Given the pairs' totals, the counts above the diagonal are independent Binomial(total, ½). The
p-value is the probability of a table no more probable than the one observed.
"""

from collections.abc import Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.significance.enumeration import log_probability, lower_tail

MOST_OUTCOMES = 500_000  # in each half of the pairs, whose outcomes are then matched by sorting
DRAWS = 99_999
MANY_PAIRS = 200  # beyond it, a tenth of the draws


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
        observed += exact.SAME
        if (pvalue := lower_tail(totals, log_probability, observed, MOST_OUTCOMES)) is not None:
            return st.Outcome(statistic=statistic, pvalue=pvalue, method="exact, enumerated")
        draws = DRAWS if len(totals) <= MANY_PAIRS else DRAWS // 10
        logs = np.zeros(draws)
        for total in totals:
            drawn = rng.binomial(total, 0.5, draws)
            logs += log_probability(np.arange(drawn.min(), drawn.max() + 1), total)[
                drawn - drawn.min()
            ]
        pvalue = (1 + int((logs <= observed).sum())) / (1 + draws)
        message = (
            f"The p-value is a seeded Monte Carlo estimate from {draws:,} tables, and cannot fall "
            f"below 1/{draws + 1:,}."
        )
        notes = [st.Note("monte_carlo", message)]
        return st.Outcome(statistic=statistic, pvalue=pvalue, method="Monte Carlo", notes=notes)

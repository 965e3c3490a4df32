"""The two tests that verdicts on symmetry rest on: one for any imbalance, and one for a drift.

Both keep their size and their power in sparse tables, and are quick and repeatable at any size.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.significance import enumeration
from squaretab_measures.significance.chi_square import Bowker

MAX_OUTCOMES = 5000  # in each half of the pairs; with more, the statistic is smooth enough


def _are_whole(counts: Array) -> bool:
    return bool((counts == np.rint(counts)).all())


def _negative_bowker_term(count: Array, total: Array) -> Array:
    """One pair's term of Bowker's statistic, negated so that the extreme tail is the lower one."""
    return -((2.0 * count - total) ** 2) / total


def _three_moment_pvalue(statistic: float, totals: Array) -> float:
    """From a shifted and scaled χ² with the statistic's exact mean, variance and skewness."""
    from scipy.special import chdtrc

    variance = (2 * (1 - 1 / totals)).sum()
    third_cumulant = (8 * (1 - 1 / totals) * (1 - 2 / totals)).sum()
    # Pairs with a total of two have no skew. The floor then gives a χ² that is all but normal.
    scale = max(third_cumulant / (4 * variance), 0.01)
    df = variance / (2 * scale**2)
    return float(chdtrc(df, max(df + (statistic - len(totals)) / scale, 0)))


class ConditionalBowker(Bowker):
    """Bowker's statistic, referred to its own distribution given the pairs' totals."""

    name = "conditional_bowker"
    title = "Bowker's test, given the pairs' totals"
    decides_verdicts = True
    gives_way = True

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        outcome = super().run(counts, categories, rng)
        if not _are_whole(counts):
            return outcome
        statistic = outcome.statistic or 0.0
        totals = exact.mirror_pairs(counts).sum(axis=0)
        totals = totals[totals > 0]
        with_ties = exact.LOG_TIE_TOLERANCE - statistic
        pvalue = enumeration.lower_tail(totals, _negative_bowker_term, with_ties, MAX_OUTCOMES)
        if pvalue is not None:
            return replace(outcome, pvalue=pvalue, method="exact X²", notes=())
        pvalue = _three_moment_pvalue(statistic, totals)
        return replace(outcome, pvalue=pvalue, method="conditional X²", notes=())


class SignTest(st.HypothesisTest):
    """Whether as many move to a later category as to an earlier one."""

    name = "sign_test"
    title = "Sign test"
    model = descriptions.GLOBAL_SYMMETRY
    decides_verdicts = True
    gives_way = True

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        above, below = exact.mirror_pairs(counts).sum(axis=1)
        if not above + below:
            return st.Outcome(statistic=0.0, df=0, df_nominal=1, pvalue=1.0)
        outcome = st.Outcome(statistic=(above - below) ** 2 / (above + below), df=1)
        if not _are_whole(counts):
            return outcome
        (pvalue,) = exact.mirror_pvalues(np.array([[0, above], [below, 0]]))
        return replace(outcome, pvalue=min(float(pvalue), 1.0), method="exact binomial")

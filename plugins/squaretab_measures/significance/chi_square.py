"""The χ² tests of symmetry and of marginal homogeneity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.models.constrained import free_margins


def chi_square_outcome(statistic: float, df: int, df_nominal: int, expected: Array) -> st.Outcome:
    """A χ² test's outcome, with a note where the `expected` counts break Cochran's rule.

    With no movers there is nothing against the model: the statistic is 0 and p is 1.
    """
    expected = expected[expected > 0]
    notes = []
    if (expected < 1).any() or 5 * (expected < 5).sum() > expected.size:
        message = "Some expected counts are too small to trust the χ² approximation."
        notes.append(st.Note("small_expected", message))
    pvalue = None if df else 1.0
    return st.Outcome(statistic=statistic, df=df, df_nominal=df_nominal, pvalue=pvalue, notes=notes)


class Bowker(st.HypothesisTest):
    name = "bowker"
    title = "Bowker's test (McNemar's for two categories)"
    model = descriptions.SYMMETRY
    needs_order = False

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        pairs = exact.mirror_pairs(counts)
        above, below = pairs[:, pairs.any(axis=0)]
        statistic = float(((above - below) ** 2 / (above + below)).sum())
        return chi_square_outcome(statistic, len(above), pairs.shape[1], (above + below) / 2)


class StuartMaxwell(st.HypothesisTest):
    name = "stuart_maxwell"
    title = "Stuart-Maxwell test"
    model = descriptions.MARGINAL_HOMOGENEITY
    needs_order = False

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        # d' V⁺ d, for the margins' differences d. Their covariance V is the Laplacian of the
        # movers' graph, so its rank is known exactly.
        moves = counts - np.diag(np.diag(counts))
        either_way = moves + moves.T
        free = free_margins(counts)
        differences = (moves.sum(axis=1) - moves.sum(axis=0))[free]
        covariance = (np.diag(either_way.sum(axis=1)) - either_way)[np.ix_(free, free)]
        statistic = float(differences @ np.linalg.solve(covariance, differences))
        return chi_square_outcome(statistic, len(free), len(counts) - 1, either_way.sum(axis=1) / 2)


class Bhapkar(StuartMaxwell):
    name = "bhapkar"
    title = "Bhapkar's test"

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        outcome = super().run(counts, categories, rng)
        stuart_maxwell = outcome.statistic or 0.0
        variance_ratio = 1 - stuart_maxwell / counts.sum()
        if variance_ratio < 1e-12:
            message = (
                "All subjects shift alike, so the estimated variance is 0. Use Stuart-Maxwell."
            )
            return st.Outcome(notes=[st.Note("undefined", message)])
        return replace(outcome, statistic=stuart_maxwell / variance_ratio)

"""The χ² tests of symmetry and of marginal homogeneity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.models.constrained import linked_categories


def _outcome(statistic: float, df: int, nominal: int, expected: Array) -> st.Outcome:
    """With no movers there is nothing against the model: the statistic is 0 and p is 1."""
    expected = expected[expected > 0]
    notes = []
    if (expected < 1).any() or 5 * (expected < 5).sum() > expected.size:
        message = "Some expected counts are too small to trust the χ² approximation."
        notes.append(st.Note("small_expected", message))
    pvalue = None if df else 1.0
    return st.Outcome(statistic=statistic, df=df, df_nominal=nominal, pvalue=pvalue, notes=notes)


class Bowker(st.HypothesisTest):
    name = "bowker"
    title = "Bowker's test (McNemar's for two categories)"
    model = descriptions.SYMMETRY
    needs_order = False

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        pairs = exact.mirror_pairs(counts)
        above, below = pairs[:, pairs.any(axis=0)]
        statistic = float(((above - below) ** 2 / (above + below)).sum())
        return _outcome(statistic, len(above), pairs.shape[1], (above + below) / 2)


class StuartMaxwell(st.HypothesisTest):
    name = "stuart_maxwell"
    title = "Stuart-Maxwell test"
    model = descriptions.MARGINAL_HOMOGENEITY
    needs_order = False

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        # d' V⁺ d. V is the Laplacian of the movers' graph, so its rank is known exactly.
        moves = counts - np.diag(np.diag(counts))
        either_way = moves + moves.T
        free = linked_categories(counts)
        d = (moves.sum(axis=1) - moves.sum(axis=0))[free]
        v = (np.diag(either_way.sum(axis=1)) - either_way)[np.ix_(free, free)]
        statistic = float(d @ np.linalg.solve(v, d))
        return _outcome(statistic, len(free), len(counts) - 1, either_way.sum(axis=1) / 2)


class Bhapkar(StuartMaxwell):
    name = "bhapkar"
    title = "Bhapkar's test"

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        outcome = super().run(counts, categories, rng)
        score = outcome.statistic or 0.0
        if (rest := 1 - score / counts.sum()) < 1e-12:
            message = (
                "All subjects shift alike, so the estimated variance is 0. Use Stuart-Maxwell."
            )
            return st.Outcome(notes=[st.Note("undefined", message)])
        return replace(outcome, statistic=score / rest)

"""McNemar's test of matched pairs in two categories, which rests on the discordant pairs alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.significance.chi_square import chi_square_outcome

NO_DISCORDANT_PAIRS = st.Note(
    "undefined", "There are no discordant pairs, so nothing speaks against symmetry: exact p = 1."
)


class McNemar(st.HypothesisTest):
    name = "mcnemar"
    title = "McNemar's test, without continuity correction"
    model = descriptions.SYMMETRY
    needs_order = False
    two_categories_only = True
    gives_way = True

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        from scipy.special import chdtrc

        discordant = counts[0, 1] + counts[1, 0]
        if not discordant:
            return st.Outcome(notes=[NO_DISCORDANT_PAIRS])
        difference = abs(counts[0, 1] - counts[1, 0])
        outcome = chi_square_outcome(difference**2 / discordant, 1, 1, np.array([discordant / 2]))
        if (counts != np.rint(counts)).any():
            return outcome
        corrected = chdtrc(1, max(difference - 1, 0) ** 2 / discordant)
        (binomial,) = exact.mirror_pvalues(counts)
        message = (
            f"With the continuity correction, p = {corrected:.4g}. The exact binomial test gives "
            f"p = {min(binomial, 1):.4g}."
        )
        return replace(outcome, notes=[*outcome.notes, st.Note("other_pvalues", message)])


class McNemarMidP(st.HypothesisTest):
    """The exact binomial test, with half weight on the outcomes as extreme as the observed one."""

    name = "mcnemar_midp"
    title = "McNemar's mid-p test"
    model = descriptions.SYMMETRY
    needs_order = False
    needs_whole_counts = True
    two_categories_only = True
    gives_way = True

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        from scipy.special import betainc

        smaller, larger = sorted([counts[0, 1], counts[1, 0]])
        if not larger:
            return st.Outcome(notes=[NO_DISCORDANT_PAIRS])
        at_most = betainc(larger, smaller + 1, 0.5)  # P(X ≤ smaller)
        fewer = betainc(larger + 1, smaller, 0.5) if smaller else 0.0  # P(X < smaller)
        # In a tie the observed outcome is its own mirror image, and counts once.
        pvalue = 1 - (at_most - fewer) / 2 if smaller == larger else at_most + fewer
        return st.Outcome(pvalue=float(pvalue), method="mid-p binomial")

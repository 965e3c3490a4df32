"""Tests built from an exact test of each mirror pair."""

from collections.abc import Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact


def _described_pairs(
    counts: Array,
    categories: Sequence[str],
    chosen: Array,
    pvalues: Array,
    adjusted: Array | None = None,
) -> list[st.Pair]:
    """The `chosen` mirror pairs, by their numbers in the order of cells.mirror."""
    rows, columns = np.triu_indices(len(counts), 1)
    pairs = []
    for number in chosen:
        i, j = rows[number], columns[number]
        pair = st.Pair(
            row=categories[i],
            column=categories[j],
            count=int(counts[i, j]),
            mirror_count=int(counts[j, i]),
            pvalue=float(pvalues[number]),
            adjusted_pvalue=None if adjusted is None else float(adjusted[number]),
        )
        pairs.append(pair)
    return pairs


class MirrorPairs(st.HypothesisTest):
    """Where the asymmetry lies. Its p-value is that of the most significant pair, adjusted."""

    name = "mirror_pairs"
    title = "Mirror pairs, Holm-adjusted"
    model = descriptions.SYMMETRY
    needs_order = False
    needs_whole_counts = True
    slow_above = 150

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        pvalues = exact.mirror_pvalues(counts)
        tested = np.flatnonzero(exact.mirror_pairs(counts).any(axis=0))
        ranked = tested[np.argsort(pvalues[tested], kind="stable")]
        holm = np.ones(len(pvalues))
        holm[ranked] = np.maximum.accumulate(pvalues[ranked] * np.arange(len(ranked), 0, -1))
        holm = np.minimum(holm, 1)
        pairs = _described_pairs(counts, categories, ranked, pvalues, holm)
        return st.Outcome(pvalue=float(holm.min()), method="exact binomial", pairs=pairs)


class PartialSymmetry(st.HypothesisTest):
    """The model holds if any pair is equal, so it falls only if the least significant pair does.

    An empty pair may well be an equal one: it has p = 1.
    """

    name = "partial_symmetry"
    title = "Intersection-union test of partial symmetry"
    model = descriptions.PARTIAL_SYMMETRY
    method = "exact binomial"
    needs_order = False
    needs_whole_counts = True
    slow_above = 500

    def pvalues(self, counts: Array) -> Array:
        return exact.mirror_pvalues(counts)

    def run(self, counts: Array, categories: Sequence[str], rng: object) -> st.Outcome:
        pvalues = self.pvalues(counts)
        (pair,) = _described_pairs(counts, categories, np.array([pvalues.argmax()]), pvalues)
        message = (
            f"The least significant pair is ({pair.row}, {pair.column}) and its mirror image, "
            f"with counts {pair.count:,} and {pair.mirror_count:,}."
        )
        notes = [st.Note("deciding_pair", message)]
        return st.Outcome(pvalue=pair.pvalue, method=self.method, pairs=[pair], notes=notes)


class ConditionalPartialSymmetry(PartialSymmetry):
    name = "conditional_partial_symmetry"
    title = "Intersection-union test of conditional partial symmetry"
    model = descriptions.CONDITIONAL_PARTIAL_SYMMETRY
    method = "Fisher's exact"
    needs_order = True
    min_size = 3

    def pvalues(self, counts: Array) -> Array:
        return exact.conditional_pvalues(counts)

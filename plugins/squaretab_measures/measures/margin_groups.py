"""Pairs that are equal when the margins are, each with the chain rule back to the table's cells.

Tables are cell-major here: shape (r, r, tables).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from squaretab import Array, Note
from squaretab_measures import cells, nearby
from squaretab_measures.measures import stacks
from squaretab_measures.measures.groups import ZERO_IS_KEPT, Reduce
from squaretab_measures.measures.stacks import ValueAndGradient


class MarginPairs:
    """Groups of two, which `pairs` forms from the table and `gradient` leads back from."""

    def pairs(self, p: Array) -> Array:
        """The block of shape (2, pairs, tables)."""
        raise NotImplementedError

    def gradient(self, p: Array, by_member: Array) -> Array:
        """The derivative by each cell, given that by each member of each pair."""
        raise NotImplementedError

    def evaluate(self, p: Array, reduce: Reduce, with_gradient: bool) -> ValueAndGradient:
        value, slopes = reduce([self.pairs(p)], with_gradient)
        return value, self.gradient(p, slopes[0]) if with_gradient else None

    def fit(self, p: Array) -> Array:
        return nearby.equal_margins(p)


class Margins(MarginPairs):
    """For each category, its row total and its column total."""

    def pairs(self, p: Array) -> Array:
        return np.stack(stacks.margins(p))

    def gradient(self, p: Array, by_member: Array) -> Array:
        return stacks.gradient_from_margins(*by_member)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        is_zero = self.pairs(p) == 0
        if (one_zero := is_zero[0] != is_zero[1]).any():
            where = cells.name_categories(categories, one_zero)
            yield Note("zero_cell", f"The row or the column is empty for {where}. {ZERO_IS_KEPT}")
        if (unused := is_zero.all(axis=0)).any():
            where = cells.name_categories(categories, unused)
            yield Note("empty_group", f"No row or column has any of {where}, so the weight is 0.")


class Cuts(MarginPairs):
    """For each cut k, the mass with row ≤ k < column and that with column ≤ k < row."""

    def pairs(self, p: Array) -> Array:
        crossings = np.empty((2, *p[0, 1:].shape))
        for side, mass in zip((p, p.swapaxes(0, 1)), crossings, strict=True):
            column_mass = np.zeros(p[0].shape)  # each column's mass in the rows so far
            for k in range(len(mass)):
                column_mass[k + 1 :] += side[k, k + 1 :]
                mass[k] = column_mass[k + 1 :].sum(axis=0)
        return crossings

    def gradient(self, p: Array, by_member: Array) -> Array:
        """A cell enters each cut between its row and its column."""
        gradient = np.zeros(p.shape)
        for side, by_cut in zip((gradient, gradient.swapaxes(0, 1)), by_member, strict=True):
            for k in reversed(range(len(by_cut))):
                side[k, k + 1] = by_cut[k]
                np.add(side[k + 1, k + 2 :], by_cut[k], out=side[k, k + 2 :])
        return gradient

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        is_zero = self.pairs(p) == 0
        if is_zero.all():
            yield Note("undefined", "Every cell off the diagonal is empty.")
            return
        if (one_way := is_zero[0] != is_zero[1]).any():
            where = cells.name_categories(categories, one_way)
            message = f"The cut after {where} is crossed in one direction only. {ZERO_IS_KEPT}"
            yield Note("zero_cell", message)
        if (uncrossed := is_zero.all(axis=0)).any():
            where = cells.name_categories(categories, uncrossed)
            yield Note("empty_group", f"Nothing crosses the cut after {where}, which has weight 0.")


class Hazards(MarginPairs):
    """For each category but the last, a (1 - b) and b (1 - a), a and b being the margins' hazards.

    A hazard is the category's share of the mass from it onwards. Where one margin has no such mass
    there is nothing to compare, and the pair is empty.
    """

    @staticmethod
    def _hazards(margin: Array) -> tuple[Array, Array, Array]:
        """The hazards, their complements, and the mass at risk; 0, 0 and 1 where there is none."""
        later = stacks.sum_after(margin)[:-1]
        at_risk = margin[:-1] + later
        at_risk += at_risk == 0
        return margin[:-1] / at_risk, later / at_risk, at_risk

    def pairs(self, p: Array) -> Array:
        (a, not_a, _), (b, not_b, _) = map(self._hazards, stacks.margins(p))
        return np.stack([a * not_b, b * not_a])

    def gradient(self, p: Array, by_member: Array) -> Array:
        (a, not_a, rows_at_risk), (b, not_b, columns_at_risk) = map(
            self._hazards, stacks.margins(p)
        )
        by_first, by_second = by_member
        by_a, by_b = by_first * not_b - by_second * b, by_second * not_a - by_first * a
        return stacks.gradient_from_margins(
            self._by_margin(by_a / rows_at_risk, a), self._by_margin(by_b / columns_at_risk, b)
        )

    @staticmethod
    def _by_margin(scaled: Array, hazard: Array) -> Array:
        """∂a_i/∂x_k = ([k = i] - a_i [k ≥ i]) / mass at risk; `scaled` has been divided by that."""
        by_margin = np.zeros((len(hazard) + 1, hazard.shape[1]))
        by_margin[:-1] = scaled * hazard
        by_margin = -(by_margin + stacks.sum_before(by_margin))
        by_margin[:-1] += scaled
        return by_margin

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        is_zero = self.pairs(p[..., None])[..., 0] == 0
        if is_zero.all():
            yield Note(
                "undefined", "There is no category at which the two hazards can be compared."
            )
            return
        if (one_zero := is_zero[0] != is_zero[1]).any():
            where = cells.name_categories(categories, one_zero)
            yield Note("zero_cell", f"One margin's hazard is 0 or 1 at {where}. {ZERO_IS_KEPT}")
        if (empty := is_zero.all(axis=0)).any():
            where = cells.name_categories(categories, empty)
            yield Note(
                "empty_group",
                f"At {where} the hazards are both 0 or both 1, or one margin has ended, so the "
                "weight is 0.",
            )


MARGINS = Margins()
CUTS = Cuts()
HAZARDS = Hazards()

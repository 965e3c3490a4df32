"""Departure from marginal homogeneity, judged at each cut of an ordered scale."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions
from squaretab_measures.measures import marks, stacks
from squaretab_measures.measures.margins import MarginMeasure
from squaretab_measures.measures.stacks import ValueAndGradient

SQRT_HALF = 0.5**0.5
MAX_SQUARED_DISTANCE = 2 - 2**0.5  # the squared distance when all cross one way


class Matusita(MarginMeasure):
    """The mean Matusita distance from an even split between the moves up and the moves down
    across each cut of the scale.
    """

    name = "matusita"
    symbol = "M_H"
    title = "Departure from marginal homogeneity across the cuts"
    model = descriptions.MARGINAL_HOMOGENEITY
    bounds = (0.0, 1.0)
    uses_diagonal = False
    bound_meanings = ("the margins are equal", "every cut is crossed in one direction only")
    finding = "has a cut of the scale that is crossed more often one way than the other"
    formula = (
        r"M_H=\sum_k w_k\sqrt{\dfrac{(\sqrt{c_k}-\sqrt{1/2})^2+(\sqrt{1-c_k}-\sqrt{1/2})^2}"
        r"{2-\sqrt{2}}}",
        r"U_k=\sum_{i\leq k<j}p_{ij},\quad L_k=\sum_{i\leq k<j}p_{ji},\quad "
        r"c_k=U_k/(U_k+L_k),\quad w_k\propto U_k+L_k",
    )
    references = "Shinoda, Yoshimoto and Tahata (2024). doi:10.1177/14738716241286858."

    @property
    def wording(self) -> st.Wording:
        def at_split(d: Array) -> Array:
            return _matusita(np.sqrt(d), np.sqrt(1 - d), 2 * d - 1)

        return marks.of_splits(
            "imbalance across the cuts of the scale",
            "as if the moves across every cut split {mark}",
            at_split,
        )

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        up, down = _crossings(p), _crossings(p.swapaxes(0, 1))
        mass = up + down
        total = mass.sum(axis=0)
        divisor = mass + (mass == 0)
        a, b = np.sqrt(up / divisor), np.sqrt(down / divisor)
        net_share = stacks.difference(up, down) / divisor
        distance = _matusita(a, b, net_share)
        value = np.minimum(stacks.dot(mass, distance) / total, 1)
        if not with_gradient:
            return value, None
        # The derivative of mass × distance is distance + split_term × b/a by U,
        # and distance - split_term × a/b by L.
        split_term = net_share / ((a + b) * distance + (net_share == 0))
        split_term *= SQRT_HALF / 2 / MAX_SQUARED_DISTANCE
        by_up = (distance - value + split_term * b / (a + (a == 0))) / total
        by_down = (distance - value - split_term * a / (b + (b == 0))) / total
        gradient = np.zeros(p.shape)
        _add_crossed(gradient, by_up)
        _add_crossed(gradient.swapaxes(0, 1), by_down)
        return value, gradient

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        up, down = _crossings(p), _crossings(p.T)
        crossed, equal = up + down > 0, stacks.difference(up, down) == 0
        cuts = partial(cells.name_categories, categories)
        if not crossed.any():
            yield st.Note("undefined", "Every cell off the diagonal is empty.")
            return
        if (one_way := (up == 0) != (down == 0)).any():
            yield st.Note(
                "zero_cell",
                f"The cut after {cuts(one_way)} is crossed in one direction only. "
                "A zero is kept as it is and adds nothing to the standard error.",
            )
        if not crossed.all():
            message = f"Nobody crosses the cut after {cuts(~crossed)}, which has weight 0."
            yield st.Note("empty_group", message)
        if (equal & crossed).any() and not equal.all():
            where = cuts(equal & crossed)
            yield stacks.kink_note(f"The cut after {where} is crossed equally often both ways")


def _matusita(a: Array, b: Array, net_share: Array) -> Array:
    """The distance of one cut, from a = √c, b = √(1-c) and net_share = 2c - 1.

    It uses √c - √½ = (c - ½)/(√c + √½), which loses no digits near an even split.
    """
    spread = 1 / np.square(a + SQRT_HALF) + 1 / np.square(b + SQRT_HALF)
    return np.abs(net_share) * np.sqrt(spread / (4 * MAX_SQUARED_DISTANCE))


def _crossings(p: Array) -> Array:
    """For each cut k, the mass with row ≤ k < column."""
    mass = np.empty(p[0, 1:].shape)
    column_mass = np.zeros(p[0].shape)  # each column's mass in the rows so far
    for k in range(len(mass)):
        column_mass[k + 1 :] += p[k, k + 1 :]
        mass[k] = column_mass[k + 1 :].sum(axis=0)
    return mass


def _add_crossed(gradient: Array, by_cut: Array) -> None:
    """A cell above the diagonal enters each cut between its row and its column."""
    for k in reversed(range(len(by_cut))):
        gradient[k, k + 1] = by_cut[k]
        np.add(gradient[k + 1, k + 2 :], by_cut[k], out=gradient[k, k + 2 :])

"""Departure from marginal homogeneity, judged at each cut of an ordered scale."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions
from squaretab_measures.measures import imbalance, margin_groups, marks, stacks
from squaretab_measures.measures.group_measure import (
    IMBALANCE_FORMULA,
    ArithmeticMeasure,
    GroupMeasure,
)

SQRT_HALF = 0.5**0.5
MAX_SQUARED_DISTANCE = 2 - 2**0.5  # the squared distance when all cross one way
CROSSINGS_FORMULA = (
    r"U_k=\sum_{i\leq k<j}p_{ij},\quad L_k=\sum_{i\leq k<j}p_{ji},\quad w_k\propto U_k+L_k"
)
CUTS_NOUN = "imbalance across the cuts of the scale"
EVERY_CUT = "as if the two directions across every cut split {mark}"


class Matusita(GroupMeasure):
    """The mean Matusita distance from an even split between the two directions in which each cut of
    the scale is crossed.
    """

    name = "matusita"
    symbol = "M_H"
    title = "Departure from marginal homogeneity across the cuts"
    family = "margins"
    gives_way = True
    model = descriptions.MARGINAL_HOMOGENEITY
    grouping = margin_groups.CUTS
    bounds = (0.0, 1.0)
    bound_meanings = ("the margins are equal", "every cut is crossed in one direction only")
    finding = "has a cut of the scale that is crossed more often one way than the other"
    formula = (
        r"M_H=\sum_k w_k\sqrt{\dfrac{(\sqrt{c_k}-\sqrt{1/2})^2+(\sqrt{1-c_k}-\sqrt{1/2})^2}"
        r"{2-\sqrt{2}}},\quad c_k=U_k/(U_k+L_k)",
        CROSSINGS_FORMULA,
    )
    references = "Shinoda, Yoshimoto and Tahata (2024). doi:10.1177/14738716241286858."

    @property
    def wording(self) -> st.Wording:
        def at_split(d: Array) -> Array:
            return _matusita(np.sqrt(d), np.sqrt(1 - d), 2 * d - 1)

        return marks.of_splits(CUTS_NOUN, EVERY_CUT, at_split)

    def reduce(self, blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
        up, down = blocks[0]
        mass = up + down
        total = mass.sum(axis=0)
        divisor = mass + (mass == 0)
        a, b = np.sqrt(up / divisor), np.sqrt(down / divisor)
        net_share = stacks.difference(up, down) / divisor
        distance = _matusita(a, b, net_share)
        value = np.minimum(stacks.dot(mass, distance) / total, 1)
        if not with_gradient:
            return value, []
        # The derivative of mass × distance is distance + split_term × b/a by U,
        # and distance - split_term × a/b by L.
        split_term = net_share / ((a + b) * distance + (net_share == 0))
        split_term *= SQRT_HALF / 2 / MAX_SQUARED_DISTANCE
        by_up = (distance - value + split_term * b / (a + (a == 0))) / total
        by_down = (distance - value - split_term * a / (b + (b == 0))) / total
        return value, [np.stack([by_up, by_down])]

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        yield from super().notes(p, categories)
        up, down = margin_groups.CUTS.pairs(p)
        equal = stacks.difference(up, down) == 0
        tied = equal & (up > 0)
        if tied.any() and not equal.all():
            where = cells.name_categories(categories, tied)
            yield stacks.kink_note(f"The cut after {where} is crossed equally often both ways")


def _matusita(a: Array, b: Array, net_share: Array) -> Array:
    """The distance of one cut, from a = √c, b = √(1-c) and net_share = 2c - 1.

    It uses √c - √½ = (c - ½)/(√c + √½), which loses no digits near an even split.
    """
    spread = 1 / np.square(a + SQRT_HALF) + 1 / np.square(b + SQRT_HALF)
    return np.abs(net_share) * np.sqrt(spread / (4 * MAX_SQUARED_DISTANCE))


class PhiMH(ArithmeticMeasure):
    """The mean imbalance between the two directions in which each cut of the scale is crossed:
    with the row before the cut and the column after it, or the reverse.
    """

    name = "phi_mh"
    symbol = "Φ_MH"
    title = "Departure from marginal homogeneity"
    family = "margins"
    gives_way = True
    model = descriptions.MARGINAL_HOMOGENEITY
    grouping = margin_groups.CUTS
    bound_meanings = Matusita.bound_meanings
    finding = Matusita.finding
    formula = (r"\Phi_{MH}=\sum_kw_k\,B(U_k,L_k)", CROSSINGS_FORMULA, IMBALANCE_FORMULA)
    references = "Tomizawa, Miyamoto and Ashihara (2003)."

    @property
    def wording(self) -> st.Wording:
        return marks.of_splits(CUTS_NOUN, EVERY_CUT, self.at_split)


class PhiCoMH(GroupMeasure):
    """The mean of Φ_MH at λ = 0 over every way to collapse the scale to three categories."""

    name = "phi_comh"
    symbol = "Φ_CoMH"
    title = "Departure from marginal homogeneity in collapsed tables"
    family = "margins"
    gives_way = True
    model = descriptions.MARGINAL_HOMOGENEITY
    grouping = margin_groups.CUTS
    bounds = (0.0, 1.0)
    min_size = 3
    bound_meanings = Matusita.bound_meanings
    finding = Matusita.finding
    wording = marks.of_splits(CUTS_NOUN, EVERY_CUT, partial(imbalance.of_split, lam=0))
    formula = (
        r"\Phi_{CoMH}=\mathrm{mean}_{s<t}\ [w_sB(U_s,L_s)+w_tB(U_t,L_t)]/(w_s+w_t),\quad\lambda=0",
        CROSSINGS_FORMULA,
        IMBALANCE_FORMULA,
    )
    references = "As in its authors' R code, SShinodaPhD/VisualizingMHMeasures."

    def reduce(self, blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
        # Collapsing keeps two of the cuts, and what crosses each of them is unchanged.
        cuts = imbalance.of_block(blocks[0], 0, with_gradient)
        return imbalance.arithmetic_of_every_two(cuts, with_gradient)

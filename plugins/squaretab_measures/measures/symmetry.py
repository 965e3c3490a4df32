"""Departure from symmetry, point symmetry and double symmetry."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions
from squaretab_measures.measures import groups, marks, stacks
from squaretab_measures.measures.group_measure import (
    IMBALANCE_FORMULA,
    ArithmeticMeasure,
    GroupMeasure,
)
from squaretab_measures.measures.references import ANDO_2019


class PhiS(ArithmeticMeasure):
    """The mean imbalance between each cell and its mirror image, weighted by their mass."""

    name = "phi_s"
    symbol = "Φ_S"
    title = "Departure from symmetry"
    model = descriptions.SYMMETRY
    stands_for_model = True
    grouping = groups.MIRROR
    needs_order = False
    bound_meanings = ("the table is symmetric", "one cell of every mirror pair is empty")
    formula = (
        r"\Phi_S=\sum_{i<j}w_{ij}\,B(p_{ij},p_{ji}),\quad w_{ij}\propto p_{ij}+p_{ji}",
        IMBALANCE_FORMULA,
    )
    references = ("Tomizawa (1994).", ANDO_2019)

    @property
    def wording(self) -> st.Wording:
        return marks.of_splits("imbalance", marks.EVERY_PAIR, self.at_split, headline=True)


class CohenG(GroupMeasure):
    """The larger cells' share of all mirror pairs, less one half."""

    name = "cohen_g"
    symbol = "g"
    title = "Cohen's g"
    gives_way = True
    model = descriptions.SYMMETRY
    grouping = groups.MIRROR
    bounds = (0.0, 0.5)
    needs_order = False
    bound_meanings = PhiS.bound_meanings
    wording = marks.of_splits("imbalance", marks.EVERY_PAIR, lambda d: d - 0.5)
    formula = r"g=\sum_{i<j}|p_{ij}-p_{ji}|\,/\,[2\sum_{i<j}(p_{ij}+p_{ji})]"
    references = "Cohen (1988)."

    def reduce(self, blocks: Sequence[Array], with_gradient: bool) -> tuple[Array, list[Array]]:
        above, below = blocks[0]
        total = (above + below).sum(axis=0)
        gap = stacks.difference(above, below)
        value = np.abs(gap).sum(axis=0) / (2 * total)
        if not with_gradient:
            return value, []
        half_sign = np.sign(gap) / 2
        return value, [(np.stack([half_sign, -half_sign]) - value) / total]

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        yield from super().notes(p, categories)
        (index,) = cells.mirror(len(p))
        above, below = p.ravel()[index]
        equal = stacks.difference(above, below) == 0
        tied = index[0, equal & (above > 0)]
        if tied.size and not equal.all():
            yield stacks.kink_note(
                f"The count equals its mirror image at {cells.name_cells(tied, categories)}"
            )


class PhiPS(ArithmeticMeasure):
    """The mean imbalance between each cell and the one opposite it through the centre."""

    name = "phi_ps"
    symbol = "Φ_PS"
    title = "Departure from point symmetry"
    model = descriptions.POINT_SYMMETRY
    family = "point_symmetry"
    grouping = groups.POINT
    uses_diagonal = True
    bound_meanings = ("the table is point-symmetric", "one cell of every opposite pair is empty")
    formula = (
        r"\Phi_{PS}=\sum w_{ij}\,B(p_{ij},p_{i^*j^*}),\quad w_{ij}\propto p_{ij}+p_{i^*j^*},"
        r"\quad i^*=r+1-i",
        IMBALANCE_FORMULA,
    )
    references = ("Tomizawa et al. (2007).", ANDO_2019)

    @property
    def wording(self) -> st.Wording:
        return marks.of_splits(
            "imbalance between the two ends of the scale",
            "as if every pair of cells opposite through the centre split {mark}",
            self.at_split,
        )


class PhiDS(ArithmeticMeasure):
    """The mean imbalance among each cell and its distinct reflections in both diagonals."""

    name = "phi_ds"
    symbol = "Φ_DS"
    title = "Departure from double symmetry"
    model = descriptions.DOUBLE_SYMMETRY
    family = "point_symmetry"
    grouping = groups.DOUBLE
    uses_diagonal = True
    bound_meanings = ("the table is doubly symmetric", "one cell of every group has all its mass")
    formula = (
        r"\Phi_{DS}=\sum w_{ij}\,B(p_{ij},p_{ji},p_{i^*j^*},p_{j^*i^*}),\quad "
        r"w_{ij}\propto\mathrm{the\ mass\ of\ the\ group},\quad i^*=r+1-i",
        IMBALANCE_FORMULA,
    )
    references = ("Yamamoto et al. (2010).", ANDO_2019)
    wording = st.Wording(noun="departure from double symmetry")

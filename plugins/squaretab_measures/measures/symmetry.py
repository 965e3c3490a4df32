"""Departure from symmetry, point symmetry and double symmetry."""

import squaretab as st
from squaretab_measures import descriptions
from squaretab_measures.measures import groups, imbalance, scales
from squaretab_measures.measures.base import IMBALANCE_FORMULA, ArithmeticMeasure
from squaretab_measures.measures.references import ANDO_2019


class PhiS(ArithmeticMeasure):
    """The mean imbalance between each cell and its mirror image, weighted by their mass."""

    name = "phi_s"
    symbol = "Φ_S"
    title = "Departure from symmetry"
    model = descriptions.SYMMETRY
    groups = groups.MIRROR
    needs_order = False
    bound_meanings = ("the table is symmetric", "one cell of every mirror pair is empty")
    formula = (
        r"\Phi_S=\sum_{i<j}w_{ij}\,B(p_{ij},p_{ji}),\quad w_{ij}\propto p_{ij}+p_{ji}",
        IMBALANCE_FORMULA,
    )
    references = ("Tomizawa (1994).", ANDO_2019)

    @property
    def wording(self) -> st.Wording:
        return st.Wording(
            noun="imbalance",
            headline=True,
            scale=scales.EVERY_PAIR,
            marks=scales.splits(lambda d: imbalance.of_split(d, self.lam)),
            slight=float(imbalance.of_split(scales.SLIGHT_SPLIT, self.lam)),
        )


class PhiPS(ArithmeticMeasure):
    """The mean imbalance between each cell and the one opposite it through the centre."""

    name = "phi_ps"
    symbol = "Φ_PS"
    title = "Departure from point symmetry"
    model = descriptions.POINT_SYMMETRY
    family = "point_symmetry"
    groups = groups.POINT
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
        return st.Wording(
            noun="imbalance between the two ends of the scale",
            scale="as if every pair of cells opposite through the centre split {mark}",
            marks=scales.splits(lambda d: imbalance.of_split(d, self.lam)),
            slight=float(imbalance.of_split(scales.SLIGHT_SPLIT, self.lam)),
        )


class PhiDS(ArithmeticMeasure):
    """The mean imbalance among each cell and its distinct reflections in both diagonals."""

    name = "phi_ds"
    symbol = "Φ_DS"
    title = "Departure from double symmetry"
    model = descriptions.DOUBLE_SYMMETRY
    family = "point_symmetry"
    groups = groups.DOUBLE
    uses_diagonal = True
    bound_meanings = ("the table is doubly symmetric", "one cell of every group has all its mass")
    formula = (
        r"\Phi_{DS}=\sum w_{ij}\,B(p_{ij},p_{ji},p_{i^*j^*},p_{j^*i^*}),\quad "
        r"w_{ij}\propto\mathrm{the\ mass\ of\ the\ group},\quad i^*=r+1-i",
        IMBALANCE_FORMULA,
    )
    references = ("Yamamoto et al. (2010).", ANDO_2019)
    wording = st.Wording(noun="departure from double symmetry")

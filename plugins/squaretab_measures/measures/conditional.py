"""Departure from conditional symmetry, and from the two partial symmetries."""

from squaretab import Array, Wording
from squaretab_measures import descriptions, exact
from squaretab_measures.measures import groups
from squaretab_measures.measures.group_measure import (
    IMBALANCE_FORMULA,
    ArithmeticMeasure,
    GeometricMeasure,
)

SHARES_FORMULA = (
    r"u_{ij}=p_{ij}/\sum_{s<t}p_{st},\quad l_{ij}=p_{ji}/\sum_{s<t}p_{ts},\quad "
    r"w_{ij}=(u_{ij}+l_{ij})/2"
)


class PhiCS(ArithmeticMeasure):
    """The mean imbalance of mirror pairs, each cell taken as a share of its own triangle."""

    name = "phi_cs"
    symbol = "Φ_CS"
    title = "Departure from conditional symmetry"
    model = descriptions.CONDITIONAL_SYMMETRY
    grouping = groups.TRIANGLES
    min_size = 3
    bound_meanings = ("the two triangles have one shape", "one cell of every mirror pair is empty")
    formula = (
        r"\Phi_{CS}=\sum_{i<j}w_{ij}\,B(u_{ij},l_{ij}),\quad " + SHARES_FORMULA,
        IMBALANCE_FORMULA,
    )
    references = ("Tomizawa and Saitoh (1999).",)
    wording = Wording(noun="imbalance beyond one overall drift")


class Tau(GeometricMeasure):
    """The geometric mean imbalance of mirror pairs, each cell as a share of its own triangle.
    It is not Kendall's tau, nor Goodman and Kruskal's.
    """

    name = "tau"
    symbol = "τ"
    title = "Departure from conditional partial symmetry"
    model = descriptions.CONDITIONAL_PARTIAL_SYMMETRY
    grouping = groups.TRIANGLES
    min_size = 3
    bound_meanings = ("some pair has equal shares", "one cell of every mirror pair is empty")
    formula = (
        rf"\tau=\prod_{{i<j}}B(u_{{ij}},l_{{ij}})^{{w_{{ij}}}},\quad {SHARES_FORMULA}",
        IMBALANCE_FORMULA,
    )
    references = ("Building on Tomizawa and Saitoh (1999) and Saigusa et al. (2016).",)
    wording = Wording(noun="departure from conditional partial symmetry")

    def model_pvalue(self, counts: Array) -> float:
        return float(exact.conditional_pvalues(counts).max())


class PhiPartial(GeometricMeasure):
    """The geometric mean imbalance between each cell and its mirror image."""

    name = "phi_partial"
    symbol = "Φ_P"
    title = "Departure from partial symmetry"
    model = descriptions.PARTIAL_SYMMETRY
    grouping = groups.MIRROR
    needs_order = False
    bound_meanings = ("some mirror pair is equal", "one cell of every mirror pair is empty")
    formula = (
        r"\Phi_P=\prod_{i<j}B(p_{ij},p_{ji})^{w_{ij}},\quad w_{ij}\propto p_{ij}+p_{ji}",
        IMBALANCE_FORMULA,
    )
    references = ("After Saigusa et al. (2016).",)
    wording = Wording(noun="imbalance that all pairs share")

    def model_pvalue(self, counts: Array) -> float:
        return float(exact.mirror_pvalues(counts).max())

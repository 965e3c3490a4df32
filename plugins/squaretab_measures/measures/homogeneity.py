"""Departure from two weaker forms of marginal homogeneity: in one category, and in the hazards."""

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.measures import margin_groups
from squaretab_measures.measures.group_measure import (
    IMBALANCE_FORMULA,
    AngleMeasure,
    GeometricMeasure,
)
from squaretab_measures.measures.margins import MARGINS_FORMULA


class PhiPMH(GeometricMeasure):
    """The geometric mean imbalance between each category's row total and its column total."""

    name = "phi_pmh"
    symbol = "Φ_PMH"
    title = "Departure from partial marginal homogeneity"
    family = "margins"
    gives_way = True
    model = descriptions.PARTIAL_MARGINAL_HOMOGENEITY
    grouping = margin_groups.MARGINS
    needs_order = False
    uses_diagonal = True
    bound_meanings = (
        "some category has equal margins",
        "no category is in both the rows and the columns",
    )
    finding = "has no category whose size is the same in {rows} and {columns}"
    wording = st.Wording(noun="common imbalance of the margins")
    formula = (
        r"\Phi_{PMH}=\prod_iB(x_i,y_i)^{(x_i+y_i)/2},\quad " + MARGINS_FORMULA,
        IMBALANCE_FORMULA,
    )
    references = "As in the R package pmh, chanyuutarou/pmh."

    def _mass_of_groups(self, p: Array) -> Array:
        """The margins sum to 2, but only the share off the diagonal lets them differ by chance."""
        return 2 / np.maximum(super()._mass_of_groups(p), np.finfo(float).eps)

    def model_pvalue(self, counts: Array) -> float:
        totals_off_diagonal = margin_groups.MARGINS.pairs(counts) - np.diag(counts)
        return float(exact.binomial_pvalues(totals_off_diagonal).max())


class PhiHazard(AngleMeasure):
    """The mean angle by which the hazards of the columns' margin exceed those of the rows' margin.
    A category's hazard is its share of the mass in it and in all later categories.
    """

    name = "phi_hazard"
    symbol = "φ_H"
    title = "Signed departure from balanced marginal hazards"
    family = "margins"
    gives_way = True
    model = descriptions.BALANCED_HAZARDS
    grouping = margin_groups.HAZARDS
    uses_diagonal = True
    bound_meanings = (
        "wherever the hazards can be compared, that of the rows is 1 or that of the columns is 0",
        "wherever the hazards can be compared, that of the columns is 1 or that of the rows is 0",
    )
    finding = "has one margin whose hazards are on average higher than the other's"
    directions = (
        "by its hazards, {columns} tends to lie nearer {last} than {rows} does",
        "by its hazards, {columns} tends to lie nearer {first} than {rows} does",
    )
    wording = st.Wording(noun="difference in hazards")
    formula = (
        r"\varphi_H=\dfrac{4}{\pi}\sum_{i<r}w_i\arctan(v_i/u_i)-1,\quad u_i=a_i(1-b_i),\quad "
        r"v_i=b_i(1-a_i),\quad w_i\propto u_i+v_i",
        r"a_i=x_i/\sum_{k\geq i}x_k,\quad b_i=y_i/\sum_{k\geq i}y_k,\quad " + MARGINS_FORMULA,
    )
    references = "As in its authors' R code, tamuraj/directional-mh-hazard."

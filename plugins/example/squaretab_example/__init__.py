"""A whole third-party plugin for squaretab: departure from marginal homogeneity.

Its measure needs no order. The built-in `phi_mh`, which does, gives way to it once it is installed.
"""

from typing import Any

import squaretab as st
from squaretab_measures import DivergenceMeasure


class PhiMH(DivergenceMeasure):
    """The mean imbalance between each category's share of the rows and its share of the columns."""

    name = "phi_mh"
    symbol = "Φ_MH"
    title = "Departure from marginal homogeneity"
    family = "margins"
    model = st.Model(
        name="marginal_homogeneity",
        description="Each category is as common in the rows as in the columns.",
    )
    bound_meanings = ("the margins are equal", "no category is in both the rows and the columns")
    formula = r"\Phi_{MH}=\sum_i\frac{p_{i+}+p_{+i}}{2}\,B(p_{i+},p_{+i})"
    wording = st.Wording(noun="imbalance between the margins")
    needs_order = False

    def groups(self, p: st.Array) -> list[tuple[Any, Any]]:
        return [(p[i, :].sum(), p[:, i].sum()) for i in range(len(p))]


@st.hookimpl
def squaretab_measures() -> list[type[st.Measure]]:
    return [PhiMH]

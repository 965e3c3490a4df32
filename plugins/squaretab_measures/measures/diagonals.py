"""Departure from diagonals-parameter symmetry."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions
from squaretab_measures.measures import groups
from squaretab_measures.measures.group_measure import IMBALANCE_FORMULA, ArithmeticMeasure
from squaretab_measures.measures.imbalance import of_split
from squaretab_measures.measures.references import KURAKAMI_2013
from squaretab_measures.measures.stacks import ValueAndGradient


class PhiDPS(ArithmeticMeasure):
    """The mean imbalance of mirror pairs, each cell taken as a share of its side of the band at
    its distance from the diagonal.
    """

    name = "phi_dps"
    symbol = "Φ_DPS"
    title = "Departure from diagonals-parameter symmetry"
    model = descriptions.DIAGONALS_SYMMETRY
    grouping = groups.BANDS
    min_size = 3
    bound_meanings = ("the model holds", "one cell of every pair in the bands is empty")
    formula: Sequence[str] = (
        r"\Phi_{DPS}=\sum_{k=1}^{r-2}v_k\sum_i\dfrac{u_{ik}+l_{ik}}{2}\,B(u_{ik},l_{ik}),\quad "
        r"v_k\propto\sum_i(p_{i,i+k}+p_{i+k,i})",
        r"u_{ik}=p_{i,i+k}/\sum_s p_{s,s+k},\quad l_{ik}=p_{i+k,i}/\sum_s p_{s+k,s}",
        IMBALANCE_FORMULA,
    )
    references: Sequence[str] = ("Tomizawa, Miyamoto and Yamane (2005).", KURAKAMI_2013)
    wording = st.Wording(noun="imbalance beyond one drift for each distance")


class Gamma(PhiDPS):
    """The departure from diagonals-parameter symmetry, over the greatest value that it can take
    when no share within a pair exceeds d. It is not Goodman and Kruskal's gamma.
    """

    name = "gamma"
    symbol = "γ"
    title = "Rescaled departure from diagonals-parameter symmetry"
    d = st.Parameter(
        0.999, above=0.5, at_most=1, help="The greatest share of a pair that one cell can take."
    )
    bound_meanings = (
        "the model holds",
        "one cell of every pair in the bands is empty (while no share exceeds d, γ is at most 1)",
    )
    formula = (r"\gamma=\Phi_{DPS}\,/\,B(d,1-d)", *PhiDPS.formula)
    references = (KURAKAMI_2013,)

    @property
    def bounds(self) -> tuple[float, float]:  # type: ignore[override]
        return 0.0, 1 / float(of_split(self.d, self.lam))

    @property
    def rescales(self) -> st.Rescaling:
        return st.Rescaling(PhiDPS(lam=self.lam), self.bounds[1])

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        value, gradient = super().evaluate(p, with_gradient)
        limit = self.bounds[1]
        return value * limit, None if gradient is None else gradient * limit

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        yield from super().notes(p, categories)
        index = cells.bands(len(p))
        pairs = p.ravel()[index] * (index > 0)
        with np.errstate(invalid="ignore"):  # NaN for a dropped band or an empty pair
            pairs /= pairs.sum(axis=2, keepdims=True)
            shares = pairs / pairs.sum(axis=0)
        too_large = shares > self.d + 1e-12
        if too_large.any():
            least_d = np.ceil(shares[too_large].max() * 1e6 - 1e-6) / 1e6
            yield st.Note(
                "assumption_violated",
                f"γ assumes that no cell takes more than d = {self.d:g} of its pair, but "
                f"{cells.name_cells(index[too_large], categories)} did, so γ may exceed 1. "
                f"The least d that holds is {least_d:g}.",
                warning=True,
            )

"""A whole third-party plugin for squaretab: departure from marginal homogeneity."""

import numpy as np

import squaretab as st


class PhiMH(st.Measure):
    """The mean imbalance between each category's share of the rows and its share of the columns."""

    name = "phi_mh"
    symbol = "Φ_MH"
    title = "Departure from marginal homogeneity"
    bounds = (0.0, 1.0)
    bound_meanings = ("the margins are equal", "no category is in both the rows and the columns")
    model = st.Model(
        name="marginal_homogeneity",
        description="Each category is as common in the rows as in the columns.",
    )
    formula = r"\Phi_{MH}=\sum_i\frac{p_{i+}+p_{+i}}{2}\,B(p_{i+},p_{+i})"
    needs_order = False
    vectorised = True
    lam = st.Parameter(0, above=-1, at_most=500, symbol="λ", help="Degree of the diversity index.")

    def value(self, p: st.Array) -> st.Array:
        mean, _, imbalance = self._pairs(p)
        return (mean * imbalance).sum(axis=-1)

    def gradient(self, p: st.Array) -> st.Array:
        # A cell adds to its row's margin and to its column's.
        _, logs, imbalance = self._pairs(p)
        row, column = ((1 + self.lam) * logs / self._log(np.array(2.0)) - self.lam * imbalance) / 2
        return row[..., :, None] + column[..., None, :]

    def _pairs(self, p: st.Array) -> tuple[st.Array, st.Array, st.Array]:
        """For each category: its weight, L(u) of its two margins u, and their imbalance B."""
        margins = np.stack([p.sum(axis=-1), p.sum(axis=-2)])
        mean = margins.mean(axis=0)
        u = margins / np.where(mean > 0, mean, 1)  # an unused category has weight 0
        logs = self._log(np.where(u > 0, u, 1))  # 0 ln 0 = 0
        # B = Σ (u L(u) - (u - 1)) / (2 L(2)), whose terms do not cancel near u = 1.
        imbalance = (u * logs - (u - 1)).sum(axis=0) / (2 * self._log(np.array(2.0)))
        return mean, logs, np.clip(imbalance, 0, 1)

    def _log(self, u: st.Array) -> st.Array:
        """L(u) = (u^λ - 1) / λ, which tends to ln u as λ tends to 0."""
        return np.expm1(self.lam * np.log(u)) / self.lam if self.lam else np.log(u)


@st.hookimpl
def squaretab_measures() -> list[type[st.Measure]]:
    return [PhiMH]

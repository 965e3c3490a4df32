"""How a table was sampled. Inference asks this, and never what kind of cells a table has."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from squaretab.basics import Array
from squaretab.table.design import Design

Cells = Literal["counts", "shares", "weights", "amounts"]
NO_VARIATION = 1e-12  # a design effect this small is rounding error


@dataclass(frozen=True, eq=False)
class Sampling:
    """A simple random sample, unless it has weights or a design, or no size."""

    sums: Array  # the table's cells
    n: float | None  # the subjects; None for shares of an unknown total
    squared_weights: Array | None = None  # Σ w² in each cell, where the cells hold Σ w
    design: Design | None = None
    is_amounts: bool = False  # areas, money or a census, which have no n

    @property
    def cells(self) -> Cells:
        if self.n is None:
            return "amounts" if self.is_amounts else "shares"
        return "counts" if self.squared_weights is None else "weights"

    @property
    def simple(self) -> bool:
        """Whether the cells are multinomial counts."""
        return self.cells == "counts" and self.design is None

    @property
    def df(self) -> int | None:
        """The degrees of freedom of an error. None: so many that t is z."""
        return None if self.design is None else self.design.df

    @property
    def effective_df(self) -> float | None:
        """Fewer, where a table lies in few of the clusters or mostly in a few large ones."""
        if self.design is None:
            return None
        return max(min(self.design.df, self.design.effective_units - 1), 1)

    @property
    def obstacle(self) -> str | None:
        """Why there can be no error, interval, fit or test."""
        if self.is_amounts:
            return "the cells are amounts, not a sample"
        if self.n is None:
            return "the table holds shares of an unknown total; give it with --total"
        if self.df is not None and self.df < 1:
            return "the design has no degrees of freedom; a stratum needs two clusters or more"
        if self.n < 2 and not self.simple:
            return "one subject says nothing about the variance"
        return None

    @cached_property
    def _p(self) -> Array:
        return self.sums / self.sums.sum()

    @cached_property
    def _own(self) -> Array:
        """Without a design, the covariance is Σ own · g · h."""
        n = self.n or 0
        if self.squared_weights is None:
            return self._p / n
        return self.squared_weights / float(self.sums.sum()) ** 2 * n / (n - 1)

    def _centred(self, gradients: Array) -> Array:
        return gradients - np.einsum("ij,aij->a", self._p, gradients)[:, None, None]

    def covariance(self, gradients: Array) -> Array:
        """Of estimates with these gradients, shape (estimates, r, r). There must be no obstacle."""
        influences = self._centred(gradients)
        if self.design is not None:
            return self.design.covariance(influences)
        return np.einsum("ij,aij,bij->ab", self._own, influences, influences)

    def cautious_variance(self, gradient: Array) -> tuple[float, float]:
        """An estimate's variance and its df, allowing for units that dominate it."""
        influence = self._centred(gradient[None])[0]
        variance = float(self.covariance(gradient[None])[0, 0])
        if self.design is None or self.design.method == "strata":
            ratio, df = 1.0, self._subjects_df(influence)
        else:
            ratio, df = self.design.caution(influence)
        return variance * ratio, max(min(df, self.effective_df or df), 1)

    def _subjects_df(self, influence: Array) -> float:
        """Satterthwaite's 2 (Σ s²)² / Σ s⁴, a cell being Kish's number of equal subjects."""
        filled = self.sums > 0
        squares = self.sums if self.squared_weights is None else self.squared_weights
        parts, subjects = (squares * influence**2)[filled], self.sums[filled] ** 2 / squares[filled]
        return float(2 * parts.sum() ** 2 / (parts**2 / subjects).sum()) if parts.any() else np.inf

    def shares_sample_with(self, other: "Sampling") -> bool:
        if self.design is None or other.design is None:
            return False
        return self.design.survey == other.design.survey

    def shared_covariance(self, gradients: Array, other: "Sampling", others: Array) -> Array:
        """Of estimates on this table with estimates on another: 0 for independent samples."""
        if self.design is None or other.design is None or not self.shares_sample_with(other):
            return np.zeros((len(gradients), len(others)))
        return self.design.shared_covariance(
            self._centred(gradients), other.design, other._centred(others)
        )

    @cached_property
    def design_effect(self) -> float | None:
        """The mean over the cells, n Σ (V_cc / p_c) / (filled cells - 1)."""
        if self.obstacle:
            return None
        p, filled = self._p, self._p > 0
        if self.simple or filled.sum() < 2:
            return 1.0
        if self.design is None:
            variances = self._own * (1 - 2 * p) + p * p * self._own.sum()
        else:
            variances = self.design.cell_variances(p)
        ratios = float((variances[filled] / p[filled]).sum())
        return max((self.n or 0) * ratios / (int(filled.sum()) - 1), 0.0)

    @property
    def effective_size(self) -> float | None:
        """The size of a simple random sample that would give the cells as precisely."""
        effect = self.design_effect or 0
        return self.n / effect if self.n and effect > NO_VARIATION else None

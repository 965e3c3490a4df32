"""How a table was sampled. Inference asks this, and never what kind of cells a table has."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from squaretab.basics import Array
from squaretab.table.design import Design, Terms
from squaretab.table.overlap import LinesRead, PanelPair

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
    panel_pair: PanelPair | None = field(default=None, kw_only=True)
    lines_read: LinesRead | None = field(default=None, kw_only=True)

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
    def own(self) -> Array:
        """What subjects who were drawn one by one add to a covariance: Σ own · g · h."""
        if self.design is not None:
            return self.design.own
        n = self.n or 0
        if self.squared_weights is None:
            return self._p / n
        return self.squared_weights / float(self.sums.sum()) ** 2 * n / (n - 1)

    def influences(self, gradients: Array) -> Array:
        """The gradients less their means under the table's shares."""
        return gradients - np.einsum("ij,aij->a", self._p, gradients)[:, None, None]

    def covariance(self, gradients: Array) -> Array:
        """Of estimates with these gradients, shape (estimates, r, r). There must be no obstacle."""
        influences = self.influences(gradients)
        if self.design is not None:
            return self.design.covariance(influences)
        return np.einsum("ij,aij,bij->ab", self.own, influences, influences)

    def cautious_variance(self, gradient: Array) -> tuple[float, float]:
        """An estimate's variance and its df, allowing for units that dominate it."""
        influence = self.influences(gradient[None])[0]
        variance = float(self.covariance(gradient[None])[0, 0])
        if self.design is None or self.design.method == "strata":
            ratio, df = 1.0, self._subjects_df(influence)
        else:
            ratio, df = self.design.small_sample_correction(influence)
        return variance * ratio, max(min(df, self.effective_df or df), 1)

    def _subjects_df(self, influence: Array) -> float:
        """Satterthwaite's 2 (Σ s²)² / Σ s⁴, a cell being Kish's number of equal subjects."""
        filled = self.sums > 0
        squares = self.sums if self.squared_weights is None else self.squared_weights
        parts = (squares * influence**2)[filled]
        subjects = self.sums[filled] ** 2 / squares[filled]
        return float(2 * parts.sum() ** 2 / (parts**2 / subjects).sum()) if parts.any() else np.inf

    def _shared_samples(self) -> set[str]:
        """The ids of its survey and its panel."""
        samples = set() if self.design is None else {self.design.survey}
        return samples if self.panel_pair is None else samples | {self.panel_pair.panel_id}

    def shares_sample_with(self, other: "Sampling") -> bool:
        """Whether the two are domains of one survey, or tables of one panel."""
        return not self._shared_samples().isdisjoint(other._shared_samples())

    def shared_terms(self) -> dict[str, Terms]:
        """The parts of its covariance that other tables may have too, by their sample's id."""
        terms = {} if self.design is None else {self.design.survey: self.design.terms}
        if self.panel_pair is not None and not self.obstacle and self.own.any():
            # Each pattern is a term, scaled so that together they give this table's `own`.
            patterns, cells = self.panel_pair.cells(len(self.sums))
            factors = self.panel_pair.pattern_variances[patterns]
            scale = np.full(len(cells), np.sqrt(self.own.sum() / factors.sum()))
            terms[self.panel_pair.panel_id] = Terms(patterns, cells, scale, factors)
        return terms

    def shared_covariance(self, gradients: Array, other: "Sampling", others: Array) -> Array:
        """Of estimates on this table with estimates on another: 0 for independent samples."""
        covariance = np.zeros((len(gradients), len(others)))
        own_terms, other_terms = self.shared_terms(), other.shared_terms()
        for sample in sorted(own_terms.keys() & other_terms.keys()):
            first = own_terms[sample].scores(self.influences(gradients))
            second = other_terms[sample].scores(other.influences(others))
            here = np.isin(first.terms, second.terms, kind="table")
            there = np.isin(second.terms, first.terms, kind="table")
            covariance += (first.values * first.factors)[:, here] @ second.values[:, there].T
        return covariance

    def overlaps_unnoticed(self, other: "Sampling") -> bool:
        """Whether the two may count the same subjects, and their covariance does not know it."""
        if not (self.lines_read and other.lines_read):
            return False
        if not self.lines_read.may_overlap(other.lines_read):
            return False
        shared = self._shared_samples() & other._shared_samples()
        if self.design is not None and self.design.method == "strata":  # it has no subjects' terms
            shared.discard(self.design.survey)
        return not shared

    @cached_property
    def design_effect(self) -> float | None:
        """The mean over the cells, n Σ (V_cc / p_c) / (filled cells - 1)."""
        if self.obstacle:
            return None
        p, filled = self._p, self._p > 0
        if self.simple or filled.sum() < 2:
            return 1.0
        if self.design is None:
            variances = self.own * (1 - 2 * p) + p * p * self.own.sum()
        else:
            variances = self.design.cell_variances(p)
        ratios = float((variances[filled] / p[filled]).sum())
        return max((self.n or 0) * ratios / (int(filled.sum()) - 1), 0.0)

    @property
    def effective_size(self) -> float | None:
        """The size of a simple random sample that would give the cells as precisely."""
        effect = self.design_effect or 0
        return self.n / effect if self.n and effect > NO_VARIATION else None

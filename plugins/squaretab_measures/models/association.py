"""Goodman's association models for one table: ln m = a[row] + b[column] + an association."""

from dataclasses import replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.models import linearisation
from squaretab_measures.models.bilinear import Bilinear
from squaretab_measures.models.information import Information
from squaretab_measures.models.newton import Likelihood, Limit, ascend
from squaretab_measures.models.starts import best_ascent

NO_ASSOCIATION = 1e-7  # an intrinsic association this small is rounding error


def filled_margins(counts: Array) -> Array:
    """The cells whose row and column both hold counts. The others are fitted as 0."""
    return (counts.sum(axis=-1, keepdims=True) > 0) & (counts.sum(axis=-2, keepdims=True) > 0)


class _RowsColumnsAndTerms(Likelihood):
    """ln m = a[row] + b[column] + Σ γ term. θ holds a, then b, then γ."""

    def __init__(self, observed: Array, included: Array, terms: Array) -> None:
        super().__init__(observed, included)
        self.terms = terms

    def start(self) -> Array:
        """Independence."""
        rows, columns = self.observed.sum(axis=1), self.observed.sum(axis=0)
        margins = np.concatenate([rows, columns / columns.sum()])
        return np.concatenate([np.log(margins + (margins == 0)), np.zeros(len(self.terms))])

    def log_fitted(self, theta: Array) -> Array:
        r = len(self.observed)
        association = np.einsum("t,tij->ij", theta[2 * r :], self.terms)
        return theta[:r, None] + theta[r : 2 * r] + association

    def change(self, theta: Array, direction: Array) -> Array:
        return self.log_fitted(direction)

    def score(self, theta: Array, residuals: Array) -> Array:
        by_term = np.einsum("tij,ij->t", self.terms, residuals)
        return np.concatenate([residuals.sum(axis=1), residuals.sum(axis=0), by_term])

    def information(
        self, theta: Array, fitted: Array, damping: float, residuals: Array | None = None
    ) -> Information:
        r = len(fitted)
        of_terms = np.array([self.score(theta, fitted * term) for term in self.terms])
        of_columns = np.hstack([np.diag(fitted.sum(axis=0)), of_terms[:, r : 2 * r].T])
        return Information(
            fitted.sum(axis=1)[:, None, None],
            np.vstack([of_columns, of_terms[:, r:]])[None],
            np.hstack([fitted, of_terms[:, :r].T]),
            damping,
        )


class UniformAssociation(st.Fitter):
    model = st.Model(
        "uniform_association",
        "Any two adjacent rows and two adjacent columns have the same log odds ratio, β.",
        implied_by=["independence"],
    )
    slow_above = 500
    gives_way = True

    def terms(self, r: int) -> dict[str, Array]:
        """By the name of the parameter that multiplies each."""
        position = np.arange(r) - (r - 1) / 2  # centring changes only a and b
        return {"β": np.outer(position, position)}

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        terms = self.terms(r)
        modelled = np.ones((r, r), bool) if self.uses_diagonal else ~np.eye(r, dtype=bool)
        df_nominal = int(modelled.sum()) - (2 * r - 1) - len(terms)
        included = modelled & filled_margins(counts * modelled)
        if not included.any():
            return st.Solution(expected=counts, df=0, df_nominal=df_nominal)
        likelihood = _RowsColumnsAndTerms(counts, included, np.array(list(terms.values())))
        ascent = ascend(likelihood, likelihood.start())
        if not ascent.converged:
            return st.Solution(expected=counts, df=df_nominal, converged=False)

        limit = Limit(likelihood, ascent)
        coefficients = np.eye(len(terms), len(limit.theta), 2 * r)
        parameters, gradients = limit.estimates(list(terms), limit.theta[2 * r :], coefficients)
        return st.Solution(
            expected=np.where(modelled, limit.fitted, counts),
            df=limit.df,
            df_nominal=df_nominal,
            parameters=parameters,
            notes=limit.notes(has_parameters=bool(parameters)),
            linearised=lambda: linearisation.rows_and_columns(
                modelled, likelihood.terms, gradients
            ),
        )


class QuasiUniformAssociation(UniformAssociation):
    model = st.Model(
        "quasi_uniform_association",
        "The association is uniform, but for each category's own excess on the diagonal.",
        "quasi-uniform association",
        implied_by=["quasi_independence", "agreement_uniform_association"],
        implies=["quasi_symmetry"],
    )
    uses_diagonal = False
    min_size = 4  # at 3, β is not identified and the model is quasi-independence


class AgreementUniformAssociation(UniformAssociation):
    model = st.Model(
        "agreement_uniform_association",
        "The association is uniform, but for one excess on the diagonal, δ, in every category.",
        "agreement plus uniform association",
        implied_by=["uniform_association"],
    )
    min_size = 3

    def terms(self, r: int) -> dict[str, Array]:
        return super().terms(r) | {"δ": np.eye(r)}


class RowColumn(st.Fitter):
    model = st.Model(
        "row_column",
        "The association is φ times the product of a score for the row, μ, and one for the "
        "column, ν, which are estimated.",
        "row-column association",
        implied_by=["uniform_association"],
    )
    needs_order = False
    slow_above = 100
    gives_way = True

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        rows, columns = np.flatnonzero(counts.any(axis=1)), np.flatnonzero(counts.any(axis=0))
        saturated = st.Solution(expected=counts, df=0, df_nominal=(r - 2) ** 2)
        if min(len(rows), len(columns)) < 2:
            return saturated
        observed = counts[np.ix_(rows, columns)]
        every_cell, one_factor = np.ones(observed.shape, bool), [np.ones((len(columns), 1))]
        likelihood = Bilinear(observed, every_cell, one_factor, common=True, product=True)
        ascent = best_ascent(likelihood)
        if not ascent.converged:
            return likelihood.without_maximum(ascent, saturated)
        if Limit(likelihood, ascent).vanished.any():
            return replace(saturated, has_maximum=False)

        expected, row_scores, column_scores = np.zeros((r, r)), np.zeros(r), np.zeros(r)
        expected[np.ix_(rows, columns)] = ascent.fitted
        of_rows, of_columns = likelihood.split(ascent.theta)
        row_scores[rows], column_scores[columns] = of_rows[:, -1], of_columns[:, -1]

        def linearised() -> st.Linearisation:
            by_row = [np.outer(row, column_scores) for row in np.eye(r)]
            by_column = [np.outer(row_scores, column) for column in np.eye(r)]
            return linearisation.rows_and_columns(np.ones((r, r), bool), [*by_row, *by_column])

        return replace(
            saturated,
            expected=expected,
            df=(len(rows) - 2) * (len(columns) - 2),
            parameters=_standardised_scores(row_scores, column_scores, counts),
            linearised=linearised,
        )


def _standardised_scores(
    row_scores: Array, column_scores: Array, counts: Array
) -> list[st.Coefficient]:
    """φ ≥ 0, and the μ and ν with mean 0 and variance 1 under their margins.

    The last row's μ is no less than the first's. An empty row or column has no score.
    """
    filled_rows = row_scores[counts.any(axis=1)]
    sign = 1 if filled_rows[-1] >= filled_rows[0] else -1
    association, scores = 1.0, []
    for symbol, raw, margin in [
        ("μ", row_scores, counts.sum(axis=1)),
        ("ν", column_scores, counts.sum(axis=0)),
    ]:
        centred = sign * (raw - np.average(raw, weights=margin))
        deviation = np.sqrt(np.average(centred**2, weights=margin))
        association *= deviation
        for category in np.flatnonzero(margin):
            scores.append(st.Coefficient(f"{symbol}_{category + 1}", centred[category] / deviation))
    if association < NO_ASSOCIATION:  # then any scores would do
        return [st.Coefficient("φ", 0.0)]
    return [st.Coefficient("φ", association), *scores]

"""The contrasts of the cells that a model or a χ² statistic tests.

A fitter may give them, as its Linearisation. Otherwise it, or the test, is run on tables near one
where the model holds, and the directions in which it objects are the contrasts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array
from squaretab.inference.models.sample import NoCorrection
from squaretab.inference.models.solution import NoSolution, Solver, linearisation_of
from squaretab.inference.models.subspaces import Complement, Span, Subspace, orthonormal_basis
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Solution

# Relative to each cell: a model is flat over it, and a loose fitter's error is small beside it.
PERTURBATION = 0.003
GRADIENT_STEP = 1e-5
EXTRA_TABLES = 3  # beyond the d that span d contrasts, so that none is barely spanned
DESCENT_STEPS = 8  # each takes most of what is left of a statistic
MAX_EVALUATIONS = 20_000

Statistic = Callable[[Array], float]


@dataclass(frozen=True)
class Contrasts:
    """At the flattened counts `null`, where the model holds. `space` holds √null × gradients."""

    null: Array
    space: Subspace
    at_fit: bool  # whether `null` is the maximum-likelihood fit to the data


def inverse_root(cells: Array) -> Array:
    """1 / √cells, and 0 where a cell is empty."""
    return np.divide(1, np.sqrt(cells), out=np.zeros(cells.shape), where=cells > 0)


def of_model(solve: Solver, solution: Solution) -> Contrasts:
    """Those that the model forbids, at this solution."""
    null = solution.expected.ravel()
    linearisation = linearisation_of(solution)
    space: Subspace
    if linearisation is None:
        space = _span_of_residuals(solve, solution.expected, solution.df)
    elif linearisation.groups is None:
        constraints = np.reshape(linearisation.constraints, (-1, null.size))
        space = Span(orthonormal_basis(constraints * np.sqrt(null), solution.df))
    else:
        terms = np.reshape(linearisation.terms, (-1, null.size))
        sizes = abs(terms).max(axis=1)
        unit_terms = terms[sizes > 0] / sizes[sizes > 0, None]
        space = Complement(np.sqrt(null), linearisation.groups.ravel(), unit_terms)
    return Contrasts(null, space, at_fit=True)


def between_models(narrow: Contrasts, wide: Contrasts, df: int) -> Contrasts:
    """Those that the narrow model forbids and the wide one allows, both at the narrow one's fit."""
    noise = np.random.default_rng(0).standard_normal((len(narrow.null), df + EXTRA_TABLES))
    forbidden = narrow.space.project(noise)
    allowed = forbidden - wide.space.project(forbidden)
    return Contrasts(narrow.null, Span(orthonormal_basis(allowed.T, df)), at_fit=True)


def _perturbed_tables(table: Array, df: int) -> Array:
    noise = np.random.default_rng(0).standard_normal((df + EXTRA_TABLES, *table.shape))
    return table * np.exp(PERTURBATION * noise)


def _span_of_residuals(solve: Solver, expected: Array, df: int) -> Span:
    """The residuals of tables near the fit lie in the directions that the model forbids."""
    try:
        residuals = [table - solve(table).expected for table in _perturbed_tables(expected, df)]
    except (NoSolution, PluginError):
        raise NoCorrection("the model could not be fitted to tables near this one") from None
    standardised = np.array(residuals) * inverse_root(expected)
    return Span(orthonormal_basis(standardised.reshape(len(residuals), -1), df))


def of_statistic(statistic: Statistic, start: Array, df: int) -> Contrasts:
    """Near a table where a sum of squared contrasts is 0, its gradients lie among them.

    Such a table is reached by descent from `start`, which has no empty cell.
    """
    if start.size * (df + EXTRA_TABLES + DESCENT_STEPS) > MAX_EVALUATIONS:
        raise NoCorrection("on a table this large that needs a fitter of the test's model")
    null = start
    for _ in range(DESCENT_STEPS):  # Σ (n - m)² / m has the gradient 2 (n - m) / m
        null = null * np.exp(-np.clip(_centred_gradient(statistic, null) / 2, -1, 1))
    gradients = [_centred_gradient(statistic, table) for table in _perturbed_tables(null, df)]
    standardised = (np.array(gradients) * np.sqrt(null)).reshape(len(gradients), -1)
    return Contrasts(null.ravel(), Span(orthonormal_basis(standardised, df)), at_fit=False)


def _centred_gradient(statistic: Statistic, table: Array) -> Array:
    """The gradient less its mean, so that a step along it keeps the table's total."""
    value = statistic(table)
    gradient = np.zeros(table.shape)
    for cell in np.ndindex(table.shape):
        moved = table.copy()
        moved[cell] *= 1 + GRADIENT_STEP
        gradient[cell] = (statistic(moved) - value) / (GRADIENT_STEP * table[cell])
    if not np.isfinite(gradient).all():
        raise NoCorrection("the statistic has no value on tables near this one")
    return gradient - np.average(gradient, weights=table)

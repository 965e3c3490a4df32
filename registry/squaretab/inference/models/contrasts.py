"""The contrasts of the cells that a model or a χ² statistic tests, found numerically.

A fitter or a test tells nothing of its form, so it is run on tables near one where the model
holds, and the directions in which it objects are the contrasts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array

# Relative to each cell: a model is flat over it, and a loose fitter's error is small beside it.
PERTURBATION = 0.003
GRADIENT_STEP = 1e-5
EXTRA_TABLES = 3  # beyond the d that span d contrasts, so that none is barely spanned
DESCENT_STEPS = 8  # each takes most of what is left of a statistic
MAX_EVALUATIONS = 20_000

Statistic = Callable[[Array], float]


class NoCorrection(Exception):
    """The reason why a statistic cannot be corrected for a design."""


@dataclass(frozen=True)
class Contrasts:
    """At shares `p` where the model holds. Each of the orthonormal `basis` is √p × a gradient."""

    p: Array
    basis: Array
    at_fit: bool  # whether p is the maximum-likelihood fit to the data


def inverse_root(cells: Array) -> Array:
    """1 / √cells, and 0 where a cell is empty."""
    return np.divide(1, np.sqrt(cells), out=np.zeros(cells.shape), where=cells > 0)


def orthonormal_basis(tables: Array, max_rank: int) -> Array:
    """Orthonormal tables that span the main directions of these."""
    flat = tables.reshape(len(tables), -1)
    _, singular_values, directions = np.linalg.svd(flat, full_matrices=False)
    if not singular_values[0] > 0:
        raise NoCorrection("the statistic does not vary around this table")
    spanned = directions[singular_values > 1e-7 * singular_values[0]]
    return spanned[:max_rank].reshape(-1, *tables.shape[1:])


def _perturbed_tables(table: Array, df: int) -> Array:
    noise = np.random.default_rng(0).standard_normal((df + EXTRA_TABLES, *table.shape))
    return table * np.exp(PERTURBATION * noise)


def of_fit(refit: Callable[[Array], Array], expected: Array, df: int) -> Contrasts:
    """The residuals of tables near the fit lie in the directions that the model forbids."""
    residuals = np.array([table - refit(table) for table in _perturbed_tables(expected, df)])
    basis = orthonormal_basis(residuals * inverse_root(expected), df)
    return Contrasts(expected / expected.sum(), basis, at_fit=True)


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
    basis = orthonormal_basis(np.array(gradients) * np.sqrt(null), df)
    return Contrasts(null / null.sum(), basis, at_fit=False)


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

"""The contrasts of the cells that a model or a χ² statistic tests, found numerically."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array

STEP = 0.003  # of each cell: a model is flat over it, and a loose fitter's error is small in it
SLOPE_STEP = 1e-5
SPARE = 3  # tables beyond the d that span the contrasts, so that none is barely spanned
DESCENTS = 8  # each takes most of what is left of a statistic
MOST_EVALUATIONS = 20_000

Statistic = Callable[[Array], float]


class NoCorrection(Exception):
    """The reason why a statistic cannot be corrected for a design."""


@dataclass(frozen=True)
class Contrasts:
    """At a table where the model holds. Each of the orthonormal `basis` is √p times a gradient."""

    p: Array
    basis: Array
    fitted: bool  # whether p is the maximum-likelihood fit to the data


def inverse_root(cells: Array) -> Array:
    return np.divide(1, np.sqrt(cells), out=np.zeros(cells.shape), where=cells > 0)


def basis_of(tables: Array, most: int) -> Array:
    """Orthonormal tables that span the main directions of these."""
    _, sizes, rows = np.linalg.svd(tables.reshape(len(tables), -1), full_matrices=False)
    if not sizes[0] > 0:
        raise NoCorrection("the statistic does not vary around this table")
    return rows[sizes > 1e-7 * sizes[0]][:most].reshape(-1, *tables.shape[1:])


def _nearby(table: Array, df: int) -> Array:
    noise = np.random.default_rng(0).standard_normal((df + SPARE, *table.shape))
    return table * np.exp(STEP * noise)


def of_fit(fit: Callable[[Array], Array], expected: Array, df: int) -> Contrasts:
    """The residuals of tables near the fit lie in the directions that the model forbids."""
    residuals = np.array([near - fit(near) for near in _nearby(expected, df)])
    basis = basis_of(residuals * inverse_root(expected), df)
    return Contrasts(expected / expected.sum(), basis, fitted=True)


def of_statistic(statistic: Statistic, start: Array, df: int) -> Contrasts:
    """Near a table where a sum of squared contrasts is 0, its gradients lie among them.

    `start` has no empty cell.
    """
    if start.size * (df + SPARE + DESCENTS) > MOST_EVALUATIONS:
        raise NoCorrection("on a table this large that needs a fitter of the test's model")
    table = start
    for _ in range(DESCENTS):  # Σ (n - m)² / m has the gradient 2 (n - m) / m
        table = table * np.exp(-np.clip(_gradient(statistic, table) / 2, -1, 1))
    gradients = np.array([_gradient(statistic, near) for near in _nearby(table, df)])
    return Contrasts(table / table.sum(), basis_of(gradients * np.sqrt(table), df), fitted=False)


def _gradient(statistic: Statistic, table: Array) -> Array:
    """Less its mean, so that a step along it keeps the table's total."""
    here, found = statistic(table), np.zeros(table.shape)
    for cell in np.ndindex(table.shape):
        moved = table.copy()
        moved[cell] *= 1 + SLOPE_STEP
        found[cell] = (statistic(moved) - here) / (SLOPE_STEP * table[cell])
    if not np.isfinite(found).all():
        raise NoCorrection("the statistic has no value on tables near this one")
    return found - np.average(found, weights=table)

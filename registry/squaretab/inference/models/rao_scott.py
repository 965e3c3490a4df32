"""Rao and Scott's second-order correction of a χ² statistic, for weights and survey designs.

A χ² statistic on d degrees of freedom tests d contrasts of the cells. Under a design it is
Σ δ χ²₁, the δ being their design effects. So X² / Σ δ is referred to F on d' = (Σ δ)² / Σ δ² and
d' ν degrees of freedom, with ν the design's. The contrasts are found numerically, so that any
fitter or χ² test will do.
"""

from collections.abc import Callable

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.results import RaoScott
from squaretab.tables.table import Table

STEP = 0.003  # of each cell: the model is flat over it, and a loose fitter's error is small in it
SLOPE_STEP = 1e-5
SPARE = 3  # tables beyond the d that span the contrasts, so that none is barely spanned
MOST_CATEGORIES = 40  # the contrasts' covariance costs r⁶
MOST_EVALUATIONS = 20_000  # of a statistic whose contrasts must come from its gradients


class NoCorrection(Exception):
    """The reason why a statistic cannot be corrected."""


def counts_of(table: Table) -> Array:
    """What a fitter or a test is given: the counts, or weighted shares times the sample size."""
    if table.cells == "weights":
        return table.probabilities * (table.n or 1)
    return table.counts.astype(float)


def _nearby(table: Array, df: int) -> Array:
    noise = np.random.default_rng(0).standard_normal((df + SPARE, *table.shape))
    return table * np.exp(STEP * noise)


def _inverse_root(cells: Array) -> Array:
    return np.divide(1, np.sqrt(cells), out=np.zeros(cells.shape), where=cells > 0)


def _basis(tables: Array, most: int) -> Array:
    """Orthonormal tables that span the main directions of these."""
    _, sizes, rows = np.linalg.svd(tables.reshape(len(tables), -1), full_matrices=False)
    return rows[sizes > 1e-7 * sizes[0]][:most].reshape(-1, *tables.shape[1:])


def contrasts_of_fit(
    fit: Callable[[Array], Array], counts: Array, expected: Array, df: int
) -> Array:
    """The residuals of tables near the fit lie in the directions that the model forbids.

    The contrasts are taken on the logarithms of the observed shares, as Rao and Scott's are.
    """
    residuals = np.array([near - fit(near) for near in _nearby(expected, df)])
    forbidden = _basis(residuals * _inverse_root(expected), df) * np.sqrt(expected)
    if not len(forbidden):
        return forbidden
    return _basis(forbidden * _inverse_root(counts), df)


def contrasts_of_statistic(statistic: Callable[[Array], float], counts: Array, df: int) -> Array:
    """A sum of squared contrasts has its gradient among them, at any table."""
    filled = list(zip(*np.nonzero(counts), strict=True))
    if len(filled) * (df + SPARE) > MOST_EVALUATIONS:
        raise NoCorrection("on a table this large that needs a fitter of the test's model")
    tables = _nearby(counts, df)
    gradients = np.zeros(tables.shape)
    for table, gradient in zip(tables, gradients, strict=True):
        here = statistic(table)
        for cell in filled:
            moved = table.copy()
            moved[cell] *= 1 + SLOPE_STEP
            gradient[cell] = (statistic(moved) - here) / (SLOPE_STEP * table[cell])
        gradient -= (gradient * counts).sum() / counts.sum()
    if not np.isfinite(gradients).all():
        raise NoCorrection("the statistic has no value on tables near this one")
    return _basis(gradients * np.sqrt(counts), df)


def require_correctable(table: Table) -> None:
    if len(table.counts) > MOST_CATEGORIES:
        raise NoCorrection(f"that stops at {MOST_CATEGORIES} categories")
    if _design_df(table) < 1:
        raise NoCorrection("all the table's subjects are in one cluster")


def _design_df(table: Table) -> int:
    design = table.sampling.design
    if design is None:
        return round(table.n or 0) - 1
    # Clusters with no subject in this table say nothing of its variance.
    return min(design.df, design.occupied - 1) if design.occupied else design.df


def corrected(table: Table, statistic: float, df: int, contrasts: Array) -> RaoScott:
    """`contrasts` are orthonormal in the multinomial's metric: each is √p times a gradient."""
    if not len(contrasts):
        raise NoCorrection("the statistic does not vary around this table")
    gradients = contrasts * _inverse_root(table.probabilities)
    effects = (table.n or 0) * table.sampling.covariance(gradients)
    mean, mean_square = np.trace(effects) / len(effects), (effects**2).sum() / len(effects)
    if mean < 1e-9:
        raise NoCorrection("the design shows no variance in what is tested")
    reduced = float(df * mean**2 / mean_square)
    return RaoScott(
        f=float(statistic / (df * mean)),
        df=reduced,
        df_denominator=reduced * _design_df(table),
        design_effect=float(mean),
    )


def pvalue_of(test: RaoScott) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(test.df, test.df_denominator, max(test.f, 0)))


def note_of(test: RaoScott) -> Note:
    message = (
        f"The p-value allows for the design (Rao-Scott): F = {test.f:.2f} on {test.df:.2f} and "
        f"{test.df_denominator:.1f} df, with a design effect of {test.design_effect:.2f}."
    )
    return Note("rao_scott", message)


def withheld(reason: object) -> Note:
    message = f"There is no p-value, as it cannot be corrected for the design: {reason}."
    return Note("no_correction", message)

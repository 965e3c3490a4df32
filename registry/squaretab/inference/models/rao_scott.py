"""Rao and Scott's second-order correction of a χ² statistic, for weights and survey designs.

A χ² statistic on d degrees of freedom tests d contrasts of the cells. Under a design it is
Σ δ χ²₁, the δ being their design effects. So X² / Σ δ is referred to F on d' = (Σ δ)² / Σ δ² and
d' ν degrees of freedom, with ν the design's.
"""

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.models.contrasts import (
    Contrasts,
    NoCorrection,
    inverse_root,
    orthonormal_basis,
)
from squaretab.results.fits import RaoScott
from squaretab.table.table import Table

MAX_CATEGORIES = 40  # the contrasts' covariance costs r⁶
# Of the weights' cv² times df over their effective number. Beyond it the test's size crept up.
MAX_UNEVENNESS = 0.02


def counts_of(table: Table) -> Array:
    """What a fitter or a test is given: the counts, or weighted shares times the sample size."""
    if table.cells == "weights":
        return table.probabilities * (table.n or 1)
    return table.counts.astype(float)


def require_correctable(table: Table) -> None:
    if len(table.counts) > MAX_CATEGORIES:
        raise NoCorrection(f"that stops at {MAX_CATEGORIES} categories")
    if _design_df(table) < 1:
        raise NoCorrection("all the table's subjects are in one cluster")


def _design_df(table: Table) -> int:
    design = table.sampling.design
    if design is None:
        return round(table.n or 0) - 1
    # Clusters with no subject in this table say nothing of its variance.
    return min(design.df, design.occupied - 1) if design.occupied else design.df


def corrected(table: Table, statistic: float, df: int, contrasts: Contrasts) -> RaoScott:
    """The F test, from whichever of two estimates of the design effects gives the larger p.

    The usual one rejects too often in sparse tables: a heavy subject raises its cell, and so
    lowers the gradient by which its own variance is counted.
    """
    design_df: float = _design_df(table)
    if df == 1:  # no other contrast steadies its variance, which a few large clusters can dominate
        design_df = min(design_df, table.sampling.effective_df or design_df)
    at_data = _f_test(statistic, df, _effects_at_data(table, contrasts), design_df)
    at_model = _f_test(statistic, df, _effects_at_model(table, contrasts, df), design_df)
    return max(at_data, at_model, key=pvalue_of)


def _design_effects(table: Table, gradients: Array) -> Array:
    """The matrix whose eigenvalues are the δ, for contrasts scaled to a simple random sample."""
    return (table.n or 0) * table.sampling.covariance(gradients)


def _effects_at_data(table: Table, contrasts: Contrasts) -> Array:
    """Of contrasts of the logarithms of the observed shares, as in R's svychisq."""
    scale = inverse_root(table.probabilities)
    basis = orthonormal_basis(contrasts.basis * np.sqrt(contrasts.p) * scale, len(contrasts.basis))
    return _design_effects(table, basis * scale)


def _effects_at_model(table: Table, contrasts: Contrasts, df: int) -> Array:
    """Of the model's own contrasts, against a simple random sample from the data or the fit."""
    p, gradients = table.probabilities, contrasts.basis * inverse_root(contrasts.p)
    if contrasts.at_fit and _has_heavy_subjects(table, df):
        return _design_effects(table, gradients)
    basis = orthonormal_basis(gradients * np.sqrt(p), len(gradients))
    return _design_effects(table, basis * inverse_root(p))


def _has_heavy_subjects(table: Table, df: int) -> bool:
    """Whether single heavy subjects can move the observed shares as much as the model could."""
    if table.squared_weights is None or not table.n:
        return False
    effective_size = float(table.counts.sum()) ** 2 / table.squared_weights.sum()
    squared_cv = table.n / effective_size - 1
    return bool(squared_cv * df / effective_size > MAX_UNEVENNESS)


def _f_test(statistic: float, df: int, effects: Array, design_df: float) -> RaoScott:
    mean = np.trace(effects) / len(effects)  # of the δ
    mean_square = (effects**2).sum() / len(effects)
    if mean < 1e-9:
        raise NoCorrection("the design shows no variance in what is tested")
    satterthwaite_df = float(df * mean**2 / mean_square)
    return RaoScott(
        f=float(statistic / (df * mean)),
        df=satterthwaite_df,
        df_denominator=satterthwaite_df * design_df,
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


def no_correction_note(reason: object) -> Note:
    message = f"There is no p-value, as it cannot be corrected for the design: {reason}."
    return Note("no_correction", message)

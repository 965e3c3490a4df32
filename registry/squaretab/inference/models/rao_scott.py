"""Rao and Scott's second-order correction of a χ² statistic, for weights and survey designs.

A χ² statistic on d degrees of freedom tests d contrasts of the cells. Under a design it is
Σ δ χ²₁, the δ being their design effects. So X² / Σ δ is referred to F on d' = (Σ δ)² / Σ δ² and
d' ν degrees of freedom, with ν the design's.
"""

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.models.contrasts import Contrasts, NoCorrection, basis_of, inverse_root
from squaretab.results.fits import RaoScott
from squaretab.table.table import Table

MOST_CATEGORIES = 40  # the contrasts' covariance costs r⁶
UNEVEN = 0.02  # the weights' cv² times df over their effective number; beyond it the size crept up


def counts_of(table: Table) -> Array:
    """What a fitter or a test is given: the counts, or weighted shares times the sample size."""
    if table.cells == "weights":
        return table.probabilities * (table.n or 1)
    return table.counts.astype(float)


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


def corrected(table: Table, statistic: float, df: int, contrasts: Contrasts) -> RaoScott:
    """The more cautious of two estimates of the design effects.

    The usual one rejects too often in sparse tables: a heavy subject raises its cell, and so
    lowers the gradient by which its own variance is counted.
    """
    design_df: float = _design_df(table)
    if df == 1:  # no other contrast steadies its variance, which a few large clusters can dominate
        design_df = min(design_df, table.sampling.effective_df or design_df)
    candidates = [
        _f_test(statistic, df, effects, design_df)
        for effects in (_at_the_data(table, contrasts), _at_the_model(table, contrasts, df))
    ]
    return max(candidates, key=pvalue_of)


def _effects(table: Table, gradients: Array) -> Array:
    """Their eigenvalues are the δ, if a simple random sample's would be 1."""
    return (table.n or 0) * table.sampling.covariance(gradients)


def _at_the_data(table: Table, contrasts: Contrasts) -> Array:
    """Of contrasts of the logarithms of the observed shares, as in R's svychisq."""
    scale = inverse_root(table.probabilities)
    basis = basis_of(contrasts.basis * np.sqrt(contrasts.p) * scale, len(contrasts.basis))
    return _effects(table, basis * scale)


def _at_the_model(table: Table, contrasts: Contrasts, df: int) -> Array:
    """Of the model's own contrasts, against a simple random sample from the data or the fit."""
    p, gradients = table.probabilities, contrasts.basis * inverse_root(contrasts.p)
    if contrasts.fitted and _uneven(table, df):
        return _effects(table, gradients)
    basis = basis_of(gradients * np.sqrt(p), len(gradients))
    return _effects(table, basis * inverse_root(p))


def _uneven(table: Table, df: int) -> bool:
    """Whether single heavy subjects can move the observed shares as much as the model could."""
    if table.squared_weights is None or not table.n:
        return False
    effective = float(table.counts.sum()) ** 2 / table.squared_weights.sum()
    return bool((table.n / effective - 1) * df / effective > UNEVEN)


def _f_test(statistic: float, df: int, effects: Array, design_df: float) -> RaoScott:
    mean, mean_square = np.trace(effects) / len(effects), (effects**2).sum() / len(effects)
    if mean < 1e-9:
        raise NoCorrection("the design shows no variance in what is tested")
    reduced = float(df * mean**2 / mean_square)
    return RaoScott(
        f=float(statistic / (df * mean)),
        df=reduced,
        df_denominator=reduced * design_df,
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

"""Rao and Scott's second-order correction of a χ² statistic, for weights and survey designs.

A χ² statistic on d degrees of freedom tests d contrasts of the cells. Under a design it is
Σ δ χ²₁, the δ being their design effects. So X² / Σ δ is referred to F on d' = (Σ δ)² / Σ δ² and
d' ν degrees of freedom, with ν the design's.
"""

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.models.contrasts import Contrasts, inverse_root
from squaretab.inference.models.sample import NoCorrection, Sample
from squaretab.inference.models.subspaces import Subspace
from squaretab.results.fits import RaoScott
from squaretab.table.table import Table

# Of the weights' cv² times df over their effective number. Beyond it the test's size crept up.
MAX_UNEVENNESS = 0.02


def corrected(sample: Sample, statistic: float, df: int, contrasts: Contrasts) -> RaoScott:
    """The F test, from whichever of two estimates of the design effects gives the larger p.

    The usual one rejects too often in sparse tables: a heavy subject raises its cell, and so
    lowers the gradient by which its own variance is counted.
    """
    design_df: float = sample.design_df
    if df == 1:  # no other contrast steadies its variance, which a few large clusters can dominate
        design_df = min(design_df, *(t.sampling.effective_df or design_df for t in sample.tables))

    def f_test(space: Subspace, covariance: Array) -> RaoScott:
        return _f_test(statistic, df, space, covariance, design_df)

    observed, null = sample.counts.ravel(), contrasts.null
    at_observed = _standardised(sample.covariance, observed)
    # Contrasts of the logarithms of the observed shares, as in R's svychisq.
    usual = f_test(contrasts.space.scaled(np.sqrt(null) * inverse_root(observed)), at_observed)

    # The model's own contrasts, against a simple random sample from the fit or from the data.
    df_per_table = df / len(sample.tables)
    if contrasts.at_fit and any(_has_heavy_subjects(t, df_per_table) for t in sample.tables):
        own = f_test(contrasts.space, _standardised(sample.covariance, null))
    else:
        own = f_test(contrasts.space.scaled(np.sqrt(observed) * inverse_root(null)), at_observed)
    return max(usual, own, key=pvalue_of)


def _standardised(covariance: Array, means: Array) -> Array:
    """Relative to that of Poisson counts with these means."""
    scale = inverse_root(means)
    return covariance * scale * scale[:, None]


def _has_heavy_subjects(table: Table, df: float) -> bool:
    """Whether single heavy subjects can move the observed shares as much as the model could."""
    if table.squared_weights is None or not table.n:
        return False
    effective_size = float(table.counts.sum()) ** 2 / table.squared_weights.sum()
    squared_cv = table.n / effective_size - 1
    return bool(squared_cv * df / effective_size > MAX_UNEVENNESS)


def _f_test(
    statistic: float, df: int, space: Subspace, covariance: Array, design_df: float
) -> RaoScott:
    """The δ are the eigenvalues of the standardised covariance, projected on the contrasts."""
    if space.rank < 1:
        raise NoCorrection("the statistic does not vary around this table")
    projected = space.project(covariance)
    mean = np.trace(projected) / space.rank
    mean_square = np.einsum("ij,ji->", projected, projected) / space.rank
    if not mean >= 1e-9:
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

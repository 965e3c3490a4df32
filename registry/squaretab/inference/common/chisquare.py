"""The χ² distribution. SciPy is slow to import, and two degrees of freedom do not need it.

Where the covariance was estimated on `design_df` degrees of freedom, Hotelling's T² stands for it.
"""

import math


def _as_f(df: float, design_df: int) -> tuple[float, float]:
    """T² is `scale` times an F on df and `denominator_df` degrees of freedom."""
    denominator_df = max(design_df - df + 1, 1)
    return denominator_df, df * design_df / denominator_df


def upper_tail(statistic: float, df: float, design_df: int | None = None) -> float | None:
    """The p-value; there is none on 0 degrees of freedom."""
    if df <= 0:
        return None
    if design_df is not None:
        from scipy.special import fdtrc

        denominator_df, scale = _as_f(df, design_df)
        return float(fdtrc(df, denominator_df, max(statistic, 0) / scale))
    if df == 2:
        return math.exp(-max(statistic, 0) / 2)
    from scipy.special import chdtrc

    return float(chdtrc(df, max(statistic, 0)))


def quantile(level: float, df: int, design_df: int | None = None) -> float:
    if design_df is not None:
        from scipy.special import fdtri

        denominator_df, scale = _as_f(df, design_df)
        return scale * float(fdtri(df, denominator_df, level))
    if df == 2:
        return -2 * math.log1p(-level)
    from scipy.special import chdtri

    return float(chdtri(df, 1 - level))

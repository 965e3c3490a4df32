"""The χ² distribution. SciPy is slow to import, and two degrees of freedom do not need it."""

import math


def upper_tail(statistic: float, df: int) -> float | None:
    """The p-value; there is none on 0 degrees of freedom."""
    if df <= 0:
        return None
    if df == 2:
        return math.exp(-max(statistic, 0) / 2)
    from scipy.special import chdtrc

    return float(chdtrc(df, max(statistic, 0)))


def quantile(level: float, df: int) -> float:
    if df == 2:
        return -2 * math.log1p(-level)
    from scipy.special import chdtri

    return float(chdtri(df, 1 - level))

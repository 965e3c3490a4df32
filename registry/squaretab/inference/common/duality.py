"""An interval and a test are two forms of one answer. These keep them from disagreeing."""

import math

import numpy as np

from squaretab.inference.common import delta
from squaretab.results.base import Limits

# Where only the test excludes the model's value, the limit moves this share of the way from that
# value to the estimate: far enough to show, and too little to cost any coverage.
EXCLUSION_MARGIN = 0.01
PVALUE_MARGIN = 0.001  # relative to the error rate, so that no p-value is exactly on it


def side_of(limits: Limits, value: float) -> int:
    """1 if the interval lies wholly above the value, -1 if below, and 0 if it holds it."""
    if limits[0] > value:
        return 1
    return -1 if limits[1] < value else 0


def as_limits(bounds: tuple[float | None, float | None]) -> Limits:
    """An estimate's bounds, with an infinity for None."""
    low, high = bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def logarithm(number: float) -> float:
    return math.log(number) if number > 0 else -math.inf


def pvalue_from(
    limits: Limits,
    centre: float,
    null_value: float,
    level: float,
    df: float | None = None,
    log_scale: bool = False,
) -> float:
    """The error rate at which the interval's arm, taken as one of z or t, reaches `null_value`."""
    low, high, null = *limits, null_value
    if log_scale:
        low, high, centre, null = map(logarithm, (low, high, centre, null))
    arm = centre - low if null < centre else high - centre
    if null in (low, high) or not arm > 0:  # this arm was cut short, so the other stands for it
        arm = max(centre - low, high - centre)
    deviate = delta.critical(level, df) * abs(centre - null) / arm if arm > 0 else math.nan
    pvalue = 1.0 if math.isnan(deviate) else delta.two_sided_tail(deviate, df)
    return pvalue_agreeing_with(limits, pvalue, null_value, level)


def pvalue_agreeing_with(limits: Limits, pvalue: float, null_value: float, level: float) -> float:
    """The p-value, moved if need be to be significant exactly when the interval excludes."""
    alpha = 1 - level
    if side_of(limits, null_value):
        return pvalue if pvalue <= alpha else alpha * (1 - PVALUE_MARGIN)
    return min(pvalue, 1.0) if pvalue > alpha else alpha * (1 + PVALUE_MARGIN)


def limits_agreeing_with(
    rejected: bool, limits: Limits, estimate: float, null_value: float
) -> Limits:
    """The limits, with one moved if need be to exclude `null_value` exactly when it is rejected.

    This is still the inversion of tests: at that one value the test is another.
    """
    low, high = limits
    if not rejected:
        return min(low, null_value), max(high, null_value)
    if side_of(limits, null_value):
        return limits
    upwards = estimate > null_value if estimate != null_value else high > null_value
    reach = np.abs(np.array([estimate, high if upwards else low]) - null_value)
    usable = reach[(reach > 0) & np.isfinite(reach)]
    margin = EXCLUSION_MARGIN * (float(usable.min()) if usable.size else 1.0)
    if upwards:
        return null_value + margin, max(high, null_value + 2 * margin)
    return min(low, null_value - 2 * margin), null_value - margin

"""The delta method: standard errors and the papers' intervals, from value and gradient alone."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate
from squaretab.plugins.measure import Measure, bounds_of

ROUNDING = 1e-14
# A smaller gradient is rounding error. Differencing magnifies that by 1 / evaluate.STEP.
ZERO_GRADIENT, ZERO_NUMERICAL_GRADIENT = 1e-13, 1e-8


@dataclass(frozen=True)
class Linear:
    """A measure to first order, on each table of a stack."""

    value: Array
    influence: Array  # g - Σ p g; meaningless, but finite, where p is 0
    sd: Array  # √n times the standard error; NaN where the delta method does not apply
    boundary: Array  # whether the value is on a bound, or the gradient is 0
    numerical: bool  # whether the gradient is from finite differences


def linear(measure: Measure, p: Array) -> Linear:
    """Linearise the measure on a stack of tables of probabilities."""
    low, high = bounds_of(measure, p.shape[-1])
    with np.errstate(all="ignore"):
        value, gradient, numerical = evaluate.linearised(measure, p)
        influence = np.where(p > 0, gradient, 0)  # an empty cell adds nothing, whatever its slope
        influence -= np.einsum("tij,tij->t", p, influence)[:, None, None]
        sd = np.sqrt(np.einsum("tij,tij,tij->t", p, influence, influence))
        zero = ZERO_NUMERICAL_GRADIENT if numerical else ZERO_GRADIENT
        boundary = (sd <= zero * np.maximum(1, np.abs(value))) | np.isinf(value)
        for bound in filter(np.isfinite, (low, high)):
            slack = ROUNDING * (abs(bound) + (1 if numerical else np.fmin(sd, 1)))
            on_bound = np.abs(value - bound) <= slack
            value = np.where(on_bound, bound, value)
            boundary |= on_bound
    sd[boundary | np.isnan(value) | np.isinf(sd)] = np.nan
    return Linear(value, influence, sd, boundary, numerical)


def estimate_stack(measure: Measure, counts: Array) -> tuple[Array, Array]:
    """Values and standard errors for a stack of tables of counts."""
    value, se = np.full((2, len(counts)), np.nan)
    for part in evaluate.chunks(len(counts), counts.shape[-1]):
        p, n = evaluate.normalised(counts[part])
        not_empty = slice(None) if n.all() else n > 0
        if n.any():
            linearised = linear(measure, p[not_empty])
            value[part][not_empty] = linearised.value
            se[part][not_empty] = linearised.sd / np.sqrt(n[not_empty])
    return value, se


def z_of(level: float) -> float:
    """The normal quantile for a two-sided interval: 1.96 at the level 0.95."""
    return -NormalDist().inv_cdf((1 - level) / 2)


def critical(level: float, df: float | None) -> float:
    """Student's t, or z if there are no degrees of freedom to count."""
    if df is None:
        return z_of(level)
    from scipy.special import stdtrit

    return -float(stdtrit(df, (1 - level) / 2))


def two_sided_tail(deviate: float, df: float | None) -> float:
    """The p-value of a positive t, or z."""
    if df is None:
        return math.erfc(deviate / math.sqrt(2))
    from scipy.special import stdtr

    return 2 * float(stdtr(df, -deviate))


def wald(value: Array, se: Array, level: float, df: int | None = None) -> tuple[Array, Array]:
    """value ± z se. As in the papers, it is not clipped to the bounds."""
    margin = critical(level, df) * se
    return value - margin, value + margin


def loglog(value: Array, se: Array, level: float, df: int | None = None) -> tuple[Array, Array]:
    """Wald's interval for ln(-ln value), carried back. NaN unless 0 < value < 1."""
    with np.errstate(all="ignore"):
        value = np.where((value > 0) & (value < 1) & (se > 0), value, np.nan)
        k = np.exp(critical(level, df) * se / np.abs(value * np.log(value)))
        return value**k, value ** (1 / k)


def loglog_applies(measure: Measure) -> bool:
    """For a measure on [0, 1], or one like γ whose hard limit lies beyond its nominal 1."""
    low, high = bounds_of(measure)
    return low == 0 and 1 <= high < np.inf

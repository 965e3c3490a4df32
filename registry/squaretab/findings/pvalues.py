"""P-values from intervals, and the ways of allowing for several."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

from squaretab.inference.common import delta
from squaretab.results.base import Limits
from squaretab.results.estimates import Quantity

Key = TypeVar("Key")
# Of the error rate, the share that goes to a general test when a drift one way is tested beside it.
# At 5%, a normal test that has this share loses at most 0.05 of its power.
GENERAL_SHARE = 0.8


def side_of(limits: Limits, value: float) -> int:
    """1 if the interval lies wholly above the value, -1 if below, and 0 if it holds it."""
    if limits[0] > value:
        return 1
    return -1 if limits[1] < value else 0


def from_interval(result: Quantity, value: float) -> float | None:
    """The p-value at which the calibrated interval's arm, taken as a normal one, reaches `value`.

    It is at most 1 - level exactly when the interval excludes the value.
    """
    limits, centre = result.intervals.get("calibrated"), result.bias_corrected
    if limits is None:
        return None
    if value in limits:  # the interval was cut off at a bound, and the arm's length is not known
        return 1.0
    alpha, excluded = 1 - result.level, bool(side_of(limits, value))
    if centre is None or not limits[0] < centre < limits[1]:
        centre = (limits[0] + limits[1]) / 2
    arm = centre - limits[0] if value < centre else limits[1] - centre
    if not 0 < arm < math.inf:
        return alpha if excluded else 1.0
    pvalue = math.erfc(delta.z_of(result.level) * abs(centre - value) / arm / math.sqrt(2))
    return min(pvalue, alpha) if excluded else max(pvalue, math.nextafter(alpha, 1))


def holm(pvalues: Mapping[Key, float]) -> dict[Key, float]:
    adjusted, highest = {}, 0.0
    for place, key in enumerate(sorted(pvalues, key=pvalues.__getitem__)):
        highest = max(highest, (len(pvalues) - place) * pvalues[key])
        adjusted[key] = min(highest, 1.0)
    return adjusted


def simes(pvalues: Iterable[float]) -> float:
    """That all the hypotheses hold. Unlike Bonferroni's, it pays little for tests that agree."""
    ranked = sorted(pvalues)
    return min((len(ranked) * p / place for place, p in enumerate(ranked, 1)), default=1.0)


def general_or_drift(general: float, drifts: list[float]) -> float:
    """Bonferroni's rule with unequal shares."""
    if not drifts:
        return general
    return min(general / GENERAL_SHARE, len(drifts) * min(drifts) / (1 - GENERAL_SHARE), 1.0)

"""Score intervals for paired data, with b subjects above the diagonal and c below it.

Each excludes b = c exactly when (b - c)² / (b + c), McNemar's statistic, is significant.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from squaretab import Array


def discordant(counts: Array) -> tuple[float, float]:
    """The totals above and below the diagonal."""
    return float(np.triu(counts, 1).sum()), float(np.tril(counts, -1).sum())


def _z_of(level: float) -> float:
    return -NormalDist().inv_cdf((1 - level) / 2)


def last_kept(is_kept: Callable[[float], bool], inside: float, outside: float) -> float:
    """Where a test turns from keeping a value to rejecting it, by bisection to the last digit."""
    while (middle := (inside + outside) / 2) not in (inside, outside):
        if is_kept(middle):
            inside = middle
        else:
            outside = middle
    return inside


def tango_limits(b: float, c: float, n: float, level: float) -> tuple[float, float]:
    """For (b - c) / n: the differences that Tango's score test keeps."""
    z = _z_of(level)

    def is_kept(difference: float) -> bool:
        # The share below the diagonal that is likeliest, given the difference.
        linear_term = b + c - (2 * n - b + c) * difference
        discriminant = linear_term**2 + 8 * n * c * difference * (1 - difference)
        below = (linear_term + math.sqrt(max(discriminant, 0))) / (4 * n)
        variance = n * (2 * below + difference * (1 - difference))
        return (b - c - n * difference) ** 2 <= z * z * variance

    estimate = (b - c) / n
    return last_kept(is_kept, estimate, -1.0), last_kept(is_kept, estimate, 1.0)


def wilson_limits(successes: float, n: float, level: float) -> tuple[float, float]:
    """For the share successes / n."""
    z = _z_of(level)

    def lower(k: float) -> float:  # in a form that subtracts nothing, and is exactly 0 at k = 0
        return k * k / n / (k + z * z / 2 + z * math.sqrt(k * (n - k) / n + z * z / 4))

    return lower(successes), 1 - lower(n - successes)

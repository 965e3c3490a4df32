"""One measure across all the tables: its trend, and the test that it is the same in all.

Both start from each table's bias-corrected estimate and the two arms of its calibrated interval,
so a bias that changes with n is taken for neither.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import compress
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.findings.hypotheses import key_of
from squaretab.inference.common import chisquare, delta, duality
from squaretab.inference.common.failures import result_or_failure
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.results.analysis import Analysis
from squaretab.results.base import Limits
from squaretab.results.estimates import Estimate
from squaretab.results.findings import Heterogeneity, Trend
from squaretab.table.covariances import covariance_across
from squaretab.table.table import Table
from squaretab.text.words import listing

MIN_ARM_RATIO = 0.25  # of one arm to the other. An arm of 0 would give its table all the weight
# In standard errors: the most bias that is taken to be left after its correction. It is common to
# the tables, so it does not average out; and it cancels unless their errors differ.
MAX_BIAS_LEFT = 0.5


@dataclass(frozen=True)
class Points:
    """The tables on which a measure has a finite calibrated interval."""

    places: Array  # among all the tables
    centre: Array
    down: Array  # the length of each interval's lower arm
    up: Array
    correlation: Array | None  # None for independent samples
    bias_left: float  # in standard errors
    left_out: tuple[str | None, ...]  # the other tables' names

    @property
    def notes(self) -> tuple[Note, ...]:
        if not self.left_out:
            return ()
        names = listing(self.left_out, 4)
        message = f"Tables without a finite calibrated interval are left out: {names}."
        return (Note("tables_left_out", message),)


def across_tables(
    analysis: Analysis, measures: Mapping[Hashable, Measure]
) -> tuple[tuple[Trend, ...], tuple[Heterogeneity, ...]]:
    """Trends, for a series; and heterogeneity, for three tables or more. `measures` are by key."""
    tables, level = analysis.tables, analysis.settings.level
    positions = np.array(analysis.comparisons.positions)
    if "calibrated" not in analysis.settings.intervals or not (len(tables) > 2 or positions.size):
        return (), ()
    estimates = defaultdict(list)
    for estimate in analysis.estimates:
        estimates[key_of(estimate)].append(estimate)
    sizes = np.array([table.sampling.effective_size or 1.0 for table in tables])
    trends, tests = [], []
    for info in analysis.measures:
        key = key_of(info)
        points = cache(partial(_points, tables, estimates[key], measures.get(key), info.log_scale))
        subject: dict[str, Any] = {"table": None, "measure": info.name, "params": info.params}
        if positions.size:
            intervals: dict[str, Limits | None] = {"calibrated": None}
            trend = Trend(**subject, intervals=intervals, level=level, log_scale=info.log_scale)
            compute = partial(_trend, trend, points, positions, sizes)
            trends.append(result_or_failure(trend, compute, "The trend"))
        if len(tables) > 2:
            test = Heterogeneity(**subject)
            compute_test = partial(_heterogeneity, test, points, level)
            tests.append(result_or_failure(test, compute_test, "The test of heterogeneity"))
    return tuple(trends), tuple(tests)


def _points(
    tables: Sequence[Table], estimates: list[Estimate], measure: Measure | None, log_scale: bool
) -> Points:
    rows = np.array([_point(estimate, log_scale) for estimate in estimates])
    usable = np.isfinite(rows).all(axis=1)
    left_out = tuple(table.name for table in compress(tables, ~usable))
    centre, down, up, margin, correction = rows[usable].T
    mean_arm = (down + up) / 2
    correlation = None if measure is None else _correlation([*compress(tables, usable)], measure)
    if correlation is not None:
        # Only the part of an arm that is standard error is known to be correlated.
        share = np.minimum(margin / mean_arm, 1)
        correlation = correlation * np.outer(share, share)
        np.fill_diagonal(correlation, 1)
    # No more bias is left than was corrected, so an unbiased measure pays nothing.
    corrected = delta.z_of(estimates[0].level) * (correction / mean_arm).max(initial=0)
    bias_left = min(MAX_BIAS_LEFT, float(corrected))
    return Points(np.flatnonzero(usable), centre, down, up, correlation, bias_left, left_out)


def _point(estimate: Estimate, log_scale: bool) -> tuple[float, ...]:
    """The centre, the two arms, z or t standard errors, and the size of the correction for bias."""
    limits, centre = estimate.intervals.get("calibrated"), estimate.bias_corrected
    if limits is None or centre is None or estimate.value is None:
        return (math.nan,) * 5
    (low, high), value = limits, estimate.value
    margin = delta.critical(estimate.level, estimate.df) * (estimate.se or 0.0)
    # An arm that a bound has cut short says nothing of the error on that side.
    least_down, least_up = (1.0 if end in estimate.bounds else MIN_ARM_RATIO for end in limits)
    if log_scale:
        margin = margin / centre if centre else 0.0
        low, high, centre, value = map(duality.logarithm, (low, high, centre, value))
    down, up = centre - low, high - centre
    if log_scale and math.isinf(
        down + up
    ):  # nor does the infinite arm of a ratio with a count of 0
        down = up = min(down, up)
    correction = abs(value - centre) if math.isfinite(value) else 0.0
    return centre, max(down, least_down * up), max(up, least_up * down), margin, correction


def _correlation(tables: Sequence[Table], measure: Measure) -> Array | None:
    """Of the estimates, through the clusters or the subjects that their tables share."""
    if sum(table.sampling.design is not None or table.panel is not None for table in tables) < 2:
        return None
    try:
        linearised = [delta.linear(measure, table.probabilities[None]) for table in tables]
    except PluginError:
        return None
    gradients = [np.where(np.isfinite(each.sd), each.influence[0], 0) for each in linearised]
    covariance = covariance_across([table.sampling for table in tables], gradients)
    variances = np.diag(covariance)
    errors = np.sqrt(np.where(variances > 0, variances, np.inf))
    correlation = covariance / np.outer(errors, errors)
    np.fill_diagonal(correlation, 1)
    return correlation


def _too_few(points: Points, needed: str) -> tuple[Note, ...]:
    message = f"It needs a calibrated interval in {needed} tables or more."
    return Note("undefined", message), *points.notes


def _trend(blank: Trend, get_points: Callable[[], Points], positions: Array, sizes: Array) -> Trend:
    """Least squares, weighted by size: a weight from the interval would follow the estimate."""
    points = get_points()
    if len(points.places) < 2:
        return replace(blank, status="undefined", notes=_too_few(points, "two"))
    x, weight = positions[points.places], sizes[points.places]
    middle = np.average(x, weights=weight)
    coefficients = weight * (x - middle) / (weight @ (x - middle) ** 2)
    slope = float(coefficients @ points.centre)
    # MOVER, as for a difference: each limit combines the arms that move the slope its way.
    bias = points.bias_left * coefficients @ (points.down + points.up) / 2
    down = _combined_arm(
        coefficients * np.where(coefficients > 0, points.down, points.up), points.correlation
    )
    up = _combined_arm(
        coefficients * np.where(coefficients > 0, points.up, points.down), points.correlation
    )
    low, high = slope - math.hypot(down, bias), slope + math.hypot(up, bias)
    return replace(
        blank,
        value=slope,
        bias_corrected=slope,
        intercept=float(np.average(points.centre, weights=weight) - slope * middle),
        intervals={"calibrated": (low, high)},
        pvalue=duality.pvalue_from((low, high), slope, 0.0, blank.level),
        left_out=points.left_out,
        notes=points.notes,
    )


def _combined_arm(arms: Array, correlation: Array | None) -> float:
    return math.sqrt(max(arms @ arms if correlation is None else arms @ correlation @ arms, 0))


def _heterogeneity(
    blank: Heterogeneity, get_points: Callable[[], Points], level: float
) -> Heterogeneity:
    """Cochran's Q, with each table's error taken from the arm that faces the common value."""
    points = get_points()
    if len(points.places) < 3:
        return replace(blank, status="undefined", notes=_too_few(points, "three"))
    common, arms = _common_value(points)
    q = float((((points.centre - common) / arms) ** 2).sum()) * delta.z_of(level) ** 2
    # Satterthwaite: Q is taken as a multiple of χ² with the same mean and variance.
    mean, half_variance = _moments(arms, points.correlation, points.bias_left)
    df = mean**2 / half_variance
    statistic = q * df / mean
    pvalue = chisquare.upper_tail(statistic, df)
    return replace(blank, statistic=statistic, df=df, pvalue=pvalue, notes=points.notes)


def _moments(arms: Array, correlation: Array | None, bias_left: float) -> tuple[float, float]:
    """The mean and half the variance of Q = z'Pz.

    P takes out the common value, and z has a bias b, so that its second moments are R + bb'.
    """
    unit = 1 / arms / np.linalg.norm(1 / arms)
    bias = bias_left * (1 - unit * unit.sum())  # Pb
    mean = half_variance = len(arms) - 1.0
    bias_covariance = size = bias @ bias
    if correlation is not None:
        spread = correlation - np.outer(unit, unit @ correlation)
        mean, half_variance = np.trace(spread), (spread * spread.T).sum()
        bias_covariance = bias @ correlation @ bias
    return float(mean + size), float(half_variance + 2 * bias_covariance + size**2)


def _common_value(points: Points) -> tuple[float, Array]:
    """Where Q is least, by bisection on its slope; and the arms that face it."""
    low, high = points.centre.min(), points.centre.max()
    for _ in range(50):
        common = (low + high) / 2
        arms = np.where(points.centre > common, points.down, points.up)
        if ((points.centre - common) / arms**2).sum() > 0:
            low = common
        else:
            high = common
    return float(common), arms

"""One measure across all the tables: its trend, and the test that it is the same in all.

Both start from each table's bias-corrected estimate and the two arms of its calibrated interval,
so a bias that changes with n is taken for neither.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from squaretab.basics import Array, Note
from squaretab.findings.nesting import key_of
from squaretab.inference.common import chisquare, delta
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, params_of
from squaretab.results.analysis import Analysis
from squaretab.results.descriptions import MeasureInfo
from squaretab.results.estimates import Estimate
from squaretab.results.findings import Heterogeneity, Trend
from squaretab.table.covariances import covariance_across
from squaretab.table.table import Table
from squaretab.text.words import listing

SHORTEST_ARM = 0.25  # as a share of the other. An arm of 0 would give its table all the weight
# What may be left of the bias, in each table's errors. It is common to the tables, so it does not
# average out; and it cancels unless their errors differ.
BIAS_LEFT = 0.5
MOST_CORRELATION = 0.95  # a factor on the estimated ones, which are noisy and may be singular


@dataclass(frozen=True)
class Points:
    """The tables on which a measure has a finite calibrated interval."""

    places: Array
    centre: Array
    down: Array  # the length of each interval's lower arm
    up: Array
    correlation: Array | None  # None for independent samples
    notes: tuple[Note, ...]


def across_tables(
    analysis: Analysis, measures: Sequence[Measure]
) -> tuple[tuple[Trend, ...], tuple[Heterogeneity, ...]]:
    tables, level = analysis.tables, analysis.settings.level
    positions = np.array(analysis.comparisons.positions)
    if "calibrated" not in analysis.settings.intervals or not (len(tables) > 2 or positions.size):
        return (), ()
    at_hand = {key_of(measure.name, params_of(measure)): measure for measure in measures}
    estimates = defaultdict(list)
    for estimate in analysis.estimates:
        estimates[key_of(estimate.measure, estimate.params)].append(estimate)
    sizes = np.array([table.sampling.effective_size or 1.0 for table in tables])
    trends, tests = [], []
    for info in analysis.measures:
        key = key_of(info.name, info.params)
        points = _points(tables, estimates[key], at_hand.get(key))
        if positions.size:
            trends.append(_trend(info, points, positions, sizes, level))
        if len(tables) > 2:
            tests.append(_heterogeneity(info, points, level))
    return tuple(trends), tuple(tests)


def _points(tables: Sequence[Table], estimates: list[Estimate], measure: Measure | None) -> Points:
    rows = np.array([_centre_and_arms(estimate) for estimate in estimates])
    usable = np.isfinite(rows).all(axis=1)
    notes = []
    if not usable.all():
        names = listing([table.name for table in compress(tables, ~usable)], 4)
        message = f"Tables without a finite calibrated interval are left out: {names}."
        notes.append(Note("tables_left_out", message))
    centre, down, up = rows[usable].T
    correlation = None if measure is None else _correlation([*compress(tables, usable)], measure)
    if correlation is not None:
        # Only the part of an arm that is standard error is known to be correlated.
        errors = [delta.critical(e.level, e.df) * (e.se or 0.0) for e in estimates]
        share = np.minimum(np.array(errors)[usable] / ((down + up) / 2), 1)
        correlation = correlation * np.outer(share, share) * MOST_CORRELATION
        np.fill_diagonal(correlation, 1)
    return Points(np.flatnonzero(usable), centre, down, up, correlation, tuple(notes))


def _centre_and_arms(estimate: Estimate) -> tuple[float, float, float]:
    limits, centre = estimate.intervals.get("calibrated"), estimate.bias_corrected
    if limits is None or centre is None:
        return np.nan, np.nan, np.nan
    down, up = centre - limits[0], limits[1] - centre
    # An arm that a bound has cut short says nothing of the error on that side.
    least = [1.0 if limit in estimate.bounds else SHORTEST_ARM for limit in limits]
    return centre, max(down, least[0] * up), max(up, least[1] * down)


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


def _trend(
    info: MeasureInfo, points: Points, positions: Array, sizes: Array, level: float
) -> Trend:
    """Least squares, weighted by size: a weight from the interval would follow the estimate."""
    blank = Trend(
        table=None,
        measure=info.name,
        params=info.params,
        intervals={"calibrated": None},
        level=level,
    )
    if len(points.places) < 2:
        return replace(blank, status="undefined", notes=_too_few(points, "two"))
    x, weight = positions[points.places], sizes[points.places]
    middle = np.average(x, weights=weight)
    pull = weight * (x - middle) / (weight @ (x - middle) ** 2)
    slope = float(pull @ points.centre)
    # MOVER, as for a difference: each limit combines the arms that move the slope its way.
    bias = BIAS_LEFT * pull @ (points.down + points.up) / 2
    down = _length(pull * np.where(pull > 0, points.down, points.up), points.correlation)
    up = _length(pull * np.where(pull > 0, points.up, points.down), points.correlation)
    low, high = slope - math.hypot(down, bias), slope + math.hypot(up, bias)
    return replace(
        blank,
        value=slope,
        bias_corrected=slope,
        intercept=float(np.average(points.centre, weights=weight) - slope * middle),
        intervals={"calibrated": (low, high)},
        notes=points.notes,
    )


def _length(arms: Array, correlation: Array | None) -> float:
    return math.sqrt(arms @ arms if correlation is None else arms @ correlation @ arms)


def _heterogeneity(info: MeasureInfo, points: Points, level: float) -> Heterogeneity:
    """Cochran's Q, with each table's error taken from the arm that faces the common value."""
    blank = Heterogeneity(table=None, measure=info.name, params=info.params)
    if len(points.places) < 3:
        return replace(blank, status="undefined", notes=_too_few(points, "three"))
    common, arms = _common_value(points)
    q = float((((points.centre - common) / arms) ** 2).sum()) * delta.z_of(level) ** 2
    # Satterthwaite: Q is taken as a multiple of χ² with the same mean and variance.
    mean, half_variance = _moments(arms, points.correlation)
    df = mean**2 / half_variance
    statistic = q * df / mean
    pvalue = chisquare.upper_tail(statistic, df)
    return replace(blank, statistic=statistic, df=df, pvalue=pvalue, notes=points.notes)


def _moments(arms: Array, correlation: Array | None) -> tuple[float, float]:
    """Of Q = z'Pz, where P takes out the common value and z has a bias b: cov z = R + bb'."""
    unit = 1 / arms / np.linalg.norm(1 / arms)
    bias = BIAS_LEFT * (1 - unit * unit.sum())  # Pb
    mean = half_variance = len(arms) - 1.0
    crossed = size = bias @ bias
    if correlation is not None:
        spread = correlation - np.outer(unit, unit @ correlation)
        mean, half_variance = np.trace(spread), (spread * spread.T).sum()
        crossed = bias @ correlation @ bias
    return float(mean + size), float(half_variance + 2 * crossed + size**2)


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

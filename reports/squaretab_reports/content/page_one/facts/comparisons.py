"""Whether a measure differs between the tables, and whether it has a trend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from squaretab import Difference, Finding, Table
from squaretab_reports.content.page_one.facts.measures import (
    Reading,
    Scale,
    is_adjusted,
    reading_of,
)
from squaretab_reports.view import View, results_of


@dataclass(frozen=True)
class Gap:
    """The difference between two tables, or for a ratio their ratio, with the higher one first."""

    higher: str | None
    lower: str | None
    size: Reading


@dataclass(frozen=True)
class Comparison:
    gaps: Sequence[Gap]  # one for each compared pair that has values, the widest first
    heterogeneity: Finding | None
    adjusted: bool  # whether its p-value allows for other verdicts

    @property
    def established(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.size.established]


def comparison_of(view: View, scale: Scale) -> Comparison:
    differences = results_of(view.analysis.differences, scale.info)
    gaps = filter(None, (_gap_of(view, difference, scale) for difference in differences))
    tests = results_of(view.analysis.heterogeneity, scale.info)
    finding = view.finding(tests[0]) if tests else None
    adjusted = finding is not None and is_adjusted(finding, tests[0].pvalue)
    return Comparison(sorted(gaps, key=lambda gap: -gap.size.value), finding, adjusted)


def _gap_of(view: View, difference: Difference, scale: Scale) -> Gap | None:
    reading = reading_of(view, difference)
    if reading is None:
        return None
    if scale.is_ratio:
        return _ratio_gap(difference, reading)
    reading = reading.times(scale.slope)
    if reading.value < 0:
        return Gap(difference.other, difference.table, reading.times(-1))
    return Gap(difference.table, difference.other, reading)


def _ratio_gap(difference: Difference, verdict: Reading) -> Gap | None:
    """The ratio's limits are not adjusted, so they are given only where they agree with it."""
    if difference.ratio is None:
        return None
    limits = difference.ratio_limits
    if limits and verdict.established is (limits[0] <= 1 <= limits[1]):
        limits = None
    reading = replace(
        verdict,
        value=difference.ratio,
        limits=limits,
        level=difference.level,
        corrected_for_bias=False,
    )
    if reading.value < 1:
        return Gap(difference.other, difference.table, reading.reciprocal())
    return Gap(difference.table, difference.other, reading)


@dataclass(frozen=True)
class TrendLine:
    slope: Reading  # for a ratio, that of its logarithm
    intercept: float
    tables: Sequence[Table]  # those that it rests on
    change: float  # along the line, from the first of them to the last


def trend_of(view: View, scale: Scale) -> TrendLine | None:
    trend = next(iter(results_of(view.analysis.trends, scale.info)), None)
    reading = reading_of(view, trend) if trend else None
    if trend is None or reading is None or trend.intercept is None:
        return None
    slope = reading.times(scale.slope)
    positions = dict(zip(view.tables, view.analysis.comparisons.positions, strict=True))
    tables = [table for table in view.tables if table.name not in trend.left_out]
    if trend.pvalue is None:  # stored by a release, which did not name those that it left out
        tables = [table for table in tables if _has_finite_limits(view, table, scale)]
    intercept = trend.intercept if scale.is_ratio else scale.shown(trend.intercept)
    span = positions[tables[-1]] - positions[tables[0]]
    return TrendLine(slope, intercept, tables, slope.value * span)


def _has_finite_limits(view: View, table: Table, scale: Scale) -> bool:
    limits = view.estimate(table, scale.info).intervals.get("calibrated")
    return limits is not None and all(map(math.isfinite, limits))

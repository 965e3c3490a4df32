"""The difference between two estimates, with its intervals and its p-value."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from squaretab.basics import Note
from squaretab.inference.common import delta, duality
from squaretab.inference.common.failures import result_or_failure
from squaretab.inference.intervals.bias import has_bias_note
from squaretab.inference.intervals.fragility import reliability_warnings
from squaretab.results.base import Limits
from squaretab.results.estimates import Difference, Estimate


class _Term(NamedTuple):
    """One table's estimate and interval, on the scale on which the tables are compared."""

    low: float
    centre: float
    high: float
    margin: float  # z or t standard errors

    def shared_part(self, arm: float) -> float:
        """Of an arm, only what the standard error accounts for is known to be correlated."""
        return min(self.margin, arm)


def least_df(*dfs: int | None) -> int | None:
    return min((df for df in dfs if df is not None), default=None)


def difference(
    first: Estimate,
    second: Estimate,
    comparisons: int = 1,
    correlate: Callable[[], float] = lambda: 0.0,
    as_ratio: bool = False,
) -> Difference:
    """`first` less `second`. With `as_ratio`, whether they differ is judged by their ratio."""
    blank = Difference(
        table=first.table,
        other=second.table,
        measure=first.measure,
        params=first.params,
        intervals=dict.fromkeys(first.intervals),
        level=first.level,
        df=least_df(first.df, second.df),
        comparisons=comparisons,
    )

    def compute() -> Difference:
        correlation = correlate()
        result = _with_value(blank, first, second, correlation)
        if result.status != "ok":
            return result
        result = _with_pvalue(result, first, second, correlation, as_ratio)
        return _with_simultaneous(result, first, second, correlation)

    return result_or_failure(blank, compute, "The difference")


def _with_value(
    blank: Difference, first: Estimate, second: Estimate, correlation: float
) -> Difference:
    if first.value is None or second.value is None:
        without_value = first if first.value is None else second
        reasons = tuple(note for note in without_value.notes if note.code == without_value.status)
        return replace(blank, status=without_value.status, notes=reasons)
    value = first.value - second.value
    if math.isnan(value):
        note = Note("undefined", "Both estimates are infinite.")
        return replace(blank, status="undefined", notes=(note,))
    se = bias_corrected = None
    if first.se is not None and second.se is not None:
        se = _combined(first.se, second.se, correlation * first.se * second.se)
    if first.bias_corrected is not None and second.bias_corrected is not None:
        bias_corrected = first.bias_corrected - second.bias_corrected
    intervals = {method: _limits(first, second, method, correlation) for method in first.intervals}
    notes = reliability_warnings(first, second)
    for method in (method for method, limits in intervals.items() if limits is None):
        message = f"A difference has no {method} interval where a table has none."
        notes.append(Note("no_interval", message))
    if intervals.get("wald") and (has_bias_note(first) or has_bias_note(second)):
        message = "An estimate's bias is a sizeable part of its error: Wald's interval may mislead."
        notes.append(Note("bias", message, warning=True))
    numbers = replace(blank, value=value, se=se, bias_corrected=bias_corrected)
    return replace(numbers, intervals=intervals, notes=tuple(notes))


def _with_pvalue(
    result: Difference, first: Estimate, second: Estimate, correlation: float, as_ratio: bool
) -> Difference:
    """That of the calibrated interval if it was asked for, or else of the first, or of Wald's."""
    method = "calibrated" if "calibrated" in result.intervals else next(iter(result.intervals), "")
    value, level, df = result.value or 0.0, result.level, result.df
    if method in ("", "wald"):
        pvalue = delta.two_sided_tail(abs(value) / result.se, df) if result.se else None
        return replace(result, pvalue=pvalue)
    limits = result.intervals[method]
    if limits is None:
        return result
    terms = _term(first, method), _term(second, method)
    if not (as_ratio and method == "calibrated" and terms[0] and terms[1]):
        centre = value if method != "calibrated" else result.bias_corrected or 0.0
        return replace(result, pvalue=duality.pvalue_from(limits, centre, 0.0, level, df))
    one, other = _logarithmic(terms[0]), _logarithmic(terms[1])
    low, high = _mover(one, other, correlation) or (-math.inf, math.inf)
    pvalue = duality.pvalue_from((low, high), one.centre - other.centre, 0.0, level, df)
    limits = duality.limits_agreeing_with(pvalue <= 1 - level, limits, value, 0.0)
    log_ratio = duality.logarithm(first.value or 0.0) - duality.logarithm(second.value or 0.0)
    return replace(
        result,
        intervals=result.intervals | {method: limits},
        pvalue=pvalue,
        ratio=None if math.isnan(log_ratio) else math.exp(log_ratio),
        ratio_limits=(math.exp(low), math.exp(high)),
    )


def _with_simultaneous(
    result: Difference, first: Estimate, second: Estimate, correlation: float
) -> Difference:
    """Bonferroni: both arms grow as a normal interval's would at level 1 - α / comparisons."""
    if result.intervals.get("calibrated") is None or result.pvalue is None:
        return result
    error_rate = (1 - result.level) / result.comparisons
    stretch = delta.critical(1 - error_rate, result.df) / delta.critical(result.level, result.df)
    limits = _limits(first, second, "calibrated", correlation, stretch) or (-math.inf, math.inf)
    rejected = result.pvalue <= error_rate
    limits = duality.limits_agreeing_with(rejected, limits, result.value or 0.0, 0.0)
    return replace(result, simultaneous=limits)


def _combined(one: float, other: float, covariance: float) -> float:
    """The error of a difference, from those of its terms."""
    if covariance == 0:
        return math.hypot(one, other)
    return math.sqrt(max(one**2 + other**2 - 2 * covariance, 0))


def _term(estimate: Estimate, method: str) -> _Term | None:
    limits = estimate.intervals[method]
    centre = estimate.bias_corrected if method == "calibrated" else estimate.value
    if limits is None or centre is None:
        return None
    margin = delta.critical(estimate.level, estimate.df) * (estimate.se or 0)
    return _Term(limits[0], min(max(centre, limits[0]), limits[1]), limits[1], margin)


def _logarithmic(term: _Term) -> _Term:
    low, centre, high = map(duality.logarithm, term[:3])
    return _Term(low, centre, high, term.margin / term.centre if term.centre else 0.0)


def _mover(one: _Term, other: _Term, correlation: float) -> Limits | None:
    """The method of variance estimates recovery: each limit combines the arms that point its way.

    For Wald's intervals this is exactly the difference ± z se.
    """
    if math.isinf(one.centre) or math.isinf(other.centre):
        low, high = one.low - other.high, one.high - other.low
        return None if math.isnan(low) or math.isnan(high) else (low, high)

    def arm(own: float, others: float) -> float:
        covariance = correlation * one.shared_part(own) * other.shared_part(others)
        return _combined(own, others, covariance)

    centre = one.centre - other.centre
    down = arm(one.centre - one.low, other.high - other.centre)
    up = arm(one.high - one.centre, other.centre - other.low)
    return centre - down, centre + up


def _limits(
    first: Estimate, second: Estimate, method: str, correlation: float, stretch: float = 1
) -> Limits | None:
    one, other = _term(first, method), _term(second, method)
    if one is None or other is None:
        return None
    limits = _mover(one, other, correlation)
    if limits is None or method == "wald":
        return limits
    low, high = limits
    first_bounds, second_bounds = duality.as_limits(first.bounds), duality.as_limits(second.bounds)
    if method == "calibrated":
        # An arm that a bound has cut short is no margin of error: the truth may well lie at its
        # end. So it is added to the other arm whole, and not in squares.
        if one.low == first_bounds[0] or other.high == second_bounds[1]:
            low = min(low, one.low - other.high)
        if one.high == first_bounds[1] or other.low == second_bounds[0]:
            high = max(high, one.high - other.low)
    centre = one.centre - other.centre
    if stretch != 1 and math.isfinite(centre):
        low, high = (centre + stretch * (limit - centre) for limit in (low, high))
    least, greatest = first_bounds[0] - second_bounds[1], first_bounds[1] - second_bounds[0]
    return max(low, least), min(high, greatest)

"""A measure's value as page one shows it, with the interval and the p-value of its verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from squaretab import Estimate, Finding, MeasureInfo, Table
from squaretab_reports.view import Quantity, View
from squaretab_reports.words import Limits

MIN_PREVALENCE_GAP = 0.2  # between two coefficients of agreement, for a caution


@dataclass(frozen=True)
class Scale:
    """From a measure's own value to the one that sentences and the figure both show."""

    info: MeasureInfo
    shown_as: str = "value"
    sign: int = 1  # -1 if the direction that the page names is that of negative values

    @property
    def is_ratio(self) -> bool:
        return self.info.log_scale

    @property
    def slope(self) -> int:
        """1 if what is shown rises with the measure, and -1 if it falls."""
        return -1 if self.shown_as in ("complement", "reciprocal") else self.sign

    @property
    def null_value(self) -> float | None:
        return None if self.info.describes_only else self.shown(self.info.null_value)

    def shown(self, value: float) -> float:
        if self.shown_as == "complement":
            return 1 - value
        if self.shown_as == "reciprocal":
            return _reciprocal(value)
        return self.sign * value + 0.0


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf


def scale_of(view: View, info: MeasureInfo, shown_as: str) -> Scale:
    """The page's direction is that of the farthest estimate, whose sentence then needs no minus.

    A measure that is shown with a direction is positive towards the last category.
    """
    values = [estimate.value for estimate in view.estimates(info) if estimate.value is not None]
    is_turned = shown_as == "direction" and max(values, key=abs, default=0) < 0
    return Scale(info, shown_as, -1 if is_turned else 1)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A number with all that a sentence may say of it. It never holds two that disagree."""

    value: float
    limits: Limits | None = None
    level: float = 0.95  # of the limits
    method: str = "calibrated"  # of the limits
    corrected_for_bias: bool = False
    established: bool | None = None  # None if no verdict is given
    direction: int = 0  # of what is established, on the measure's own scale
    pvalue: float | None = None
    adjusted: bool = False  # whether that allows for other verdicts
    test: str = ""
    exact_pvalue: float | None = None

    def times(self, factor: float) -> "Reading":
        return self._with_numbers(lambda number: factor * number + 0.0)

    def reciprocal(self) -> "Reading":
        return self._with_numbers(_reciprocal)

    def exponentiated(self) -> "Reading":
        return self._with_numbers(lambda number: math.exp(min(number, 700)))

    def on(self, scale: Scale) -> "Reading":
        return self._with_numbers(scale.shown)

    def _with_numbers(self, convert: Callable[[float], float]) -> "Reading":
        if self.limits is None:
            return replace(self, value=convert(self.value))
        low, high = sorted(map(convert, self.limits))
        return replace(self, value=convert(self.value), limits=(low, high))


def reading_of(
    view: View, result: Quantity, null_value: float = 0, with_verdict: bool = True
) -> Reading | None:
    """None for a result that has no value.

    Beside a verdict stands the interval that the verdict used. Without one, that at the report's
    own level does, unless it would contradict the verdict on a later page.
    """
    if result.value is None:
        return None
    method, limits = view.best_interval(result)
    reading = Reading(value=result.value, limits=limits, level=result.level, method=method)
    finding = view.finding(result)
    if finding is not None:
        agrees = _excludes(limits, null_value) == finding.established
        if finding.interval is not None and (with_verdict or not agrees):
            limits = finding.interval.low, finding.interval.high
            reading = replace(reading, limits=limits, level=finding.interval.level)
        elif not agrees:  # stored by a release whose verdicts kept no interval
            reading = replace(reading, limits=None)
        if with_verdict:
            reading = _with_verdict(reading, finding, result.pvalue)
    return _within_its_limits(reading, result.bias_corrected)


def _with_verdict(reading: Reading, finding: Finding, unadjusted: float | None) -> Reading:
    return replace(
        reading,
        established=finding.established,
        direction=finding.direction,
        pvalue=finding.adjusted_pvalue,
        adjusted=is_adjusted(finding, unadjusted),
        test=finding.test,
        exact_pvalue=finding.exact_pvalue,
    )


def is_adjusted(finding: Finding, unadjusted: float | None) -> bool:
    if finding.adjusted_pvalue is None or unadjusted is None:
        return False
    return not math.isclose(finding.adjusted_pvalue, unadjusted, abs_tol=1e-300)  # 0 by underflow


def _excludes(limits: Limits | None, value: float) -> bool:
    return limits is not None and not limits[0] <= value <= limits[1]


def _within_its_limits(reading: Reading, bias_corrected: float | None) -> Reading:
    """Noise can carry a biased estimate outside its own interval. The corrected one is inside."""
    if bias_corrected is None or not _excludes(reading.limits, reading.value):
        return reading
    return replace(reading, value=bias_corrected, corrected_for_bias=True)


def readings_of(view: View, scale: Scale, with_verdict: bool = True) -> dict[Table, Reading]:
    """For each table in which the measure has a value."""
    readings = {}
    for table in view.tables:
        estimate = view.estimate(table, scale.info)
        if reading := reading_of(view, estimate, scale.info.null_value, with_verdict):
            readings[table] = reading.on(scale)
    return readings


def category_readings(view: View, table: Table, info: MeasureInfo) -> list[Reading | None]:
    """One for each category, in order."""
    return [plain_reading(view, estimate) for estimate in view.category_estimates(table, info)]


def plain_reading(view: View, estimate: Estimate) -> Reading | None:
    """For a kind of result that has no verdicts."""
    if estimate.value is None:
        return None
    method, limits = view.best_interval(estimate)
    return Reading(value=estimate.value, limits=limits, level=estimate.level, method=method)


def is_held_down(view: View, table: Table, lower: MeasureInfo, higher: MeasureInfo) -> bool:
    """Whether one coefficient of agreement lies far below another that prevalence affects less."""
    low, high = (view.estimate(table, info).value for info in (lower, higher))
    return low is not None and high is not None and high - low >= MIN_PREVALENCE_GAP


def is_slight(reading: Reading, info: MeasureInfo) -> bool:
    """Only if the whole interval is nearly so, which a small sample cannot show."""
    slight = info.wording.slight
    if slight is None or reading.limits is None:
        return False
    farthest = max(abs(limit - info.null_value) for limit in reading.limits)
    return abs(reading.value - info.null_value) < slight and farthest < 2 * slight

"""Turn an adjusted hypothesis into a finding, with the interval that agrees with it."""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace

from squaretab.findings.hypotheses import key_of
from squaretab.findings.multiplicity import Hypothesis
from squaretab.inference.common import delta, duality
from squaretab.inference.intervals.own import own_limits
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.results.analysis import Analysis
from squaretab.results.base import Limits
from squaretab.results.estimates import Difference, Estimate, Quantity
from squaretab.results.findings import Finding, Reason, VerdictInterval

MIN_ERROR_RATE = 1e-12  # a level nearer to 1 would be lost in rounding


class Verdicts:
    def __init__(self, analysis: Analysis, measures: Mapping[Hashable, Measure]) -> None:
        self.level, self.measures = analysis.settings.level, measures
        self.tables = {table.name: table for table in analysis.tables}
        self.infos = {key_of(info): info for info in analysis.measures}
        self.bounds = {(each.table, key_of(each)): each.bounds for each in analysis.estimates}

    def finding(self, hypothesis: Hypothesis, decider: Hypothesis) -> Finding:
        """`decider` is the hypothesis itself, or the equal of it that was tested in its place."""
        alpha, claim, result = 1 - self.level, hypothesis.claim, hypothesis.result
        established, pvalue = decider.adjusted <= alpha, min(decider.adjusted, 1.0)
        reason: Reason = "evidence" if decider.pvalue > alpha else "multiplicity"
        finding = replace(
            claim,
            established=established,
            direction=int(established),
            adjusted_pvalue=pvalue,
            reason=None if established else reason,
            pvalue=pvalue,
            test=decider.test.test if decider.test else "",
            exact_pvalue=decider.test.exact_pvalue if decider.test else None,
        )
        if result is None:
            return finding
        error_rate = max(decider.error_rate(alpha), MIN_ERROR_RATE)
        level = self.level if error_rate == alpha else 1 - error_rate
        is_departure = isinstance(result, Estimate)
        null_value = self.infos[key_of(result)].null_value if is_departure else 0.0
        limits, method = self.limits_at(result, level)
        limits = duality.limits_agreeing_with(established, limits, result.value or 0.0, null_value)
        interval = VerdictInterval(*limits, method, level)
        return replace(finding, direction=duality.side_of(limits, null_value), interval=interval)

    def limits_at(self, result: Quantity, level: float) -> tuple[Limits, str]:
        """The result's calibrated interval at another level, and the name of its method."""
        low, high = result.intervals["calibrated"] or (-math.inf, math.inf)
        own_method = result.interval_method if isinstance(result, Estimate) else ""
        if level == result.level:
            return (low, high), own_method or "calibrated"
        key = key_of(result)
        if own_method and key in self.measures:
            with suppress(PluginError):
                if limits := own_limits(self.measures[key], self.tables[result.table], level):
                    return limits, own_method
        # Both arms grow as those of z or t would.
        stretch = delta.critical(level, result.df) / delta.critical(result.level, result.df)
        centre = result.value if result.bias_corrected is None else result.bias_corrected
        if centre is not None and math.isfinite(centre):
            centre = min(max(centre, low), high)
            if isinstance(result, Estimate) and self.infos[key].log_scale and centre > 0:
                low, high = (centre * (limit / centre) ** stretch for limit in (low, high))
            else:
                low, high = (centre + stretch * (limit - centre) for limit in (low, high))
        least, greatest = self.range_of(result)
        return (max(low, least), min(high, greatest)), "calibrated"

    def range_of(self, result: Quantity) -> Limits:
        """The values that an estimate or a difference can take."""
        key = key_of(result)
        least, greatest = duality.as_limits(self.bounds.get((result.table, key), (None, None)))
        if isinstance(result, Difference):
            other_least, other_greatest = duality.as_limits(self.bounds[result.other, key])
            return least - other_greatest, greatest - other_least
        return least, greatest

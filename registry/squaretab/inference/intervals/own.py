"""Call the interval and the test that a measure brings itself, and check what they give."""

import math

from squaretab.basics import Array
from squaretab.inference.common import evaluate
from squaretab.inference.common.resample import Interval
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only, real_array
from squaretab.plugins.measure import Measure
from squaretab.plugins.own_interval import compared_as_ratio, own_interval_of, own_test_of
from squaretab.results.base import Limits
from squaretab.results.evidence import Evidence
from squaretab.table.table import Table


def _counts_of(table: Table) -> Array:
    return read_only(table.counts.astype(float))


def own_limits(measure: Measure, table: Table, level: float) -> Limits | None:
    """None if the measure brings no interval, or none for this table or its sampling."""
    method = own_interval_of(measure)
    if method is None or not table.sampling.simple:
        return None
    with guarded():
        limits = method.limits(_counts_of(table), level)
        if limits is None:
            return None
        low, high = real_array(tuple(limits), (2,), "own_interval")
    if not low < high:
        raise PluginError(f"own_interval gave the limits {low:g} and {high:g}")
    return float(low) + 0.0, float(high) + 0.0


def own_interval(measure: Measure, table: Table, level: float) -> Interval | None:
    """The measure's own limits, with their notes."""
    method, limits = own_interval_of(measure), own_limits(measure, table, level)
    if method is None or limits is None:
        return None
    with guarded():
        notes = plain_notes(method.notes(_counts_of(table), level) if method.notes else ())
    centre = min(max(_finite_centre(measure, table), limits[0]), limits[1])
    return Interval(*limits, centre, tuple(notes), method=method.name)


def own_evidence(measure: Measure, table: Table) -> Evidence | None:
    """None if the measure brings no test, or none for this table or its sampling."""
    test = own_test_of(measure)
    if test is None or not table.sampling.simple:
        return None
    with guarded():
        returned = test.pvalue(_counts_of(table))
        if returned is None:
            return None
        pvalue = float(real_array(returned, (), "own_test"))
    if not 0 <= pvalue <= 1:
        raise PluginError(f"own_test gave the p-value {pvalue:g}")
    name = test.name
    return Evidence(table=table.name, model="", title="", method=name, pvalue=pvalue, test=name)


def _finite_centre(measure: Measure, table: Table) -> float:
    """The estimate; or, where that is infinite on the scale of comparison, its 50% limit.

    For an odds ratio with an empty cell, that is close to adding ½ to both counts.
    """
    value = float(evaluate.values(measure, table.counts[None])[0])
    if not (math.isinf(value) or (value == 0 and compared_as_ratio(measure))):
        return value
    low, high = own_limits(measure, table, 0.5) or (value, value)
    return low if value > 0 else high

"""Differences between two independent tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.inference import chisquare, delta, resample
from squaretab.inference.estimate import estimate_of, for_caller, merged
from squaretab.inference.intervals.joint import joint
from squaretab.inference.intervals.methods import checked_level, checked_methods
from squaretab.inference.results import Difference, Estimate, Limits, Region, RegionDifference
from squaretab.plugins.registry import MeasureLike, default_registry
from squaretab.tables.table import Table, as_table


@overload
def compare(first: Any, second: Any, measure: MeasureLike, **options: Any) -> Difference: ...
@overload
def compare(
    first: Any, second: Any, measure: list[MeasureLike], **options: Any
) -> RegionDifference: ...
def compare(
    first: Any,
    second: Any,
    measure: MeasureLike | list[MeasureLike],
    *,
    interval: str | Sequence[str] = "wald",
    level: float = 0.95,
    rng: Any = None,
    params: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Difference | RegionDifference:
    """A measure on the first table less the same on the second, for independent samples.

    Given a list of measures, Wald's test that the whole vector is the same in both tables.
    """
    tables = as_table(first), as_table(second)
    given, methods = merged(params, parameters), checked_methods(interval)
    result: Difference | RegionDifference
    if isinstance(measure, list | tuple):
        if methods != ("wald",):
            raise InputError("Vectors are compared by Wald's test only. Leave out `interval`.")
        one, other = (joint(table, measure, level=level, params=given) for table in tables)
        result = region_difference(one, other)
    else:
        chosen, seed = default_registry().measure(measure, given), resample.seed_of(rng)
        a, b = (estimate_of(t, chosen, None, methods, checked_level(level), seed) for t in tables)
        result = difference(a, b)
        if chosen.needs_order:
            result = replace(result, notes=(*result.notes, *order_notes(*tables)))
    return for_caller(result, *tables)


def order_notes(first: Table, second: Table) -> list[Note]:
    shared = set(first.categories) & set(second.categories)
    one, other = ([c for c in table.categories if c in shared] for table in (first, second))
    if one == other:
        return []
    message = "The two tables put the same categories in different orders. Give both one --order."
    return [Note("orders_differ", message, warning=True)]


def difference(a: Estimate, b: Estimate, comparisons: int = 1) -> Difference:
    result = Difference(
        table=a.table,
        other=b.table,
        measure=a.measure,
        params=a.params,
        intervals=dict.fromkeys(a.intervals),
        level=a.level,
        comparisons=comparisons,
    )
    if a.value is None or b.value is None:
        lacking = a if a.value is None else b
        why = tuple(note for note in lacking.notes if note.code == lacking.status)
        return replace(result, status=lacking.status, notes=why)
    value = a.value - b.value
    se = None if a.se is None or b.se is None else math.hypot(a.se, b.se)
    intervals = {method: _limits(a, b, method) for method in a.intervals}
    notes = [
        Note("no_interval", f"A difference has no {method} interval where a table has none.")
        for method, limits in intervals.items()
        if limits is None
    ]
    if intervals.get("wald") and any(note.code == "bias" for note in a.notes + b.notes):
        message = "An estimate's bias is a sizeable part of its error: Wald's interval may mislead."
        notes.append(Note("bias", message, warning=True))
    result = replace(result, value=value, se=se, intervals=intervals, notes=tuple(notes))
    if a.bias_corrected is None or b.bias_corrected is None:
        return result
    # Bonferroni: both arms grow as a normal interval's would at level 1 - α / comparisons.
    stretch = delta.z_of(1 - (1 - a.level) / comparisons) / delta.z_of(a.level)
    return replace(
        result,
        bias_corrected=a.bias_corrected - b.bias_corrected,
        simultaneous=_limits(a, b, "calibrated", stretch),
    )


def _limits(a: Estimate, b: Estimate, method: str, stretch: float = 1) -> Limits | None:
    one, other = a.intervals[method], b.intervals[method]
    x, y = (e.bias_corrected if method == "calibrated" else e.value for e in (a, b))
    if one is None or other is None or x is None or y is None:
        return None
    # MOVER: each limit combines the two arms that pull the difference its way. For Wald's
    # intervals this is exactly the difference ± z √(se₁² + se₂²).
    x, y = min(max(x, one[0]), one[1]), min(max(y, other[0]), other[1])
    low = x - y - stretch * math.hypot(x - one[0], other[1] - y)
    high = x - y + stretch * math.hypot(one[1] - x, y - other[0])
    if method == "wald" or a.bounds[0] is None or a.bounds[1] is None:
        return low, high
    span = a.bounds[1] - a.bounds[0]
    return max(low, -span), min(high, span)


def region_difference(a: Region, b: Region, comparisons: int = 1) -> RegionDifference:
    result = RegionDifference(
        table=a.table, other=b.table, name=a.name, measures=a.measures, params=a.params
    )
    for region in (a, b):
        if region.threshold is None:
            status = "undefined" if region.status == "ok" else region.status
            return replace(result, status=status, notes=region.notes)
    gap = a.value - b.value
    statistic = float(gap @ np.linalg.solve(a.covariance + b.covariance, gap))
    pvalue = chisquare.upper_tail(statistic, len(gap)) or 0.0
    notes = []
    if any(note.code == "bias" for note in a.notes + b.notes):
        message = "An estimate's bias is a sizeable part of its error, so the test may mislead."
        notes.append(Note("bias", message, warning=True))
    return replace(
        result,
        value=tuple(gap.tolist()),
        statistic=statistic,
        df=len(gap),
        pvalue=pvalue,
        adjusted_pvalue=min(1.0, pvalue * comparisons),
        notes=tuple(notes),
    )

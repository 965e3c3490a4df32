"""Differences between two tables: independent samples, or domains of one design."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, overload

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import chisquare
from squaretab.inference.common.failures import result_or_failure
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.difference import difference, least_df
from squaretab.inference.estimate import estimate_of, merged_parameters
from squaretab.inference.intervals.bias import has_bias_note
from squaretab.inference.intervals.fragility import reliability_warnings
from squaretab.inference.joint import (
    checked_region_method,
    influences,
    members_of,
    singular,
    standalone_region,
)
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.plugins.own_interval import compared_as_ratio
from squaretab.plugins.registry import MeasureLike, default_registry
from squaretab.results.estimates import Difference
from squaretab.results.precision import checked_level, checked_methods, seed_of
from squaretab.results.regions import Region, RegionDifference
from squaretab.table.table import Table, as_table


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
    """A measure on the first table less the same on the second.

    Parameters
    ----------
    first, second : Table, array_like or data frame
        They are taken as independent samples, unless they were read from one file and share its
        clusters or subjects.
    measure : str or Measure, or a list of these
        With a list, the test is that the whole vector is the same in both tables.
    interval : str or list of str
        As for `estimate`. For a list of measures, "wald" or "calibrated".
    level : float
        The confidence level.
    rng : int or numpy.random.Generator, optional
        Seeds the simulated intervals. Left out, a fixed seed is used.
    params : mapping, optional
        The measure's parameters, by name.
    **parameters
        The same, as keywords.

    Returns
    -------
    Difference, or RegionDifference for a list of measures

    Examples
    --------
    >>> difference = st.compare([[40, 25], [5, 30]], [[45, 10], [10, 35]], "net_change")
    >>> print(f"{difference.value:.2f} ({difference.low:.2f} to {difference.high:.2f})")
    0.20 (0.07 to 0.33)
    """
    tables = as_table(first), as_table(second)
    given, level, seed = merged_parameters(params, parameters), checked_level(level), seed_of(rng)
    result: Difference | RegionDifference
    if isinstance(measure, list | tuple):
        method, measures = checked_region_method(interval), members_of(measure, given)
        one, other = (standalone_region(table, measures, method, level, seed) for table in tables)
        wald = region_difference(one, other, 1, partial(shared_covariance, *tables, measures))
        result = wald.calibrated or wald
    else:
        methods, measures = checked_methods(interval), [default_registry().measure(measure, given)]
        (chosen,) = measures
        a, b = (estimate_of(table, chosen, None, methods, level, seed) for table in tables)
        result = difference(
            a, b, 1, partial(correlation, *tables, chosen), compared_as_ratio(chosen)
        )
    if any(each.needs_order for each in measures):
        result = replace(result, notes=(*result.notes, *order_notes(*tables)))
    return for_caller(result, *tables, asked=measures)


def shared_covariance(first: Table, second: Table, measures: Sequence[Measure]) -> Array | None:
    """Of the estimates on one table with those on the other. None for independent samples."""
    if not first.sampling.shares_sample_with(second.sampling):
        return None
    if min(len(first.counts), len(second.counts)) < max(m.min_size for m in measures):
        return None
    try:
        here, there = influences(first, measures), influences(second, measures)
    except PluginError:  # the estimates have failed too, and say so
        return None
    with np.errstate(all="ignore"):
        return np.nan_to_num(first.sampling.shared_covariance(here, second.sampling, there))


def correlation(first: Table, second: Table, measure: Measure) -> float:
    """Of a measure's estimates on two tables. It is 0 unless they share clusters or subjects."""
    shared = shared_covariance(first, second, [measure])
    if shared is None or not shared.any():
        return 0.0
    variances = [t.sampling.covariance(influences(t, [measure]))[0, 0] for t in (first, second)]
    if not all(variance > 0 for variance in variances):
        return 0.0
    return float(np.clip(shared[0, 0] / math.sqrt(math.prod(variances)), -1, 1))


def order_notes(first: Table, second: Table) -> list[Note]:
    shared = set(first.categories) & set(second.categories)
    one, other = ([c for c in table.categories if c in shared] for table in (first, second))
    if one == other:
        return []
    message = "The two tables put the same categories in different orders. Give both one --order."
    return [Note("orders_differ", message, warning=True)]


def region_difference(
    a: Region, b: Region, comparisons: int, shared: Callable[[], Array | None]
) -> RegionDifference:
    """Wald's test, with the calibrated one if both regions have theirs.

    `shared` gives the covariance of the estimates on one table with those on the other.
    """
    shared = cache(shared)
    wald = _vector_test(a, b, comparisons, shared, least_df(a.df, b.df))
    first, second = a.calibrated, b.calibrated
    if first is None or second is None:
        return wald

    def calibrated_shared() -> Array | None:
        covariance = shared()
        if covariance is None or a.covariance is None or b.covariance is None:
            return None
        return covariance * np.outer(_kept_share(a, first), _kept_share(b, second))

    return replace(wald, calibrated=_vector_test(first, second, comparisons, calibrated_shared))


def _kept_share(wald: Region, calibrated: Region) -> Array:
    """How much of each standard error a calibrated region keeps."""
    own = wald.covariance if calibrated.covariance is None else calibrated.covariance
    return np.sqrt(np.minimum(np.diag(own) / np.diag(wald.covariance), 1))


def _vector_test(
    a: Region,
    b: Region,
    comparisons: int,
    shared: Callable[[], Array | None],
    df: int | None = None,
) -> RegionDifference:
    blank = RegionDifference(
        table=a.table,
        other=b.table,
        name=a.name,
        measures=a.measures,
        params=a.params,
        interval=a.interval,
    )

    def compute() -> RegionDifference:
        return _with_statistic(blank, a, b, comparisons, shared(), df)

    return result_or_failure(blank, compute, "The test of the vector's difference")


def _with_statistic(
    result: RegionDifference,
    a: Region,
    b: Region,
    comparisons: int,
    shared: Array | None,
    df: int | None,
) -> RegionDifference:
    for region in (a, b):
        if region.threshold is None:
            status = "undefined" if region.status == "ok" else region.status
            return replace(result, status=status, notes=region.notes)
    gap, covariance = a.centre - b.centre, a.covariance + b.covariance
    if shared is not None:
        covariance = covariance - shared - shared.T
    if np.diag(covariance).min() <= 0 or singular(covariance):
        note = Note("singular", "There is no test: the tables' estimates move together exactly.")
        return replace(result, status="undefined", notes=(note,))
    statistic = float(gap @ np.linalg.solve(covariance, gap))
    pvalue = chisquare.upper_tail(statistic, len(gap), df) or 0.0
    notes = reliability_warnings(a, b)
    if has_bias_note(a) or has_bias_note(b):
        message = "An estimate's bias is a sizeable part of its error, so the test may mislead."
        notes.append(Note("bias", message, warning=True))
    return replace(
        result,
        value=tuple((a.value - b.value).tolist()),
        statistic=statistic,
        df=len(gap),
        pvalue=pvalue,
        adjusted_pvalue=min(1.0, pvalue * comparisons),
        notes=tuple(notes),
    )

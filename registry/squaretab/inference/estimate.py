"""One measure on one table, or on a stack."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.inference.common import delta
from squaretab.inference.common.applicability import (
    failure,
    obstacle,
    require_list_lengths,
)
from squaretab.inference.common.failures import result_or_failure, result_or_note
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.intervals.bias import bias_notes
from squaretab.inference.intervals.deciding import Simulated
from squaretab.inference.intervals.fragility import fragility_notes
from squaretab.inference.intervals.methods import CLOSED_FORMS, with_intervals
from squaretab.inference.models.evidence import ModelPlugins
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only
from squaretab.plugins.measure import Measure, bounds_of, params_of
from squaretab.plugins.own_interval import own_interval_of
from squaretab.plugins.registry import MeasureLike, Origin, default_registry, warn
from squaretab.results.base import finite
from squaretab.results.estimates import Estimate, Estimates
from squaretab.results.precision import checked_level, checked_methods, seed_of
from squaretab.table.sampling import NO_VARIATION
from squaretab.table.table import Table, as_table, checked_counts, require_square


def estimate(
    table: Any,
    measure: MeasureLike,
    *,
    interval: str | Sequence[str] = "wald",
    level: float = 0.95,
    rng: Any = None,
    params: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Estimate:
    """A measure's value on a table, with its standard error and interval.

    Parameters
    ----------
    table : Table, array_like or data frame
        Square counts.
    measure : str, Measure or a subclass of it
        `squaretab measures` prints the names.
    interval : str or list of str
        "wald" is the papers' interval, and "calibrated" the one to decide by, as it allows for the
        estimate's bias. The others are "loglog" and "bootstrap".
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
    Estimate
        If the measure has no value on this table, its `status` and `notes` say why. The table's
        own warnings are repeated among the notes.

    Examples
    --------
    >>> table = [[20, 10, 5], [3, 30, 15], [0, 5, 40]]
    >>> estimate = st.estimate(table, "net_change")
    >>> print(f"{estimate.value:.3f} ({estimate.low:.3f} to {estimate.high:.3f})")
    0.172 (0.082 to 0.261)
    >>> st.estimate(table, "phi_s", interval="calibrated", lam=1).low > 0
    True
    """
    table, registry = as_table(table), default_registry()
    chosen = registry.measure(measure, merged_parameters(params, parameters))
    require_list_lengths(chosen, [len(table.counts)])
    methods, seed = checked_methods(interval), seed_of(rng)
    result = estimate_of(
        table, chosen, registry.origin(chosen), methods, checked_level(level), seed
    )
    return for_caller(result, table, asked=[chosen])


def estimate_many(
    counts: Any, measure: MeasureLike, *, params: Mapping[str, Any] | None = None, **parameters: Any
) -> Estimates:
    """Values and standard errors for many tables at once.

    Parameters
    ----------
    counts : array_like of shape (..., r, r), or a list of Table
    measure : str, Measure or a subclass of it
    params : mapping, optional
        The measure's parameters, by name.
    **parameters
        The same, as keywords.

    Returns
    -------
    Estimates
        Its `value` and `se` are arrays with one number for each table, or NaN where there is none.

    Examples
    --------
    >>> stack = np.array([[[40, 15], [5, 40]], [[45, 5], [5, 45]]])
    >>> st.estimate_many(stack, "net_change").value.round(3)
    array([0.1, 0. ])
    """
    chosen = default_registry().measure(measure, merged_parameters(params, parameters))
    if isinstance(counts, list | tuple) and any(isinstance(one, Table) for one in counts):
        estimates = [estimate_of(as_table(one), chosen, None, (), 0.95, 0) for one in counts]
        value, se = np.array([(each.value, each.se) for each in estimates], dtype=float).T
        return Estimates(value, se)
    if isinstance(counts, Table) or hasattr(counts, "columns"):
        single = estimate_many([as_table(counts)], chosen)
        return Estimates(single.value.reshape(()), single.se.reshape(()))
    stack = checked_counts(counts, "counts")
    if stack.ndim < 2:
        raise InputError(f"counts must have shape (..., r, r), not {stack.shape}.")
    require_square(stack, "Each table")
    shape, r = stack.shape[:-2], stack.shape[-1]
    require_list_lengths(chosen, [r])
    value, se = np.full((2, math.prod(shape)), np.nan)
    if r >= chosen.min_size:
        try:
            value, se = delta.estimate_stack(chosen, stack.reshape(-1, r, r))
        except PluginError as error:
            warn(failure(chosen, None, error).message)
    if stack.dtype.kind == "f":  # shares have no sample size
        totals = stack.sum(axis=(-2, -1)).ravel()
        se[np.abs(totals - 1) <= 1e-6] = np.nan
    return Estimates(value.reshape(shape), se.reshape(shape))


def merged_parameters(
    params: Mapping[str, Any] | None, keywords: Mapping[str, Any]
) -> dict[str, Any]:
    if twice := sorted(set(params or {}) & set(keywords)):
        raise InputError(f"{twice[0]} is given both as a keyword and in params. Give it once.")
    return {**(params or {}), **keywords}


def estimate_of(
    table: Table,
    measure: Measure,
    origin: Origin | None,
    methods: Sequence[str],
    level: float,
    seed: int,
    simulated: Simulated | None = None,
    plugins: ModelPlugins | None = None,
) -> Estimate:
    """Never raises for a table that a measure cannot take, or for a measure that fails.

    `plugins` are the fitter and the test of the measure's model; by default, the installed ones.
    """
    low, high = bounds_of(measure, len(table.counts))
    blank = Estimate(
        table=table.name,
        measure=measure.name,
        params=params_of(measure),
        intervals=dict.fromkeys(methods),
        level=level,
        df=table.sampling.df,
        bounds=(finite(low), finite(high)),
        plugin=origin,
    )
    if reason := obstacle(measure, table):
        return replace(blank, status="not_applicable", notes=(reason,))
    try:
        result = result_or_failure(
            blank, lambda: _with_value(blank, table, measure), "The estimate"
        )
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(measure, origin, error),))
    if result.status != "ok":
        return result
    with_cautions = partial(_with_cautions, result, table, measure)
    result = result_or_note(result, with_cautions, "The estimate's bias")
    return with_intervals(result, table, measure, seed, simulated, plugins)


def _with_value(blank: Estimate, table: Table, measure: Measure) -> Estimate:
    p = table.probabilities
    linearised = delta.linear(measure, p[None])
    value = float(linearised.value[0]) + 0.0
    with guarded():
        notes = plain_notes(measure.notes(read_only(p), table.categories))
    if math.isnan(value):
        if all(note.code != "undefined" for note in notes):
            notes.append(Note("undefined", "The measure has no value on this table."))
        return replace(blank, status="undefined", notes=tuple(notes))
    low, high = bounds_of(measure, len(p))
    if not low <= value <= high:
        message = (
            f"The value {value:.6g} lies outside the bounds [{low:g}, {high:g}] that "
            f"{measure.name} declares. Its formula or its bounds are wrong."
        )
        notes.append(Note("out_of_bounds", message, warning=True))
    se, reasons = _standard_error(linearised, table, on_bound=value in (low, high))
    return replace(blank, value=value, se=se, notes=(*notes, *reasons))


def _standard_error(
    linearised: delta.Linear, table: Table, on_bound: bool
) -> tuple[float | None, list[Note]]:
    """The standard error, with why there is none or how it was got."""
    consequence = "there is no standard error and no Wald or log-log interval."
    if np.isinf(linearised.value[0]):
        return None, [Note("infinite", f"The estimate is infinite, so {consequence}")]
    if linearised.boundary[0]:
        cause = f"is on its bound, {linearised.value[0]:g}" if on_bound else "has a slope of 0"
        message = f"The estimate {cause}, where the delta method does not apply: {consequence}"
        return None, [Note("boundary", message)]
    if np.isnan(linearised.sd[0]):
        message = "The gradient is not finite on this table, so there is no standard error."
        return None, [Note("no_gradient", message, warning=True)]
    if table.sampling.obstacle:
        return None, []
    variance = float(table.sampling.covariance(linearised.influence)[0, 0])
    if variance * (table.n or 1) <= NO_VARIATION * linearised.sd[0] ** 2:
        message = f"The design shows no variation in this estimate, so {consequence}"
        return None, [Note("boundary", message, warning=True)]
    notes = []
    if linearised.numerical:
        message = "The measure gives no gradient, so its error rests on numerical derivatives."
        notes.append(Note("numerical_gradient", message))
    return math.sqrt(variance), notes


def _with_cautions(result: Estimate, table: Table, measure: Measure) -> Estimate:
    """Add what is known to speak against the intervals that were asked for."""
    n, notes = table.sampling.effective_size, list(result.notes)
    if n is None or not result.intervals:
        return result
    try:
        has_own_interval = table.sampling.simple and own_interval_of(measure) is not None
        if not (has_own_interval or any(note.warning for note in notes)):
            notes += fragility_notes(measure, table, result.se)
        if result.se is not None and CLOSED_FORMS.keys() & result.intervals.keys():
            notes += bias_notes(measure, table.probabilities, n, result.se)
    except PluginError as error:  # it failed on another table; the estimate itself stands
        notes.append(Note("bias_unknown", f"The estimate's bias could not be checked: {error}."))
    return replace(result, notes=tuple(notes))

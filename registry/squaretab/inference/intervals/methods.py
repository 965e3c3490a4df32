"""Choose among the interval methods, and say why where one gives nothing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, unknown
from squaretab.inference import delta, resample
from squaretab.inference.applicability import diagonal_absent, not_plain_counts
from squaretab.inference.intervals.calibrate import calibrated
from squaretab.inference.resample import NoInterval
from squaretab.inference.results import Estimate, Limits
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, params_of
from squaretab.tables.table import Table

METHODS = ("wald", "loglog", "bootstrap", "calibrated")
CLOSED_FORMS = {"wald": delta.wald, "loglog": delta.loglog}


def checked_methods(methods: str | Sequence[str]) -> tuple[str, ...]:
    wanted: Sequence[Any] = methods if isinstance(methods, list | tuple) else [methods]
    for method in wanted:
        if method not in METHODS:
            raise unknown("interval", method, METHODS)
    return tuple(dict.fromkeys(wanted))


def checked_level(level: Any) -> float:
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95; not {level!r}.")
    return float(level)


def with_intervals(result: Estimate, table: Table, measure: Measure, seed: int) -> Estimate:
    """Fill in each interval that `result` has a place for."""
    for method in result.intervals:
        try:
            result = _with_interval(result, method, table, measure, seed)
        except NoInterval as reason:
            note = Note("no_interval", f"There is no {method} interval: {reason}.")
            result = replace(result, notes=(*result.notes, note))
        except PluginError as error:
            message = (
                f"There is no {method} interval: {measure.name} failed on a resample: {error}."
            )
            result = replace(result, notes=(*result.notes, Note("failed", message, warning=True)))
    return result


def _with_interval(
    result: Estimate, method: str, table: Table, measure: Measure, seed: int
) -> Estimate:
    limits: Limits
    if method in CLOSED_FORMS:
        if table.n is None:
            raise NoInterval(not_plain_counts(table))
        if result.se is None:  # a note has said why
            return result
        low, high = CLOSED_FORMS[method](np.array(result.value), np.array(result.se), result.level)
        if method == "loglog" and (np.isnan(low) or not delta.loglog_applies(measure)):
            raise NoInterval("it needs a measure on [0, 1] and a value strictly inside that range")
        limits = float(low), float(high)
    else:
        if reason := not_plain_counts(table):
            raise NoInterval(reason)
        found = resampled(measure, table.counts, method, result.level, seed, diagonal_absent(table))
        limits = found.low, found.high
        result = replace(result, notes=result.notes + found.notes)
        if found.centre is not None:
            result = replace(result, bias_corrected=found.centre)
    return replace(result, intervals=result.intervals | {method: limits})


def resampled(
    measure: Measure, counts: Array, method: str, level: float, seed: int, movers_only: bool
) -> resample.Interval:
    if len(counts) > resample.MAX_CATEGORIES:
        raise NoInterval(f"resampling stops at {resample.MAX_CATEGORIES} categories")
    if counts.sum() < 1:
        raise NoInterval("the counts add up to less than one")
    rng = resample.generator(seed, counts, method, measure.name, params_of(measure))
    if method == "bootstrap":
        return resample.bootstrap(measure, counts, level, rng)
    return calibrated(measure, counts, level, rng, movers_only)

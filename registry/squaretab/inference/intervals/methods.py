"""Choose among the interval methods, and say why where one gives nothing."""

import math
from dataclasses import replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import delta, evaluate, resample
from squaretab.inference.common.applicability import diagonal_absent
from squaretab.inference.common.resample import Interval, NoInterval
from squaretab.inference.intervals.calibrate import Observation, calibrated
from squaretab.inference.intervals.effective import effective_sample
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.registry import rescaling_of
from squaretab.results.estimates import Estimate
from squaretab.table.table import Table

CLOSED_FORMS = {"wald": delta.wald, "loglog": delta.loglog}

# One table's calibrated intervals so far, which a measure that rescales another need not repeat.
Simulated = dict[str, Interval]


def with_intervals(
    result: Estimate, table: Table, measure: Measure, seed: int, simulated: Simulated | None
) -> Estimate:
    """Fill in each interval that `result` has a place for."""
    for method in result.intervals:
        try:
            if table.sampling.obstacle:
                raise NoInterval(table.sampling.obstacle)
            if method in CLOSED_FORMS:
                result = _with_closed_form(result, method, table, measure)
                continue
            interval = _resampled(method, table, measure, result.level, seed, simulated)
            result = replace(
                result,
                intervals=result.intervals | {method: (interval.low, interval.high)},
                bias_corrected=result.bias_corrected
                if interval.centre is None
                else interval.centre,
                notes=result.notes + interval.notes,
            )
        except NoInterval as reason:
            note = Note("no_interval", f"There is no {method} interval: {reason}.")
            result = replace(result, notes=(*result.notes, note))
        except PluginError as error:
            message = (
                f"There is no {method} interval: {measure.name} failed on a resample: {error}."
            )
            result = replace(result, notes=(*result.notes, Note("failed", message, warning=True)))
    return result


def _with_closed_form(result: Estimate, method: str, table: Table, measure: Measure) -> Estimate:
    if result.se is None:  # a note has said why
        return result
    value, se = np.array(result.value), np.array(result.se)
    low, high = CLOSED_FORMS[method](value, se, result.level, table.sampling.df)
    if method == "loglog" and (np.isnan(low) or not delta.loglog_applies(measure)):
        raise NoInterval("it needs a measure on [0, 1] and a value strictly inside that range")
    return replace(result, intervals=result.intervals | {method: (float(low), float(high))})


def _resampled(
    method: str,
    table: Table,
    measure: Measure,
    level: float,
    seed: int,
    simulated: Simulated | None,
) -> Interval:
    if table.sampling.simple:
        movers_only = diagonal_absent(table)
        return resampled(measure, table.counts, method, level, seed, movers_only, simulated)
    if method == "bootstrap":
        raise NoInterval("it needs a simple random sample. Use the calibrated interval")
    observation, df = effective_sample(measure, table)
    return _calibrated(measure, observation, delta.critical(level, df), seed, simulated)


def resampled(
    measure: Measure,
    counts: Array,
    method: str,
    level: float,
    seed: int,
    movers_only: bool,
    simulated: Simulated | None = None,
) -> Interval:
    """A bootstrap or calibrated interval, from a simple random sample."""
    if method == "calibrated":
        observation = Observation(counts.astype(float), movers_only)
        return _calibrated(measure, observation, delta.z_of(level), seed, simulated)
    _require_resampling(counts)
    rng = resample.generator(seed, counts, method, measure.name, params_of(measure))
    return resample.bootstrap(measure, counts, level, rng)


def _require_resampling(counts: Array) -> None:
    if len(counts) > resample.MAX_CATEGORIES:
        raise NoInterval(f"resampling stops at {resample.MAX_CATEGORIES} categories")
    if counts.sum() < 1:
        raise NoInterval("the counts add up to less than one")


def _calibrated(
    measure: Measure, observation: Observation, z: float, seed: int, simulated: Simulated | None
) -> Interval:
    _require_resampling(observation.counts)
    base, factor = _base_of(measure, observation.counts)
    simulated = {} if simulated is None else simulated
    key = f"{base.name} {base!r}"
    if key not in simulated:
        # Every measure gets the same random numbers, so that two which agree do so to the end.
        rng = resample.generator(seed, observation.counts, "calibrated")
        simulated[key] = calibrated(base, observation, z, rng)
    interval = simulated[key]
    return Interval(
        factor * interval.low, factor * interval.high, factor * (interval.centre or 0.0)
    )


def _base_of(measure: Measure, counts: Array) -> tuple[Measure, float]:
    """The measure that this one rescales, and the factor: if so it says, and the table agrees."""
    rescaling = rescaling_of(measure)
    if rescaling is None:
        return measure, 1.0
    own, base = (evaluate.values(m, counts[None])[0] for m in (measure, rescaling.measure))
    if not math.isclose(own, rescaling.factor * base, rel_tol=1e-9):
        return measure, 1.0
    return rescaling.measure, rescaling.factor

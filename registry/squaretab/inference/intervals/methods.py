"""Choose among the interval methods, and say why where one gives nothing."""

from dataclasses import replace
from functools import partial

import numpy as np

from squaretab.basics import Note
from squaretab.inference.common import delta, resample
from squaretab.inference.common.failures import result_or_note
from squaretab.inference.common.resample import Interval, NoInterval
from squaretab.inference.intervals.deciding import Simulated, deciding_interval
from squaretab.inference.models.evidence import ModelPlugins, plugins_for_measure
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.registry import default_registry
from squaretab.results.estimates import Estimate
from squaretab.table.table import Table

CLOSED_FORMS = {"wald": delta.wald, "loglog": delta.loglog}


def with_intervals(
    result: Estimate,
    table: Table,
    measure: Measure,
    seed: int,
    simulated: Simulated | None = None,
    plugins: ModelPlugins | None = None,
) -> Estimate:
    """Fill in each interval that `result` has a place for."""

    def with_interval(result: Estimate, method: str) -> Estimate:
        if table.sampling.obstacle:
            raise NoInterval(table.sampling.obstacle)
        if method in CLOSED_FORMS:
            return _with_closed_form(result, method, table, measure)
        interval = resampled(measure, table, method, result.level, seed, plugins, simulated)
        return _with_resampled(result, method, interval)

    for method in result.intervals:
        try:
            compute = partial(with_interval, result, method)
            result = result_or_note(result, compute, f"The {method} interval")
        except NoInterval as reason:
            message = f"There is no {method} interval: {reason}."
            result = _noted(result, Note("no_interval", message))
        except PluginError as error:
            message = f"There is no {method} interval, as {measure.name} failed in it: {error}."
            result = _noted(result, Note("failed", message, warning=True))
    return result


def _noted(result: Estimate, note: Note) -> Estimate:
    return replace(result, notes=(*result.notes, note))


def _with_closed_form(result: Estimate, method: str, table: Table, measure: Measure) -> Estimate:
    if result.se is None:  # a note has said why
        return result
    value, se = np.array(result.value), np.array(result.se)
    low, high = CLOSED_FORMS[method](value, se, result.level, table.sampling.df)
    if method == "loglog" and (np.isnan(low) or not delta.loglog_applies(measure)):
        raise NoInterval("it needs a measure on [0, 1] and a value strictly inside that range")
    return replace(result, intervals=result.intervals | {method: (float(low), float(high))})


def _with_resampled(result: Estimate, method: str, interval: Interval) -> Estimate:
    intervals = result.intervals | {method: (interval.low, interval.high)}
    result = replace(result, intervals=intervals, notes=result.notes + interval.notes)
    if method != "calibrated":
        return result
    return replace(
        result,
        bias_corrected=interval.centre,
        pvalue=interval.pvalue,
        interval_method=interval.method,
        test=interval.test,
    )


def resampled(
    measure: Measure,
    table: Table,
    method: str,
    level: float,
    seed: int,
    plugins: ModelPlugins | None = None,
    simulated: Simulated | None = None,
) -> Interval:
    """A bootstrap or calibrated interval. The model's `plugins` default to those installed."""
    if method == "calibrated":
        plugins = plugins or plugins_for_measure(measure, default_registry())
        return deciding_interval(measure, table, level, seed, plugins, simulated)
    if not table.sampling.simple:
        raise NoInterval("it needs a simple random sample. Use the calibrated interval")
    resample.require_resampling(table.counts)
    rng = resample.generator(seed, table.counts, method, measure.name, params_of(measure))
    return resample.bootstrap(measure, table.counts, level, rng)

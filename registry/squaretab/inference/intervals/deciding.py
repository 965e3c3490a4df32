"""The interval to decide by, called calibrated, and the p-value that cannot disagree with it.

The limits are the measure's own if it brings some, and are otherwise simulated. Where it brings a
test, or a test of a model is also one of the measure, that decides if they hold its null value.
"""

import math
from dataclasses import replace

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import duality, evaluate, resample
from squaretab.inference.common.applicability import diagonal_absent
from squaretab.inference.common.resample import Interval
from squaretab.inference.intervals import null
from squaretab.inference.intervals.own import own_evidence, own_interval
from squaretab.inference.models import evidence
from squaretab.inference.models.evidence import ModelPlugins
from squaretab.plugins.measure import Measure
from squaretab.plugins.own_interval import compared_as_ratio, stands_for_model
from squaretab.plugins.registry import rescaling_of
from squaretab.results.evidence import Evidence
from squaretab.table.table import Table

# One table's calibrated intervals so far, which a measure that rescales another need not repeat.
Simulated = dict[str, Interval]


def deciding_interval(
    measure: Measure,
    table: Table,
    level: float,
    seed: int,
    plugins: ModelPlugins,
    simulated: Simulated | None = None,
) -> Interval:
    """`plugins` are those of the measure's model. The measure must have a value on the table."""
    base, factor = _base_of(measure, table.counts)
    simulated = {} if simulated is None else simulated
    key = f"{base.name} {base!r}"
    if key not in simulated:
        interval = own_interval(base, table, level)
        if interval is None:
            interval = _by_simulation(base, table, level, seed, plugins)
        simulated[key] = _with_pvalue(interval, base, table, level, seed, plugins)
    interval = simulated[key]
    low, high, centre = (factor * x for x in (interval.low, interval.high, interval.centre or 0.0))
    pvalue = None if measure.model is None else interval.pvalue
    return replace(interval, low=low, high=high, centre=centre, pvalue=pvalue)


def _base_of(measure: Measure, counts: Array) -> tuple[Measure, float]:
    """The measure that this one rescales, and the factor: if so it says, and the table agrees."""
    rescaling = rescaling_of(measure)
    if rescaling is None:
        return measure, 1.0
    base, factor = rescaling.measure, rescaling.factor
    value, base_value = (evaluate.values(m, counts[None])[0] for m in (measure, base))
    same_value = math.isclose(value, factor * base_value, rel_tol=1e-9)
    same_null = base.model is not None and math.isclose(
        measure.null_value, factor * base.null_value
    )
    if same_value and (same_null or measure.model is None):
        return base, factor
    return measure, 1.0


def _by_simulation(
    measure: Measure, table: Table, level: float, seed: int, plugins: ModelPlugins
) -> Interval:
    from squaretab.inference.intervals.calibrate import Observation, calibrated
    from squaretab.inference.intervals.effective import effective_sample

    if table.sampling.simple:
        observation, df = Observation(table.counts.astype(float), diagonal_absent(table)), None
    else:
        observation, df = effective_sample(measure, table)
    resample.require_resampling(observation.counts)
    # Every measure gets the same random numbers, so that two which agree do so to the end.
    rng = resample.generator(seed, observation.counts, "calibrated")
    return calibrated(measure, observation, level, df, rng, plugins.fitter)


def _with_pvalue(
    interval: Interval,
    measure: Measure,
    table: Table,
    level: float,
    seed: int,
    plugins: ModelPlugins,
) -> Interval:
    if measure.model is None:
        return interval
    limits, null_value = (interval.low, interval.high), measure.null_value
    centre = interval.centre or 0.0
    test = deciding_test(measure, table, seed, plugins, has_own_interval=bool(interval.method))
    pvalue = interval.pvalue if test is None else test.pvalue
    if pvalue is None:
        log_scale = compared_as_ratio(measure)
        pvalue = duality.pvalue_from(limits, centre, null_value, level, log_scale=log_scale)
    value = float(evaluate.values(measure, table.counts[None])[0])
    low, high = duality.limits_agreeing_with(pvalue <= 1 - level, limits, value, null_value)
    centre = min(max(centre, low), high)
    return replace(interval, low=low, high=high, centre=centre, pvalue=pvalue, test=test)


def deciding_test(
    measure: Measure, table: Table, seed: int, plugins: ModelPlugins, has_own_interval: bool
) -> Evidence | None:
    """Its own test; or that of a model which holds exactly when it has its null value."""
    if own := own_evidence(measure, table):
        return own
    if has_own_interval and not stands_for_model(measure):
        return None
    if evidence.has_one_discordant_pair(table) and _balances_the_pair(measure, table):
        return evidence.standard_evidence(table, evidence.symmetry_model(), seed)
    if measure.model is not None and stands_for_model(measure):
        return evidence.standard_evidence(table, measure.model, seed, plugins)
    return None


def _balances_the_pair(measure: Measure, table: Table) -> bool:
    """Whether the measure has its null value when the one discordant pair is equal, and not else.

    It is tried on an arbitrary diagonal, on which no other model holds.
    """
    above = evidence.discordant_cells(table)
    equal = np.diag(np.sqrt(np.arange(2, len(above) + 2))) + 0.37 * (above + above.T)
    gaps = np.abs(evaluate.values(measure, np.array([equal, equal + above])) - measure.null_value)
    return bool(gaps[0] <= null.TOLERANCE < gaps[1])

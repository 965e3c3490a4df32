"""The check that a calibrated interval holds the model's value where the model holds."""

import math

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate, resample
from squaretab.inference.estimate import estimate_of
from squaretab.inference.intervals import null
from squaretab.inference.models.evidence import ModelPlugins
from squaretab.plugins.measure import Measure
from squaretab.table.table import Table
from squaretab.testing.probe import MeasureProbe, require

LEVEL = 0.95
CATEGORIES = 4
MIN_SUBJECTS, MAX_SUBJECTS = 500, 100_000
LEAST_EXPECTED = 3  # in each cell, so that a measure of logarithms mostly has a value
# Wald's sequential test of the share of misses, 1 - LEVEL against FAULTY_RATE. It fails a sound
# measure once in a thousand, passes a faulty one once in twenty, and usually takes 25 samples.
FAULTY_RATE = 0.2
FAIL_ABOVE, PASS_BELOW = math.log(1000), -math.log(20)
MAX_SAMPLES = 300
MAX_CHANGE = 5  # in a cell's logarithm. Beyond it, a distance has been made 0 by emptying cells


def coverage(probe: MeasureProbe) -> None:
    """In samples from its model, the calibrated interval seldom excludes `null_value`."""
    measure, r = probe.measure, min(probe.sizes, key=lambda size: abs(size - CATEGORIES))
    own_fitters = (
        each for each in probe.fitters if each.name == getattr(measure.model, "name", "")
    )
    plugins = ModelPlugins(next(own_fitters, None))
    population = _population(measure, r, plugins)
    if population is None:  # the check called `model` says so
        return
    rng = np.random.default_rng(5)
    n = int(np.clip(LEAST_EXPECTED / population[population > 0].min(), MIN_SUBJECTS, MAX_SUBJECTS))
    samples = misses = 0
    log_likelihood_ratio = 0.0
    for counts in resample.draw(rng, n, population, MAX_SAMPLES):
        probe.last = counts
        estimate = estimate_of(
            Table(counts), measure, None, ["calibrated"], LEVEL, 1, plugins=plugins
        )
        for note in estimate.notes:
            require(note.code != "failed", note.message.rstrip("."))
        if (limits := estimate.intervals["calibrated"]) is None:
            continue
        missed = not limits[0] <= measure.null_value <= limits[1]
        samples, misses = samples + 1, misses + missed
        ratio = FAULTY_RATE / (1 - LEVEL) if missed else (1 - FAULTY_RATE) / LEVEL
        log_likelihood_ratio += math.log(ratio)
        if not PASS_BELOW < log_likelihood_ratio < FAIL_ABOVE:
            break
    probe.last = n * population
    require(
        log_likelihood_ratio < FAIL_ABOVE,
        f"its 95% calibrated interval excludes {measure.null_value:g} in {misses} of {samples} "
        "samples from a table on which its model holds (define model_fit to give the nearest such "
        "table, or mend own_interval, own_test or stands_for_model)",
    )


def _population(measure: Measure, r: int, plugins: ModelPlugins) -> Array | None:
    """A table on the model, but otherwise lopsided, so that a fit of a narrower model is far off.

    The measure's own fit comes last, since that is what may be at fault.
    """
    i, j = np.indices((r, r))
    noise = np.random.default_rng(6).normal(scale=0.3, size=(r, r))
    start = 100 * np.exp(3 * (j - i) / (r - 1) - 0.3 * np.abs(j - i) + noise)
    population = null.fitted_table(measure, start, plugins.fitter)
    if population is None and null.null_on_bound(measure, r):
        population = _nearest_zero(measure, start)
    return null.model_table(measure, start) if population is None else population


def _nearest_zero(measure: Measure, start: Array) -> Array | None:
    """Go down a distance to where it is 0, by changing the logarithms of the cells."""
    from scipy.optimize import minimize

    def distance(changes: Array, power: float) -> float:
        table = start * np.exp(changes.reshape(start.shape))
        gap = abs(evaluate.values(measure, table[None])[0] - measure.null_value)
        return gap**power if math.isfinite(gap) else math.inf

    for power in (0.5, 2):  # the search does best on one for a square, on the other for a kink
        with np.errstate(all="ignore"):
            changes = minimize(distance, np.zeros(start.size), args=(power,), tol=1e-12).x
            table = start * np.exp(changes.reshape(start.shape))
        if np.abs(changes).max() < MAX_CHANGE and null.holds(measure, table, null.FITTER_TOLERANCE):
            return table / table.sum()
    return None

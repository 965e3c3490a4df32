"""The calibrated interval. docs/intervals.md explains the method.

A value is kept if, on any of a few least favourable shapes, the population with that value would
not make the observed estimate surprising.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import delta, duality, evaluate
from squaretab.inference.common.resample import Interval, NoInterval
from squaretab.inference.intervals import null, shapes
from squaretab.inference.intervals.inversion import Limit, Search, Test, Trial
from squaretab.inference.intervals.samples import Samples, normal_score
from squaretab.inference.intervals.shapes import DOWN, UP, Path, Population
from squaretab.inference.intervals.sparsity import spread_out
from squaretab.plugins.guard import contained, guarded, read_only
from squaretab.plugins.kinds import Fitter
from squaretab.plugins.measure import Measure, bounds_of

PRIOR_SUBJECTS = 2.0  # spread over all the cells, so that the steepest path can fill an empty one
TIE_BREAK = 0.05  # in a cell's standard errors: at an exact tie a distance has no gradient
MIN_DEFINED_SAMPLES = 20  # samples on which the measure must have a value
# With fewer subjects an estimate takes few values, and its tails need more samples.
SMALL_SAMPLE = 55
# With this many subjects to a cell an estimate is smooth, and half the samples will do.
WELL_FILLED = 25
LOWER_QUARTILE = 0.25
# Where the model holds only the lower limit can miss, so it gets this share of the error rate.
MODEL_TAIL_SHARE = 0.7
# In standard errors. A population this near to the model is kept or rejected with the model.
MIN_LOWER_LIMIT = 0.1


@dataclass(frozen=True)
class Observation:
    """A table as a simple random sample. Under a design the counts are effective ones."""

    counts: Array
    movers_only: bool = False
    own_size: float | None = None  # the effective size for this one measure, if it is another


def calibrated(
    measure: Measure,
    observation: Observation,
    level: float,
    df: float | None,
    rng: "np.random.Generator",
    fitter: Fitter | None,
) -> Interval:
    """`df` are those of the measure's error. `fitter` serves a measure with no `model_fit`."""
    # A measure's values steer the simulation, so a fault in them must stay that measure's own.
    with contained(NoInterval), np.errstate(all="ignore"):
        calibration = _Calibration(measure, observation, delta.critical(level, df), rng, fitter)
        low, centre, high = calibration.limits()
        pvalue = calibration.pvalue()
    if not low < high:
        raise NoInterval("the measure does not vary around this table")
    low, high = sorted((calibration.sign * low + 0.0, calibration.sign * high + 0.0))
    if pvalue is not None:
        if 0 < pvalue < 1:  # the limits take a normal deviate as t, and so must the p-value
            pvalue = delta.two_sided_tail(-NormalDist().inv_cdf(max(pvalue / 2, 1e-300)), df)
        pvalue = duality.pvalue_agreeing_with((low, high), pvalue, measure.null_value, level)
    return Interval(low, high, calibration.sign * centre + 0.0, pvalue=pvalue)


def sample_count(r: int, n: float, z: float, vectorised: bool) -> int:
    """How many samples to draw.

    Fewer where each is costly; more where counts are coarse, or the tail beyond z is thin.
    """
    usual = min(10_000 / r, 2500) if n < SMALL_SAMPLE else min(4000 / r, 1200)
    if n >= WELL_FILLED * r * r:
        usual /= 2
    usual = max(usual if vectorised else min(usual, 500), 128)
    tail_ratio = math.exp(min(z * z - 1.96**2, 9) / 2)  # roughly the tail at 95% over this one
    return int(usual * np.clip(tail_ratio, 1, 8))


def smoothed(observation: Observation) -> Array:
    """The counts with no zeros and no ties."""
    counts, r = observation.counts, len(observation.counts)
    prior = PRIOR_SUBJECTS / r**2
    tie_breaker = np.sqrt(np.linspace(0, 1, r * r)).reshape(r, r)
    table = counts + prior + TIE_BREAK * tie_breaker * np.sqrt(counts + prior**2)
    if observation.movers_only:
        np.fill_diagonal(table, 0)
    return table


def _signed(
    sign: int, function: Callable[[Measure, Array], Array], measure: Measure, tables: Array
) -> Array:
    return sign * function(measure, tables)


class _Calibration:
    """One measure on one table. Values are multiplied by `sign`, to grow away from the model."""

    def __init__(
        self,
        measure: Measure,
        observation: Observation,
        z: float,
        rng: "np.random.Generator",
        fitter: Fitter | None,
    ) -> None:
        self.measure, self.counts, self.z, self.fitter = measure, observation.counts, z, fitter
        r, n = len(self.counts), float(self.counts.sum())
        bounds = bounds_of(measure, r)
        self.is_distance = null.null_on_bound(measure, r)
        self.sign = -1 if self.is_distance and measure.null_value == bounds[1] else 1
        # Not methods: the paths keep them, and that cycle would keep the samples in memory.
        self.values = partial(_signed, self.sign, evaluate.values, measure)
        self.influence = partial(_signed, self.sign, evaluate.rough_influence, measure)
        self.floor, self.ceiling = sorted(self.sign * bound for bound in bounds)
        self.value = float(self.values(self.counts[None])[0])
        if not self.floor - null.TOLERANCE <= self.value <= self.ceiling + null.TOLERANCE:
            raise NoInterval("the value is outside the measure's bounds")
        self.smoothed = smoothed(observation)
        self.barely_smoothed = self.counts + 1e-3 * (self.smoothed - self.counts)
        self.gradient = self.influence(self.smoothed)
        self.steepest = shapes.steepest(self.values, self.influence, self.smoothed, self.gradient)
        if not self.steepest.known:
            raise NoInterval("the measure is undefined on tables near this one")
        self.start = self.steepest.known[0]
        self.peaked, self.even, self.noisiest = self.model_paths()

        # The measure's own effective size sets its variance. A distance's bias may follow that
        # size, or the cells' mean one: both are tried, each with the right variance.
        own_size = observation.own_size or n
        noise = self.gradient * np.sqrt(self.smoothed)
        count = sample_count(r, n, z, measure.vectorised)
        self.samples = {}
        for size in dict.fromkeys([own_size, n] if self.is_distance else [own_size]):
            self.samples[size] = Samples(rng, count, noise, stretch=math.sqrt(size / own_size))
        self.se = float(np.linalg.norm(noise)) / math.sqrt(own_size * self.smoothed.sum())
        self.lower_tests = self.tests(DOWN)
        with guarded():
            own_pvalue = measure.model_pvalue(read_only(self.counts))
            self.own_pvalue = None if own_pvalue is None else float(own_pvalue)

    def statistics(self, tables: Array, n: float) -> Array:
        """What samples of size n are ranked by: for most measures, their value."""

        def statistic(p: Array) -> object:
            return self.measure.calibration_statistic(p, max(round(n), 1))

        return self.sign * evaluate.values(self.measure, tables, statistic)

    def test(self, path: Path, n: float) -> Test:
        """The table's statistic, to be set among those of samples of n from the path."""

        def simulate(population: Population) -> Trial:
            samples = self.samples[n].counts(population.cells * (n / population.cells.sum()))
            simulated = self.statistics(samples, n)
            if (undefined := np.isnan(simulated)).any():
                # The table has a value, so set it beside samples that have one: refill its cells.
                refilled = np.maximum(samples[undefined], self.counts > 0)
                simulated[undefined] = self.statistics(refilled, n)
            simulated = np.sort(simulated[~np.isnan(simulated)])
            if len(simulated) < MIN_DEFINED_SAMPLES:
                raise NoInterval("the measure is undefined on most resamples")
            return Trial(population.value, simulated)

        return Test(path, simulate, float(self.statistics(self.counts[None], n)[0]))

    def tests(self, side: int) -> list[Test]:
        """The likeliest to set the limit comes first, so that the others need one trial each."""
        unseen = shapes.unseen(self.values, self.barely_smoothed, self.gradient, side, self.se)
        paths = [self.peaked, self.steepest] if side == DOWN else [self.steepest, self.noisiest]
        paths += [self.even, unseen]
        usable = [path for path in paths if path and path.known]
        return [self.test(path, n) for path in usable for n in self.samples]

    def fit(self, table: Array) -> Array | None:
        """The model's fit to these counts, with the same total."""
        fit = null.model_table(self.measure, table, self.fitter)
        return None if fit is None else fit * table.sum()

    def model_paths(self) -> tuple[Path | None, Path | None, Path | None]:
        """The peaked, even and noisiest shapes, for a distance whose model can be fitted."""
        fit = self.fit(self.barely_smoothed) if self.is_distance else None
        if fit is None:
            return None, None, None
        departure = shapes.Departure.of(self.barely_smoothed, fit)
        spread = spread_out(self.barely_smoothed, fit)
        model = None if np.array_equal(spread, self.barely_smoothed) else self.fit(spread)
        peaked = shapes.peaked(self.values, departure, fit if model is None else model)
        if not peaked.known:
            return None, None, None
        even = shapes.even(self.values, departure)
        return peaked, even, shapes.noisiest(self.values, self.influence, departure)

    def search(self, side: int, z: float) -> Search:
        z_reduction = 0.0
        if side == DOWN and self.peaked:
            z_at_model = -normal_score(MODEL_TAIL_SHARE * math.erfc(z / math.sqrt(2)))
            z_reduction = min(max(z - z_at_model, 0), z / 10)
        return Search(side, z, self.se, (self.floor, self.ceiling), z_reduction)

    def limit(self, side: int, tests: list[Test], guess: float) -> Limit:
        bound = self.floor if side == DOWN else self.ceiling
        if self.value == bound and not self.is_distance:  # nothing on this side can be rejected
            return Limit(bound, tests[0], tests[0].trial(self.start))
        limit = self.search(side, self.z).furthest(tests, guess + side * self.z * self.se)
        if limit is None:  # even the paths' other ends are rejected
            end = tests[0].trial(tests[0].path.end(-side))
            limit = Limit(end.value, tests[0], end)
        # Beyond the steepest path's end nothing is rejected, unless the model's table lies there.
        open_ended = limit.at_end and limit.test.path is self.steepest
        if side == DOWN and self.peaked:
            open_ended = limit.value <= self.peaked.end(DOWN).value
        reached = max(side * self.value, side * limit.value) >= side * bound - null.TOLERANCE
        return replace(limit, value=bound) if open_ended or reached else limit

    def lower_limit(self) -> Limit:
        lower = self.limit(DOWN, self.lower_tests, self.start.value)
        least = self.floor + MIN_LOWER_LIMIT * lower.trial.spread
        if self.peaked and self.floor < lower.value < least:
            return replace(lower, value=least)
        return lower

    def upper_limit(self, lower: Limit) -> Limit:
        tests = self.tests(UP)
        if self.peaked and lower.value == self.floor:
            # Unusually small even under the model: without this the interval would vanish.
            least = lower.trial.quantile(LOWER_QUARTILE)
            tests = [replace(test, observed=max(test.observed, least)) for test in tests]
        guess = lower.trial.value + tests[0].observed - lower.trial.quantile(0.5)
        return self.limit(
            UP, tests, max(guess, self.floor) if np.isfinite(guess) else self.start.value
        )

    def limits(self) -> tuple[float, float, float]:
        lower = self.lower_limit()
        upper = self.upper_limit(lower)
        low, centre, high = lower.value, _median_unbiased(lower, upper), upper.value
        if self.own_pvalue is not None:
            if self.own_pvalue > math.erfc(self.z / math.sqrt(2)):
                low = self.floor
            # The model has many forms, and near one of them the lower limit's samples say little.
            middle = self.search(UP, 0).limit(upper.test, upper.trial.value - self.z * self.se)
            centre = centre if middle is None else middle.value
        return low, low if centre <= low + delta.ROUNDING else min(centre, high), high

    def pvalue(self) -> float | None:
        """Against the model, for a distance whose model could be fitted."""
        if not self.peaked:
            return None
        model = self.peaked.end(DOWN)
        tests = [test for test in self.lower_tests if test.path is self.peaked]
        tail = max(test.trial(model).upper_tail(test.observed) for test in tests)
        return min(max(tail / MODEL_TAIL_SHARE, self.own_pvalue or 0.0), 1.0)


def _median_unbiased(lower: Limit, upper: Limit) -> float:
    """The value whose samples have the observation as their median, between the two limits."""
    medians = lower.trial.quantile(0.5), upper.trial.quantile(0.5)
    observed, gap = lower.test.observed, medians[1] - medians[0]
    if not 0 < gap < math.inf:
        return observed - float(np.nan_to_num(medians[0] - lower.trial.value))
    share = min(max((observed - medians[0]) / gap, 0), 1)
    return lower.trial.value + share * (upper.trial.value - lower.trial.value)

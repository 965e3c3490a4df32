"""The calibrated interval. docs/intervals.md explains the method.

A value is kept if, on any of a few least favourable shapes, the population with that value would
not make the observed estimate surprising.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from squaretab.basics import Array
from squaretab.inference import evaluate
from squaretab.inference.intervals import null, shapes
from squaretab.inference.intervals.inversion import Limit, Search, Test, Trial
from squaretab.inference.intervals.samples import Samples
from squaretab.inference.intervals.shapes import DOWN, UP, Path, Population
from squaretab.inference.intervals.sparsity import spread_out
from squaretab.inference.resample import Interval, NoInterval
from squaretab.plugins.guard import contained, guarded, read_only
from squaretab.plugins.measure import Measure, bounds_of

PRIOR = 2.0  # subjects, shared among all cells, so that the steepest path can fill an empty one
TIE_BREAK = 0.05  # of a cell's standard error: at an exact tie a distance has no gradient
LEAST_DEFINED = 20  # samples that must have a value
LOW_QUARTILE = 0.25


@dataclass(frozen=True)
class Observation:
    """A table as a simple random sample. Under a design the counts are effective ones."""

    counts: Array
    movers_only: bool = False
    own_size: float | None = None  # the effective size for this one measure, if it is another


def calibrated(
    measure: Measure, observation: Observation, z: float, rng: "np.random.Generator"
) -> Interval:
    """The values from which the estimate is less than z normal deviates away."""
    # A measure's values steer the simulation, so a fault in them must stay that measure's own.
    with contained(NoInterval), np.errstate(all="ignore"):
        study = _Study(measure, observation, z, rng)
        low, centre, high = study.limits()
    if not low < high:
        raise NoInterval("the measure does not vary around this table")
    low, high = sorted((study.sign * low + 0.0, study.sign * high + 0.0))
    return Interval(low, high, study.sign * centre + 0.0)


def sample_count(r: int, z: float, vectorised: bool) -> int:
    """Fewer where each is costly, and more where the tail beyond z is thinner than at 95%."""
    usual = np.clip(4000 / r, 200, 1200 if vectorised else 500)
    return int(usual * np.clip(math.exp(min(z * z - 1.96**2, 9) / 2), 1, 8))


def smoothed(observation: Observation) -> Array:
    """The counts with no zeros and no ties."""
    counts, r = observation.counts, len(observation.counts)
    prior = PRIOR / r**2
    uneven = np.sqrt(np.linspace(0, 1, r * r)).reshape(r, r)
    table = counts + prior + TIE_BREAK * uneven * np.sqrt(counts + prior**2)
    if observation.movers_only:
        np.fill_diagonal(table, 0)
    return table


class _Study:
    """One measure on one table. Values are multiplied by `sign`, to grow away from the model."""

    def __init__(
        self, measure: Measure, observation: Observation, z: float, rng: "np.random.Generator"
    ) -> None:
        self.measure, self.counts, self.z = measure, observation.counts, z
        r, n = len(self.counts), float(self.counts.sum())
        bounds = bounds_of(measure, r)
        self.distance = null.null_on_bound(measure, r)
        self.sign = -1 if self.distance and measure.null_value == bounds[1] else 1
        self.floor, self.ceiling = sorted(self.sign * bound for bound in bounds)
        self.value = float(self.values(self.counts[None])[0])
        if not self.floor - null.TOLERANCE <= self.value <= self.ceiling + null.TOLERANCE:
            raise NoInterval("the value is outside the measure's bounds")
        self.table = smoothed(observation)
        slope = self.influence(self.table)
        self.steepest = shapes.steepest(self.values, self.influence, self.table, slope)
        if not self.steepest.known:
            raise NoInterval("the measure is undefined on tables near this one")
        self.home = self.steepest.known[0]

        # The measure's own effective size sets its variance. A distance's bias may follow that
        # size, or the cells' mean one: both are tried, each with the right variance.
        own = observation.own_size or n
        sizes = dict.fromkeys([own, n] if self.distance else [own])
        noise, count = slope * np.sqrt(self.table), sample_count(r, z, measure.vectorised)
        self.samples = {size: Samples(rng, count, noise, math.sqrt(size / own)) for size in sizes}
        self.unit = float(np.linalg.norm(noise)) / math.sqrt(own * self.table.sum())

    def values(self, tables: Array) -> Array:
        return self.sign * evaluate.values(self.measure, tables)

    def influence(self, table: Array) -> Array:
        return self.sign * evaluate.rough_influence(self.measure, table)

    def statistics(self, tables: Array, n: float) -> Array:
        def statistic(p: Array) -> object:
            return self.measure.calibration_statistic(p, max(round(n), 1))

        return self.sign * evaluate.values(self.measure, tables, statistic)

    def test(self, path: Path, n: float) -> Test:
        def simulate(population: Population) -> Trial:
            samples = self.samples[n].counts(population.cells * (n / population.cells.sum()))
            found = self.statistics(samples, n)
            if (lacking := np.isnan(found)).any():
                # The table has a value, so set it beside samples that have one: refill its cells.
                found[lacking] = self.statistics(np.maximum(samples[lacking], self.counts > 0), n)
            found = np.sort(found[~np.isnan(found)])
            if len(found) < LEAST_DEFINED:
                raise NoInterval("the measure is undefined on most resamples")
            return Trial(population.value, found)

        return Test(path, simulate, float(self.statistics(self.counts[None], n)[0]))

    def tests(self, *paths: Path) -> list[Test]:
        return [self.test(path, n) for path in paths if path.known for n in self.samples]

    def fit(self, table: Array) -> Array | None:
        fit = null.model_table(self.measure, table / table.sum())
        return None if fit is None else fit * table.sum()

    def model_paths(self) -> tuple[Path, Path] | None:
        """The peaked shape and the even one, for a distance whose model can be fitted."""
        table = self.counts + 1e-3 * (self.table - self.counts)  # all but the counts themselves
        fit = self.fit(table) if self.distance else None
        if fit is None:
            return None
        departure, model = shapes.Departure.of(table, fit), self.fit(spread_out(table, fit))
        peaked = shapes.peaked(self.values, departure, fit if model is None else model)
        return (peaked, shapes.even(self.values, departure)) if peaked.known else None

    def limit(self, side: int, tests: list[Test], guess: float) -> Limit:
        found = Search(side, self.z, self.unit).furthest(tests, guess)
        if found is None:  # even the paths' other ends are refused
            end = tests[-1].trial(tests[-1].path.end(-side))
            return Limit(end.value, tests[-1], end)
        return found

    def limits(self) -> tuple[float, float, float]:
        paths = self.model_paths()
        lower_tests = self.tests(paths[0], self.steepest) if paths else self.tests(self.steepest)
        upper_tests = self.tests(self.steepest, paths[1]) if paths else lower_tests
        arm = self.z * self.unit
        lower = self.limit(DOWN, lower_tests, self.home.value - arm)
        on_model = paths is not None and lower.value <= self.floor + null.TOLERANCE
        if on_model:
            # Unusually small even under the model: without this the interval would vanish.
            least = lower.trial.quantile(LOW_QUARTILE)
            upper_tests = [replace(t, observed=max(t.observed, least)) for t in upper_tests]
        guess = lower.trial.value + upper_tests[0].observed - lower.trial.quantile(0.5)
        guess = max(guess, self.floor) if math.isfinite(guess) else self.home.value
        upper = self.limit(UP, upper_tests, guess + arm)

        low, high, centre = lower.value, upper.value, _centre(lower, upper)
        with guarded():
            pvalue = self.measure.model_pvalue(read_only(self.counts))
            model_stands = pvalue is not None and pvalue > math.erfc(self.z / math.sqrt(2))
        if pvalue is not None:  # near any of the model's many forms, the samples say little
            middle = Search(UP, 0, self.unit).limit(upper.test, guess)
            centre = centre if middle is None else middle.value
        # Where the steepest path can go no further, nothing beyond it is refused.
        if on_model or model_stands or self.value <= self.floor or (lower.at_end and not paths):
            low = self.floor
        if self.value >= self.ceiling or (upper.at_end and upper.test.path is self.steepest):
            high = self.ceiling
        low, high = max(low, self.floor), min(high, self.ceiling)
        return low, min(max(centre, low), high), high


def _centre(lower: Limit, upper: Limit) -> float:
    """The value whose samples have the observation as their median, between the two limits."""
    medians = lower.trial.quantile(0.5), upper.trial.quantile(0.5)
    gap, share = medians[1] - medians[0], 0.5
    if 0 < gap < math.inf:
        share = min(max((lower.test.observed - medians[0]) / gap, 0), 1)
    return lower.trial.value + share * (upper.trial.value - lower.trial.value)

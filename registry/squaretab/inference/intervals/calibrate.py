"""The calibrated interval: invert a test by simulation. docs/intervals.md explains the method.

Populations are laid along paths through the data, one sample is drawn from each, and the
interval keeps the true values at which the observed statistic would not be surprising.
"""

import numpy as np

from squaretab.basics import Array
from squaretab.inference import delta, evaluate, resample
from squaretab.inference.intervals import null, sparsity
from squaretab.inference.intervals.paths import REACH, FromModel, Path, Tilted
from squaretab.inference.resample import Interval, NoInterval
from squaretab.plugins.guard import contained, guarded, read_only
from squaretab.plugins.measure import Measure, bounds_of

REPLICATES = 2400  # at level 0.95; fewer for large tables, more for higher levels
CELL_BUDGET = 2_000_000
WINDOWS = 12
GUIDES = 8  # tables whose mean value along the path tells where to put the replicates
THINNEST_TAIL = 0.0025  # quantiles further out are extrapolated from this one


def calibrated(
    measure: Measure,
    counts: Array,
    level: float,
    rng: "np.random.Generator",
    movers_only: bool = False,
) -> Interval:
    # A measure's values steer the simulation, so a fault in them must stay that measure's own.
    with contained(NoInterval), np.errstate(all="ignore"):
        study = _Study(measure, counts, rng, movers_only)
        if not study.floor - null.TOLERANCE <= study.value <= study.ceiling + null.TOLERANCE:
            raise NoInterval("the value is outside the measure's bounds")
        low, centre, high = study.limits(level)
    if not low < high:
        raise NoInterval("the measure does not vary around this table")
    low, high = sorted((study.sign * low + 0.0, study.sign * high + 0.0))
    return Interval(low, high, study.sign * centre + 0.0)


class _Study:
    """One simulation. Values are multiplied by `sign`, so that they grow away from the model."""

    def __init__(
        self, measure: Measure, counts: Array, rng: "np.random.Generator", movers_only: bool
    ) -> None:
        self.measure, self.counts, self.rng = measure, counts, rng
        self.n, self.r = round(counts.sum()), len(counts)
        self.prior = 0.5 / self.r * (1 - movers_only * np.eye(self.r))
        self.q = (counts + self.prior) / (counts + self.prior).sum()
        self.sign = -1 if measure.null_value == measure.bounds[1] else 1
        self.floor, self.ceiling = sorted(self.sign * bound for bound in bounds_of(measure))
        self.value = float(self.values(counts[None])[0])
        self.observed = float(self.statistics(counts[None])[0])
        self.path = self._path()

    def values(self, tables: Array) -> Array:
        return self.sign * evaluate.values(self.measure, tables)

    def statistics(self, samples: Array) -> Array:
        def statistic(p: Array) -> object:
            return self.measure.calibration_statistic(p, self.n)

        return self.sign * evaluate.values(self.measure, samples, statistic)

    def _path(self) -> Path:
        model = null.model_table(self.measure, self.q) if null.null_on_bound(self.measure) else None
        if model is not None:
            return FromModel(model)
        # The gradient where the measure is smooth: beside the table, which may be on a kink.
        first = delta.linear(self.measure, self.neighbours(1))
        if np.isnan(first.sd[0]):
            raise NoInterval("the measure has no slope near this table")
        return Tilted(self.sign * np.clip(first.influence[0] / first.sd[0], -3, 3))

    def neighbours(self, size: int) -> Array:
        """Tables that the data cannot tell from q: each is halfway to a Dirichlet draw."""
        shape = (size, self.r, self.r)
        # The prior is random too, or else two empty cells would be tied in every population.
        tables = self.rng.standard_gamma(self.counts + self.prior, shape)
        tables += self.counts + 2 * self.prior * self.rng.random(shape)
        return tables / tables.sum(axis=(1, 2), keepdims=True)

    def error(self, z: float) -> float:
        """The standard error at the table, or z errors along its gradient if that is larger.

        A path scales every departure alike, but the truth may lie in the one direction in which
        the measure varies most. The gradient points that way.
        """
        here = delta.linear(self.measure, (self.counts / self.counts.sum())[None])
        if np.isnan(here.sd[0]):
            return 0.0
        direction = np.clip(here.influence[0] / here.sd[0], -3, 3)
        step = np.array([self.sign * z / np.sqrt(self.n)])
        there = delta.linear(self.measure, Tilted(direction).at(self.counts[None], step))
        return float(np.fmax(here.sd[0], there.sd[0]) / np.sqrt(self.n))

    def simulate(self, t: Array) -> tuple[Array, Array]:
        """The true value at each position, and the statistic of one sample from there."""
        truth, statistic = np.empty((2, len(t)))
        for part in evaluate.chunks(len(t), self.r):
            populations = self.path.at(self.neighbours(len(t[part])), t[part])
            truth[part] = self.values(populations)
            statistic[part] = self.statistics(resample.draw(self.rng, self.n, populations))
        defined = ~np.isnan(truth + statistic)
        if defined.sum() < max(0.1 * len(t), 20):
            raise NoInterval("the measure is undefined on most resamples")
        return truth[defined], statistic[defined]

    def unseen_bias(self) -> float:
        """How much more bias there is, under the model, than resamples of a sparse table show."""
        spread = sparsity.spread_out(self.counts, self.q)
        model = None if spread is None else null.model_table(self.measure, spread)
        if model is None or not isinstance(self.path, FromModel):
            return 0.0
        size = int(np.clip(CELL_BUDGET // self.r**2 // 4, 50, 400))
        thin, usual = (
            self.statistics(resample.draw(self.rng, self.n, p, size))
            for p in (model, self.path.model)
        )
        gaps = (thin - usual)[~np.isnan(thin - usual)]
        return float(gaps.mean()) if gaps.size else 0.0

    def positions(self, low: float, high: float, size: int) -> Array:
        """Positions whose true values spread from low to high."""
        origin = self.floor if isinstance(self.path, FromModel) else None

        def scale(values: Array) -> Array:  # a distance grows as the square of t
            return values if origin is None else np.sqrt(np.maximum(values - origin, 0))

        ends = scale(np.array([low, high]))
        tables = self.neighbours(GUIDES)
        grid = np.sinh(np.linspace(np.arcsinh(4 * self.path.start), np.arcsinh(4 * REACH), 16)) / 4
        for _ in range(3):  # each pass narrows the grid to the stretch that is wanted
            populations = self.path.at(np.tile(tables, (len(grid), 1, 1)), np.repeat(grid, GUIDES))
            curve = scale(self.values(populations)).reshape(-1, GUIDES).mean(axis=1)
            if np.isnan(curve).all():
                raise NoInterval("the measure is undefined on tables near this one")
            curve = np.fmax.accumulate(np.where(np.isnan(curve), np.nanmin(curve), curve))
            # Where the curve has all but levelled off, further positions add nothing.
            slack = 1e-3 * (min(ends[1], curve[-1]) - max(ends[0], curve[0]))
            span = max(ends[0], curve[0]), min(ends[1], curve[-1] - slack)
            t = np.interp(np.linspace(*span, size), curve, grid)
            first, last = np.searchsorted(grid, [t.min(), t.max()])
            grid = np.linspace(grid[max(first - 1, 0)], grid[min(last, len(grid) - 1)], 16)
        return t

    def limits(self, level: float) -> tuple[float, float, float]:
        z, tail = delta.z_of(level), (1 - level) / 2
        size = int(np.clip(CELL_BUDGET // self.r**2, REPLICATES // 4, REPLICATES))
        size = int(size * np.clip(0.025 / tail, 1, 0.025 / THINNEST_TAIL))

        home = 1.0 if isinstance(self.path, FromModel) else 0.0
        truth, statistic = self.simulate(np.full(size // 16, home))
        spread = float(np.std(statistic - truth)) or 1 / self.n
        guess = self.observed - float(np.median(statistic - truth))
        drift = abs(guess - self.observed)
        for widen in (1, 4, 16):
            reach = widen * (max(z, 1) + 2.5) * spread
            start = max(guess - reach - widen * drift, self.floor)
            stop = min(max(guess, self.floor, np.median(truth)) + reach, self.ceiling)
            at, lower, quartile, median, upper = self.curves(start, stop, size, tail)
            observed = self.observed
            if start == self.floor and isinstance(self.path, FromModel):
                # Unusually small even under the model: without this the interval would vanish.
                observed = max(observed, quartile[0])
            low_found = upper[0] < observed or start == self.floor
            high_found = lower[-1] > observed or stop == self.ceiling
            if low_found and high_found:
                break
        low = float(np.interp(self.observed, upper, at, left=self.floor))
        high = float(np.interp(observed, lower, at, right=self.ceiling))
        centre = float(np.interp(self.observed, median, at))
        high = max(high, centre + z * self.error(z))
        if isinstance(self.path, Tilted):
            low = min(low, centre - z * self.error(-z))
        if (unseen := self.unseen_bias()) > 0:
            low = min(low, float(np.interp(self.observed - unseen, upper, at, left=self.floor)))
            centre = float(np.interp(self.observed - unseen, median, at))
        with guarded():
            pvalue = self.measure.model_pvalue(read_only(self.counts.astype(float)))
            if pvalue is not None and pvalue > 2 * tail:
                low = self.floor
        low, high = max(low, self.floor), min(high, self.ceiling)
        return low, min(max(centre, low), high), high

    def curves(self, start: float, stop: float, size: int, tail: float) -> Array:
        """Rows: true values, and at each the statistic's lower, 25%, 50% and upper quantiles."""
        resolved = max(tail, THINNEST_TAIL)
        shares = [resolved, 0.25, 0.5, 1 - resolved]
        points = []
        if start == self.floor and isinstance(self.path, FromModel):
            points.append([start, *np.quantile(self.simulate(np.zeros(size // 5))[1], shares)])
        truth, statistic = self.simulate(self.positions(start, stop, size))
        rank = np.argsort(truth)
        edges = np.linspace(0, len(rank), WINDOWS + 2).astype(int)
        for first, last in zip(edges, edges[2:], strict=False):  # neighbouring windows overlap
            x, y = truth[rank[first:last]], statistic[rank[first:last]]
            offset = x - x.mean()
            slope = (offset @ y) / (offset @ offset) if offset.any() else 0
            points.append([x.mean(), *np.quantile(y - slope * offset, shares)])
        rows = np.array(points).T
        stretch = delta.z_of(1 - 2 * tail) / delta.z_of(1 - 2 * resolved)
        rows[[1, 4]] = rows[3] + stretch * (rows[[1, 4]] - rows[3])
        rising = np.maximum.accumulate(rows, axis=1)
        falling = np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]
        return (rising + falling) / 2

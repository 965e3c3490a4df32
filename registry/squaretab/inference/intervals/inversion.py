"""Invert a simulated test: find how far along the paths an observation stays unsurprising."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from squaretab.basics import Array
from squaretab.inference.intervals.null import TOLERANCE
from squaretab.inference.intervals.samples import normal_score
from squaretab.inference.intervals.shapes import DOWN, UP, Path, Population

MAX_TRIALS = 14
# The share of the samples tied with the observation that counts as more extreme. With one half,
# a 95% interval covered 0.92 for a rare finding; this keeps it near 1 - 0.05 / 0.7 at worst.
TIES_IN_TAIL = 0.7
EXTRAPOLATED_TAIL = 0.02
# The rest are in standard errors.
PRECISION = 0.12  # once a trial is this near to the limit, the limit is interpolated
# How far beyond the last sample a score is extrapolated, to guide the next trial.
MAX_EXTRAPOLATION = 100
NEAR_MODEL = 2  # an upper limit hardly ever falls this near to the model
LINEAR_RANGE = 4  # this near to a limit, scores are taken as linear in the true value


@dataclass(frozen=True)
class Trial:
    """The sorted statistics of samples from a population with this true value."""

    value: float
    ranked: Array

    def quantile(self, share: float) -> float:
        return float(self.ranked[int(share * len(self.ranked))])

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the finite statistics."""
        finite = self.ranked[np.isfinite(self.ranked)]
        return float(finite.std()) if finite.size else 0.0

    def score(self, observed: float, ties_below: float = 0.5) -> float:
        """The observation's rank among the samples, as a normal deviate.

        Of the samples that equal it, the share `ties_below` counts as lying below it.
        """
        ranked, size = self.ranked, len(self.ranked)
        rounding = 1e-12 * abs(observed) if np.isfinite(observed) else 0
        below = int(np.searchsorted(ranked, observed - rounding))
        up_to = int(np.searchsorted(ranked, observed + rounding, "right"))
        if up_to > below:
            return normal_score((below + ties_below * (up_to - below)) / size)
        if 0 < below < size:
            lower, upper = ranked[below - 1 : below + 1]
            between = (observed - lower) / (upper - lower) if np.isfinite(upper - lower) else 0.5
            return normal_score((below - 0.5 + between) / size)
        last = size - 1 if below else 0
        beyond = np.clip(
            (observed - ranked[last]) / self.spread, -MAX_EXTRAPOLATION, MAX_EXTRAPOLATION
        )
        return normal_score((last + 0.5) / size) + float(np.nan_to_num(beyond))

    def upper_tail(self, observed: float) -> float:
        """The chance of a statistic this large, for a population on the measure's lower bound.

        Among the last few samples, the cube roots are taken as normal (Wilson and Hilferty).
        """
        anchor = self.quantile(1 - EXTRAPOLATED_TAIL)
        roots = np.cbrt(self.ranked[np.isfinite(self.ranked)] - self.value)
        score = self.score(min(observed, anchor), ties_below=1 - TIES_IN_TAIL)
        if observed > anchor:
            beyond = (np.cbrt(observed - self.value) - np.cbrt(anchor - self.value)) / roots.std()
            score = -normal_score(EXTRAPOLATED_TAIL) + float(beyond)
        return math.erfc(score / math.sqrt(2)) / 2


@dataclass
class Test:
    """An observed statistic, and the populations of one path against which it is tried."""

    path: Path
    simulate: Callable[[Population], Trial]
    observed: float
    _trials: dict[float, Trial] = field(default_factory=dict, init=False)

    def trial(self, population: Population) -> Trial:
        if population.value not in self._trials:
            self._trials[population.value] = self.simulate(population)
        return self._trials[population.value]


@dataclass(frozen=True)
class Limit:
    """A confidence limit, and the test that set it."""

    value: float
    test: Test
    trial: Trial  # the nearest to it
    at_end: bool = False  # the path ended before any population was rejected


@dataclass(frozen=True)
class Search:
    """The search for the limit on one side. `se` is roughly the estimate's standard error."""

    side: int
    z: float
    se: float
    bounds: tuple[float, float]
    # z is less by this at the lower bound. The reduction fades to 0 at NEAR_MODEL above the bound.
    z_reduction: float = 0

    def excess(self, test: Test, trial: Trial) -> float:
        """Positive if the trial's population lies too far out on this side, and is rejected."""
        z = self.z
        above_bound = trial.value - self.bounds[0]
        if self.z_reduction and above_bound < NEAR_MODEL * trial.spread:
            z -= self.z_reduction * (1 - above_bound / (NEAR_MODEL * trial.spread))
        ties_below = TIES_IN_TAIL if self.side == UP else 1 - TIES_IN_TAIL
        return -self.side * trial.score(test.observed, ties_below if z else 0.5) - z

    def furthest(self, tests: Sequence[Test], guess: float) -> Limit | None:
        """The furthest value that any test keeps. A later one starts at the limit so far."""
        best = None
        for test in tests:
            if best is not None and not self._may_go_beyond(test, best.value):
                continue
            limit = self.limit(test, guess if best is None else best.value)
            if limit and (best is None or self.side * (limit.value - best.value) > 0):
                best = limit
        return best

    def _may_go_beyond(self, test: Test, value: float) -> bool:
        """Whether this test keeps `value`, so that its limit may lie further out."""
        if abs(value - self.bounds[0 if self.side == DOWN else 1]) <= TOLERANCE:
            return False
        nearest = test.path.at(value, PRECISION / 2 * self.se)
        if self.side * (test.path.end(self.side).value - value) <= 0:
            return False
        return self.excess(test, test.trial(nearest)) <= 0

    def limit(self, test: Test, guess: float) -> Limit | None:
        """Newton's steps until the limit is enclosed, then regula falsi. None if none is kept."""
        kept: Trial | None = None
        rejected: Trial | None = None
        se, tolerance = self.se, PRECISION / 2 * self.se
        for step in range(MAX_TRIALS):
            trial = test.trial(test.path.at(self._short_of_bounds(test.path, guess), tolerance))
            if trial is kept or trial is rejected:  # the path has no more to offer
                break
            excess = self.excess(test, trial)
            if excess > 0:
                rejected = trial
            else:
                kept = trial
            if kept and rejected:
                gap = abs(rejected.value - kept.value)
                if abs(excess) < PRECISION or gap < PRECISION * min(kept.spread, rejected.spread):
                    break
                guess = self._next_guess(test, kept, rejected)
                tolerance = 0.2 * min(abs(guess - kept.value), abs(guess - rejected.value))
            else:
                se = max(trial.spread, se / 3)
                linear_part = min(abs(excess), LINEAR_RANGE)
                length = (linear_part + PRECISION) * se * 1.5**step
                length += (abs(excess) - linear_part) * trial.spread
                guess = trial.value - self.side * math.copysign(length, excess)
                tolerance = PRECISION / 2 * se
        if kept and rejected:
            share = self._crossing_share(test, kept, rejected)
            value = kept.value + share * (rejected.value - kept.value)
            return Limit(value, test, kept if share < 0.5 else rejected)
        return None if kept is None else Limit(kept.value, test, kept, at_end=True)

    def _short_of_bounds(self, path: Path, guess: float) -> float:
        """A path that is made step by step never reaches a bound, so aim most of the way."""
        if path.beyond:
            for side, bound in zip((DOWN, UP), self.bounds, strict=True):
                if side * (guess - bound) >= 0:
                    return bound + (path.end(side).value - bound) / 4
        return guess

    def _next_guess(self, test: Test, kept: Trial, rejected: Trial) -> float:
        """Where to try next. Far from the limit, the path's own steps are the better scale."""
        low, high = sorted((kept.value, rejected.value))
        steps = [known.value for known in test.path.known if low < known.value < high]
        if len(steps) > 2 and self.excess(test, rejected) > LINEAR_RANGE:
            return steps[len(steps) // 2]
        share = min(max(self._crossing_share(test, kept, rejected), 0.15), 0.85)
        return kept.value + share * (rejected.value - kept.value)

    def _crossing_share(self, test: Test, kept: Trial, rejected: Trial) -> float:
        """How far from the kept trial to the rejected one the limit lies, as a share."""
        inside = max(self.excess(test, kept), -LINEAR_RANGE)
        outside = min(self.excess(test, rejected), LINEAR_RANGE)
        return inside / (inside - outside)

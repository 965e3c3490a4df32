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

CLOSE = 0.12  # in standard errors: nearer to a limit than this, it is interpolated
MOST_TRIALS = 14
FURTHEST = 100  # standard errors beyond the last sample: a guide to the next trial, and no more
NEAR = 2  # standard errors from a model, within which an upper limit hardly ever falls
STRAIGHT = 4  # standard errors from a limit, within which scores are interpolated


@dataclass(frozen=True)
class Trial:
    """The statistics, in order, of samples from a population with this true value."""

    value: float
    ranked: Array

    def quantile(self, share: float) -> float:
        return float(self.ranked[int(share * len(self.ranked))])

    @cached_property
    def spread(self) -> float:
        finite = self.ranked[np.isfinite(self.ranked)]
        return float(finite.std()) if finite.size else 0.0

    def score(self, observed: float) -> float:
        """The observation's rank among the samples, as a normal deviate. Ties count by half."""
        ranked, size = self.ranked, len(self.ranked)
        rounding = 1e-12 * abs(observed) if np.isfinite(observed) else 0
        below = int(np.searchsorted(ranked, observed - rounding))
        up_to = int(np.searchsorted(ranked, observed + rounding, "right"))
        if up_to > below:
            return normal_score((below + up_to) / 2 / size)
        if 0 < below < size:
            a, b = ranked[below - 1 : below + 1]
            between = (observed - a) / (b - a) if np.isfinite(b - a) else 0.5
            return normal_score((below - 0.5 + between) / size)
        last = size - 1 if below else 0
        beyond = np.clip((observed - ranked[last]) / self.spread, -FURTHEST, FURTHEST)
        return normal_score((last + 0.5) / size) + float(np.nan_to_num(beyond))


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
    value: float
    test: Test
    trial: Trial  # the nearest to it
    at_end: bool = False  # the path ended before any population was refused


@dataclass(frozen=True)
class Search:
    """For the limit on one side. `unit` is about one standard error of the estimate."""

    side: int
    z: float
    unit: float
    bounds: tuple[float, float]
    relief: float = 0  # z is less by this at the lower bound, and by nothing from NEAR above it

    def excess(self, test: Test, trial: Trial) -> float:
        """Positive if the trial's population lies too far out on this side, and is refused."""
        z, above = self.z, trial.value - self.bounds[0]
        if self.relief and above < NEAR * trial.spread:
            z -= self.relief * (1 - above / (NEAR * trial.spread))
        return -self.side * trial.score(test.observed) - z

    def furthest(self, tests: Sequence[Test], guess: float) -> Limit | None:
        """The furthest value that any test keeps. A later one starts at the limit so far."""
        best = None
        for test in tests:
            if best is not None and not self._may_pass(test, best.value):
                continue
            found = self.limit(test, guess if best is None else best.value)
            if found and (best is None or self.side * (found.value - best.value) > 0):
                best = found
        return best

    def _may_pass(self, test: Test, value: float) -> bool:
        if abs(value - self.bounds[0 if self.side == DOWN else 1]) <= TOLERANCE:
            return False
        nearest = test.path.at(value, CLOSE / 2 * self.unit)
        if self.side * (test.path.end(self.side).value - value) <= 0:
            return False
        return self.excess(test, test.trial(nearest)) <= 0

    def limit(self, test: Test, guess: float) -> Limit | None:
        """Newton's steps until the limit is enclosed, then regula falsi. None if all is refused."""
        kept: Trial | None = None
        refused: Trial | None = None
        unit, within = self.unit, CLOSE / 2 * self.unit
        for step in range(MOST_TRIALS):
            trial = test.trial(test.path.at(self._short_of_bounds(test.path, guess), within))
            if trial is kept or trial is refused:  # the path has no more to offer
                break
            excess = self.excess(test, trial)
            if excess > 0:
                refused = trial
            else:
                kept = trial
            if kept and refused:
                gap = abs(refused.value - kept.value)
                if abs(excess) < CLOSE or gap < CLOSE * min(kept.spread, refused.spread):
                    break
                guess = self._between(test, kept, refused)
                within = 0.2 * min(abs(guess - kept.value), abs(guess - refused.value))
            else:
                unit = max(trial.spread, unit / 3)
                near = min(abs(excess), STRAIGHT)  # beyond that, only the samples' spread counts
                length = (near + CLOSE) * unit * 1.5**step + (abs(excess) - near) * trial.spread
                guess = trial.value - self.side * math.copysign(length, excess)
                within = CLOSE / 2 * unit
        if kept and refused:
            share = self._crossing(test, kept, refused)
            value = kept.value + share * (refused.value - kept.value)
            return Limit(value, test, kept if share < 0.5 else refused)
        return None if kept is None else Limit(kept.value, test, kept, at_end=True)

    def _short_of_bounds(self, path: Path, guess: float) -> float:
        """A path that is made step by step never reaches a bound, so aim most of the way."""
        if path.beyond:
            for side, bound in zip((DOWN, UP), self.bounds, strict=True):
                if side * (guess - bound) >= 0:
                    return bound + (path.end(side).value - bound) / 4
        return guess

    def _between(self, test: Test, kept: Trial, refused: Trial) -> float:
        """Where to try next. Far from the limit, the path's own steps are the better scale."""
        low, high = sorted((kept.value, refused.value))
        steps = [known.value for known in test.path.known if low < known.value < high]
        if len(steps) > 2 and self.excess(test, refused) > STRAIGHT:
            return steps[len(steps) // 2]
        share = min(max(self._crossing(test, kept, refused), 0.15), 0.85)
        return kept.value + share * (refused.value - kept.value)

    def _crossing(self, test: Test, kept: Trial, refused: Trial) -> float:
        inside = max(self.excess(test, kept), -STRAIGHT)
        outside = min(self.excess(test, refused), STRAIGHT)
        return inside / (inside - outside)

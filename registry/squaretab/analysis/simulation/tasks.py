"""Draw samples from one population, in tasks, and add up how each measure does on them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from operator import add
from typing import NamedTuple

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import delta, evaluate, resample
from squaretab.inference.intervals.methods import CLOSED_FORMS, resampled
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.results.settings import Settings

BLOCK_CELLS = 2**17  # samples come in blocks of this size, each with a seed of its own
RESAMPLED_PER_TASK = 40


class Key(NamedTuple):
    table: int
    measure: int
    n: int
    interval: str


class Sums(NamedTuple):
    """Over samples: those with a value, and those with an interval."""

    valued: float = 0
    error: float = 0
    squared_error: float = 0
    bounded: float = 0
    covered: float = 0
    excluded: float = 0
    width: float = 0

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*map(add, self, other))


Tally = list[tuple[Key, Sums | PluginError]]


@dataclass(frozen=True)
class Study:
    """Samples of one size from one population. Every measure sees the same samples."""

    table: int
    population: Array
    n: int
    measures: dict[int, tuple[Measure, float]]  # with their true values
    settings: Settings
    movers_only: bool

    def tasks(self, replicates: int) -> Iterator[Callable[[], Tally]]:
        quick = [method for method in self.settings.intervals if method in CLOSED_FORMS]
        slow = [method for method in self.settings.intervals if method not in CLOSED_FORMS]
        blocks = evaluate.chunks(replicates, len(self.population), BLOCK_CELLS)
        for block, part in enumerate(blocks):
            size = part.stop - part.start
            if quick and self.measures:
                yield partial(self.tally, block, 0, size, quick)
            if not slow:
                continue
            for k, start in product(self.measures, range(0, size, RESAMPLED_PER_TASK)):
                alone = replace(self, measures={k: self.measures[k]})
                stop = min(start + RESAMPLED_PER_TASK, size)
                yield partial(alone.tally, block, start, stop, slow)

    def tally(self, block: int, start: int, stop: int, methods: list[str]) -> Tally:
        rng = resample.generator(self.settings.seed, self.population, "simulate", self.n, block)
        samples = resample.draw(rng, self.n, self.population, stop)[start:]
        found: Tally = []
        for k, (measure, truth) in self.measures.items():
            keys = [Key(self.table, k, self.n, method) for method in methods]
            try:
                value, se = delta.estimate_stack(measure, samples)
                for key in keys:
                    low, high = self._limits(measure, key.interval, samples, value, se)
                    found.append((key, _sums(value, low, high, truth, measure.null_value)))
            except PluginError as error:
                found += [(key, error) for key in keys]
        return found

    def _limits(
        self, measure: Measure, method: str, samples: Array, value: Array, se: Array
    ) -> tuple[Array, Array]:
        low, high = np.full((2, len(samples)), np.nan)
        level, seed = self.settings.level, self.settings.seed
        if method in CLOSED_FORMS:
            applies = method == "wald" or delta.loglog_applies(measure)
            return CLOSED_FORMS[method](value, se, level) if applies else (low, high)
        for k in np.flatnonzero(~np.isnan(value)):
            with suppress(resample.NoInterval):
                found = resampled(measure, samples[k], method, level, seed, self.movers_only)
                low[k], high[k] = found.low, found.high
        return low, high


def _sums(value: Array, low: Array, high: Array, truth: float, null_value: float) -> Sums:
    """An infinite value or limit counts like any other. ∞ - ∞ is no gap, and adds nothing."""
    with np.errstate(invalid="ignore", over="ignore"):
        error = value - truth
        return Sums(
            valued=float((~np.isnan(value)).sum()),
            error=float(np.nansum(error)),
            squared_error=float(np.nansum(error**2)),
            bounded=float((~np.isnan(low)).sum()),
            covered=float(((low <= truth) & (truth <= high)).sum()),
            excluded=float(((null_value < low) | (high < null_value)).sum()),
            width=float(np.nansum(high - low)),
        )

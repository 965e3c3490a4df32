"""Draw samples from one population, in tasks, and add up how each measure does on them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from operator import add
from typing import Any, NamedTuple

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import delta, evaluate, resample
from squaretab.inference.intervals.methods import CLOSED_FORMS, resampled
from squaretab.inference.models.evidence import ModelPlugins
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.results.settings import Settings
from squaretab.table.table import Table

BLOCK_CELLS = 2**17  # samples come in blocks of this many cells, each with a seed of its own
RESAMPLED_PER_TASK = 40  # samples, where each needs a bootstrap or a calibration of its own


class RowKey(NamedTuple):
    """One row of the results. `table` and `measure` are positions in the lists of them."""

    table: int
    measure: int
    n: int
    interval: str


class Sums(NamedTuple):
    """Counts and sums over samples, which can be added up across tasks."""

    with_value: float = 0
    error: float = 0  # estimate less truth
    squared_error: float = 0
    with_interval: float = 0
    covering_truth: float = 0
    excluding_null: float = 0
    width: float = 0

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*map(add, self, other))


Tally = list[tuple[RowKey, Sums | PluginError]]


@dataclass(frozen=True)
class Scenario:
    """Samples of one size from one population. Every measure sees the same samples."""

    table: int
    population: Array
    n: int
    measures: dict[int, tuple[Measure, float]]  # by position, with their true values
    settings: Settings
    table_traits: dict[str, Any]  # what each sample takes over from the population's table
    plugins: Sequence[ModelPlugins]  # of each measure's model, by position

    def tasks(self, replicates: int) -> Iterator[Callable[[], Tally]]:
        """For each block: one task for the closed-form intervals, and many for the slow ones."""
        closed_form = [method for method in self.settings.intervals if method in CLOSED_FORMS]
        resampling = [method for method in self.settings.intervals if method not in CLOSED_FORMS]
        blocks = evaluate.chunks(replicates, len(self.population), BLOCK_CELLS)
        for block, span in enumerate(blocks):
            size = span.stop - span.start
            if closed_form and self.measures:
                yield partial(self.tally, block, 0, size, closed_form)
            if not resampling:
                continue
            for position, start in product(self.measures, range(0, size, RESAMPLED_PER_TASK)):
                one_measure = replace(self, measures={position: self.measures[position]})
                stop = min(start + RESAMPLED_PER_TASK, size)
                yield partial(one_measure.tally, block, start, stop, resampling)

    def tally(self, block: int, start: int, stop: int, methods: list[str]) -> Tally:
        """The sums over samples `start` to `stop` of one block."""
        rng = resample.generator(self.settings.seed, self.population, "simulate", self.n, block)
        samples = resample.draw(rng, self.n, self.population, stop)[start:]
        tally: Tally = []
        for position, (measure, truth) in self.measures.items():
            keys = [RowKey(self.table, position, self.n, method) for method in methods]
            try:
                value, se = delta.estimate_stack(measure, samples)
                for key in keys:
                    low, high = self._limits(position, key.interval, samples, value, se)
                    tally.append((key, _sums(value, low, high, truth, measure.null_value)))
            except PluginError as error:
                tally += [(key, error) for key in keys]
        return tally

    def _limits(
        self, position: int, method: str, samples: Array, value: Array, se: Array
    ) -> tuple[Array, Array]:
        """The lower and upper limits of each sample; NaN where it has no interval."""
        low, high = np.full((2, len(samples)), np.nan)
        measure, plugins = self.measures[position][0], self.plugins[position]
        level, seed = self.settings.level, self.settings.seed
        if method in CLOSED_FORMS:
            applies = method == "wald" or delta.loglog_applies(measure)
            return CLOSED_FORMS[method](value, se, level) if applies else (low, high)
        for k in np.flatnonzero(~np.isnan(value)):
            with suppress(resample.NoInterval):
                sample = Table(samples[k], cells="counts")._replace(**self.table_traits)
                limits = resampled(measure, sample, method, level, seed, plugins)
                low[k], high[k] = limits.low, limits.high
        return low, high


def _sums(value: Array, low: Array, high: Array, truth: float, null_value: float) -> Sums:
    """An infinite value or limit counts like any other. ∞ - ∞ is taken as 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        error = value - truth
        return Sums(
            with_value=float((~np.isnan(value)).sum()),
            error=float(np.nansum(error)),
            squared_error=float(np.nansum(error**2)),
            with_interval=float((~np.isnan(low)).sum()),
            covering_truth=float(((low <= truth) & (truth <= high)).sum()),
            excluding_null=float(((null_value < low) | (high < null_value)).sum()),
            width=float(np.nansum(high - low)),
        )

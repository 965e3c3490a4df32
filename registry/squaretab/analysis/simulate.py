"""Take a table as the population, and see how estimates and intervals behave on its samples."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from squaretab.analysis import descriptions
from squaretab.analysis.parallel import Workers
from squaretab.analysis.plan import Plan, plan_of
from squaretab.analysis.results import FORMAT
from squaretab.analysis.run import File, plugin_warnings, tables_of, warn_of_plugins
from squaretab.analysis.settings import Settings, grid_of, requests_of, several
from squaretab.basics import Array, Note, Params
from squaretab.display import html_grid, pandas
from squaretab.errors import InputError
from squaretab.inference import delta, evaluate, resample
from squaretab.inference.applicability import diagonal_absent, failure
from squaretab.inference.estimate import estimate_of
from squaretab.inference.intervals.methods import CLOSED_FORMS, resampled
from squaretab.inference.results import Result, params_text
from squaretab.plaintext import json_text
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Origin, Registry, load_registry
from squaretab.tables.read import distinctly_named
from squaretab.tables.table import MAX_TOTAL, Table

BLOCK_CELLS = 2**17  # samples come in blocks of this size, each with a seed of its own
RESAMPLED_PER_TASK = 40

Key = tuple[int, int, int, str]  # table, measure, n and interval
Tally = list[tuple[Key, Array | PluginError]]


@dataclass(frozen=True, kw_only=True)
class Behaviour(Result):
    """One measure and interval, on samples of one size from one table.

    Coverage is among the samples that have a value; one of them with no interval is a miss.
    """

    measure: str
    params: Params
    n: int
    interval: str
    truth: float | None = None
    bias: float | None = None
    coverage: float | None = None
    coverage_se: float | None = None
    width: float | None = None
    no_interval: float | None = None
    no_value: float | None = None
    plugin: Origin | None = None

    def _row(self) -> dict[str, Any]:
        first = {"table": self.table, "measure": self.measure, "params": params_text(self.params)}
        return first | super()._row()


@dataclass(frozen=True)
class Simulation:
    versions: dict[str, str]
    settings: dict[str, Any]
    notes: tuple[Note, ...]
    simulations: tuple[Behaviour, ...]

    def __iter__(self) -> Iterator[Behaviour]:
        return iter(self.simulations)

    def to_json(self) -> str:
        return json_text({"format": FORMAT, **vars(self)})

    def to_frame(self) -> Any:
        return pandas().DataFrame([each._row() for each in self])

    def _repr_html_(self) -> str:
        rows = [each._row() for each in self]
        return html_grid(
            "Simulation", list(rows[0]), [list(row.values()) for row in rows], self.notes
        )


def simulate(
    tables: Any,
    measures: Any = None,
    *,
    n: int | Sequence[int] | None = None,
    replicates: int = 10_000,
    params: Mapping[str, Any] | None = None,
    intervals: str | Sequence[str] = "wald",
    level: float = 0.95,
    seed: int | None = None,
    plugins: File | Sequence[File] = (),
    jobs: int = 1,
    scheduler: Any = None,
) -> Simulation:
    """Bias, coverage and width over `replicates` samples of each size `n` (default: the table's).

    The other arguments are those of `analyse`.
    """
    settings = Settings(
        measures=requests_of(measures),
        params=grid_of(params),
        intervals=several(intervals),
        level=level,
        seed=seed,  # type: ignore[arg-type]
    )
    registry = load_registry(several(plugins))
    sizes = () if n is None else several(n)
    plan, workers = plan_of(settings, registry), Workers(jobs, scheduler)
    simulation = run_simulation(tables_of(tables), sizes, replicates, plan, registry, workers)
    warn_of_plugins(simulation.notes)
    return simulation


def _whole(number: Any, what: str) -> int:
    if not (hasattr(number, "__float__") and 1 <= number <= MAX_TOTAL and number == int(number)):
        raise InputError(f"{what} must be a whole number, 1 or more; not {number!r}.")
    return int(number)


def run_simulation(
    tables: Sequence[Table],
    sizes: Sequence[int],
    replicates: int,
    plan: Plan,
    registry: Registry,
    workers: Workers,
) -> Simulation:
    tables, settings = distinctly_named(tables), plan.settings
    replicates = _whole(replicates, "replicates")
    sizes = list(dict.fromkeys(_whole(n, "n") for n in sizes))
    rows: dict[Key, Behaviour] = {}
    studies = []
    for t, table in enumerate(tables):
        if not sizes and table.n is None:
            raise InputError(f"{table.name} holds shares, so give the sample sizes with --n.")
        truths = [estimate_of(table, m, registry.origin(m), (), 0.95, 0) for m in plan.measures]
        usable = {
            k: (plan.measures[k], e.value) for k, e in enumerate(truths) if e.value is not None
        }
        for n in sizes or [max(round(table.n or 1), 1)]:
            studies.append(
                _Study(t, table.probabilities, n, usable, settings, diagonal_absent(table))
            )
            for (k, truth), method in product(enumerate(truths), settings.intervals):
                rows[t, k, n, method] = Behaviour(
                    table=table.name,
                    status=truth.status,
                    notes=tuple(note for note in truth.notes if note.code == truth.status),
                    measure=truth.measure,
                    params=truth.params,
                    n=n,
                    interval=method,
                    truth=truth.value,
                    plugin=truth.plugin,
                )
    total = sum(1 for study in studies for _ in study.tasks(replicates))
    sums: dict[Key, Array] = defaultdict(lambda: np.zeros(5))
    for tally in workers.run(
        (task for study in studies for task in study.tasks(replicates)), total
    ):
        for key, part in tally:
            if not isinstance(part, PluginError):
                sums[key] += part
            elif rows[key].status == "ok":
                note = failure(plan.measures[key[1]], rows[key].plugin, part)
                rows[key] = replace(rows[key], status="failed", notes=(note,))
    results = [_summarised(row, sums[key], replicates) for key, row in rows.items()]
    warnings = [
        replace(note, message=f"{table.name}: {note.message}")
        for table in tables
        for note in table.notes
        if note.code not in ("shares", "fractional_counts")  # a population has no sample size
    ]
    recorded = {key: getattr(settings, key) for key in ("measures", "intervals", "level", "seed")}
    return Simulation(
        descriptions.versions(),
        recorded | {"n": sizes, "replicates": replicates},
        (*plugin_warnings(registry, results), *warnings),
        tuple(results),
    )


def _summarised(row: Behaviour, sums: Array, replicates: int) -> Behaviour:
    if row.status != "ok":
        return row
    valued, error, bounded, covered, width = map(float, sums)
    row = replace(row, no_interval=1 - bounded / replicates, no_value=1 - valued / replicates)
    if not valued:
        return row
    coverage = covered / valued
    return replace(
        row,
        bias=error / valued,
        coverage=coverage,
        coverage_se=math.sqrt(coverage * (1 - coverage) / valued),
        width=width / bounded if bounded else None,
    )


@dataclass(frozen=True)
class _Study:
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
        for block, part in enumerate(
            evaluate.chunks(replicates, len(self.population), BLOCK_CELLS)
        ):
            size = part.stop - part.start
            if quick and self.measures:
                yield partial(self.tally, block, 0, size, quick)
            for k, start in product(
                self.measures, range(0, size if slow else 0, RESAMPLED_PER_TASK)
            ):
                alone = replace(self, measures={k: self.measures[k]})
                yield partial(
                    alone.tally, block, start, min(start + RESAMPLED_PER_TASK, size), slow
                )

    def tally(self, block: int, start: int, stop: int, methods: list[str]) -> Tally:
        rng = resample.generator(self.settings.seed, self.population, "simulate", self.n, block)
        samples = resample.draw(rng, self.n, self.population, stop)[start:]
        found: Tally = []
        for k, (measure, truth) in self.measures.items():
            try:
                value, se = delta.estimate_stack(measure, samples)
                for method in methods:
                    low, high = self._limits(measure, method, samples, value, se)
                    covered = (low <= truth) & (truth <= high)
                    sums = [np.isfinite(value).sum(), np.nansum(value - truth)]
                    sums += [np.isfinite(low).sum(), covered.sum(), np.nansum(high - low)]
                    found.append(((self.table, k, self.n, method), np.array(sums)))
            except PluginError as error:
                found += [((self.table, k, self.n, method), error) for method in methods]
        return found

    def _limits(
        self, measure: Measure, method: str, samples: Array, value: Array, se: Array
    ) -> Any:
        limits = np.full((2, len(samples)), np.nan)
        level, seed = self.settings.level, self.settings.seed
        if method in CLOSED_FORMS:
            applies = method == "wald" or delta.loglog_applies(measure)
            return CLOSED_FORMS[method](value, se, level) if applies else limits
        for k in np.flatnonzero(np.isfinite(value)):
            with suppress(resample.NoInterval):
                found = resampled(measure, samples[k], method, level, seed, self.movers_only)
                limits[:, k] = found.low, found.high
        return limits

"""Take a table as the population, and see how estimates and intervals behave on its samples."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from squaretab.analysis import descriptions
from squaretab.analysis.analyse import File, tables_of
from squaretab.analysis.plan import Plan, plan_of
from squaretab.analysis.run import input_paths, plugin_warnings, warn_of_plugins
from squaretab.analysis.simulation.results import Behaviour, Simulation
from squaretab.analysis.simulation.tasks import Key, Study, Sums
from squaretab.analysis.workers.workers import Workers
from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.inference.common.applicability import diagonal_absent, failure
from squaretab.inference.estimate import estimate_of
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.estimates import Estimate
from squaretab.results.settings import Settings, grid_of, requests_of, several
from squaretab.table.naming import distinctly_named
from squaretab.table.table import MAX_TOTAL, Table
from squaretab.text.option_names import option

ABOUT_THE_SAMPLE = ("shares", "fractional_counts")  # notes that say nothing of a population


def simulate(
    tables: Any,
    measures: Any = None,
    *,
    families: str | Sequence[str] | None = None,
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
    """Bias, error, coverage, width and power over `replicates` samples of each size `n`.

    By default `n` is the table's own. The other arguments are those of `analyse`.
    """
    settings = Settings(
        measures=requests_of(measures),
        families=None if families is None else several(families),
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
    return replace(simulation, _inputs=(*simulation._inputs, *map(Path, several(plugins))))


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
        truths = [estimate_of(table, m, registry.origin(m), (), 0.95, 0) for m in plan.measures]
        usable = {
            k: (plan.measures[k], e.value) for k, e in enumerate(truths) if e.value is not None
        }
        for n in sizes or [_own_size(table)]:
            studies.append(
                Study(t, table.probabilities, n, usable, settings, diagonal_absent(table))
            )
            for k, truth in enumerate(truths):
                for method in settings.intervals:
                    rows[Key(t, k, n, method)] = _blank(truth, n, method)
    totals = _totals(studies, replicates, workers)
    results = [
        _summarised(row, totals[key], plan.measures[key.measure], replicates)
        for key, row in rows.items()
    ]
    notes = [note for table in tables for note in _population_notes(table)]
    recorded = {key: getattr(settings, key) for key in ("measures", "intervals", "level", "seed")}
    return Simulation(
        descriptions.versions(),
        recorded | {"n": sizes, "replicates": replicates},
        (*plugin_warnings(registry, results), *registry.notes(), *notes),
        tuple(results),
        tuple(input_paths(tables)),
    )


def _own_size(table: Table) -> int:
    if table.n is None:
        raise InputError(f"{table.name} holds shares, so give the sample sizes with {option('n')}.")
    return max(round(table.n), 1)


def _blank(truth: Estimate, n: int, method: str) -> Behaviour:
    return Behaviour(
        table=truth.table,
        status=truth.status,
        notes=tuple(note for note in truth.notes if note.code == truth.status),
        measure=truth.measure,
        params=truth.params,
        n=n,
        interval=method,
        truth=truth.value,
        plugin=truth.plugin,
    )


def _totals(
    studies: list[Study], replicates: int, workers: Workers
) -> dict[Key, Sums | PluginError]:
    """The sums of all tasks, or else the first failure."""
    count = sum(1 for study in studies for _ in study.tasks(replicates))
    tasks = (task for study in studies for task in study.tasks(replicates))
    totals: dict[Key, Sums | PluginError] = defaultdict(Sums)
    for tally in workers.run(tasks, count):
        for key, part in tally:
            if isinstance(so_far := totals[key], Sums):
                totals[key] = so_far.plus(part) if isinstance(part, Sums) else part
    return totals


def _summarised(
    row: Behaviour, sums: Sums | PluginError, measure: Measure, replicates: int
) -> Behaviour:
    if row.status != "ok":
        return row
    if isinstance(sums, PluginError):
        return replace(row, status="failed", notes=(failure(measure, row.plugin, sums),))
    row = replace(
        row, no_interval=1 - sums.bounded / replicates, no_value=1 - sums.valued / replicates
    )
    if not sums.valued:
        return row
    coverage = sums.covered / sums.valued
    return replace(
        row,
        bias=None if math.isnan(sums.error) else sums.error / sums.valued,  # errors of ∞ and -∞
        rmse=math.sqrt(sums.squared_error / sums.valued),
        coverage=coverage,
        coverage_se=math.sqrt(coverage * (1 - coverage) / sums.valued),
        width=sums.width / sums.bounded if sums.bounded else None,
        power=None if measure.model is None else sums.excluded / sums.valued,
    )


def _population_notes(table: Table) -> Iterator[Note]:
    for note in table.notes:
        if note.code not in ABOUT_THE_SAMPLE:
            yield replace(note, message=f"{table.name}: {note.message}")
    if not (table.sampling.simple or table.sampling.obstacle):
        message = (
            f"{table.name}: the samples are simple random ones from its weighted shares. Under its "
            "own design the errors would differ."
        )
        yield Note("design_ignored", message, warning=True)

"""Take a table as the population, and see how estimates and intervals behave on its samples."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from squaretab.analysis import descriptions
from squaretab.analysis.analyse import File
from squaretab.analysis.plan import Plan, plan_of
from squaretab.analysis.plugin_faults import plugin_warnings, warn_of_plugins
from squaretab.analysis.python_tables import tables_of
from squaretab.analysis.run import input_paths
from squaretab.analysis.simulation.results import Behaviour, Simulation
from squaretab.analysis.simulation.tasks import RowKey, Scenario, Sums
from squaretab.analysis.workers.workers import Workers
from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.inference.common.applicability import failure, require_list_lengths
from squaretab.inference.estimate import estimate_of
from squaretab.inference.models.evidence import plugins_for_measure
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.estimates import Estimate
from squaretab.results.settings import Settings, grid_of, requests_of, several
from squaretab.table.naming import distinctly_named
from squaretab.table.table import MAX_TOTAL, Table
from squaretab.text.option_names import option

SAMPLE_NOTE_CODES = ("shares", "fractional_counts")  # notes that say nothing of a population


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
    """Take each table as a population, and see how estimates and intervals behave on its samples.

    Parameters
    ----------
    tables : table, path, list of these, or mapping from names to tables
        The populations. Samples are simple random ones, whatever a table's own design.
    measures : name, Measure, mapping from a name to its parameters, or list of these, optional
        By default, all that are registered.
    families : str or list of str, optional
        Families of measures, which follow those in `measures`.
    n : int or list of int, optional
        The sample sizes. By default, each table's own.
    replicates : int
        How many samples of each size are drawn.
    params : mapping, optional
        Values such as ``{"lam": [0, 1]}``, for each measure that has the parameter.
    intervals : str or list of str
        Any of "wald", "loglog", "bootstrap" and "calibrated".
    level : float
        The confidence level.
    seed : int, optional
        Fixes the samples; 1 by default.
    plugins : path or list of paths
        Single-file plugins to load.
    jobs : int
        The number of processes; -1 for one on each core. Results do not depend on it.
    scheduler : str or distributed.Client, optional
        A Dask cluster to run on.

    Returns
    -------
    Simulation
        Iterating over it, or its `simulations`, gives a row for each `table`, `n`, `measure`
        (with `params`) and `interval`. A row has the `truth`; the estimates' `bias` and `rmse`;
        the intervals' `coverage` with its `coverage_se`, mean `width`, and `power`, which is how
        often they exclude the model's value; and the shares of samples with `no_value` and
        `no_interval`. The whole has `notes`, `to_frame()`, `to_json()`, and `save(*paths)` for
        .csv, .json, .md, .tex and .txt.

    Examples
    --------
    The power to detect a net change of 0.1, in samples of 100 and of 400:

    >>> small, large = st.simulate([[30, 20], [10, 40]], "net_change", n=[100, 400])
    >>> round(small.truth, 3)
    0.1
    >>> round(small.power, 1), round(large.power, 1)
    (0.5, 1.0)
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
    plan = plan_of(settings, registry)
    workers = Workers(jobs, scheduler)
    simulation = run_simulation(tables_of(tables, {}), sizes, replicates, plan, registry, workers)
    warn_of_plugins(simulation.notes)
    return replace(simulation, _inputs=(*simulation._inputs, *map(Path, several(plugins))))


def _positive_integer(number: Any, what: str) -> int:
    in_range = hasattr(number, "__float__") and 1 <= number <= MAX_TOTAL
    if not in_range or number != int(number):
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
    if plan.asked_of_raters:
        raise InputError(f"A simulation is of single tables: leave out {plan.asked_of_raters[0]}.")
    for measure in (*plan.measures, *plan.category_measures):
        registry.measure(measure)  # refuses one that has a value for each category
        require_list_lengths(measure, [len(table.counts) for table in tables])
    tables, settings = distinctly_named(tables), plan.settings
    replicates = _positive_integer(replicates, "replicates")
    sizes = list(dict.fromkeys(_positive_integer(n, "n") for n in sizes))
    rows: dict[RowKey, Behaviour] = {}
    scenarios = []
    plugins = [plugins_for_measure(measure, registry) for measure in plan.measures]
    for table_position, table in enumerate(tables):
        truths = [estimate_of(table, m, registry.origin(m), (), 0.95, 0) for m in plan.measures]
        measurable = {}
        for position, truth in enumerate(truths):
            if truth.value is not None:
                measurable[position] = (plan.measures[position], truth.value)
        population = table.probabilities
        traits = {key: getattr(table, key) for key in ("scale", "order_declared", "notes")}
        for n in sizes or [_own_size(table)]:
            scenario = Scenario(
                table_position, population, n, measurable, settings, traits, plugins
            )
            scenarios.append(scenario)
            for position, truth in enumerate(truths):
                for method in settings.intervals:
                    rows[RowKey(table_position, position, n, method)] = _row_without_numbers(
                        truth, n, method
                    )
    totals = _run_tasks(scenarios, replicates, workers)
    results = []
    for key, row in rows.items():
        results.append(_row_with_numbers(row, totals[key], plan.measures[key.measure], replicates))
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
        raise InputError(
            f"{table.name} holds {table.cells}, so give the sample sizes with {option('n')}."
        )
    return max(round(table.n), 1)


def _row_without_numbers(truth: Estimate, n: int, method: str) -> Behaviour:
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


def _run_tasks(
    scenarios: list[Scenario], replicates: int, workers: Workers
) -> dict[RowKey, Sums | PluginError]:
    """For each row, the sums over all its tasks, or else its first failure."""
    count = sum(1 for scenario in scenarios for _ in scenario.tasks(replicates))
    tasks = (task for scenario in scenarios for task in scenario.tasks(replicates))
    totals: dict[RowKey, Sums | PluginError] = defaultdict(Sums)
    for tally in workers.run(tasks, count):
        for key, part in tally:
            total = totals[key]
            if isinstance(total, Sums):
                totals[key] = total.plus(part) if isinstance(part, Sums) else part
    return totals


def _row_with_numbers(
    row: Behaviour, sums: Sums | PluginError, measure: Measure, replicates: int
) -> Behaviour:
    if row.status != "ok":
        return row
    if isinstance(sums, PluginError):
        return replace(row, status="failed", notes=(failure(measure, row.plugin, sums),))
    row = replace(
        row,
        no_interval=1 - sums.with_interval / replicates,
        no_value=1 - sums.with_value / replicates,
    )
    if not sums.with_value:
        return row
    coverage = sums.covering_truth / sums.with_value
    return replace(
        row,
        bias=None if math.isnan(sums.error) else sums.error / sums.with_value,  # errors of ∞ and -∞
        rmse=math.sqrt(sums.squared_error / sums.with_value),
        coverage=coverage,
        coverage_se=math.sqrt(coverage * (1 - coverage) / sums.with_value),
        width=sums.width / sums.with_interval if sums.with_interval else None,
        power=None if measure.model is None else sums.excluding_null / sums.with_value,
    )


def _population_notes(table: Table) -> Iterator[Note]:
    for note in table.notes:
        if note.code not in SAMPLE_NOTE_CODES:
            yield replace(note, message=f"{table.name}: {note.message}")
    if not (table.sampling.simple or table.sampling.obstacle):
        message = (
            f"{table.name}: the samples are simple random ones from its weighted shares. Under its "
            "own design the errors would differ."
        )
        yield Note("design_ignored", message, warning=True)

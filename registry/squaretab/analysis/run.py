"""Run an analysis: every chosen measure, region, model and test on every table."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from squaretab.analysis import descriptions, panels
from squaretab.analysis.plan import Plan
from squaretab.analysis.plugin_faults import plugin_warnings
from squaretab.analysis.study import with_study
from squaretab.analysis.workers.workers import Workers
from squaretab.findings.comparisons import arranged, multiplicity_notes, pairs_of, series_notes
from squaretab.findings.question import has_verdicts
from squaretab.inference import compare
from squaretab.inference.categories import category_estimates_of
from squaretab.inference.common.applicability import for_results_of, require_list_lengths
from squaretab.inference.difference import difference
from squaretab.inference.estimate import estimate_of
from squaretab.inference.intervals.deciding import Simulated
from squaretab.inference.joint import region_of
from squaretab.inference.models.evidence import plugins_for_measure
from squaretab.plugins.kinds import two_categories_only
from squaretab.plugins.own_interval import compared_as_ratio
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.estimates import CategoryEstimate, Difference, Estimate
from squaretab.results.fits import AcrossFit, Fit, Significance
from squaretab.results.regions import Region, RegionDifference
from squaretab.table.naming import distinctly_named
from squaretab.table.table import Table

Pairs = list[tuple[int, int]]


def input_paths(tables: Iterable[Table]) -> list[Path]:
    return [table.source.path for table in tables if table.source and table.source.path]


def run(
    tables: Sequence[Table],
    plan: Plan,
    registry: Registry,
    workers: Workers,
    inputs: Sequence[Path] = (),
) -> Analysis:
    """`inputs` are files, beside those of the tables, that saving must never overwrite."""
    tables, plan = with_study(distinctly_named(tables), plan, registry)
    plan = panels.plan_for_panels(plan, tables)
    plan = _without_idle_tests(plan, tables)
    asked = [*plan.measures, *plan.category_measures, *plan.multirater_measures, *plan.methods]
    tables = for_results_of([*asked, *plan.across_fitters], tables)
    tables, comparisons = arranged(tables, plan.settings)
    for measure in (*plan.measures, *plan.category_measures):
        require_list_lengths(measure, [len(table.counts) for table in tables])
    tasks = [task for table in tables for task in _tasks(table, plan, registry)]
    if plan.across_fitters:
        tasks += _across_tasks(tables, plan, registry)
    results = list(_flattened(workers.run(tasks, len(tasks))))
    overall = panels.overall_agreement(tables, plan, registry)
    estimates = tuple(result for result in results if type(result) is Estimate)
    by_table = _in_batches(estimates, len(tables))
    regions = [_regions(table, own, plan) for table, own in zip(tables, by_table, strict=True)]
    pairs = pairs_of(tables, comparisons)
    notes = multiplicity_notes(tables, comparisons)
    notes += series_notes(tables, plan.settings.series_order)
    notes += panels.panel_notes(tables, plan)
    analysis = Analysis(
        versions=descriptions.versions(),
        settings=plan.settings,
        notes=(*plugin_warnings(registry, results + overall), *registry.notes(), *notes),
        tables=tuple(tables),
        estimates=estimates,
        regions=tuple(chain.from_iterable(regions)),
        differences=tuple(_differences(tables, by_table, pairs, plan)),
        region_differences=tuple(_region_differences(tables, regions, pairs, plan)),
        fits=tuple(result for result in results if type(result) is Fit),
        tests=tuple(result for result in results if isinstance(result, Significance)),
        measures=tuple(descriptions.measure_info(m, registry) for m in plan.measures),
        methods=tuple(descriptions.method_info(m, registry) for m in plan.methods),
        plugins=tuple(map(descriptions.plugin_info, registry.plugins)),
        comparisons=comparisons,
        category_estimates=tuple(each for each in results if isinstance(each, CategoryEstimate)),
        category_measures=tuple(
            descriptions.measure_info(m, registry) for m in plan.category_measures
        ),
        overall_agreement=tuple(overall),
        multirater_measures=tuple(
            descriptions.measure_info(m, registry) for m in plan.multirater_measures
        ),
        fits_across=tuple(result for result in results if isinstance(result, AcrossFit)),
        methods_across=tuple(
            dict.fromkeys(descriptions.method_info(m, registry) for m in plan.across_fitters)
        ),
        study=plan.study,
        _registry=registry,
        _inputs=(*inputs, *input_paths(tables)),
    )
    if not has_verdicts(analysis):
        return analysis
    from squaretab.findings.decide import with_findings

    return with_findings(analysis, plan.measures, registry)


def _without_idle_tests(plan: Plan, tables: Sequence[Table]) -> Plan:
    """A test of 2×2 tables that nobody named is left out where there is no such table."""
    if plan.settings.tests is not None or any(len(table.counts) == 2 for table in tables):
        return plan
    return replace(plan, tests=[test for test in plan.tests if not two_categories_only(test)])


def _across_tasks(
    tables: Sequence[Table], plan: Plan, registry: Registry
) -> Iterator[partial[Any]]:
    from squaretab.inference.models.across import fit_across_of, require_comparable

    for fitter in plan.across_fitters:
        require_comparable(tables, fitter, in_study=plan.study is not None)
        origin = registry.origin(fitter)
        yield partial(fit_across_of, tables, fitter, origin, plan.settings.level, named=True)


def _flattened(outcomes: Iterable[Any]) -> Iterator[Any]:
    """A task gives one result, or a list with one for each category."""
    for outcome in outcomes:
        yield from outcome if isinstance(outcome, list) else [outcome]


def _in_batches(estimates: Sequence[Estimate], count: int) -> list[Sequence[Estimate]]:
    size = len(estimates) // count
    return [estimates[batch * size : (batch + 1) * size] for batch in range(count)]


def _tasks(table: Table, plan: Plan, registry: Registry) -> Iterator[Callable[[], Any]]:
    settings, origin = plan.settings, registry.origin
    level, seed = settings.level, settings.seed
    simulated: Simulated = {}  # measures that rescale each other share a simulation
    for measure in plan.measures:
        arguments = measure, origin(measure), settings.intervals, level, seed, simulated
        yield partial(estimate_of, table, *arguments, plugins_for_measure(measure, registry))
    for each in plan.category_measures:
        yield partial(
            category_estimates_of, table, each, origin(each), settings.intervals, level, seed
        )
    if plan.methods:
        yield from _model_tasks(table, plan, registry)


def _model_tasks(table: Table, plan: Plan, registry: Registry) -> Iterator[Callable[[], Any]]:
    from squaretab.inference.models.fit import fit_of
    from squaretab.inference.models.significance import fitter_for, significance_of

    settings, origin, seed = plan.settings, registry.origin, plan.settings.seed
    for fitter in plan.fitters:
        yield partial(fit_of, table, fitter, origin(fitter), settings.models is not None)
    for test in plan.tests:
        named, own_fitter = settings.tests is not None, fitter_for(test, registry)
        yield partial(significance_of, table, test, origin(test), named, seed, own_fitter)


def _regions(table: Table, estimates: Sequence[Estimate], plan: Plan) -> list[Region]:
    regions = []
    for name, places in plan.regions:
        measures, members = [plan.measures[k] for k in places], [estimates[k] for k in places]
        regions.append(region_of(table, measures, members, name, plan.settings.level))
    return regions


def _differences(
    tables: Sequence[Table], estimates: Sequence[Sequence[Estimate]], pairs: Pairs, plan: Plan
) -> Iterator[Difference]:
    for a, b in pairs:
        order_notes = tuple(compare.order_notes(tables[a], tables[b]))
        for measure, first, second in zip(plan.measures, estimates[a], estimates[b], strict=True):
            correlation = partial(compare.correlation, tables[a], tables[b], measure)
            result = difference(first, second, len(pairs), correlation, compared_as_ratio(measure))
            if measure.needs_order:
                result = replace(result, notes=result.notes + order_notes)
            yield result


def _region_differences(
    tables: Sequence[Table], regions: Sequence[Sequence[Region]], pairs: Pairs, plan: Plan
) -> Iterator[RegionDifference]:
    for a, b in pairs:
        for (_, places), first, second in zip(plan.regions, regions[a], regions[b], strict=True):
            measures = [plan.measures[k] for k in places]
            shared = partial(compare.shared_covariance, tables[a], tables[b], measures)
            yield compare.region_difference(first, second, len(pairs), shared)

"""The commands that list and check what is registered."""

import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from squaretab.analysis.descriptions import measure_info, parameter_infos, plugin_info
from squaretab.analysis.plan import grid_points, members, variants
from squaretab.cli import console, options
from squaretab.errors import InputError
from squaretab.plugins.across_fitter import AcrossFitter, with_params
from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.measure import Measure, summary_of
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.base import params_text
from squaretab.results.descriptions import MeasureInfo, ParameterInfo
from squaretab.results.settings import Grid, Request
from squaretab.text.json_text import json_text
from squaretab.text.plain import aligned, bounds_text, csv_text, printable

LABEL_WIDTH = 11  # of the left column, where one measure is described
CATEGORY_GROUP = "for each category, when named"  # in place of a family


@click.command()
@click.argument("name", required=False)
@options.stacked(options.FAMILY, options.FORMAT, options.PLUGIN, options.STRICT)
def measures(
    name: str | None, family: list[str], output_format: str, plugin: list[Path], strict: bool
) -> int:
    """List the measures by family, or describe the one called NAME."""
    registry = load_registry(plugin)
    families = options.families_from(family)
    chosen: list[Measure]
    per_category: list[Measure] = []
    if name:
        chosen = [registry.any_measure(name)]
    elif families:
        chosen = members(families, registry)
    else:
        chosen = list(registry.all("measure").values())
        per_category = list(registry.all("category measure").values())
    infos = [_info(measure, registry) for measure in chosen]
    category_infos = [_info(measure, registry) for measure in per_category]
    if output_format == "json":
        console.show(json_text({"measures": infos, "category_measures": category_infos}))
    elif name and output_format == "table":
        console.show(_description(infos[0], isinstance(chosen[0], CategoryMeasure)))
    else:
        groups = [info.family for info in infos] + [CATEGORY_GROUP] * len(category_infos)
        rows = [_summary_row(info) for info in infos + category_infos]
        if output_format == "csv":
            rows = [row | {"family": group} for row, group in zip(rows, groups, strict=True)]
            console.show(csv_text(rows))
        else:
            remarks = "".join(f"\n{printable(note)}\n" for note in registry.notes())
            console.show(_table_by_group(rows, groups) + remarks)
    return console.warn_of_notes(registry.problems(), strict)


def _info(measure: Measure, registry: Registry) -> MeasureInfo:
    """With every parameter: results leave out those that are not set."""
    return replace(measure_info(measure, registry), parameters=parameter_infos(measure))


def _bounds(info: MeasureInfo) -> str:
    return "depend on r" if info.bounds_vary else bounds_text(info.bounds)


def _summary_row(info: MeasureInfo) -> dict[str, str]:
    return {
        "name": info.name,
        "symbol": info.symbol,
        "title": info.title,
        "bounds": _bounds(info),
        "parameters": params_text(info.params),
        "needs order": "yes" if info.needs_order else "no",
    }


def _table_by_group(rows: list[dict[str, str]], groups: list[str]) -> str:
    """One table, so that all its columns line up, cut into a block for each group."""
    headings = list(rows[0])
    cells = [list(row.values()) for row in rows]
    table = aligned([headings, *cells], range(len(headings)))
    heading_line, *lines = table.split("\n")[:-1]
    blocks: dict[str, str] = defaultdict(str)
    for group, line in zip(groups, lines, strict=True):
        blocks[group] += f"{line}\n"
    text = f"{heading_line}\n"
    for group, block in blocks.items():
        text += f"\n[{printable(group)}]\n{block}"
    return text


def _description(info: MeasureInfo, per_category: bool) -> str:
    bounds = [_bounds(info)]
    for end, meaning in zip(("lower", "upper"), info.bound_meanings, strict=True):
        if meaning:
            bounds.append(f"{end}: {meaning}")
    model = f"{info.model.title}: {info.model.description}"
    order = ", in their order" if info.needs_order else ""
    parts = [
        ("Name", f"{info.name} ({info.symbol})" if info.symbol else info.name),
        ("Title", f"{info.title}. {info.summary}"),
        ("Family", CATEGORY_GROUP if per_category else info.family),
        ("Model", info.model.description if info.describes_only else model),
        ("Bounds", "; ".join(bounds)),
        ("Needs", f"{info.min_size} categories or more{order}"),
        *(("Parameter", _parameter_text(parameter)) for parameter in info.parameters),
        *(("Formula", formula) for formula in info.formula),
        *(("Reference", reference) for reference in info.references),
        ("Plugin", str(info.plugin)),
    ]
    return "".join(_labelled_paragraph(label, text) for label, text in parts)


def _parameter_text(parameter: ParameterInfo) -> str:
    default = " is optional:" if parameter.default is None else f" = {parameter.default},"
    return f"{parameter.name}{default} {parameter.allowed}. {parameter.help}"


def _labelled_paragraph(label: str, text: str) -> str:
    first, later = label.ljust(LABEL_WIDTH), " " * LABEL_WIDTH
    return textwrap.fill(printable(text), 100, initial_indent=first, subsequent_indent=later) + "\n"


@click.command()
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table")
@options.stacked(options.PLUGIN, options.STRICT)
def studies(output_format: str, plugin: list[Path], strict: bool) -> int:
    """List the kinds of study that --study takes."""
    registry = load_registry(plugin)
    rows = [
        {"name": study.name, "title": study.title, "summary": summary_of(study)}
        for study in registry.all("study").values()
    ]
    if output_format == "json":
        console.show(json_text({"studies": rows}))
    else:
        console.show(
            aligned([[row["name"], row["summary"] or row["title"]] for row in rows], (0, 1))
        )
    return console.warn_of_notes(registry.problems(), strict)


@click.command()
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table")
@options.stacked(options.PLUGIN, options.STRICT)
def plugins(output_format: str, plugin: list[Path], strict: bool) -> int:
    """List each plugin, what it adds, and why it failed if it did."""
    infos = [plugin_info(each) for each in load_registry(plugin).plugins]
    lines = []
    for info in infos:
        lines.append(f"{info.name} ({info.distribution} {info.version})")
        lines += [f"  {_plural(kind)}: {', '.join(names)}" for kind, names in info.adds.items()]
        lines += [f"  failed: {problem}." for problem in info.problems]
        lines += [f"  in place of the built-in {what}" for what in info.displaces]
    text = "".join(f"{printable(line)}\n" for line in lines)
    console.show(json_text({"plugins": infos}) if output_format == "json" else text)
    return int(strict and any(info.problems for info in infos))


def _plural(kind: str) -> str:
    return {"study": "studies", "model across tables": "models across tables"}.get(kind, f"{kind}s")


@click.command()
@click.argument("name")
@options.stacked(options.PLUGIN, options.PARAM, options.STRICT)
def check(name: str, plugin: list[Path], param: list[str], strict: bool) -> int:
    """Check that the measure, model or test called NAME keeps the promises that it declares."""
    from squaretab.testing.advice import advice
    from squaretab.testing.kit import checks_of, subjects

    registry = load_registry(plugin)
    file_names = {path.name for path in plugin}
    own_plugins = [each for each in registry.plugins if each.distribution in file_names]
    # The author's own file failed to load, or its measure lost its name to another.
    own_plugin_broken = any(each.problems or each.shadowed for each in own_plugins)
    try:
        chosen = _with_parameters(subjects(name, registry), options.grid_from(param), registry)
    except InputError as error:
        if not own_plugin_broken:
            raise
        console.error(str(error))
        return 1
    checks = [each for subject in chosen for each in checks_of(subject, registry)]
    all_passed = _run_checks(checks)
    suggestions = [message for subject in chosen for message in advice(subject, registry)]
    for message in dict.fromkeys(suggestions):
        console.warn(f"{name}: {message}")
    failed_under_strict = console.warn_of_notes(registry.problems(), strict)
    return int(failed_under_strict or own_plugin_broken or not all_passed)


def _run_checks(checks: Iterable[Callable[[], None]]) -> bool:
    """Print a line for each check, and say whether all passed."""
    all_passed = True
    for run_check in checks:
        try:
            run_check()
        except AssertionError as error:
            all_passed = False
            console.show(f"FAILED  {error}")
        else:
            console.show(f"ok      {run_check}\n")
    return all_passed


def _with_parameters(subjects: list[Any], grid: Grid, registry: Registry) -> list[Any]:
    """The plugins of one name, with one that has parameters at each point of the grid."""
    first, *rest = subjects  # a measure comes first
    if isinstance(first, Measure):
        return [*variants(Request(first, grid), {}, registry), *rest]
    if isinstance(first, AcrossFitter):
        points = grid_points(first, grid, {})
        return [*(with_params(first, point) for point in points), *rest]
    if grid:
        raise InputError(f"{first.name} has no parameters. Leave out -p.")
    return subjects

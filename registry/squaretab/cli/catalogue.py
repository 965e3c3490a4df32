"""The commands that list and check what is registered."""

import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

import click

from squaretab.analysis.descriptions import measure_info, plugin_info
from squaretab.analysis.plan import members, variants
from squaretab.cli import console, options
from squaretab.errors import InputError
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.base import params_text
from squaretab.results.descriptions import MeasureInfo
from squaretab.results.settings import Grid, Request
from squaretab.text.json_text import json_text
from squaretab.text.plain import aligned, bounds_text, csv_text, printable


@click.command()
@click.argument("name", required=False)
@options.stacked(options.FAMILY, options.FORMAT, options.PLUGIN, options.STRICT)
def measures(
    name: str | None, family: list[str], form: str, plugin: list[Path], strict: bool
) -> int:
    """List the measures by family, or describe the one called NAME."""
    registry, wanted = load_registry(plugin), options.families_from(family)
    if name:
        chosen = [registry.measure(name)]
    elif wanted:
        chosen = members(wanted, registry)
    else:
        chosen = list(registry.all("measure").values())
    infos = [measure_info(measure, registry) for measure in chosen]
    if form == "json":
        console.show(json_text({"measures": infos}))
    elif form == "csv":
        console.show(csv_text([_row(info) | {"family": info.family} for info in infos]))
    elif name:
        console.show(_described(infos[0]))
    else:
        remarks = "".join(f"\n{printable(note)}\n" for note in registry.notes())
        console.show(_by_family(infos) + remarks)
    return console.conclude(registry.problems(), strict)


def _bounds(info: MeasureInfo) -> str:
    return "depend on r" if info.bounds_vary else bounds_text(info.bounds)


def _row(info: MeasureInfo) -> dict[str, str]:
    return {
        "name": info.name,
        "symbol": info.symbol,
        "title": info.title,
        "bounds": _bounds(info),
        "parameters": params_text(info.params),
        "needs order": "yes" if info.needs_order else "no",
    }


def _by_family(infos: list[MeasureInfo]) -> str:
    rows = [_row(info) for info in infos]
    table = aligned([list(rows[0]), *(list(row.values()) for row in rows)], range(len(rows[0])))
    head, *lines = table.split("\n")[:-1]
    families: dict[str, str] = defaultdict(str)
    for info, line in zip(infos, lines, strict=True):
        families[info.family] += f"{line}\n"
    return f"{head}\n" + "".join(f"\n[{printable(k)}]\n{part}" for k, part in families.items())


def _described(info: MeasureInfo) -> str:
    ends = zip(("lower", "upper"), info.bound_meanings, strict=True)
    model = f"{info.model.title}: {info.model.description}"
    order = ", in their order" if info.needs_order else ""
    parts = [
        ("Name", f"{info.name} ({info.symbol})" if info.symbol else info.name),
        ("Title", f"{info.title}. {info.summary}"),
        ("Family", info.family),
        ("Model", info.model.description if info.describes_only else model),
        ("Bounds", "; ".join([_bounds(info), *(f"{e}: {m}" for e, m in ends if m)])),
        ("Needs", f"{info.min_size} categories or more{order}"),
        *(("Parameter", f"{p.name} = {p.default}, {p.allowed}. {p.help}") for p in info.parameters),
        *(("Formula", formula) for formula in info.formula),
        *(("Reference", reference) for reference in info.references),
        ("Plugin", str(info.plugin)),
    ]
    return "".join(
        textwrap.fill(printable(text), 100, initial_indent=f"{key:11}", subsequent_indent=" " * 11)
        + "\n"
        for key, text in parts
    )


@click.command()
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
@options.stacked(options.PLUGIN, options.STRICT)
def plugins(form: str, plugin: list[Path], strict: bool) -> int:
    """List each plugin, what it adds, and why it failed if it did."""
    infos = [plugin_info(each) for each in load_registry(plugin).plugins]
    lines = []
    for info in infos:
        lines.append(f"{info.name} ({info.distribution} {info.version})")
        lines += [f"  {kind}s: {', '.join(names)}" for kind, names in info.adds.items()]
        lines += [f"  failed: {problem}." for problem in info.problems]
        lines += [f"  in place of the built-in {what}" for what in info.displaces]
    text = "".join(f"{printable(line)}\n" for line in lines)
    console.show(json_text({"plugins": infos}) if form == "json" else text)
    return int(strict and any(info.problems for info in infos))


@click.command()
@click.argument("name")
@options.stacked(options.PLUGIN, options.PARAM, options.STRICT)
def check(name: str, plugin: list[Path], param: list[str], strict: bool) -> int:
    """Check that the measure, model or test called NAME keeps the promises that it declares."""
    from squaretab.testing.advice import advice
    from squaretab.testing.kit import checks_of, subjects

    registry = load_registry(plugin)
    files = {path.name for path in plugin}
    # The author's own file failed to load, or its measure lost its name to another.
    unloaded = any(p.problems or p.shadowed for p in registry.plugins if p.distribution in files)
    try:
        chosen = _with_parameters(subjects(name, registry), options.grid_from(param), registry)
    except InputError as error:
        if not unloaded:
            raise
        console.error(str(error))
        return 1
    failed = 0
    checks = [each for subject in chosen for each in checks_of(subject, registry)]
    for each in checks:
        try:
            each()
        except AssertionError as error:
            failed += 1
            console.show(f"FAILED  {error}")
        else:
            console.show(f"ok      {each}\n")
    for message in dict.fromkeys(m for subject in chosen for m in advice(subject, registry)):
        console.warn(f"{name}: {message}")
    return int(console.conclude(registry.problems(), strict) or unloaded or failed > 0)


def _with_parameters(found: list[Any], grid: Grid, registry: Registry) -> list[Any]:
    first, *rest = found  # a measure comes first
    if isinstance(first, Measure):
        return [*variants(Request(first, grid), {}, registry), *rest]
    if grid:
        raise InputError(f"Only a measure has parameters, and {first.name} is none. Leave out -p.")
    return found

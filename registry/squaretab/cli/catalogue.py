"""The commands that list and check what is registered."""

import textwrap
from pathlib import Path

import click

from squaretab.analysis.descriptions import MeasureInfo, measure_info, plugin_info
from squaretab.analysis.plan import variants
from squaretab.analysis.settings import Request
from squaretab.cli import console, options
from squaretab.errors import InputError
from squaretab.inference.results import params_text
from squaretab.plaintext import aligned, bounds_text, csv_text, json_text, printable
from squaretab.plugins.registry import load_registry


@click.command()
@click.argument("name", required=False)
@options.stacked(options.FORMAT, options.PLUGIN, options.STRICT)
def measures(name: str | None, form: str, plugin: list[Path], strict: bool) -> int:
    """List the measures, or describe the one called NAME."""
    registry = load_registry(plugin)
    chosen = [registry.measure(name)] if name else registry.all("measure").values()
    infos = [measure_info(measure, registry) for measure in chosen]
    rows = [
        {
            "name": info.name,
            "symbol": info.symbol,
            "title": info.title,
            "bounds": bounds_text(info.bounds),
            "parameters": params_text(info.params),
            "needs order": "yes" if info.needs_order else "no",
        }
        for info in infos
    ]
    if form == "json":
        console.show(json_text({"measures": infos}))
    elif form == "csv":
        console.show(csv_text(rows))
    elif name:
        console.show(_described(infos[0]))
    else:
        console.show(aligned([list(rows[0]), *(list(row.values()) for row in rows)], range(6)))
    return console.conclude(registry.problems(), strict)


def _described(info: MeasureInfo) -> str:
    ends = zip(("lower", "upper"), info.bound_meanings, strict=True)
    parts = [
        ("Name", f"{info.name} ({info.symbol})" if info.symbol else info.name),
        ("Title", f"{info.title}. {info.summary}"),
        ("Model", f"{info.model.title}: {info.model.description}"),
        ("Bounds", "; ".join([bounds_text(info.bounds), *(f"{e}: {m}" for e, m in ends if m)])),
        ("Needs", f"{info.min_size} categories or more" + ", in their order" * info.needs_order),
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
    text = "".join(f"{printable(line)}\n" for line in lines)
    console.show(json_text({"plugins": infos}) if form == "json" else text)
    return int(strict and any(info.problems for info in infos))


@click.command()
@click.argument("name")
@options.stacked(options.PLUGIN, options.PARAM, options.STRICT)
def check(name: str, plugin: list[Path], param: list[str], strict: bool) -> int:
    """Check that the measure called NAME keeps the promises that it declares."""
    from squaretab.testing.kit import checks_of

    registry = load_registry(plugin)
    files = {path.name for path in plugin}
    # The author's own file failed to load, or its measure lost its name to another.
    unloaded = any(p.problems or p.shadowed for p in registry.plugins if p.distribution in files)
    try:
        chosen = variants(Request(name, options.grid_from(param)), {}, registry)
    except InputError as error:
        if not unloaded:
            raise
        console.error(str(error))
        return 1
    failed = 0
    for each in (each for measure in chosen for each in checks_of(measure, registry)):
        try:
            each()
        except AssertionError as error:
            failed += 1
            console.show(f"FAILED  {error}")
        else:
            console.show(f"ok      {each}\n")
    return int(console.conclude(registry.problems(), strict) or unloaded or failed > 0)

"""The commands that analyse tables."""

from pathlib import Path
from typing import Any

import click

from squaretab.analysis import run as analysis_run
from squaretab.analysis.output import Outputs, rendered
from squaretab.analysis.plan import plan_of
from squaretab.analysis.results import Analysis
from squaretab.analysis.simulate import Simulation, run_simulation
from squaretab.cli import console, options
from squaretab.errors import InputError, listing
from squaretab.inference.results import params_text
from squaretab.plaintext import aligned, csv_text, fixed, printable
from squaretab.plugins.registry import Registry, load_registry
from squaretab.spelling import speaking


def _conclude(analysis: Analysis, strict: bool) -> int:
    affected: dict[str, list[str]] = {}
    for table in analysis.tables:
        for note in (note for note in table.notes if note.warning):
            affected.setdefault(note.message, []).append(str(table.name))
    for message, names in affected.items():
        console.warn(f"{listing(names, 3)}: {message}")
    return console.conclude(analysis.notes, strict)


def _print(analysis: Analysis, form: str, registry: Registry) -> None:
    writer = registry.get("format", "txt" if form == "table" else form)
    console.show(rendered(writer, analysis, "the results").decode())


@click.command()
@options.stacked(options.FILES, options.FORMAT, options.MEASURING, options.FITTING)
@options.stacked(options.READING, options.RUNNING)
def compute(form: str, **given: Any) -> int:
    """Print the measures of the tables in FILES, with Wald intervals."""
    registry = load_registry(given["plugin"])
    plan = plan_of(options.settings_from(given, whole=False), registry)
    workers = options.workers_from(given)
    analysis = analysis_run.run(options.tables_from(given), plan, registry, workers)
    _print(analysis, form, registry)
    if form == "csv" and (analysis.fits or analysis.tests):
        console.warn("CSV holds the estimates only. For fits and tests use --format json.")
    return _conclude(analysis, given["strict"])


@click.command()
@options.FILES
@click.option(
    "-o",
    "--output",
    multiple=True,
    required=True,
    type=options.PATH,
    help="A file to write, in the format of its extension; may be repeated.",
)
@click.option("--title")
@click.option("--decimals", type=int)
@click.option("--paper", type=click.Choice(["A4", "Letter"], case_sensitive=False))
@click.option("--brief", is_flag=True, help="Only page one and the comparison of the measures.")
@options.stacked(options.MEASURING, options.FITTING, options.READING, options.RUNNING)
def report(output: list[Path], **given: Any) -> int:
    """Write a report on the tables in FILES: PDF, HTML, Word, Excel and more."""
    registry = load_registry(given["plugin"])
    plan = plan_of(options.settings_from(given, whole=True), registry)
    workers, tables = options.workers_from(given), options.tables_from(given)
    outputs = Outputs(output, [*given["files"], *given["plugin"]], registry)
    analysis = analysis_run.run(tables, plan, registry, workers)
    code = _conclude(analysis, given["strict"])
    outputs.write(analysis)
    return code


@click.command()
@click.argument("analysis_file", metavar="ANALYSIS.yaml", type=options.PATH)
@options.RUNNING
@speaking("yaml")
def run(analysis_file: Path, **given: Any) -> int:
    """Run the analysis that a YAML file describes."""
    from squaretab.analysis.yamlfile.job import job_of  # Pydantic is slow to import

    registry, workers = load_registry(given["plugin"]), options.workers_from(given)
    job = job_of(analysis_file, registry)
    outputs = Outputs(job.outputs, [*job.inputs, *given["plugin"]], registry)
    analysis = analysis_run.run(job.tables, job.plan, registry, workers)
    code = _conclude(analysis, given["strict"])
    outputs.write(analysis)
    if not job.outputs:
        _print(analysis, "table", registry)
    return code


@click.command()
@options.FILES
@click.option("--n", multiple=True, metavar="N,N", help="Sample sizes. Default: the table's own.")
@click.option("--replicates", default=10_000, show_default=True, help="Samples of each size.")
@options.stacked(options.FORMAT, options.MEASURING, options.READING, options.RUNNING)
def simulate(n: list[str], replicates: int, form: str, **given: Any) -> int:
    """Take each table as a population, and give bias, coverage and width."""
    try:
        sizes = [int(size) for text in n for size in text.split(",")]
    except ValueError:
        raise InputError(
            f"--n takes whole numbers, such as 500,1000; not {','.join(n)!r}."
        ) from None
    registry = load_registry(given["plugin"])
    plan = plan_of(options.settings_from(given, whole=False), registry)
    workers, tables = options.workers_from(given), options.tables_from(given)
    simulation = run_simulation(tables, sizes, replicates, plan, registry, workers)
    if form == "json":
        console.show(simulation.to_json())
    else:
        console.show(
            csv_text([r._row() for r in simulation]) if form == "csv" else _table(simulation)
        )
    return console.conclude(simulation.notes, given["strict"])


def _table(simulation: Simulation) -> str:
    numbers = ["truth", "bias", "coverage", "coverage_se", "width", "no_interval"]
    rows: list[list[object]] = [["table", "measure", "n", "interval", *numbers, ""]]
    for row in simulation:
        measure = f"{row.measure} {params_text(row.params)}"
        cells = [fixed(getattr(row, key), 4) for key in numbers]
        rows.append(
            [row.table, measure, row.n, row.interval, *cells, row.status * (row.status != "ok")]
        )
    notes = "".join(f"\n{printable(note)}" for note in simulation.notes if not note.warning)
    return aligned(rows, left=(0, 1, 3, 10)) + notes + "\n" * bool(notes)

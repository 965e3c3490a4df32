"""The command that simulates."""

from pathlib import Path
from typing import Any

import click

from squaretab.analysis.plan import plan_of
from squaretab.analysis.simulation import results
from squaretab.analysis.simulation.simulate import run_simulation
from squaretab.cli import console, options
from squaretab.cli.outcome import Outcome
from squaretab.errors import InputError
from squaretab.plugins.registry import load_registry


@click.command()
@options.FILES
@click.option("--n", multiple=True, metavar="N,N", help="Sample sizes. Default: the table's own.")
@click.option("--replicates", default=10_000, show_default=True, help="Samples of each size.")
@click.option(
    "-o",
    "--output",
    multiple=True,
    type=options.PATH,
    help=f"Also write a file: {', '.join(results.FORMS)}; may be repeated.",
)
@options.stacked(options.FORMAT, options.MEASURING, options.READING, options.RUNNING)
def simulate(n: list[str], replicates: int, output: list[Path], form: str, **given: Any) -> int:
    """Take each table as a population, and give bias, error, coverage, width and power."""
    try:
        sizes = [int(size) for text in n for size in text.split(",")]
    except ValueError:
        raise InputError(
            f"--n takes whole numbers, such as 500,1000; not {','.join(n)!r}."
        ) from None
    outcome, registry = Outcome.asked(given), load_registry(given["plugin"])
    plan = plan_of(options.settings_from(given, whole=False), registry)
    workers, tables = options.workers_from(given), options.tables_from(given)
    results.require_writable(output, [*given["files"], *given["plugin"]], registry)
    simulation = run_simulation(tables, sizes, replicates, plan, registry, workers)
    outcome.review(simulation)
    try:
        results.write(simulation, output)
    finally:  # a long run is not lost to a full disk
        shown = results.for_terminal if form == "table" else results.FORMS[f".{form}"]
        console.show(shown(simulation))
    return outcome.code()

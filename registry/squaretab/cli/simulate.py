"""The command that simulates."""

from pathlib import Path
from typing import Any

import click

from squaretab.analysis.plan import plan_of
from squaretab.cli import console, options, paths
from squaretab.cli.help import GroupedCommand
from squaretab.cli.run_log import RunLog
from squaretab.errors import InputError
from squaretab.plugins.registry import load_registry


@click.command(cls=GroupedCommand)
@options.FILES
@click.option("--n", multiple=True, metavar="N,N", help="Sample sizes. Default: the table's own.")
@click.option("--replicates", default=10_000, show_default=True, help="Samples of each size.")
@click.option(
    "-o",
    "--output",
    multiple=True,
    type=paths.PATH,
    help="Also write a file: .csv, .json, .md, .tex or .txt; may be repeated.",
)
@options.stacked(options.FORMAT, options.MEASURING, options.READING, options.RUNNING)
def simulate(
    n: list[str], replicates: int, output: list[Path], output_format: str, **arguments: Any
) -> int:
    """Take each table as a population, and give bias, error, coverage, width and power."""
    from squaretab.analysis.simulation import results
    from squaretab.analysis.simulation.simulate import run_simulation

    try:
        sizes = [int(size) for size in options.split_at_commas(n)]
    except ValueError:
        raise InputError(
            f"--n takes whole numbers, such as 500,1000; not {','.join(n)!r}."
        ) from None
    log = RunLog.from_arguments(arguments)
    registry = load_registry(arguments["plugin"])
    plan = plan_of(options.settings_from(arguments, full_analysis=False), registry)
    workers = options.workers_from(arguments)
    tables = options.tables_from(arguments)
    results.require_writable(output, [*arguments["files"], *arguments["plugin"]], registry)
    simulation = run_simulation(tables, sizes, replicates, plan, registry, workers)
    log.record_warnings(simulation)
    try:
        results.write(simulation, output)
    finally:  # a long run is not lost to a full disk
        if output_format == "table":
            console.show(results.terminal_text(simulation))
        else:
            console.show(results.FORMATS[f".{output_format}"](simulation))
    return log.exit_code()

"""The commands that analyse tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from squaretab.analysis import run as analysis_run
from squaretab.analysis.plan import plan_of
from squaretab.cli import console, options, paths
from squaretab.cli.help import GroupedCommand
from squaretab.cli.run_log import RunLog
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.analysis import Analysis
from squaretab.results.settings import Presentation
from squaretab.saving.outputs import Outputs, rendered
from squaretab.text.option_names import speaking

if TYPE_CHECKING:
    from squaretab.analysis.yaml_jobs.job import Report

ESTIMATES_ONLY = {"csv": "CSV", "markdown": "The Markdown table", "latex": "The LaTeX table"}


def _print_results(analysis: Analysis, output_format: str, registry: Registry) -> None:
    writer = registry.get("format", "txt" if output_format == "table" else output_format)
    console.show(rendered(writer, analysis, "the results").decode())


@click.command(cls=GroupedCommand)
@options.stacked(options.FILES, options.RESULTS_FORMAT, options.MEASURING, options.FITTING)
@options.stacked(options.STUDY, options.COMPARING, options.READING, options.RUNNING)
def compute(output_format: str, **arguments: Any) -> int:
    """Print the measures of the tables in FILES, with Wald intervals."""
    log = RunLog.from_arguments(arguments)
    registry = load_registry(arguments["plugin"])
    plan = plan_of(options.settings_from(arguments, full_analysis=False), registry)
    workers = options.workers_from(arguments)
    analysis = analysis_run.run(options.tables_from(arguments), plan, registry, workers)
    _print_results(analysis, output_format, registry)
    has_fits = analysis.fits or analysis.fits_across
    lost = (arguments["model"] and has_fits) or (arguments["test"] and analysis.tests)
    if output_format in ESTIMATES_ONLY and lost:
        name = ESTIMATES_ONLY[output_format]
        console.warn(f"{name} holds the estimates only. For fits and tests use --format json.")
    log.record_warnings(analysis)
    return log.exit_code()


@click.command(cls=GroupedCommand)
@options.FILES
@click.option(
    "-o",
    "--output",
    multiple=True,
    required=True,
    type=paths.PATH,
    help="A file to write, in the format of its extension; may be repeated.",
)
@click.option("--title", help="The report's title.")
@click.option("--decimals", type=int, help=f"From 1 to 10. Default: {Presentation.decimals}.")
@click.option(
    "--paper",
    type=click.Choice(["A4", "Letter"], case_sensitive=False),
    help=f"Default: {Presentation.paper}.",
)
@click.option("--brief", is_flag=True, help="Only page one and the comparison of the measures.")
@options.stacked(options.STUDY, options.MEASURING, options.FITTING, options.COMPARING)
@options.stacked(options.READING, options.RUNNING)
def report(output: list[Path], **arguments: Any) -> int:
    """Write a report on the tables in FILES: PDF, HTML, Word, Excel and more."""
    log = RunLog.from_arguments(arguments)
    registry = load_registry(arguments["plugin"])
    plan = plan_of(options.settings_from(arguments, full_analysis=True), registry)
    workers = options.workers_from(arguments)
    tables = options.tables_from(arguments)
    outputs = Outputs(output, [*arguments["files"], *arguments["plugin"]], registry)
    analysis = analysis_run.run(tables, plan, registry, workers)
    log.record_warnings(analysis)
    outputs.write(analysis)
    return log.exit_code()


@click.command()
@click.argument(
    "analysis_file", metavar="ANALYSIS.yaml", type=paths.PATH, callback=paths.expand_input
)
@options.RUNNING
@speaking("yaml")
def run(analysis_file: Path, **arguments: Any) -> int:
    """Run the analysis that a YAML file describes."""
    from squaretab.analysis.yaml_jobs.job import read_job

    log = RunLog.from_arguments(arguments)
    registry = load_registry(arguments["plugin"])
    workers = options.workers_from(arguments)
    job = read_job(analysis_file, registry)
    log.fail_on_warning |= job.fail_on_warning
    for message in dict.fromkeys(job.warnings):
        console.warn(message)

    def produce(report: "Report") -> None:
        if report.refusal:
            raise report.refusal
        for message in report.warnings:
            console.warn(message)
        outputs = Outputs(report.outputs, [*job.inputs, *arguments["plugin"]], registry)
        analysis = analysis_run.run(report.tables, report.plan, registry, workers)
        log.record_warnings(analysis)
        outputs.write(analysis)
        if not report.outputs:
            _print_results(analysis, "table", registry)

    for report in job.reports:
        if job.each is None:
            produce(report)
        else:
            with log.one_of_several(report.subject):
                produce(report)
    return log.exit_code()

"""The commands that analyse tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from squaretab.analysis import run as analysis_run
from squaretab.analysis.plan import plan_of
from squaretab.cli import console, options
from squaretab.cli.outcome import Outcome
from squaretab.plugins.registry import Registry, load_registry
from squaretab.results.analysis import Analysis
from squaretab.saving.outputs import Outputs, rendered
from squaretab.text.option_names import speaking

if TYPE_CHECKING:
    from squaretab.analysis.yaml_jobs.job import Report


def _print(analysis: Analysis, form: str, registry: Registry) -> None:
    writer = registry.get("format", "txt" if form == "table" else form)
    console.show(rendered(writer, analysis, "the results").decode())


@click.command()
@options.stacked(options.FILES, options.FORMAT, options.MEASURING, options.FITTING)
@options.stacked(options.COMPARING, options.READING, options.RUNNING)
def compute(form: str, **given: Any) -> int:
    """Print the measures of the tables in FILES, with Wald intervals."""
    outcome, registry = Outcome.asked(given), load_registry(given["plugin"])
    plan = plan_of(options.settings_from(given, whole=False), registry)
    workers = options.workers_from(given)
    analysis = analysis_run.run(options.tables_from(given), plan, registry, workers)
    _print(analysis, form, registry)
    if form == "csv" and (analysis.fits or analysis.tests):
        console.warn("CSV holds the estimates only. For fits and tests use --format json.")
    outcome.review(analysis)
    return outcome.code()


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
@options.stacked(options.MEASURING, options.FITTING, options.COMPARING)
@options.stacked(options.READING, options.RUNNING)
def report(output: list[Path], **given: Any) -> int:
    """Write a report on the tables in FILES: PDF, HTML, Word, Excel and more."""
    outcome, registry = Outcome.asked(given), load_registry(given["plugin"])
    plan = plan_of(options.settings_from(given, whole=True), registry)
    workers, tables = options.workers_from(given), options.tables_from(given)
    outputs = Outputs(output, [*given["files"], *given["plugin"]], registry)
    analysis = analysis_run.run(tables, plan, registry, workers)
    outcome.review(analysis)
    outputs.write(analysis)
    return outcome.code()


@click.command()
@click.argument("analysis_file", metavar="ANALYSIS.yaml", type=options.PATH)
@options.RUNNING
@speaking("yaml")
def run(analysis_file: Path, **given: Any) -> int:
    """Run the analysis that a YAML file describes."""
    from squaretab.analysis.yaml_jobs.job import job_of

    outcome, registry = Outcome.asked(given), load_registry(given["plugin"])
    workers, job = options.workers_from(given), job_of(analysis_file, registry)
    outcome.fail_on_warning |= job.fail_on_warning

    def produce(report: "Report") -> None:
        if report.refusal:
            raise report.refusal
        for message in report.warnings:
            console.warn(message)
        outputs = Outputs(report.outputs, [*job.inputs, *given["plugin"]], registry)
        analysis = analysis_run.run(report.tables, report.plan, registry, workers)
        outcome.review(analysis)
        outputs.write(analysis)
        if not report.outputs:
            _print(analysis, "table", registry)

    for report in job.reports:
        if job.each is None:
            produce(report)
        else:
            with outcome.alone(report.subject):
                produce(report)
    return outcome.code()

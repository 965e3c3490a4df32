"""From a YAML file to the reports that it asks for. All is checked before any work starts."""

import datetime
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from squaretab.analysis.house_style import house_style
from squaretab.analysis.plan import Plan
from squaretab.analysis.yaml_jobs.document import AnalysisFile
from squaretab.analysis.yaml_jobs.entries import Entry, path_beside, read_entry
from squaretab.analysis.yaml_jobs.placeholders import distinct_names, fill_placeholders
from squaretab.analysis.yaml_jobs.planning import plan_from_yaml
from squaretab.errors import InputError
from squaretab.plugins.registry import Registry
from squaretab.saving.outputs import writer_for
from squaretab.table.table import Table
from squaretab.text.words import listing


@dataclass
class Report:
    """One analysis to run, and the files to write it to."""

    plan: Plan
    outputs: list[Path]
    tables: list[Table] = field(default_factory=list)
    # Under `each`:
    subject: str = ""  # such as region 'North'
    warnings: list[str] = field(default_factory=list)  # for the log alone
    refusal: InputError | None = None  # why this value's lines make no table


@dataclass(frozen=True)
class Job:
    """All that a YAML file asks for: one report, or one for each value of the column `each`."""

    reports: list[Report]
    inputs: list[Path]  # no output may overwrite these
    each: str | None
    fail_on_warning: bool
    warnings: list[str]  # under `each`, those about whole files


def read_job(path: Path, registry: Registry) -> Job:
    return _JobReader(path, registry).job()


class _JobReader(AnalysisFile):
    def __init__(self, path: Path, registry: Registry) -> None:
        super().__init__(path)
        self.registry = registry
        self.each: str | None = self.document.each
        self.today = datetime.date.today().isoformat()  # once, as a job may run past midnight

    def job(self) -> Job:
        style, style_files = self.read_house_style()
        plan = plan_from_yaml(self, style, self.registry)
        self.check_outputs(inputs=[])  # before the tables, which may be slow to read
        entries = self.read_entries()
        data_files = [file for entry in entries for file in entry.files]
        inputs = [self.path, *style_files, *data_files]
        if self.each is None:
            self.check_outputs(inputs)
            tables = [table for entry in entries for table in entry.tables]
            reports = [Report(self.with_title_and_date(plan), self.output_paths(), tables)]
        else:
            reports = self.reports_by_value(plan, entries)
        warnings = [message for entry in entries for message in entry.file_warnings]
        return Job(reports, inputs, self.each, self.document.fail_on_warning, warnings)

    def reports_by_value(self, plan: Plan, entries: list[Entry]) -> list[Report]:
        values = dict.fromkeys(value for entry in entries for value in entry.tables_by_value)
        with self.at("each"):
            if not values:
                raise InputError(f"This needs a file with values in the column {self.each!r}.")
        file_names, clashes = distinct_names(values, self.output_paths)
        reports = []
        for value in values:
            outputs = self.output_paths(file_names[value])
            report = Report(self.with_title_and_date(plan, value), outputs)
            report.subject = f"{self.each} {value!r}"
            self.add_tables(report, value, entries)
            if value in clashes:
                report.warnings.append(
                    f"On some file systems it would share a file with "
                    f"{listing(map(repr, sorted(clashes[value])))}, so its outputs are named with "
                    f"{file_names[value]}. If these are one {self.each}, spell them alike."
                )
            reports.append(report)
        return reports

    def add_tables(self, report: Report, value: str, entries: list[Entry]) -> None:
        """Give a report all inline tables, and its value's tables from every file."""
        for index, entry in enumerate(entries):
            report.tables += entry.tables + entry.tables_by_value.get(value, [])
            if value in entry.refusals:
                report.refusal = report.refusal or entry.refusals[value]
            elif entry.files and value not in entry.tables_by_value:
                report.warnings.append(f"{self.place('tables', index)} has no line for it.")

    def fill(self, pattern: str, value: str) -> str:
        """Replace {today}, and under `each` the column's placeholder by this value."""
        values = {"today": self.today}
        if self.each is not None:
            values[self.each] = value
        return fill_placeholders(pattern, values)

    def with_title_and_date(self, plan: Plan, value: str = "") -> Plan:
        presentation = plan.settings.report
        title = self.fill(presentation.title, value)
        date = self.fill(presentation.date, value)
        settings = replace(plan.settings, report=replace(presentation, title=title, date=date))
        return replace(plan, settings=settings)

    def output_paths(self, file_name: str = "") -> list[Path]:
        patterns = self.document.outputs or ()
        return [path_beside(self.path, self.fill(pattern, file_name)) for pattern in patterns]

    def check_outputs(self, inputs: list[Path]) -> None:
        placeholder = f"{{{self.each}}}"
        for index, pattern in enumerate(self.document.outputs or ()):
            with self.at("outputs", index):
                if self.each is not None and placeholder not in os.path.normpath(pattern):
                    raise InputError(
                        f"Every {self.each} would be written to this one file. Put {placeholder} "
                        "in its name or its folder's, and the whole path in quotes."
                    )
                path = path_beside(self.path, self.fill(pattern, placeholder))
                writer_for(path, inputs, self.registry)

    def read_entries(self) -> list[Entry]:
        entries: list[Entry] = []
        taken_names: set[str | None] = set()
        for index, keys in enumerate(self.document.tables):
            with self.at("tables", index):
                if keys.name and keys.name in taken_names:
                    raise InputError(f"The name {keys.name!r} is taken. Give each table its own.")
                entry = read_entry(keys, self.path, self.each)
            entries.append(entry)
            taken_names.update(table.name for table in entry.tables)
        with self.at("tables"):
            if not entries:
                raise InputError("List at least one table.")
        return entries

    def read_house_style(self) -> tuple[dict[str, Any], list[Path]]:
        paths: dict[str, Path | None] = {}
        for key in ("stylesheet", "templates", "logo"):
            with self.at(key):
                name = getattr(self.document, key)
                paths[key] = path_beside(self.path, name) if name else None
        with self.at("stylesheet"):
            house_style(paths["stylesheet"], None)  # alone, so that a refusal names the right key
        with self.at("templates"):
            return house_style(**paths)

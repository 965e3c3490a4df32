"""From a YAML file to the reports that it asks for. All is checked before any work starts."""

import datetime
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from squaretab.analysis.house_style import house_style
from squaretab.analysis.plan import Plan
from squaretab.analysis.yaml_jobs.document import AnalysisFile
from squaretab.analysis.yaml_jobs.entries import Entry, beside, read_entry
from squaretab.analysis.yaml_jobs.naming import distinct_names, filled
from squaretab.analysis.yaml_jobs.planning import plan_in
from squaretab.errors import InputError
from squaretab.plugins.registry import Registry
from squaretab.saving.outputs import writer_for
from squaretab.table.table import Table
from squaretab.text.words import listing


@dataclass
class Report:
    plan: Plan
    outputs: list[Path]
    tables: list[Table] = field(default_factory=list)
    # Under `each`:
    subject: str = ""  # such as region 'North'
    warnings: list[str] = field(default_factory=list)
    refusal: InputError | None = None


@dataclass(frozen=True)
class Job:
    reports: list[Report]
    inputs: list[Path]
    each: str | None
    fail_on_warning: bool


def job_of(path: Path, registry: Registry) -> Job:
    return _Reader(path, registry).job()


class _Reader(AnalysisFile):
    def __init__(self, path: Path, registry: Registry) -> None:
        super().__init__(path)
        self.registry = registry
        self.each: str | None = self.document.each
        self.today = datetime.date.today().isoformat()  # once, as a job may run past midnight

    def job(self) -> Job:
        style, house_files = self.house_style()
        plan = plan_in(self, style, self.registry)
        self.check_outputs(inputs=[])  # before the tables, which may be slow to read
        entries = self.entries()
        inputs = [self.path, *house_files, *(file for entry in entries for file in entry.files)]
        if self.each is None:
            self.check_outputs(inputs)
            tables = [table for entry in entries for table in entry.tables]
            reports = [Report(self.titled(plan), self.outputs(), tables)]
        else:
            reports = self.report_for_each(plan, entries)
        return Job(reports, inputs, self.each, self.document.fail_on_warning)

    def report_for_each(self, plan: Plan, entries: list[Entry]) -> list[Report]:
        values = dict.fromkeys(value for entry in entries for value in entry.by_value)
        with self.at("each"):
            if not values:
                raise InputError(f"This needs a file with values in the column {self.each!r}.")
        names, rivals = distinct_names(values, self.outputs)
        reports = []
        for value in values:
            report = Report(self.titled(plan, value), self.outputs(names[value]))
            report.subject = f"{self.each} {value!r}"
            for k, entry in enumerate(entries):
                report.tables += entry.tables + entry.by_value.get(value, [])
                if value in entry.refusals:
                    report.refusal = report.refusal or entry.refusals[value]
                elif entry.files and value not in entry.by_value:
                    report.warnings.append(f"{self.place('tables', k)} has no line for it.")
            if value in rivals:
                report.warnings.append(
                    f"On some file systems it would share a file with "
                    f"{listing(map(repr, sorted(rivals[value])))}, so its outputs are named with "
                    f"{names[value]}. If these are one {self.each}, spell them alike."
                )
            reports.append(report)
        return reports

    def filled(self, pattern: str, value: str) -> str:
        values = {"today": self.today}
        if self.each is not None:
            values[self.each] = value
        return filled(pattern, values)

    def titled(self, plan: Plan, value: str = "") -> Plan:
        report = plan.settings.report
        title, date = self.filled(report.title, value), self.filled(report.date, value)
        settings = replace(plan.settings, report=replace(report, title=title, date=date))
        return replace(plan, settings=settings)

    def outputs(self, name: str = "") -> list[Path]:
        patterns = self.document.outputs or ()
        return [beside(self.path, self.filled(pattern, name)) for pattern in patterns]

    def check_outputs(self, inputs: list[Path]) -> None:
        placeholder = f"{{{self.each}}}"
        for k, pattern in enumerate(self.document.outputs or ()):
            with self.at("outputs", k):
                if self.each is not None and placeholder not in os.path.normpath(pattern):
                    raise InputError(
                        f"Every {self.each} would be written to this one file. Put {placeholder} "
                        "in its name or its folder's, and the whole path in quotes."
                    )
                path = beside(self.path, self.filled(pattern, placeholder))
                writer_for(path, inputs, self.registry)

    def entries(self) -> list[Entry]:
        entries: list[Entry] = []
        for k, given in enumerate(self.document.tables):
            with self.at("tables", k):
                taken = (table.name for entry in entries for table in entry.tables)
                if given.name and given.name in taken:
                    raise InputError(f"The name {given.name!r} is taken. Give each table its own.")
                entries.append(read_entry(given, self.path, self.each))
        with self.at("tables"):
            if not entries:
                raise InputError("List at least one table.")
        return entries

    def house_style(self) -> tuple[dict[str, Any], list[Path]]:
        paths: dict[str, Path | None] = {}
        for key in ("stylesheet", "templates", "logo"):
            with self.at(key):
                name = getattr(self.document, key)
                paths[key] = beside(self.path, name) if name else None
        with self.at("stylesheet"):
            house_style(paths["stylesheet"], None)  # alone, so that a refusal names the right key
        with self.at("templates"):
            return house_style(**paths)

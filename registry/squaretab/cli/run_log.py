"""What a command that analyses tables puts in the log, and the exit code that follows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from squaretab.basics import Note
from squaretab.cli import console
from squaretab.errors import NoCluster, SquaretabError
from squaretab.results.analysis import Analysis
from squaretab.text.option_names import option
from squaretab.text.words import listing

if TYPE_CHECKING:
    from squaretab.analysis.simulation.results import Simulation


@dataclass
class RunLog:
    """Logs the warnings and failures of one command, and gives its exit code."""

    strict: bool
    fail_on_warning: bool
    fail_on_warning_flag: bool  # the command line asked for it, and not only the YAML file
    earlier_warnings: int = field(default_factory=console.warning_count)
    failed_under_strict: bool = False
    report_count: int = 0
    failed_reports: list[str] = field(default_factory=list)

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> "RunLog":
        flag = arguments["fail_on_warning"]
        return cls(arguments["strict"], fail_on_warning=flag, fail_on_warning_flag=flag)

    def record_warnings(self, results: "Analysis | Simulation") -> None:
        """Log the warnings about tables and plugins.

        A warning about a single result stands beside it in the output, so it is logged only
        where it fails the run.
        """
        if isinstance(results, Analysis):
            _log_warnings(_table_notes(results))
        if self.fail_on_warning:
            _log_warnings(_result_notes(results))
        if console.warn_of_notes(results.notes, self.strict):
            self.failed_under_strict = True

    @contextmanager
    def one_of_several(self, subject: str) -> Iterator[None]:
        """The block makes one of several reports. The log names it, and it fails alone."""
        self.report_count += 1
        with console.logging(subject):
            try:
                yield
            except NoCluster:  # each of the other reports would wait for the cluster in turn
                raise
            except Exception as error:
                expected = isinstance(error, SquaretabError)
                console.error(str(error) if expected else f"{type(error).__name__}: {error}")
                self.failed_reports.append(subject)

    def exit_code(self) -> int:
        """0 or 1, with a last line in the log where the reason is not already there."""
        if self.failed_reports:
            count = f"{len(self.failed_reports):,} of {self.report_count:,}"
            console.error(f"{count} reports failed: {listing(self.failed_reports)}.")
            return 1
        warnings = console.warning_count() - self.earlier_warnings
        if self.fail_on_warning and warnings:
            which = "the warning" if warnings == 1 else f"the {warnings:,} warnings"
            flag = "--fail-on-warning" if self.fail_on_warning_flag else option("fail_on_warning")
            console.error(f"The results are written, but {flag} is set: see {which} above.")
            return 1
        return int(self.failed_under_strict)


def _log_warnings(notes: Iterable[tuple[str, Note]]) -> None:
    """Log each warning once, after the names of the tables or results that have it."""
    names_by_message: dict[str, list[str]] = defaultdict(list)
    for name, note in notes:
        if note.warning:
            names_by_message[note.message].append(name)
    for message, names in names_by_message.items():
        console.warn(f"{listing(dict.fromkeys(names), 3)}: {message}")


def _table_notes(analysis: Analysis) -> Iterator[tuple[str, Note]]:
    for table in analysis.tables:
        for note in table.notes:
            yield str(table.name), note


def _result_notes(results: "Analysis | Simulation") -> Iterator[tuple[str, Note]]:
    ignored_codes = {"failed"}  # its plugin has one warning for all its failures
    if isinstance(results, Analysis) and "calibrated" in results.settings.intervals:
        ignored_codes.add("bias")  # nearly every table has some, and that interval allows for it
    for result in _single_results(results):
        for note in getattr(result, "notes", ()):
            if note.code not in ignored_codes:
                yield _result_name(result), note


def _single_results(results: "Analysis | Simulation") -> Iterator[Any]:
    for part in fields(results):
        items = getattr(results, part.name)
        if part.name != "tables" and isinstance(items, tuple):
            yield from items


def _result_name(result: Any) -> str:
    """Such as 'phi_s in 1955 less 1975'."""
    tables = [getattr(result, key, None) for key in ("table", "other")]
    names = [getattr(result, key, None) for key in ("measure", "model", "test", "name")]
    what = next(filter(None, names), "a joint region")
    where = " less ".join(filter(None, tables))
    return f"{what} in {where}" if where else str(what)

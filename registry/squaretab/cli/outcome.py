"""What a command that analyses tables puts in the log, and the exit code that follows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any

from squaretab.analysis.simulation.results import Simulation
from squaretab.basics import Note
from squaretab.cli import console
from squaretab.errors import NoCluster, SquaretabError
from squaretab.results.analysis import Analysis
from squaretab.text.option_names import option
from squaretab.text.words import listing


@dataclass
class Outcome:
    strict: bool
    fail_on_warning: bool
    by_flag: bool  # and not by an analysis's key
    earlier_warnings: int = field(default_factory=console.warnings_so_far)
    strictly_failed: bool = False
    subjects: int = 0
    failures: list[str] = field(default_factory=list)

    @classmethod
    def asked(cls, given: dict[str, Any]) -> "Outcome":
        return cls(given["strict"], given["fail_on_warning"], given["fail_on_warning"])

    def review(self, found: Analysis | Simulation) -> None:
        """Log the warnings. Those on single results stand beside them in the output, and are
        logged only where they fail the run."""
        if isinstance(found, Analysis):
            _log((str(table.name), note) for table in found.tables for note in table.notes)
        if self.fail_on_warning:
            _log(_result_notes(found))
        if console.conclude(found.notes, self.strict):
            self.strictly_failed = True

    @contextmanager
    def alone(self, subject: str) -> Iterator[None]:
        """One of several reports: the log names it, and if it fails the others go on."""
        self.subjects += 1
        with console.logging(subject):
            try:
                yield
            except NoCluster:  # each of the others would wait for it in turn
                raise
            except Exception as error:
                expected = isinstance(error, SquaretabError)
                console.error(str(error) if expected else f"{type(error).__name__}: {error}")
                self.failures.append(subject)

    def code(self) -> int:
        warnings = console.warnings_so_far() - self.earlier_warnings
        if self.failures:
            count = f"{len(self.failures):,} of {self.subjects:,}"
            console.error(f"{count} reports failed: {listing(self.failures)}.")
            return 1
        if self.fail_on_warning and warnings:
            which = "the warning" if warnings == 1 else f"the {warnings:,} warnings"
            flag = "--fail-on-warning" if self.by_flag else option("fail_on_warning")
            console.error(f"The results are written, but {flag} is set: see {which} above.")
            return 1
        return int(self.strictly_failed)


def _log(notes: Iterable[tuple[str, Note]]) -> None:
    """Each warning once, after the names of what it concerns."""
    affected: dict[str, dict[str, None]] = defaultdict(dict)
    for name, note in notes:
        if note.warning:
            affected[note.message][name] = None
    for message, names in affected.items():
        console.warn(f"{listing(names, 3)}: {message}")


def _result_notes(found: Analysis | Simulation) -> Iterator[tuple[str, Note]]:
    covered = {"failed"}  # by its plugin's one warning
    if isinstance(found, Analysis) and "calibrated" in found.settings.intervals:
        covered.add("bias")  # nearly every table has some, and that interval allows for it
    for part in fields(found):
        results = getattr(found, part.name)
        if part.name != "tables" and isinstance(results, tuple):
            for result in results:
                for note in getattr(result, "notes", ()):
                    if note.code not in covered:
                        yield _name_of(result), note


def _name_of(result: Any) -> str:
    tables = filter(None, (getattr(result, key, None) for key in ("table", "other")))
    names = (getattr(result, key, None) for key in ("measure", "model", "test", "name"))
    what = next(filter(None, names), "a joint region")
    where = " less ".join(tables)
    return f"{what} in {where}" if where else str(what)

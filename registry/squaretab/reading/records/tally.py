"""Add up the entries by their codes, as the file has them. What the codes mean comes later."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from squaretab.errors import InputError
from squaretab.reading.drafts.codebook import Wanted
from squaretab.reading.records.ledger import Ledger
from squaretab.reading.records.survey import Survey
from squaretab.reading.sources.sheet import Entry
from squaretab.table import labels
from squaretab.table.numbers import UNCOMPUTED, uncomputed

Key = tuple[str, ...]  # the codes of the row, the column and the strata
HOPELESS = 10 * labels.MAX_CATEGORIES  # labels in one column: enough to show an identifier


@dataclass(slots=True)
class Sums:
    number: int  # in the order of first appearance
    subjects: float = 0
    mass: float = 0
    squares: float = 0
    lines: int = 0
    blank_line: int | None = None  # one on the diagonal, with no count
    fault: InputError | None = None


def selected(entries: Iterable[Entry], wanted: Sequence[Wanted], ledger: Ledger) -> Iterator[Entry]:
    """Those whose last labels are wanted, without these."""
    size = len(wanted)
    for entry in entries:
        # Every column sees its code, so that it can tell which values occur.
        verdicts = [is_in(code) for is_in, code in zip(wanted, entry.labels[-size:], strict=True)]
        if all(verdicts):
            yield entry._replace(labels=entry.labels[:-size])
        else:
            ledger.unused["not among those asked for"] += entry.lines


def tallied(
    entries: Iterable[Entry],
    variables: Sequence[str],
    ledger: Ledger,
    survey: Survey | None,
    is_fatal: Callable[[Key], bool],
) -> dict[Key, Sums]:
    """A fault in a line is raised at once if it `is_fatal`, and else kept for later."""
    size, sheet = 2 + len(ledger.found.by), ledger.sheet
    tally: dict[Key, Sums] = {}
    axes: tuple[set[str], set[str]] = (set(), set())
    for entry in entries:
        key = entry.labels[:size]
        if (sums := tally.get(key)) is None:
            sums = tally[key] = Sums(len(tally))
            axes[0].add(key[0])
            axes[1].add(key[1])
            if UNCOMPUTED in key:
                raise uncomputed(sheet.place(entry.line))
            if max(map(len, axes)) > HOPELESS:
                break
        if math.isnan(entry.subjects):
            sums.blank_line = sums.blank_line or entry.line
            continue
        sums.subjects += entry.subjects
        sums.mass += entry.mass
        sums.squares += entry.squares
        sums.lines += entry.lines
        if fault := entry.fault or (survey and survey.add(entry, sums.number)):
            if is_fatal(key):
                raise fault
            sums.fault = sums.fault or fault
    for axis, variable in zip(axes, variables, strict=True):
        labels.require_category_limit(len(axis), f"{sheet.where}: the column {variable!r}")
    return tally

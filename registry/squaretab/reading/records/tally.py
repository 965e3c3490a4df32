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
# A column with more is an identifier, and the rest of the file is not read.
MAX_LABELS_PER_COLUMN = 10 * labels.MAX_CATEGORIES


@dataclass(slots=True)
class Sums:
    """Of the lines that have one key."""

    number: int  # of the key, in the order of first appearance
    subjects: float = 0
    mass: float = 0  # Σ w
    squares: float = 0  # Σ w²
    lines: int = 0
    blank_line: int | None = None  # the first that is on the diagonal and has no count
    fault: InputError | None = None  # the first; it matters only if these lines are used


def selected(entries: Iterable[Entry], wanted: Sequence[Wanted], ledger: Ledger) -> Iterator[Entry]:
    """The entries that `--where` asks for. Its columns are their last labels, and are removed."""
    size = len(wanted)
    for entry in entries:
        # Every column sees its code, so that it can tell which values occur.
        codes = entry.labels[-size:]
        matches = [is_wanted(code) for is_wanted, code in zip(wanted, codes, strict=True)]
        if all(matches):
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
    """The sums for each key. A line's fault is raised at once if its key `is_fatal`, else kept."""
    key_length, sheet = len(variables) + len(ledger.found.by), ledger.sheet
    tally: dict[Key, Sums] = {}
    codes_seen: list[set[str]] = [set() for _ in variables]
    for entry in entries:
        key = entry.labels[:key_length]
        sums = tally.get(key)
        if sums is None:
            sums = tally[key] = Sums(len(tally))
            for seen, code in zip(codes_seen, key, strict=False):
                seen.add(code)
            if UNCOMPUTED in key:
                raise uncomputed(sheet.place(entry.line))
            if max(map(len, codes_seen)) > MAX_LABELS_PER_COLUMN:
                break
        if math.isnan(entry.subjects):
            sums.blank_line = sums.blank_line or entry.line
            continue
        sums.subjects += entry.subjects
        sums.mass += entry.mass
        sums.squares += entry.squares
        sums.lines += entry.lines
        fault = entry.fault
        if survey and not fault:
            fault = survey.add(entry, sums.number)
        if fault and is_fatal(key):
            raise fault
        sums.fault = sums.fault or fault
    for seen, variable in zip(codes_seen, variables, strict=True):
        labels.require_category_limit(len(seen), f"{sheet.where}: the column {variable!r}")
    return tally

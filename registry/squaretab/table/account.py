"""What a table keeps of its file: which parts were used, and which stratum it is."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from squaretab.text.words import listing

Kind = Literal["sheets", "lines", "columns", "codes", "cells"]


@dataclass(frozen=True)
class Use:
    """One line of a file's account: some parts of it, and what became of them."""

    kind: Kind
    what: str  # as a reader would point at them: "lines 2–10", "column 'id'"
    used: bool
    why: str  # what they were taken as, or why they were not

    def __str__(self) -> str:
        return f"{self.what}: {self.why}" if self.used else f"{self.what}: not used ({self.why})"


@dataclass(frozen=True)
class Level:
    """A table's value in one column of strata. A sheet or a title has no column."""

    column: str
    label: str
    number: float | None = None  # where all the column's labels are numbers
    rank: int | None = None  # in the column's declared or numeric order, if it has one


@dataclass(frozen=True)
class LayoutSummary:
    """How a table stood in its file, in words."""

    name: str = ""
    evidence: tuple[str, ...] = ()  # what in the file confirms it


def runs_text(unit: str, numbers: Iterable[int]) -> str:
    """'lines 1, 4–9 and 12'."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    plural = "" if len(runs) == 1 and runs[0][0] == runs[0][1] else "s"
    return f"{unit}{plural} {listing((a if a == b else f'{a}–{b}' for a, b in runs), 12)}"


def names_text(unit: str, names: Iterable[str]) -> str:
    """'columns 'id' and 'age''."""
    quoted = list(map(repr, names))
    return f"{unit}{'s' if len(quoted) > 1 else ''} {listing(quoted, 30)}"

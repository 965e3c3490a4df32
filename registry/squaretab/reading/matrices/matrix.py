"""The layout of one matrix: which lines and columns hold its labels, its counts and all else."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from squaretab.basics import Array, Note
from squaretab.reading.drafts.account import Part
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level

ROWS, COLUMNS = 0, 1


class Line(NamedTuple):
    """A row or a column of a matrix."""

    axis: int
    place: int  # the row's line in the sheet, or the column's position
    label: str

    def __str__(self) -> str:
        kind = "row" if self.axis == ROWS else "column"
        return f"{kind} {self.label!r}" if self.label else f"{kind} with no label"


@dataclass(frozen=True)
class Axis:
    places: list[int]
    labels: list[str]  # empty if it has none
    label_place: int | None = None  # the column of the row labels, or the line of the column labels

    def __len__(self) -> int:
        return len(self.places)

    def pick(self, kept: Sequence[int]) -> "Axis":
        names = [self.labels[k] for k in kept] if self.labels else []
        return Axis([self.places[k] for k in kept], names, self.label_place)

    def find(self, wanted: Collection[str]) -> list[int]:
        return [k for k, label in enumerate(self.labels) if label in wanted]


@dataclass(frozen=True)
class Matrix:
    sheet: Sheet
    cells: Array  # of objects, as the sheet has them
    down: Axis
    across: Axis
    values: Array = field(default_factory=lambda: np.zeros((0, 0)))  # once parsed; NaN for no count
    stratum: tuple[Level, ...] = ()
    variables: tuple[str, str] = ("", "")
    value_labels: dict[str, str] = field(default_factory=dict)  # by code, if the file declares them
    parts: tuple[Part, ...] = ()  # its headings, strata, totals and margins
    lost_labels: tuple[str, ...] = ()  # of the lines that were set aside
    undropped: Array | None = None  # the values before any category was left out
    captions: tuple[str, ...] = ()
    evidence: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def where(self) -> str:
        return self.sheet.place(self.down.places[0]) if self.down else self.sheet.where

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return self.down, self.across

    @cached_property
    def pairs(self) -> dict[str, str]:
        """The row label of each column label that has one."""
        down, across = (list(filter(None, dict.fromkeys(axis.labels))) for axis in self.axes)
        return labels.match(down, across)

    def lines(self, axis: int) -> list[Line]:
        places, names = self.axes[axis].places, self.axes[axis].labels
        return [Line(axis, place, names[k] if names else "") for k, place in enumerate(places)]

    def index(self, line: Line) -> int:
        return self.axes[line.axis].places.index(line.place)

    def own_parts(self) -> list[Part]:
        """Its labels and counts, and then all else that belongs to it."""
        header, stub = self.across.label_place, self.down.label_place
        return [
            Part("lines", [header] if header else [], "column labels", used=True),
            Part("columns", [] if stub is None else [stub], "row labels", used=True),
            Part("lines", self.down.places, "counts", used=True),
            Part("columns", self.across.places, "counts", used=True),
            *self.parts,
        ]

    def noting(self, *notes: Note) -> "Matrix":
        return replace(self, notes=self.notes + notes)

    def relabelled(self, rows: list[str], columns: list[str]) -> "Matrix":
        down, across = replace(self.down, labels=rows), replace(self.across, labels=columns)
        return replace(self, down=down, across=across)

    def pick(self, rows: Sequence[int], columns: Sequence[int]) -> "Matrix":
        index = np.ix_(np.array(rows, int), np.array(columns, int))
        return replace(
            self,
            cells=self.cells[index],
            values=self.values[index] if self.values.size else self.values,
            down=self.down.pick(rows),
            across=self.across.pick(columns),
        )

    def without(self, lines: Iterable[Line], role: str, *notes: Note) -> "Matrix":
        """The only way to lose a row or a column, so that the account has them all."""
        gone = set(lines)
        if not gone:
            return self.noting(*notes)
        kept, parts = [], []
        for axis in (ROWS, COLUMNS):
            kept.append([k for k, line in enumerate(self.lines(axis)) if line not in gone])
            places = sorted(line.place for line in gone if line.axis == axis)
            parts.append(Part("lines" if axis == ROWS else "columns", places, role))
        lost = (*self.lost_labels, *sorted(line.label for line in gone))
        return replace(self.pick(*kept), parts=(*self.parts, *parts), lost_labels=lost).noting(
            *notes
        )

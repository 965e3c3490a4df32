"""One matrix's cells and labels, which remember where they stand and what was left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.reading.sources.sheet import Sheet
from squaretab.table import labels
from squaretab.table.account import Level, Use, runs_text
from squaretab.table.numbers import Cell


@dataclass(frozen=True)
class Axis:
    places: list[int]  # the lines of the rows, or the positions of the columns
    labels: list[str]  # empty if it has none
    label_place: int = 0  # the position of the row labels, or the line of the column labels

    def __len__(self) -> int:
        return len(self.places)

    def pick(self, kept: Sequence[int]) -> "Axis":
        names = [self.labels[k] for k in kept] if self.labels else []
        return Axis([self.places[k] for k in kept], names, self.label_place)

    def find(self, wanted: Collection[str]) -> list[int]:
        return [k for k, label in enumerate(self.labels) if label in wanted]


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    cells: Array  # of objects
    down: Axis
    across: Axis
    values: Array | None = None  # NaN where a cell is no count
    stratum: tuple[Level, ...] = ()
    notes: tuple[Note, ...] = ()
    account: tuple[Use, ...] = ()

    @property
    def where(self) -> str:
        return self.sheet.place(self.down.places[0]) if self.down else self.sheet.where

    @property
    def pairs(self) -> dict[str, str]:
        """The row label of each column label that has one."""
        down, across = ([x for x in dict.fromkeys(a.labels) if x] for a in (self.down, self.across))
        return labels.match(down, across)

    def place(self, i: int, j: int) -> str:
        return self.sheet.place(self.down.places[i], self.across.places[j])

    def line(self, axis: int, k: int) -> list[Cell]:
        """A row's cells for axis 0, and a column's for axis 1."""
        return list(self.cells.take(k, axis))

    def noting(self, *notes: Note) -> "Grid":
        return replace(self, notes=self.notes + notes)

    def pick(self, rows: Sequence[int], columns: Sequence[int]) -> "Grid":
        index = np.ix_(np.array(rows, int), np.array(columns, int))
        return replace(
            self,
            cells=self.cells[index],
            values=None if self.values is None else self.values[index],
            down=self.down.pick(rows),
            across=self.across.pick(columns),
        )

    def without(self, rows: Collection[int], columns: Collection[int], why: str) -> "Grid":
        """The only way to lose a row or a column, so that the account has them all."""
        if not rows and not columns:
            return self
        uses = self.uses(rows, columns, False, why)
        kept_rows = [k for k in range(len(self.down)) if k not in rows]
        kept_columns = [k for k in range(len(self.across)) if k not in columns]
        return replace(self.pick(kept_rows, kept_columns), account=self.account + uses)

    def uses(
        self, rows: Collection[int], columns: Collection[int], used: bool, why: str
    ) -> tuple[Use, ...]:
        found = []
        if rows:
            lines = runs_text(self.sheet.unit, (self.down.places[k] for k in rows))
            found.append(Use("lines", lines, used, why))
        if columns:
            places = (self.sheet.offset + self.across.places[k] + 1 for k in columns)
            found.append(Use("columns", runs_text("column", places), used, why))
        return tuple(found)

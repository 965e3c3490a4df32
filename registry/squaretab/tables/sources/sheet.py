"""A sheet of cells, whatever it was read from."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.tables.numbers import Cell, Style

_REMARK = re.compile(r"# |(data )?(sources?|notes?|quelle|fuente|出典|注)\s*[:：]", re.IGNORECASE)


class NoTable(InputError):
    """Nothing here looks like a table, so it can be passed over if there are tables elsewhere."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    prose: bool = False  # its commas are followed by spaces, unlike those of most lines

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def length(self) -> int:
        """Without trailing blanks."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1] != ""), 0)

    @property
    def is_remark(self) -> bool:
        return bool(self.cells) and _REMARK.match(str(self.cells[0])) is not None


class Entry(NamedTuple):
    """Subjects with the same labels: their number, Σ w and Σ w²."""

    line: int
    labels: tuple[str, ...]
    subjects: float
    mass: float
    squares: float
    lines: int = 1


@dataclass(frozen=True)
class Selection:
    """The positions, among `width` cells, of the labels, the count and the weight."""

    width: int
    labels: Sequence[int]
    count: int | None
    weight: int | None
    style: Style
    weight_style: Style


@dataclass
class Sheet:
    """`head` is enough rows to find the layout by. The rest stream, and can be read once."""

    where: str
    head: list[Row]
    name: str = ""
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)  # in declared order
    notes: list[Note] = field(default_factory=list)
    unit: str = "line"

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Entry]:
        """The other rows. Given a selection, a source may add up runs of them itself."""
        return iter(())

    @property
    def file(self) -> str:
        return self.where.partition(", sheet ")[0]

    def place(self, line: int, column: int | None = None) -> str:
        return f"{self.where}, {self.unit} {line}" + (
            "" if column is None else f", column {column + 1}"
        )


def cell_of(value: Any) -> Cell:
    """A stored value as a cell. Every kind of null becomes blank."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)  # an identifier, which a float would merge with its neighbours
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if hasattr(value, "__float__"):
        return "" if math.isnan(value) else float(value)
    return str(value)

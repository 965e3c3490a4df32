"""A sheet of cells, whatever it was read from."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.sources.batch import Batch, Selection
from squaretab.table.account import Use
from squaretab.table.labels import label_text
from squaretab.table.numbers import UNCOMPUTED, Cell, is_number

# What stands in a cell that has no count.
DASHES = frozenset(
    ["", "-", "–", "—", "--", "---", "−", ".", "N/A", "n/a", "NA", "NaN", "nan", "<NA>", UNCOMPUTED]
)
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

    @property
    def text(self) -> str:
        return (", " if self.prose else " ").join(map(label_text, self.filled))

    def at(self, k: int) -> Cell:
        return self.cells[k] if k < len(self.cells) else ""


def is_text(cell: Cell) -> bool:
    return cell not in DASHES and not is_number(cell)


def column_of(rows: Sequence[Row], k: int) -> list[Cell]:
    return [row.at(k) for row in rows]


@dataclass
class Sheet:
    """`head` is enough rows to find the layout by. The rest stream, and can be read once."""

    where: str
    head: list[Row]
    name: str = ""
    unit: str = "line"
    notes: list[Note] = field(default_factory=list)
    account: list[Use] = field(default_factory=list)
    offset: int = 0  # the columns to the left of the range that is read
    # What some formats declare, and others leave to be guessed:
    headed: bool = False  # the first row holds the columns' names
    indexed: bool = False  # the first column holds the rows' labels
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)  # in declared order
    lost_order: set[str] = field(default_factory=set)  # columns whose order was not saved
    saved_weight: str = ""
    merged: dict[tuple[int, int], Cell] = field(default_factory=dict)  # covered from above
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Batch]:
        """The other rows. Given a selection, a source may give runs of them as batches."""
        return iter(())

    def rows_left(self, most: int) -> int:
        """About how many rows `rest` has, found quickly. It may stop counting at `most`."""
        return 0

    def fingerprint(self) -> str:
        """Of data in memory, which have no file's checksum."""
        return repr(self.head)

    @property
    def file(self) -> str | None:
        """None for data in memory."""
        if self.where in IN_MEMORY:
            return None
        return "-" if self.where == PIPED else self.where.partition(", sheet ")[0]

    def place(self, line: int, column: int | None = None) -> str:
        place = f"{self.where}, {self.unit} {line}"
        return place if column is None else f"{place}, column {self.offset + column + 1}"


PIPED = "standard input"
IN_MEMORY = FRAME, ARRAY, SERIES = "The data frame", "The array", "st.crosstab"


def cell_of(value: Any) -> Cell:
    """A stored value as a cell. Every kind of null becomes blank."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)  # an identifier, which a float would merge with its neighbours
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if hasattr(value, "__float__"):
        return "" if math.isnan(value) else float(value)
    return str(value)

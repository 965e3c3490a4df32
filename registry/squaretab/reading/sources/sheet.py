"""A sheet of cells, whatever it was read from."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.table.account import Use
from squaretab.table.labels import label_text
from squaretab.table.numbers import LARGEST, UNCOMPUTED, Cell, Style, is_number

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


class Entry(NamedTuple):
    """Subjects with the same labels: their number, Σ w, Σ w², and Σ w of each replicate."""

    line: int
    labels: tuple[str, ...]
    subjects: float
    mass: float
    squares: float
    lines: int = 1
    replicates: Array | None = None
    fault: InputError | None = None  # in a number; it matters only if the line is used


@dataclass(frozen=True)
class Selection:
    """The positions, among `width` cells, of the labels, the count and the weights."""

    width: int
    labels: Sequence[int]
    count: int | None
    weight: int | None
    replicates: Sequence[int]
    style: Style
    weight_style: Style
    replicate_style: Style

    @property
    def amounts(self) -> list[tuple[int, Style]]:
        """Each column of numbers, with its style."""
        single = [(self.count, self.style), (self.weight, self.weight_style)]
        return [
            *((k, style) for k, style in single if k is not None),
            *((k, self.replicate_style) for k in self.replicates),
        ]


def group_sums(
    group: Array, kept: Array, selection: Selection, numbers: dict[int, Array]
) -> Iterator[tuple[Any, ...]]:
    """An Entry's amounts for each of the `kept` groups. `numbers` holds the columns of amounts."""
    times = np.bincount(group)[kept].tolist()
    sums = [times] * 3
    count: Any = 1.0 if selection.count is None else numbers[selection.count]
    weight: Any = 1.0 if selection.weight is None else numbers[selection.weight]
    if selection.count is not None or selection.weight is not None:
        sums = [np.bincount(group, count * weight**power)[kept].tolist() for power in range(3)]
    replicates: Any = [None] * len(kept)
    if selection.replicates:
        columns = [np.bincount(group, count * numbers[k])[kept] for k in selection.replicates]
        replicates = np.transpose(columns)
    return zip(*sums, times, replicates, strict=True)


def are_amounts(values: Array, style: Style) -> bool:
    return bool((abs(values) < LARGEST).all() and (style.signed or values.min() >= 0))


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

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Entry]:
        """The other rows. Given a selection, a source may add up runs of them itself."""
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

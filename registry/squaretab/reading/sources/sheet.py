"""A sheet of cells, whatever it was read from."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.sources.batch import Batch, Selection
from squaretab.table.account import Use
from squaretab.table.labels import label_text
from squaretab.table.numbers import UNCOMPUTED, Cell, is_number

_Item = TypeVar("_Item")
RECUT_HEAD_ROWS = 6000  # more than the largest matrix has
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
    is_data: bool = False  # though it may start as a remark does

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def length(self) -> int:
        """Without trailing blanks."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1] != ""), 0)

    @property
    def is_remark(self) -> bool:
        return not self.is_data and _REMARK.match(str(self.at(0))) is not None

    @property
    def text(self) -> str:
        return (", " if self.prose else " ").join(map(label_text, self.filled))

    def at(self, k: int) -> Cell:
        return self.cells[k] if k < len(self.cells) else ""


def is_text(cell: Cell) -> bool:
    return cell not in DASHES and not is_number(cell)


def column_of(rows: Sequence[Row], k: int) -> list[Cell]:
    return [row.at(k) for row in rows]


def commonest_length(rows: Sequence[Row]) -> int:
    lengths = Counter(row.length for row in rows)
    return max(lengths, key=lambda length: (lengths[length], length))


def indent(rows: Sequence[Row]) -> int:
    """How many empty columns there are on the left."""
    return min(next(k for k, cell in enumerate(row.cells) if cell != "") for row in rows)


def filled_down(cells: Sequence[_Item]) -> list[_Item]:
    """With each blank as the cell before it, as under a merged heading."""
    filled = list(cells[:1])
    for cell in cells[1:]:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def mostly(test: Callable[[_Item], object], items: Collection[_Item]) -> bool:
    return 2 * sum(bool(test(item)) for item in items) > len(items)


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
    text: str = ""  # the whole of a short text file, for layouts that cut it in their own way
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

    def all_rows(self) -> Iterator[Row]:
        return chain(self.head, (row for row in self.rest() if isinstance(row, Row)))

    def with_rows(self, rows: Iterable[Row], **changes: Any) -> "Sheet":
        """A sheet with these rows in place of its own."""
        rest = iter(rows)
        head = list(islice(rest, max(len(self.head), RECUT_HEAD_ROWS)))
        kept = {each.name: getattr(self, each.name) for each in fields(Sheet)}
        kept.update(changes, head=head, text="")
        return _Recut(**kept, rows=rest)

    def starts_again(self, columns: Sequence[int]) -> bool:
        """Whether the first rows came again in `rest`, at least in these columns."""
        return False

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


@dataclass
class _Recut(Sheet):
    rows: Iterator[Row] = field(default_factory=lambda: iter(()))

    def rest(self, selection: Selection | None = None) -> Iterator[Row | Batch]:
        return self.rows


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

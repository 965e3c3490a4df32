"""In a file of records: find the header, and keep the columns' roles."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from squaretab.basics import Note
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.consoles import TYPES
from squaretab.reading.sources.sheet import Row, Sheet, column_of, is_text
from squaretab.table.labels import label_number, label_text, match, normalised
from squaretab.table.missing import IN_RECORDS
from squaretab.table.numbers import Cell, is_number

MOST_SUBHEADINGS = 3
_ROW_NAMES = ("rownames", "unnamed: 0", "id")
_QUESTION = re.compile(r"\{.*\}|.*\?|(\S+ ){4,}.*")


@dataclass
class Columns:
    """The header's names, the rows under it in the sheet's head, and positions among the names."""

    header: Row
    names: list[str]
    sample: list[Row]
    subheadings: list[int] = field(default_factory=list)  # lines that describe the columns
    labels: list[int] = field(default_factory=list)  # rows and columns; or id, occasion and value
    by: list[int] = field(default_factory=list)
    design: list[int] = field(default_factory=list)  # the strata and the cluster, if given
    where: list[int] = field(default_factory=list)
    count: int | None = None
    weight: int | None = None
    replicates: list[int] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def full_rows(self) -> list[Row]:
        rows = (row for row in self.sample if len(row.cells) >= len(self.names))
        return [row for row in rows if len(row.cells) - row.cells.count("") > 1]

    def cells(self, k: int) -> list[Cell]:
        return [cell for cell in column_of(self.full_rows, k) if cell not in IN_RECORDS]

    def levels(self, k: int) -> list[str]:
        return [label_text(cell) for cell in dict.fromkeys(self.cells(k))]

    def position(self, name: str) -> int | None:
        pair = match([each for each in dict.fromkeys(self.names) if each], [name])
        return self.names.index(pair[name]) if pair else None

    def numbers_rows(self, k: int) -> bool:
        if self.names[k].casefold() in _ROW_NAMES or not any(self.names[: k + 1]):
            return True
        cells = self.cells(k)
        first = label_number(label_text(cells[0])) if len(cells) > 3 else None
        numbers = (label_number(label_text(cell)) for cell in cells)
        return first in (0, 1) and all(x == n for n, x in enumerate(numbers, int(first or 0)))

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet."""
        taken = {*self.labels, *self.by, *self.design, self.count, self.weight, *self.replicates}
        return [k for k in range(len(self.names)) if k not in taken]

    def lines_per_cell(self, columns: list[int]) -> Counter[tuple[Cell, ...]]:
        """In the strata that the user named."""
        keys = [*columns, *self.by, *self.where]
        return Counter(tuple([row.cells[k] for k in keys]) for row in self.full_rows)


def header_of(sheet: Sheet, options: ReadOptions) -> Columns | None:
    if sheet.headed:
        header, names = sheet.head[0], [str(cell) for cell in sheet.head[0].cells]
    else:
        rows = [row for row in sheet.head if len(row.filled) > 1 and not row.is_remark]
        widths = Counter(row.length for row in rows[:500])
        width = max(widths, key=lambda length: (widths[length], length), default=0)
        if rows and options.labels == "none":  # the columns go by their numbers
            header, names = Row(rows[0].line - 1, []), [str(k + 1) for k in range(width)]
        elif rows and (found := _header_row(rows, width, options)):
            header, names = found, [label_text(cell) for cell in found.cells[: found.length]]
            if len(header.cells) == width - 1:  # R's write.table gives row names no heading
                names.insert(0, "")
            names += [""] * (width - len(names))
        else:
            return None
    sample = [_unmerged(row, sheet) for row in sheet.head if row.line > header.line]
    extra = _subheadings(sample)
    return Columns(header, names, sample[extra:], [row.line for row in sample[:extra]])


def _unmerged(row: Row, sheet: Sheet) -> Row:
    if not sheet.merged:
        return row
    return row._replace(cells=[sheet.merged.get((row.line, k), c) for k, c in enumerate(row.cells)])


def _header_row(rows: list[Row], width: int, options: ReadOptions) -> Row | None:
    asked = [options.id, options.value] if options.id else [options.rows, options.columns]
    asked += [] if options.id else options.panel_names
    wanted = {
        normalised(name) for name in (*asked, options.count, *options.by, *options.where) if name
    }

    def hits(row: Row) -> int:
        return len(wanted & {normalised(label_text(cell)) for cell in row.cells}) if wanted else 0

    margin = min(next(k for k, c in enumerate(row.cells) if c != "") for row in rows[:500])
    named = [row for row in rows[:50] if row.length >= width - 1 and hits(row)]
    candidates = named or [row for row in rows[:50] if len(row.filled) >= width - margin - 1]
    plain = [row for row in candidates if not row.prose] or candidates
    if named:
        return max(plain, key=hits)
    if plain and not (
        len(plain[0].filled) >= width - margin and all(map(is_text, plain[0].filled))
    ):
        return next((row for row in plain[1:3] if _heads_its_columns(row, rows, width)), plain[0])
    return plain[0] if plain else None


def _heads_its_columns(row: Row, rows: list[Row], width: int) -> bool:
    """Whether it is a full line of words that occur nowhere below it."""
    if row.length != width or not all(map(is_text, row.filled)):
        return False
    below = {cell for other in rows if other.line > row.line for cell in other.cells}
    return below.isdisjoint(row.filled)


def _subheadings(sample: list[Row]) -> int:
    """How many rows at the top describe the columns, as the questions in a survey's export do."""
    if sample and sample[0].filled == [TYPES]:
        return 1
    data = [row for row in sample[MOST_SUBHEADINGS:200] if len(row.filled) > 1]
    if len(data) < 5:
        return 0

    def describes(row: Row) -> bool:
        filled = [k for k, cell in enumerate(row.cells) if cell != ""]
        if len(filled) < 2 or not all(is_text(row.cells[k]) for k in filled):
            return False
        below = [set(column_of(data, k)) - IN_RECORDS for k in filled]
        if any(row.cells[k] in values for k, values in zip(filled, below, strict=True)):
            return False
        over_numbers = sum(bool(values) and all(map(is_number, values)) for values in below)
        return over_numbers > 1 or sum(bool(_QUESTION.fullmatch(str(c))) for c in row.filled) > 1

    return next(
        (k for k, row in enumerate(sample[:MOST_SUBHEADINGS]) if not describes(row)),
        MOST_SUBHEADINGS,
    )

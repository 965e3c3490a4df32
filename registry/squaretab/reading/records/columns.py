"""The layout of records: their header, and the role of each column."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from squaretab.basics import Note
from squaretab.reading.drafts.account import Part
from squaretab.reading.options import ReadOptions
from squaretab.reading.sources.consoles import TYPES
from squaretab.reading.sources.sheet import Row, Sheet, column_of, commonest_length, indent, is_text
from squaretab.table.labels import label_number, label_text, match, normalised
from squaretab.table.missing import IN_RECORDS
from squaretab.table.numbers import Cell, is_number
from squaretab.text.words import listing

MAX_SUBHEADINGS = 3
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
    evidence: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    _cells: dict[int, list[Cell]] = field(default_factory=dict, repr=False)

    @cached_property
    def full_rows(self) -> list[Row]:
        rows = (row for row in self.sample if len(row.cells) >= len(self.names))
        return [row for row in rows if len(row.cells) - row.cells.count("") > 1]

    def cells(self, k: int) -> list[Cell]:
        """Those of a column that are not missing."""
        if k not in self._cells:
            self._cells[k] = [c for c in column_of(self.full_rows, k) if c not in IN_RECORDS]
        return self._cells[k]

    def levels(self, k: int) -> list[str]:
        return [label_text(cell) for cell in dict.fromkeys(self.cells(k))]

    def _spelling(self, name: str) -> str | None:
        return match(list(filter(None, dict.fromkeys(self.names))), [name]).get(name)

    def has(self, name: str) -> bool:
        return self._spelling(name) is not None

    def position(self, name: str) -> int:
        return self.names.index(self._spelling(name) or name)

    def numbers_rows(self, k: int) -> bool:
        """Whether the column only names or numbers the rows."""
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

    def parts(self, options: ReadOptions) -> list[Part]:
        """The columns by their roles, for the account."""
        variables = ["subject", "occasion", "category"] if options.id else ["rows", "columns"]
        if options.panel_kind and not options.id:
            variables = [options.panel_kind] * len(self.labels)
        design = [
            f"the design's {name}" for name in ("strata", "cluster") if getattr(options, name)
        ]
        roles: dict[int | None, list[str]] = defaultdict(list)
        for k, role in (
            *zip(self.labels, variables, strict=True),
            (self.count, "counts"),
            (self.weight, "sampling weights"),
            *((k, "a table for each value") for k in self.by),
            *zip(self.design, design, strict=True),
            *((k, "replicate weights") for k in self.replicates),
            *((k, "choosing the lines") for k in self.where),
        ):
            roles[k].append(role)
        places: dict[str, list[int]] = defaultdict(list)
        for k, name in enumerate(self.names):
            if name or k in roles or self.cells(k):
                places[listing(roles.get(k, []))].append(k)
        unused = Part("columns", places.pop("", []), "no role")
        return [*(Part("columns", own, role, used=True) for role, own in places.items()), unused]


def columns_of(sheet: Sheet, options: ReadOptions) -> Columns | None:
    """None if no line could be a header."""
    if sheet.headed:
        header, names = sheet.head[0], [str(cell) for cell in sheet.head[0].cells]
    elif not (rows := [row for row in sheet.head if len(row.filled) > 1 and not row.is_remark]):
        return None
    elif options.labels == "none":  # the columns go by their numbers
        header = Row(rows[0].line - 1, [])
        names = [str(k + 1) for k in range(commonest_length(rows[:500]))]
    else:
        width = commonest_length(rows[:500])
        if not (row := _named_row(rows, width, options) or _first_full_row(rows, width)):
            return None
        header, names = row, [label_text(cell) for cell in row.cells[: row.length]]
        if len(header.cells) == width - 1:  # R's write.table gives row names no heading
            names.insert(0, "")
        names += [""] * (width - len(names))
    sample = [_unmerged(row, sheet) for row in sheet.head if row.line > header.line]
    extra = _count_subheadings(sample)
    return Columns(header, names, sample[extra:], [row.line for row in sample[:extra]])


def _unmerged(row: Row, sheet: Sheet) -> Row:
    if not sheet.merged:
        return row
    return row._replace(cells=[sheet.merged.get((row.line, k), c) for k, c in enumerate(row.cells)])


def _not_prose(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not row.prose] or rows


def _named_row(rows: list[Row], width: int, options: ReadOptions) -> Row | None:
    """The one with the most of the names that the options give."""
    variables = [options.rows, options.columns, *options.panel_names]
    asked = [options.id, options.value] if options.id else variables
    names = [*asked, options.count, *options.by, *options.where]
    wanted = set(map(normalised, filter(None, names)))

    def hits(row: Row) -> int:
        return len(wanted & {normalised(label_text(cell)) for cell in row.cells}) if wanted else 0

    named = [row for row in rows[:50] if row.length >= width - 1 and hits(row)]
    return max(_not_prose(named), key=hits, default=None)


def _first_full_row(rows: list[Row], width: int) -> Row | None:
    """The first that lacks at most one cell; unless it is a title, with a true header under it."""
    filled = width - indent(rows[:500])
    candidates = _not_prose([row for row in rows[:50] if len(row.filled) >= filled - 1])
    if not candidates:
        return None
    if len(candidates[0].filled) >= filled and all(map(is_text, candidates[0].filled)):
        return candidates[0]
    for row in candidates[1:3]:
        if row.length == width and all(map(is_text, row.filled)):
            below = (cell for other in rows if other.line > row.line for cell in other.cells)
            if set(row.filled).isdisjoint(below):
                return row
    return candidates[0]


def _count_subheadings(sample: list[Row]) -> int:
    """How many rows at the top describe the columns, as the questions in a survey's export do."""
    if sample and sample[0].filled == [TYPES]:
        return 1
    data = [row for row in sample[MAX_SUBHEADINGS:200] if len(row.filled) > 1]
    count = 0
    while len(data) >= 5 and count < MAX_SUBHEADINGS and _describes(sample[count], data):
        count += 1
    return count


def _describes(row: Row, data: list[Row]) -> bool:
    """Whether it holds words that the data lack: questions, or words over columns of numbers."""
    if len(row.filled) < 2 or not all(map(is_text, row.filled)):
        return False
    below = {k: set(column_of(data, k)) - IN_RECORDS for k, c in enumerate(row.cells) if c != ""}
    if any(row.cells[k] in values for k, values in below.items()):
        return False
    over_numbers = sum(bool(values) and all(map(is_number, values)) for values in below.values())
    return over_numbers > 1 or sum(bool(_QUESTION.fullmatch(str(c))) for c in row.filled) > 1

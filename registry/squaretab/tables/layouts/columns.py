"""In a file of records: find the header, and the columns that make the table."""

import shlex
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, pairwise

from squaretab.basics import Note
from squaretab.errors import InputError, listing, unknown
from squaretab.tables.labels import label_number, label_text, loose, match
from squaretab.tables.layouts.blocks import blocks_of, is_text
from squaretab.tables.layouts.headings import column_of
from squaretab.tables.numbers import Cell, is_number
from squaretab.tables.options import ReadOptions
from squaretab.tables.sources.sheet import NoTable, Row, Sheet

MISSING = ("", "NA", ".")
COUNT_NAMES = ("freq", "count", "n", "frequency", "counts", "_freq", "freq.")
ROW_NAMES = ("", "rownames", "unnamed: 0", "id")


@dataclass
class Columns:
    """The header's names, the rows under it in the sheet's head, and positions among the names."""

    names: list[str]
    sample: list[Row]
    labels: list[int] = field(default_factory=list)  # rows and columns; or id, occasion and value
    by: list[int] = field(default_factory=list)
    count: int | None = None
    weight: int | None = None
    notes: list[Note] = field(default_factory=list)

    def cells(self, k: int) -> list[Cell]:
        return [cell for cell in column_of(self.full_rows, k) if cell not in MISSING]

    @cached_property
    def full_rows(self) -> list[Row]:
        return [r for r in self.sample if len(r.cells) >= len(self.names) and len(r.filled) > 1]


def header_of(sheet: Sheet, options: ReadOptions) -> Columns | None:
    rows = [row for row in sheet.head if len(row.filled) > 1 and not row.is_remark]
    if not rows:
        return None
    widths = Counter(row.length for row in rows[:500])
    width = max(widths, key=lambda length: (widths[length], length))
    asked = [options.id, options.value] if options.id else [options.rows, options.columns]
    wanted = {loose(name) for name in (*asked, options.count, *options.by) if name}
    margin = min(next(k for k, c in enumerate(row.cells) if c != "") for row in rows[:500])
    named = (r for r in rows[:50] if wanted & {loose(label_text(cell)) for cell in r.cells})
    fitting = (r for r in rows[:50] if len(r.filled) >= width - margin - 1)
    candidates = [r for r in named if r.length >= width - 1] or list(fitting)
    plain = [row for row in candidates if not row.prose] or candidates
    if not plain:
        return None
    header = plain[0]
    if wanted:
        header = max(plain, key=lambda r: len(wanted & {loose(label_text(c)) for c in r.cells}))
    elif header.length < width or not all(map(is_text, header.filled)):
        header = next((row for row in plain[1:3] if _heads_its_columns(row, rows, width)), header)
    names = [label_text(cell) for cell in header.cells[: header.length]]
    if len(header.cells) == width - 1:  # R's write.table leaves out the heading of the row names
        names.insert(0, "")
    names += [""] * (width - len(names))
    return Columns(names, [row for row in sheet.head if row.line > header.line])


def _heads_its_columns(row: Row, rows: list[Row], width: int) -> bool:
    """Whether it is a full line of words that occur nowhere below it."""
    below = {cell for other in rows if other.line > row.line for cell in other.cells}
    return row.length == width and all(is_text(c) and c not in below for c in row.filled)


def holds_records(found: Columns) -> bool:
    """Whether a sheet is records and not a matrix, when the user has not said."""
    names = [name for name in found.names if name]
    if not all(map(is_text, names)):
        return False
    columns = [found.cells(k) for k in range(min(len(found.names), 50))]
    for k, cells in enumerate(columns[:4]):
        later = [name for name in found.names[k + (k > 0) :] if name]
        if len(match(list({label_text(cell) for cell in cells}), later)) > 1:
            return False
    if len(names) > 2 and any(name.casefold() in COUNT_NAMES for name in names):
        return True
    for a, b in pairwise(columns):  # a long file runs through every pair of levels once
        if 3 < len(a) == len(set(a) | set(b)) ** 2 == len(set(zip(a, b, strict=False))):
            return True
    textual = sum(2 * sum(map(is_text, cells)) > len(cells) for cells in columns)
    runs = [len(block.body) for block in blocks_of(found.sample[:2000])]
    gaps = any(cell in ("NA", ".") for row in found.sample for cell in row.cells[:50])
    longest = len(found.full_rows) if gaps else max(runs, default=0)
    return textual > 1 or longest > len(found.names) + 1


def choose(found: Columns, sheet: Sheet, options: ReadOptions) -> None:
    """Fill in the positions: as the user said, or else as the only plausible reading."""

    def position(name: str) -> int:
        known = [each for each in found.names if each]
        if not (pair := match(list(dict.fromkeys(known)), [name])):
            raise NoTable(f"{sheet.where}: {unknown('column', name, known)}")
        if found.names.count(pair[name]) > 1:
            raise InputError(f"{sheet.where} has two columns called {name!r}. Rename one.")
        return found.names.index(pair[name])

    if not found.full_rows:
        raise NoTable(f"{sheet.where} has no data under its header.")
    found.by = [position(name) for name in options.by]
    found.weight = position(options.weight) if options.weight else None
    no_count = options.count == "none" and "none" not in found.names
    if options.count and not no_count:
        found.count = position(options.count)
    if options.id:
        found.labels = [
            position(name or "") for name in (options.id, options.occasion, options.value)
        ]
    else:
        given = [position(name) for name in (options.rows, options.columns) if name]
        found.labels = given if len(given) == 2 else _sharing_pair(found, given, sheet, options)
        if options.count is None:
            found.count = _count_column(found, sheet)
    used = [k for k in (*found.labels, *found.by, found.count, found.weight) if k is not None]
    if twice := [k for k in used if used.count(k) > 1]:
        raise InputError(
            f"{sheet.where}: the column {found.names[twice[0]]!r} is named for two roles."
        )
    for k in _free(found):
        if found.weight is None and found.names[k].casefold() in ("weight", "weights", "wt", "wgt"):
            message = (
                f"The column {found.names[k]!r} is not used. For sampling weights, use --weight."
            )
            found.notes.append(Note("weights_unused", message, warning=True))


def _free(found: Columns) -> list[int]:
    """The columns that have no role yet, and are not row numbers."""
    taken = {*found.labels, *found.by, found.count, found.weight}
    return [k for k in range(len(found.names)) if k not in taken and not _row_numbers(found, k)]


def _row_numbers(found: Columns, k: int) -> bool:
    name = found.names[k].casefold()
    if name in ROW_NAMES or (name in COUNT_NAMES and name != "n"):
        return name in ROW_NAMES
    numbers = [label_number(label_text(cell)) for cell in found.cells(k)]
    return len(numbers) > 3 and any(numbers == list(range(s, s + len(numbers))) for s in (0, 1))


def _lines_per_cell(found: Columns, pair: tuple[int, ...]) -> Counter[tuple[Cell, ...]]:
    return Counter(tuple(row.cells[k] for k in (*pair, *found.by)) for row in found.full_rows)


def _sharing_pair(
    found: Columns, given: list[int], sheet: Sheet, options: ReadOptions
) -> list[int]:
    free = [k for k in _free(found)[:200] if found.names[k].casefold() not in COUNT_NAMES]
    levels = {k: {loose(label_text(cell)) for cell in found.cells(k)} for k in {*free, *given}}
    pairs = [
        (a, b)
        for a, b in combinations(sorted(levels), 2)
        if set(given) <= {a, b}
        and 2 * len(levels[a] & levels[b]) >= max(len(levels[a]), len(levels[b]), 2)
    ]
    # In a long file, only the right pair gives each cell one line.
    unique = [pair for pair in pairs[:20] if set(_lines_per_cell(found, pair).values()) == {1}]
    if len(pairs) > 1 and len(unique) == 1:
        pairs = unique
    if len(levels) == 2 and levels[min(levels)] & levels[max(levels)]:  # there is no other choice
        pairs = [(min(levels), max(levels))]
    if len(pairs) != 1:
        guess = [shlex.quote(found.names[k]) for k in (pairs[0] if pairs else [*free, 0, 1][:2])]
        cause = "several pairs of columns share" if pairs else "no two columns share"
        raise (InputError if pairs else NoTable)(
            f"{sheet.where}: {cause} their labels, so it is not clear which make the table. The "
            f"columns are {listing(filter(None, found.names), 30)}. Try: squaretab compute "
            f"{shlex.quote(sheet.file)} --rows {guess[0]} --columns {guess[1]}"
        )
    pair = list(pairs[0])
    if given and (pair[0] == given[0]) != bool(options.rows):
        pair.reverse()
    message = (
        f"The rows are taken from {found.names[pair[0]]!r} and the columns from "
        f"{found.names[pair[1]]!r}. To choose otherwise, use --rows and --columns."
    )
    found.notes.append(Note("columns_chosen", message))
    return pair


def _count_column(found: Columns, sheet: Sheet) -> int | None:
    free = _free(found)
    candidates = [k for k in free if found.names[k].casefold() in COUNT_NAMES]
    lines = _lines_per_cell(found, tuple(found.labels))
    clear = len(candidates) == 1
    if not candidates and found.weight is None and len(set(lines.values())) == 1 and len(lines) > 2:
        # Every cell has as many lines as every other: these are hardly subjects.
        candidates = [k for k in free if (cells := found.cells(k)) and all(map(is_number, cells))]
        r = len({key[0] for key in lines})
        clear = len(candidates) == 1 and max(lines.values()) == 1 and len(lines) >= r * (r - 1)
    if not candidates:
        return None
    names = [found.names[k] for k in candidates]
    if not clear:
        rows, columns = (shlex.quote(found.names[k]) for k in found.labels)
        raise InputError(
            f"{sheet.where}: it is not clear whether {listing(map(repr, names))} holds the counts. "
            f"Try: squaretab compute {shlex.quote(sheet.file)} --rows {rows} --columns {columns} "
            f"--count {shlex.quote(names[0])}; or --count none if each line is one subject."
        )
    message = f"The counts are taken from {names[0]!r}. To choose otherwise, use --count."
    found.notes.append(Note("count_chosen", message, names[0].casefold() not in COUNT_NAMES))
    return candidates[0]

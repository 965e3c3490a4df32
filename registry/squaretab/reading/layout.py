"""Decide whether a sheet holds matrices or records, and hand it to the reader for those."""

from itertools import pairwise

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.matrices.blocks import MOST_LABEL_COLUMNS, blocks_of
from squaretab.reading.matrices.headings import is_family
from squaretab.reading.matrices.matrix import Stack, matrix_drafts
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.counts import COUNT_NAMES, sounds_like_count
from squaretab.reading.records.header import Columns, header_of
from squaretab.reading.records.records import record_drafts
from squaretab.reading.sources.sheet import NoTable, Sheet, column_of, is_text
from squaretab.table.labels import label_text, match
from squaretab.table.numbers import is_number
from squaretab.text.option_names import option
from squaretab.text.option_names import options as spelt
from squaretab.text.words import listing

WIDE = 200  # columns; beyond it a sheet's lines are counted before it is read as a matrix
SPARE_LINES = 20  # for titles, totals and footnotes


def sheet_drafts(sheet: Sheet, options: ReadOptions, each: bool = False) -> list[Draft]:
    """With `each`, the values of the first column of strata are read apart, and fail alone."""
    found = header_of(sheet, options)
    if options.for_records:
        _require_records(found, sheet, options)
    elif found is None or options.labels == "none":
        return matrix_drafts(sheet, options)
    elif stack := _stack_of(found, options):
        return matrix_drafts(sheet, options, stack)
    elif options.labels or _axes_agree(found):
        return matrix_drafts(sheet, options)
    elif not (_has_strata(found, options) or _holds_records(found, sheet)):
        return _unsure_matrices(sheet, found, options)
    assert found is not None
    return record_drafts(sheet, found, options, each)


def _unsure_matrices(sheet: Sheet, found: Columns, options: ReadOptions) -> list[Draft]:
    try:
        drafts = matrix_drafts(sheet, options)
    except InputError:
        if named := [*options.by, *options.where]:  # the user meant records, it seems
            fault = unknown("column", named[0], filter(None, found.names))
            raise NoTable(f"{sheet.where}: {fault}") from None
        raise
    for draft in drafts:
        draft.notes += _perhaps_cells(found)
    return drafts


def _require_records(found: Columns | None, sheet: Sheet, options: ReadOptions) -> None:
    given = listing(map(option, options.for_records))
    named = found and options.rows and options.columns and found.position(options.rows) is not None
    if (
        options.design
        and not (named or options.panel_kind)
        and (found is None or not _looks_like_records(found, sheet))
    ):
        raise NoTable(
            f"{sheet.where} holds a matrix, which does not say how its subjects were sampled. "
            f"Leave out {given}, or read a file with a header and one line for each subject."
        )
    if found is None:
        raise NoTable(
            f"{sheet.where} has no header line with two or more columns for {given} to name. For a "
            "matrix, leave those out."
        )


def _looks_like_records(found: Columns, sheet: Sheet) -> bool:
    return not _axes_agree(found) and _holds_records(found, sheet)


def _has_strata(found: Columns, options: ReadOptions) -> bool:
    named = [*options.by, *options.where]
    return any(found.position(name) is not None for name in named)


def _axes_agree(found: Columns) -> bool:
    """Whether one of the first columns holds the names of later ones."""
    for k in range(min(MOST_LABEL_COLUMNS, len(found.names))):
        later = [name for name in found.names[k + 1 if k else 0 :] if name]
        if len(match(found.levels(k), later)) > 1:
            return True
    return False


def _holds_records(found: Columns, sheet: Sheet) -> bool:
    names = [name for name in found.names if name]
    if not all(map(is_text, names[:-1] if names[-1] == "0" else names)):  # pandas' group sizes
        return False
    # In a square under capitals such as Y, N and U, the N may well be a category.
    lettered = all(len(name) == 1 and name.isupper() for name in names)
    lettered &= len(found.full_rows) == len(names)
    if len(names) > 2 and not lettered and any(name.casefold() in COUNT_NAMES for name in names):
        return True
    if _each_pair_once(found) and sounds_like_count(names[-1]):
        return True
    columns = [found.cells(k) for k in range(min(len(found.names), 50))]
    for a, b in pairwise(columns):  # a long file runs through every pair of levels once
        if 3 < len(a) == len(set(a) | set(b)) ** 2 == len(set(zip(a, b, strict=False))):
            return True
    if sum(2 * sum(map(is_text, cells)) > len(cells) for cells in columns) > 1:
        return True
    width = len(found.names)
    if width > WIDE:
        height = len(found.sample) + sheet.rows_left(width + SPARE_LINES)
        return not width - 3 <= height < width + SPARE_LINES
    gaps = any(cell in ("NA", ".") for row in found.sample for cell in row.cells[:50])
    runs = [len(block.body) for block in blocks_of(found.sample[:2000])]
    return (len(found.full_rows) if gaps else max(runs, default=0)) > width + 1


def _each_pair_once(found: Columns) -> bool:
    """Whether the first two of three columns could be the labels of a few cells."""
    if len(found.names) != 3 or not all(found.names):
        return False
    pairs = [(row.cells[0], row.cells[1]) for row in found.full_rows]
    levels = {label for pair in pairs for label in pair}
    return len(levels) == 2 <= len(pairs) == len(set(pairs))


def _perhaps_cells(found: Columns) -> list[Note]:
    if not _each_pair_once(found) or not all(map(is_text, found.names)):
        return []
    rows, columns, count = found.names
    message = (
        "This is read as a matrix, but each line could be one cell. If so, use "
        f"{spelt(rows=rows, columns=columns, count=count)}."
    )
    return [Note("layout_guessed", message, warning=True)]


def _stack_of(found: Columns, options: ReadOptions) -> Stack | None:
    """Strata, then row labels, then a column of counts for each category."""
    named = [found.position(name) for name in (*options.by, *options.where)]
    rows = [row for row in found.sample if len(row.filled) > 2 and not row.is_remark]
    if None in named or len(rows) < 4 or len(found.names) > WIDE:
        return None
    strata = list(dict.fromkeys(k for k in named if k is not None))
    rest = [k for k in range(len(found.names)) if k not in strata and any(column_of(rows, k))]
    for j, inner in enumerate(rest[:MOST_LABEL_COLUMNS]):
        unnamed, counts = [k for k in rest[:j] if not found.numbers_rows(k)], rest[j + 1 :]
        down = [label_text(cell) for cell in column_of(rows, inner)]
        levels, names = list(dict.fromkeys(down)), [found.names[k] for k in counts]
        cells = [row.at(k) for row in rows for k in counts]
        if not strata + unnamed or not all(down) or not 2 <= len(levels) < len(rows):
            continue
        if any(is_number(found.names[k]) for k in rest[: j + 1]):  # no header, but counts
            return None
        if len(counts) < 2 or any(all(is_text(row.at(k)) for k in counts) for row in rows):
            continue
        fits = len(levels) == len(counts) and len(rows) % len(levels) == 0
        # Ratings, unlike counts, take few values; and a long file's two variables share theirs.
        varied = len(set(cells)) > min(len(cells) / 3, 12)
        varied &= all(set(found.levels(k)) != set(levels) for k in unnamed)
        told = bool(strata) and options.labels == "both"
        alike = fits and is_family(names) and (varied or not unnamed)
        agree = 2 * len(match(levels, names)) > max(len(levels), 2)
        if (told or alike or agree) and _once_each(found, [*strata, *unnamed], down):
            return Stack(found.header._replace(cells=[*found.names]), inner, [*strata, *unnamed])
    return None


def _once_each(found: Columns, outer: list[int], down: list[str]) -> bool:
    """Whether the strata have several rows each, and no label twice.

    A stratum may be named in its first row only.
    """
    rows = [row for row in found.sample if len(row.filled) > 2 and not row.is_remark]
    stratum = [rows[0].at(k) for k in outer]
    keys = set()
    for row, label in zip(rows, down, strict=True):
        stratum = [
            last if row.at(k) == "" else row.at(k) for k, last in zip(outer, stratum, strict=True)
        ]
        keys.add((*stratum, label))
    return 2 * len({key[:-1] for key in keys}) <= len(keys) == len(rows)

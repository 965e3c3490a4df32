"""The layouts that any program may write: matrices, stacks of them, and records."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from squaretab.basics import Note
from squaretab.errors import InputError, unknown
from squaretab.reading.layouts.layout import TOP_ROWS, Layout
from squaretab.reading.matrices.blocks import MAX_LABEL_COLUMNS, blocks_of
from squaretab.reading.matrices.finding import Stack
from squaretab.reading.matrices.headings import are_numbered_names
from squaretab.reading.records.columns import Columns
from squaretab.reading.records.counts import COUNT_NAMES, sounds_like_count
from squaretab.reading.sources.sheet import NoTable, Row, column_of, filled_down, is_text, mostly
from squaretab.table.labels import label_text, match
from squaretab.table.numbers import is_number
from squaretab.text.option_names import option
from squaretab.text.option_names import options as options_text
from squaretab.text.words import listing

WIDE = 200  # columns; beyond it a sheet's lines are counted before it is read as a matrix
SPARE_LINES = 20  # for titles, totals and footnotes
MAX_RATINGS = 12  # different values; counts take more


def named_columns(layout: Layout) -> Layout | None:
    """Options such as --rows and --weight, which only records can take."""
    header, options, where = layout.header, layout.options, layout.sheet.where
    if not options.for_records:
        return None
    given = listing(map(option, options.for_records))
    both_named = header and options.rows and options.columns and header.has(options.rows)
    if options.design and not (both_named or options.panel_kind) and not _like_records(layout):
        raise NoTable(
            f"{where} holds a matrix, which does not say how its subjects were sampled. "
            f"Leave out {given}, or read a file with a header and one line for each subject."
        )
    if header is None:
        raise NoTable(
            f"{where} has no header line with two or more columns for {given} to name. For a "
            "matrix, leave those out."
        )
    return layout.as_records()


def no_header(layout: Layout) -> Layout | None:
    """Without a line of names there are no records."""
    if layout.header is None or layout.options.labels == "none":
        return layout.as_matrices()
    return None


def stacked_matrices(layout: Layout) -> Layout | None:
    """'sex, father, low, high': strata, then row labels, then a column for each category."""
    header, options = layout.header, layout.options
    assert header is not None
    names = (*options.by, *options.where)
    rows = [row for row in header.sample if len(row.filled) > 2 and not row.is_remark]
    if not all(map(header.has, names)) or len(rows) < 4 or len(header.names) > WIDE:
        return None
    named = list(dict.fromkeys(map(header.position, names)))
    others = [k for k in range(len(header.names)) if k not in named and any(column_of(rows, k))]
    for j, label_column in enumerate(others[:MAX_LABEL_COLUMNS]):
        if is_number(header.names[label_column]):  # no header, but counts
            return None
        unnamed = [k for k in others[:j] if not header.numbers_rows(k)]
        strata, counts = (*named, *unnamed), others[j + 1 :]
        down = [label_text(cell) for cell in column_of(rows, label_column)]
        if not strata or not _are_counts(rows, counts) or not _once_in_each(rows, strata, down):
            continue
        levels, headings = list(dict.fromkeys(down)), [header.names[k] for k in counts]
        stated = bool(named) and options.labels == "both"
        agree = 2 * len(match(levels, headings)) > max(len(levels), 2)
        fit = len(levels) == len(counts) and len(rows) % len(levels) == 0
        numbered = fit and are_numbered_names(headings)  # as follow1, follow2
        if (
            stated
            or agree
            or (numbered and not _like_ratings(header, rows, unnamed, counts, levels))
        ):
            stack = Stack(header.header._replace(cells=[*header.names]), label_column, strata)
            return layout.as_matrices(stack)
    return None


def _are_counts(rows: list[Row], columns: list[int]) -> bool:
    return len(columns) > 1 and not any(all(is_text(row.at(k)) for k in columns) for row in rows)


def _once_in_each(rows: list[Row], strata: Sequence[int], labels: list[str]) -> bool:
    """Whether the strata have several rows each, and no label twice or blank."""
    keys = list(zip(*(filled_down(column_of(rows, k)) for k in strata), strict=True))
    distinct = len(set(zip(keys, labels, strict=True))) == len(rows)
    return distinct and all(labels) and 2 * len(set(keys)) <= len(rows) > len(set(labels))


def _like_ratings(
    header: Columns, rows: list[Row], strata: list[int], counts: list[int], labels: list[str]
) -> bool:
    """Ratings, unlike counts, take few values; and a long file's two variables share theirs."""
    cells = [row.at(k) for row in rows for k in counts]
    few_values = len(set(cells)) <= min(len(cells) / 3, MAX_RATINGS)
    return any(few_values or set(header.levels(k)) == set(labels) for k in strata)


def labelled_matrices(layout: Layout) -> Layout | None:
    """One of the first columns holds the names of later ones; or the user says there are labels."""
    assert layout.header is not None
    if layout.options.labels or axes_agree(layout.header, layout.header.names):
        return layout.as_matrices()
    return None


def axes_agree(header: Columns, headings: list[str]) -> bool:
    for k in range(min(MAX_LABEL_COLUMNS, len(headings))):
        later = list(filter(None, headings[k + 1 if k else 0 :]))
        if len(match(header.levels(k), later)) > 1:
            return True
    return False


def records(layout: Layout) -> Layout | None:
    """A line for each cell or subject."""
    assert layout.header is not None
    has_strata = any(map(layout.header.has, [*layout.options.by, *layout.options.where]))
    return layout.as_records() if has_strata or _like_records(layout) else None


def _like_records(layout: Layout) -> bool:
    header = layout.header
    if header is None or axes_agree(header, header.names):
        return False
    names = list(filter(None, header.names))
    if not all(map(is_text, names[:-1] if names[-1] == "0" else names)):  # pandas' group sizes
        return False
    signs = (_has_count_heading, _has_every_pair, _has_two_columns_of_words)
    return any(sign(header) for sign in signs) or _is_too_tall(layout, header)


def _has_count_heading(header: Columns) -> bool:
    """'father, son, Freq'; or 'before, after, people' over the few cells of a 2×2."""
    names = list(filter(None, header.names))
    # In a square under capitals such as Y, N and U, the N may well be a category.
    capitals = all(len(name) == 1 and name.isupper() for name in names)
    may_be_labels = len(names) < 3 or (capitals and len(header.full_rows) == len(names))
    if not may_be_labels and any(name.casefold() in COUNT_NAMES for name in names):
        return True
    return _like_cells_of_2x2(header) and sounds_like_count(names[-1])


def _like_cells_of_2x2(header: Columns) -> bool:
    if len(header.names) != 3 or not all(header.names):
        return False
    pairs = [(row.cells[0], row.cells[1]) for row in header.full_rows]
    levels = {label for pair in pairs for label in pair}
    return len(levels) == 2 <= len(pairs) == len(set(pairs))


def _has_every_pair(header: Columns) -> bool:
    """Two neighbouring columns run through every pair of their levels once."""
    for first, second in pairwise(map(header.cells, range(min(len(header.names), 50)))):
        pairs = set(zip(first, second, strict=False))
        if 3 < len(first) == len({*first, *second}) ** 2 == len(pairs):
            return True
    return False


def _has_two_columns_of_words(header: Columns) -> bool:
    return sum(mostly(is_text, header.cells(k)) for k in range(min(len(header.names), 50))) > 1


def _is_too_tall(layout: Layout, header: Columns) -> bool:
    """There are more rows of numbers than a matrix of this width could have."""
    width = len(header.names)
    if width > WIDE:
        height = len(header.sample) + layout.sheet.rows_left(width + SPARE_LINES)
        return not width - 3 <= height < width + SPARE_LINES
    if any(cell in ("NA", ".") for row in header.sample for cell in row.cells[:50]):
        return len(header.full_rows) > width + 1  # missing values break up the runs of numbers
    return any(len(block.body) > width + 1 for block in blocks_of(header.sample[:TOP_ROWS]))


def any_matrices(layout: Layout) -> Layout:
    """What is left can only be matrices, whose labels do not agree."""
    header, options = layout.header, layout.options
    assert header is not None
    try:
        layout = layout.as_matrices()
    except InputError:
        if named := [*options.by, *options.where]:  # the user meant records, it seems
            fault = unknown("column", named[0], filter(None, header.names))
            raise NoTable(f"{layout.sheet.where}: {fault}") from None
        raise
    if not (_like_cells_of_2x2(header) and all(map(is_text, header.names))):
        return layout
    rows, columns, count = header.names
    message = (
        "This is read as a matrix, but each line could be one cell. If so, use "
        f"{options_text(rows=rows, columns=columns, count=count)}."
    )
    return replace(layout, notes=(*layout.notes, Note("layout_guessed", message, warning=True)))

"""Which two columns make the table, when the user has not named both."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.options import ReadOptions
from squaretab.reading.records import counts
from squaretab.reading.records.columns import Columns
from squaretab.reading.sources.sheet import NoTable, Sheet, mostly
from squaretab.table.labels import match, normalised, numeric_order
from squaretab.table.numbers import is_fraction
from squaretab.text.option_names import option
from squaretab.text.option_names import options as options_text
from squaretab.text.words import listing

MAX_COLUMNS_COMPARED = 200
MAX_OCCASIONS = 12


def choose_pair(columns: Columns, sheet: Sheet, options: ReadOptions) -> None:
    """The only two that share their labels. Any other case is refused."""
    given = columns.labels
    free = [k for k in columns.free[:MAX_COLUMNS_COMPARED] if not counts.is_no_category(columns, k)]
    levels = {
        k: set(map(normalised, columns.levels(k))) for k in {*free, *given} - {*columns.where}
    }
    pairs = _sharing_labels(levels, given)
    # In a long file, only the right pair gives each cell one line.
    one_line_each = [
        pair for pair in pairs[:20] if set(columns.lines_per_cell(pair).values()) == {1}
    ]
    if len(one_line_each) == 1:
        pairs = one_line_each
    if len(levels) == 2 and not pairs and _have_a_label(columns, sorted(levels), sheet, options):
        pairs = [sorted(levels)]  # there is no other choice
    if not any(len(levels[a]) ** 2 == len(columns.full_rows) for a, _ in one_line_each):
        _refuse_occasions(columns, pairs, sheet, options)
    if pairs and not sheet.headed:
        _refuse_data_as_header(columns, pairs[0], sheet)
    if len(pairs) != 1:
        raise _unclear_error(columns, pairs, sheet, options)
    (pair,) = pairs
    columns.labels = pair[::-1] if given and (pair[0] == given[0]) != bool(options.rows) else pair
    rows, across = (columns.names[k] for k in columns.labels)
    message = (
        f"The rows are taken from {rows!r} and the columns from {across!r}. To choose otherwise, "
        f"use {option('rows')} and {option('columns')}."
    )
    first, second = (levels[k] for k in pair)
    if 2 * len(first & second) > len(first | second):
        columns.evidence.append(f"{rows!r} and {across!r} share their labels")
    elif len(levels) == 2:
        columns.evidence.append(f"only {rows!r} and {across!r} could hold categories")
    columns.notes.append(Note("columns_chosen", message, warning=not columns.evidence))


def _sharing_labels(levels: dict[int, set[Hashable]], given: list[int]) -> list[list[int]]:
    """The pairs that include any `given` column, and have half of their labels in common."""
    pairs = []
    for a, b in combinations(sorted(levels), 2):
        shared = len(levels[a] & levels[b])
        if 2 * shared >= max(len(levels[a]), len(levels[b]), 2) and set(given) <= {a, b}:
            pairs.append([a, b])
    return pairs


def _have_a_label(columns: Columns, pair: list[int], sheet: Sheet, options: ReadOptions) -> bool:
    """Whether two columns have some code or label in common, or the user says how to join them."""
    a, b = (
        {*columns.levels(k), *sheet.value_labels.get(columns.names[k], {}).values()} for k in pair
    )
    return bool(options.merge or match(list(a), list(b)))


def _unclear_error(
    columns: Columns, pairs: list[list[int]], sheet: Sheet, options: ReadOptions
) -> InputError:
    message = (
        f"{sheet.where}: {'several pairs of' if pairs else 'no two'} columns share their labels, "
        "so it is not clear which make the table. The columns are "
        f"{listing(filter(None, columns.names), 30)}."
    )
    levels = {k: set(columns.levels(k)) for pair in pairs for k in pair}
    best = [
        [a, b] for a, b in pairs if levels[a] == levels[b] and not any(map(is_fraction, levels[a]))
    ]
    if not best:
        cure = f"Name two with {option('rows')} and {option('columns')}."
        return (InputError if pairs else NoTable)(f"{message} {cure}")
    pair = max(best, key=lambda pair: len(levels[pair[0]]))
    names = {"rows": columns.names[pair[0]], "columns": columns.names[pair[1]]}
    guess = counts.guess_count(replace(columns, labels=pair), options)
    if guess.rivals and options.count is None:
        names["count"] = columns.names[guess.rivals[0]]
    return InputError(f"{message} {counts.suggestion(sheet, options, **names)}")


def _refuse_data_as_header(columns: Columns, pair: list[int], sheet: Sheet) -> None:
    # A header that comes again, in files joined end to end, has names that occur nowhere else.
    others = [row for row in columns.full_rows if row.cells[: len(columns.names)] != columns.names]
    labels = {label for k in pair for label in columns.levels(k)}
    if len(others) < len(columns.full_rows):
        labels &= {row.cells[k] for row in others for k in pair}
    if labels.issuperset(columns.names[k] for k in pair):
        numbers = options_text(labels="none", rows=pair[0] + 1, columns=pair[1] + 1)
        raise InputError(
            f"{sheet.place(columns.header.line)} looks like data, not like a header. If the file "
            f"has no header, use {numbers}; if it has, name the columns with {option('rows')} and "
            f"{option('columns')}."
        )


def _refuse_occasions(
    columns: Columns, pairs: list[list[int]], sheet: Sheet, options: ReadOptions
) -> None:
    """Where each subject has a line for each occasion, two columns may agree by chance."""
    if not (keys := _subject_and_occasion(columns)):
        return
    subject, occasion = keys
    subjects = len(columns.lines_per_cell([subject]))
    others = [k for k in columns.free[:MAX_COLUMNS_COMPARED] if k not in keys]
    changing = [k for k in others if len(columns.lines_per_cell([subject, k])) > subjects]
    values = [k for k in changing if 2 * len(columns.levels(k)) <= len(columns.full_rows)]
    if not values or any(set(pair) <= set(changing) for pair in pairs):
        return
    first, second, *_ = numeric_order(columns.levels(occasion)) or columns.levels(occasion)
    value = min(values, key=lambda k: len(columns.levels(k)))
    who, when, what = (columns.names[k] for k in (subject, occasion, value))
    names = {"id": who, "occasion": when, "value": what, "rows": first, "columns": second}
    raise InputError(
        f"{sheet.where}: each {who!r} has a line for each {when!r}, so a line is not a subject. "
        f"{counts.suggestion(sheet, options, **names)}"
    )


def _subject_and_occasion(columns: Columns) -> tuple[int, int] | None:
    """A column of subjects, and one of few occasions, that together tell the lines apart."""
    lines = len(columns.full_rows)
    free = [k for k in columns.free[:30] if columns.names[k].casefold() not in counts.COUNT_NAMES]
    sizes = {k: Counter(columns.cells(k)) for k in free}
    occasions = [k for k in free if 1 < len(sizes[k]) <= MAX_OCCASIONS]
    for subject, size in sizes.items():
        for k in occasions if mostly(lambda times: times > 1, size.values()) else ():
            few = max(size.values()) <= len(sizes[k]) < len(size) - 1
            dense = lines > counts.MIN_DENSITY * len(size) * len(sizes[k])
            if few and dense and len(columns.lines_per_cell([subject, k])) == lines:
                return subject, k
    return None

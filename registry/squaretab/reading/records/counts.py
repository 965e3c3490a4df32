"""Whether each line is a cell with a count, or one subject, when the user has not said."""

import re
from collections.abc import Sequence
from dataclasses import fields
from itertools import combinations, groupby, permutations
from math import isqrt
from typing import NamedTuple

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.options import ReadOptions
from squaretab.reading.records.columns import Columns
from squaretab.reading.sources.sheet import DASHES, Sheet, column_of
from squaretab.table.numbers import is_fraction, is_number
from squaretab.text.option_names import option, reading
from squaretab.text.words import listing

COUNT_NAMES = ("freq", "count", "n", "frequency", "counts", "_freq", "freq.")
MIN_DENSITY = 0.6  # in a long file: the share of cells with a line, and of lines with a new cell
MAX_UNUSED_COLUMNS = 12  # a file with more is hardly one of cells
_LIKE_COUNTS = re.compile(
    r"0|people|persons|cases|subjects|patients|respondents|migrants|movers|flows?|anzahl|effectifs?"
    r"|häufigkeit|frecuencia|人数|度数|件数"
    r"|(n|num|no|number)[ _.](of[ _.])?(obs|people|cases|subjects)"
    r"|(.*[\W_])?(count|freq|frequency)|count of .*",
    re.IGNORECASE,
)
_ABOUT_A_SUBJECT = re.compile(
    r"(.*[\W_])?(age|year|yr|id|height|bmi|income|score|date|time|wave|sex|gender|educ(ation)?"
    r"|alter|edad|âge)([\W_\d].*)?",
    re.IGNORECASE,
)


class CountGuess(NamedTuple):
    column: int | None = None
    rivals: Sequence[int] = ()  # that are not taken, though they may be counts; the likeliest first
    undecided: bool = False  # whether the lines are too unlike subjects to be taken for them


def sounds_like_count(name: str) -> bool:
    return _LIKE_COUNTS.fullmatch(name) is not None


def is_named_count(columns: Columns, k: int) -> bool:
    name = columns.names[k].casefold()
    return name in COUNT_NAMES and (name != "n" or not columns.numbers_rows(k))


def is_no_category(columns: Columns, k: int) -> bool:
    return columns.names[k].casefold() in COUNT_NAMES or columns.numbers_rows(k)


def guess_count(columns: Columns, options: ReadOptions) -> CountGuess:
    free = [k for k in columns.free if k not in columns.where]
    if named := [k for k in free if is_named_count(columns, k)]:
        return CountGuess(named[0]) if len(named) == 1 else CountGuess(None, named, undecided=True)
    if columns.weight is not None or options.design:
        return CountGuess()
    numeric = [k for k in free[:200] if _holds_numbers(columns, k)]
    candidates = _candidates(columns, numeric)
    lines = columns.lines_per_cell(columns.labels)
    times, r = set(lines.values()), len({key[0] for key in lines})
    sounding = [k for k in candidates if sounds_like_count(columns.names[k])]
    possible_patterns = r ** len(columns.labels)  # it may be too large for a float
    if len(columns.labels) > 2 and len(lines) / MIN_DENSITY < possible_patterns:
        # Among the many patterns of several waves or raters, each subject may well have its own.
        if times == {1} and len(sounding) == 1:
            return CountGuess(sounding[0])
        return CountGuess(None, sounding or (candidates if times == {1} else []))
    only = candidates or (numeric if len(lines) > 2 else [])
    if times == {1} and len(only) == 1 and len(lines) >= max(r * (r - 1), 2):
        return CountGuess(only[0])  # each cell has one line, and one number
    if len(times) == 1 and len(lines) > 2:  # subjects hardly fall so evenly
        return CountGuess(None, candidates, undecided=bool(candidates))
    if len(sounding) == 1 and _lines_are_cells(columns, sounding[0], free):
        return CountGuess(sounding[0])
    return CountGuess(
        None, sounding or [k for k in candidates if _lines_are_cells(columns, k, free)]
    )


def _candidates(columns: Columns, numeric: list[int]) -> list[int]:
    """Those that vary and are not called like an age: by a count's name first, fractions last."""

    def rank(k: int) -> tuple[bool, bool]:
        has_fractions = any(map(is_fraction, columns.cells(k)[:500]))
        return not sounds_like_count(columns.names[k]), has_fractions

    varying = [k for k in numeric if len(columns.levels(k)) > 1]
    return sorted(
        (k for k in varying if not _ABOUT_A_SUBJECT.fullmatch(columns.names[k])), key=rank
    )


def choose_count(columns: Columns, sheet: Sheet, options: ReadOptions) -> None:
    guess = guess_count(columns, options)
    rivals = [columns.names[k] for k in guess.rivals]
    none = option("count", "none")
    if guess.undecided:
        rows, across = (columns.names[k] for k in columns.labels[:2])
        names: dict[str, object] = {} if options.panel_kind else {"rows": rows, "columns": across}
        names |= {"count": rivals[0], **_strata_option(columns, guess.rivals[0])}
        which = f"one of {listing(map(repr, rivals))}" if len(rivals) > 1 else repr(rivals[0])
        raise InputError(
            f"{sheet.where}: it is not clear whether {which} holds the "
            f"counts. If each line is one subject, use {none}. Otherwise name the column. "
            f"{suggestion(sheet, options, **names)}"
        )
    if rivals:
        unused = f"the column {rivals[0]!r} is not used. If it"
        if len(rivals) > 1:
            unused = f"the columns {listing(map(repr, rivals))} are not used. If the first"
        message = (
            f"Each line is counted as one subject, and {unused} holds counts, use "
            f"{option('count', rivals[0])}; if not, say {none}."
        )
        columns.notes.append(Note("count_unused", message, warning=True))
    elif guess.column is not None:
        columns.count = guess.column
        name, (value, *others) = columns.names[guess.column], columns.levels(guess.column) or ["1"]
        constant = "" if others or value in ("1", "1.0") else f", which is {value} on every line"
        message = (
            f"The counts are taken from {name!r}{constant}. To choose otherwise, use "
            f"{option('count')}, or {none} if each line is one subject."
        )
        named = is_named_count(columns, guess.column)
        confirmed = (named or options.cells == "amounts") and not constant
        columns.evidence += [f"the heading {name!r}"] if named and confirmed else []
        columns.notes.append(Note("count_chosen", message, warning=not confirmed))


def suggestion(sheet: Sheet, options: ReadOptions, **more: object) -> str:
    """A command with the user's own options, and these."""
    given = {each.name: getattr(options, each.name) for each in fields(ReadOptions)}
    given["sheet"] = sheet.name or options.sheet
    kept = {key: value for key, value in given.items() if value and key not in more}
    return f"Try: {reading(sheet.file, **more, **kept)}"


def _possible_strata(columns: Columns, among: list[int], count: int) -> list[int]:
    return [
        k for k in among if k != count and 1 < len(columns.levels(k)) <= len(columns.full_rows) / 3
    ]


def _strata_option(columns: Columns, count: int) -> dict[str, list[str]]:
    """For a suggestion: a column that tells apart the lines of one cell, if there is one."""
    lines = len(columns.full_rows)
    if len(columns.lines_per_cell(columns.labels)) < lines:
        for k in _possible_strata(columns, columns.free[:MAX_UNUSED_COLUMNS], count):
            if len(columns.lines_per_cell([*columns.labels, k])) == lines:
                return {"by": [columns.names[j] for j in (*columns.by, k)]}
    return {}


def _holds_numbers(columns: Columns, k: int) -> bool:
    """A third is enough, since counts may be suppressed or absent."""
    cells = [cell for cell in columns.cells(k)[:500] if cell not in DASHES]
    numbers = sum(is_number(str(cell).lstrip("<≤= ")) for cell in cells)
    return 3 * numbers >= len(cells) > 0 and not columns.numbers_rows(k)


def _lines_are_cells(columns: Columns, count: int, free: list[int]) -> bool:
    """Whether the lines are nearly one to a cell, perhaps within strata that were not named."""
    if len(free) > MAX_UNUSED_COLUMNS:
        return False
    lines, cells = len(columns.full_rows), len(columns.lines_per_cell(columns.labels))
    r = len({label for k in columns.labels for label in columns.levels(k)})
    is_sorted = any(len(list(groupby(columns.cells(k)))) <= r + 2 for k in columns.labels)
    if cells >= MIN_DENSITY * lines and (cells >= MIN_DENSITY * r * (r - 1) or is_sorted):
        return True
    others = _possible_strata(columns, free, count)
    for strata in [*combinations(others, 1), *combinations(others, 2)]:
        possible = cells * len({tuple([row.cells[k] for k in strata]) for row in columns.full_rows})
        dense = MIN_DENSITY * possible <= lines <= possible
        if dense and len(columns.lines_per_cell([*columns.labels, *strata])) == lines:
            return True
    return _run_in_loops(columns)


def _run_in_loops(columns: Columns) -> bool:
    """Whether one variable goes round the same labels for each value of the other."""
    for outer, inner in permutations([column_of(columns.full_rows, k) for k in columns.labels], 2):
        for size in range(2, isqrt(len(inner)) + 2):
            rounds, over = divmod(len(inner), size)
            cycles = not over and rounds > 1 and inner == inner[:size] * rounds
            if cycles and all(label == outer[k - k % size] for k, label in enumerate(outer)):
                return True
    return False

"""Whether each line is a cell with a count, or one subject, when the user has not said."""

import re
from dataclasses import dataclass, field
from itertools import combinations, groupby, permutations
from math import isqrt

from squaretab.basics import Note
from squaretab.reading.records.header import Columns
from squaretab.reading.sources.sheet import DASHES, column_of
from squaretab.table.numbers import is_fraction, is_number
from squaretab.text.option_names import option
from squaretab.text.words import listing

COUNT_NAMES = ("freq", "count", "n", "frequency", "counts", "_freq", "freq.")
MOSTLY = 0.6  # of the lines are different cells, and of the cells have a line, in a long file
MOST_COLUMNS = 12  # a file with more that are unused is hardly one of cells
_LIKE_COUNTS = re.compile(
    r"0|people|persons|cases|subjects|patients|respondents|migrants|movers|flows?|anzahl|effectifs?"
    r"|häufigkeit|frecuencia|人数|度数|件数"
    r"|(n|num|no|number)[ _.](of[ _.])?(obs|people|cases|subjects)"
    r"|(.*[\W_])?(count|freq|frequency)",
    re.IGNORECASE,
)
_ABOUT_A_SUBJECT = re.compile(
    r"(.*[\W_])?(age|year|yr|id|height|bmi|income|score|date|time|wave|sex|gender|educ(ation)?"
    r"|alter|edad|âge)([\W_\d].*)?",
    re.IGNORECASE,
)


@dataclass
class Verdict:
    column: int | None = None
    notes: list[Note] = field(default_factory=list)
    rivals: list[int] = field(default_factory=list)  # if it cannot be said; the likeliest first
    suspects: list[int] = field(default_factory=list)  # not taken, though they may be counts


def sounds_like_count(name: str) -> bool:
    return _LIKE_COUNTS.fullmatch(name) is not None


def _named_count(found: Columns, k: int) -> bool:
    name = found.names[k].casefold()
    return name in COUNT_NAMES and (name != "n" or not found.numbers_rows(k))


def is_no_category(found: Columns, k: int) -> bool:
    return found.names[k].casefold() in COUNT_NAMES or found.numbers_rows(k)


def count_column(found: Columns, design: bool) -> Verdict:
    free = [k for k in found.free if k not in found.where]
    if named := [k for k in free if _named_count(found, k)]:
        return _taken(found, named[0]) if len(named) == 1 else Verdict(rivals=named)
    if found.weight is not None or design:
        return Verdict()
    numeric = [k for k in free[:200] if _mostly_numbers(found, k)]
    varying = [k for k in numeric if len(found.levels(k)) > 1]
    candidates = [k for k in varying if not _ABOUT_A_SUBJECT.fullmatch(found.names[k])]
    candidates.sort(key=lambda k: (not sounds_like_count(found.names[k]), _has_fractions(found, k)))
    lines = found.lines_per_cell(found.labels)
    r = len({key[0] for key in lines})
    only = candidates or (numeric if len(lines) > 2 else [])
    if set(lines.values()) == {1} and len(only) == 1 and len(lines) >= max(r * (r - 1), 2):
        return _taken(found, only[0])
    if len(set(lines.values())) == 1 and len(lines) > 2:  # subjects hardly fall so evenly
        return Verdict(rivals=candidates)
    likely = [k for k in candidates if _lines_are_cells(found, k, free)]
    sounding = [k for k in candidates if sounds_like_count(found.names[k])]
    if len(sounding) == 1 and sounding[0] in likely:
        return _taken(found, sounding[0])
    if not (names := [found.names[k] for k in sounding or likely]):
        return Verdict()
    message = (
        f"Each line is counted as one subject, and the column {listing(map(repr, names))} is not "
        f"used. If it holds counts, use {option('count', names[0])}; if not, say "
        f"{option('count', 'none')}."
    )
    return Verdict(notes=[Note("count_unused", message, warning=True)], suspects=sounding or likely)


def _taken(found: Columns, k: int) -> Verdict:
    name, levels = found.names[k], found.levels(k)
    constant = len(levels) == 1 and levels[0] not in ("1", "1.0")
    message = (
        f"The counts are taken from {name!r}"
        f"{f', which is {levels[0]} on every line' if constant else ''}. To choose otherwise, use "
        f"{option('count')}, or {option('count', 'none')} if each line is one subject."
    )
    return Verdict(k, [Note("count_chosen", message, constant or not _named_count(found, k))])


def _mostly_numbers(found: Columns, k: int) -> bool:
    """Some counts may be suppressed or absent."""
    cells = [cell for cell in found.cells(k)[:500] if cell not in DASHES]
    numbers = sum(is_number(str(cell).lstrip("<≤= ")) for cell in cells)
    return 3 * numbers >= len(cells) > 0 and not found.numbers_rows(k)


def _has_fractions(found: Columns, k: int) -> bool:
    return any(map(is_fraction, found.cells(k)[:500]))


def _lines_are_cells(found: Columns, count: int, free: list[int]) -> bool:
    """Whether the lines are nearly one to a cell, perhaps within strata that were not named."""
    lines = len(found.full_rows)
    cells = len(found.lines_per_cell(found.labels))
    r = len({label for k in found.labels for label in found.levels(k)})
    in_runs = any(len(list(groupby(found.cells(k)))) <= r + 2 for k in found.labels)
    if len(free) > MOST_COLUMNS:
        return False
    if _run_in_loops(found):
        return True
    if cells >= MOSTLY * lines and (cells >= MOSTLY * r * (r - 1) or in_runs):
        return True
    others = [k for k in free if k != count and 1 < len(found.levels(k)) <= lines / 3]
    for strata in (list(each) for size in (1, 2) for each in combinations(others, size)):
        possible = cells * len({tuple([row.cells[k] for k in strata]) for row in found.full_rows})
        dense = MOSTLY * possible <= lines <= possible
        if dense and len(found.lines_per_cell(found.labels + strata)) == lines:
            return True
    return False


def _run_in_loops(found: Columns) -> bool:
    """Whether one variable goes round the same labels for each value of the other."""
    for outer, inner in permutations(column_of(found.full_rows, k) for k in found.labels):
        for size in range(2, isqrt(len(inner)) + 2):
            rounds, over = divmod(len(inner), size)
            cycles = not over and rounds > 1 and inner == inner[:size] * rounds
            if cycles and all(label == outer[k - k % size] for k, label in enumerate(outer)):
                return True
    return False

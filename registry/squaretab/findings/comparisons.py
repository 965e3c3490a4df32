"""The order of a series, and the pairs of tables that are compared."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.results.findings import Comparisons
from squaretab.results.settings import Settings
from squaretab.table.account import Level
from squaretab.table.table import Table
from squaretab.text.option_names import option
from squaretab.text.words import did_you_mean, listing

MAX_TABLES_FOR_ALL_PAIRS = 6


def arranged(tables: Sequence[Table], settings: Settings) -> tuple[list[Table], Comparisons]:
    """The tables, in the order of their series if they are one, and how they will be compared."""
    tables = list(tables)
    positions: list[float] = []
    unit = None
    if settings.series:
        positions, unit = _positions(tables, settings.series_order)
        tables = [tables[k] for k in sorted(range(len(tables)), key=positions.__getitem__)]
    size, reference = len(tables), None
    if settings.reference is not None:
        reference = _reference(tables, settings.reference)
    elif size > MAX_TABLES_FOR_ALL_PAIRS:
        reference = tables[0].name
    if size == 1:
        return tables, Comparisons()
    return tables, Comparisons(
        pairs="all" if reference is None else "reference",
        reference=reference,
        count=size * (size - 1) // 2 if reference is None else size - 1,
        positions=tuple(map(float, sorted(positions))),
        unit=unit,
    )


def pairs_of(tables: Sequence[Table], comparisons: Comparisons) -> list[tuple[int, int]]:
    """Each difference is of the first table less the second."""
    if comparisons.reference is None:
        return list(combinations(range(len(tables)), 2))
    reference = [table.name for table in tables].index(comparisons.reference)
    return [(k, reference) for k in range(len(tables)) if k != reference]


def multiplicity_notes(tables: Sequence[Table], comparisons: Comparisons) -> list[Note]:
    if not comparisons.count:
        return []
    if comparisons.reference is None:
        message = "Every pair of tables is compared"
    else:
        message = f"Each table is compared with {comparisons.reference}"
    if any(a.sampling.shares_sample_with(b.sampling) for a, b in pairwise(tables)):
        message += ", allowing for the sample that they share."
    else:
        message += ", as independent samples."
    if comparisons.count > 1:
        message += (
            " Each interval has its stated level on its own. The simultaneous interval and the "
            f"adjusted p-value allow for the {comparisons.count} comparisons of one measure "
            "(Bonferroni)."
        )
    return [Note("multiplicity", message)]


def series_notes(tables: Sequence[Table], order: Sequence[str]) -> list[Note]:
    unmatched = [word for word in order if not any(_is_called(table, word) for table in tables)]
    if not unmatched:
        return []
    message = (
        f"{option('series_order')} has {listing(map(repr, unmatched))}, which no table is called. "
        "It keeps its step in the series; if it is misspelt, slopes are wrong."
    )
    return [Note("series_gap", message, warning=True)]


def _is_called(table: Table, word: str) -> bool:
    return word in (table.name, table.part, *(level.label for level in table.stratum))


def _matches(tables: Sequence[Table], word: str, key: str) -> list[Table]:
    """The table of that name, or else of that stratum; none if there is none."""
    matching = [table for table in tables if table.name == word]
    matching = matching or [table for table in tables if _is_called(table, word)]
    if len(matching) > 1:
        raise InputError(
            f"{option(key)}: {word!r} could be {listing([repr(t.name) for t in matching], 4)}. "
            "Give the table's whole name."
        )
    return matching


def _labels(tables: Sequence[Table]) -> list[str]:
    """The shortest words that tell the tables apart."""
    if levels := _distinct_levels(tables):
        return [level.label for level in levels]
    return [str(table.name) for table in tables]


def _reference(tables: Sequence[Table], word: str) -> str | None:
    if matching := _matches(tables, word, "reference"):
        return matching[0].name
    labels = _labels(tables)
    raise InputError(
        f"{option('reference')}: no table is called {word!r}.{did_you_mean(word, labels)} "
        f"Choose from {listing(labels, 12)}."
    )


def _varying_columns(tables: Sequence[Table]) -> list[str]:
    strata = [{level.column: level.label for level in table.stratum} for table in tables]
    columns = dict.fromkeys(column for stratum in strata for column in stratum)
    return [column for column in columns if len({s.get(column) for s in strata}) > 1]


def _distinct_levels(tables: Sequence[Table]) -> list[Level]:
    """Each table's level in the one column that tells them all apart; none without such a one."""
    columns = _varying_columns(tables)
    levels = [level for table in tables for level in table.stratum if [level.column] == columns]
    labels = {level.label for level in levels}
    return levels if len(labels) == len(levels) == len(tables) else []


def _positions(tables: Sequence[Table], order: Sequence[str]) -> tuple[list[float], str | None]:
    """Where each table lies, and the column whose numbers those are, if they are not steps."""
    if len(tables) < 2:
        raise InputError(
            f"A series needs two tables or more, and there is one. Split it with {option('by')}, "
            f"add files, or leave out {option('series')}."
        )
    levels = _distinct_levels(tables)
    numbers = [level.number for level in levels if level.number is not None]
    numeric = len(set(numbers)) == len(tables)
    if order:
        steps = _steps_in(order, tables)
        # Numbers keep their spacing, unless the order that was given is not theirs.
        if not numeric or list(np.argsort(numbers)) != list(np.argsort(steps)):
            return steps, None
    if numeric:
        return numbers, levels[0].column or "unit"
    ranks = [level.rank + 1.0 for level in levels if level.rank is not None]
    if len(set(ranks)) == len(tables):
        return ranks, None
    if any(_varying_columns(tables)):  # files, sheets and titles have no column
        raise _no_order(tables, levels)
    return [k + 1.0 for k in range(len(tables))], None


def _no_order(tables: Sequence[Table], levels: list[Level]) -> InputError:
    if levels:
        return InputError(
            f"The values of {levels[0].column!r} are text, so their order in the series is not "
            f"known. Give it, as in {option('series_order', _labels(tables))}."
        )
    columns = listing(repr(column) for column in _varying_columns(tables) if column)
    return InputError(
        f"A series needs one table for each value of one column, and these are split by {columns}"
        f" with some values repeated. Keep one series with {option('where')}, or list the "
        f"tables' names in {option('series_order')}."
    )


def _steps_in(order: Sequence[str], tables: Sequence[Table]) -> list[float]:
    """A word with no table keeps its step: that wave may be empty in this file."""
    steps: dict[str | None, float] = {}
    unmatched = []
    for step, word in enumerate(order, 1):
        matching = _matches(tables, word, "series_order")
        if not matching:
            unmatched.append(word)
        elif steps.setdefault(matching[0].name, step) != step:
            raise InputError(f"{option('series_order')} names {word!r} twice. Give each once.")
    missing = [word for t, word in zip(tables, _labels(tables), strict=True) if t.name not in steps]
    if missing:
        unused = f" No table is called {listing(map(repr, unmatched))}." if unmatched else ""
        raise InputError(
            f"{option('series_order')} leaves out {listing(map(repr, missing))}.{unused} "
            "List every table of the series."
        )
    return [steps[table.name] for table in tables]

"""A long file made from a table with margins has lines for those too."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from squaretab.basics import Array, Note
from squaretab.reading.matrices.totals import mismatch_note
from squaretab.table import numbers
from squaretab.table.categories import is_total_label
from squaretab.table.missing import IN_RECORDS
from squaretab.text.option_names import option
from squaretab.text.words import listing

Pair = tuple[str, str]
_ANY = "\0"


def total_cells(counts: Mapping[Pair, float]) -> tuple[list[Pair], list[Note]]:
    """Those among a table's cells, by their labels, that hold totals."""
    masses: list[Counter[str]] = [Counter(), Counter()]
    for (row, column), count in counts.items():
        masses[0].update({row: count})
        masses[1].update({column: count})
    found = {*masses[0], *masses[1]}
    if words := set(filter(is_total_label, found)):
        return _named(counts, words)
    if "All" in found:
        cells, _, _, wrong = _checked(counts, {"All"})
        if 2 * wrong.sum() <= max(len(cells) - 1, 0):
            return _named(counts, {"All"})
        message = f"'All' is not the sum of the rest, so it is kept as a category. {_cure()}"
        return [], [Note("totals_kept", message, warning=True)]
    # Only the heaviest of a variable's labels can be the sum of the others.
    for label in dict.fromkeys(label for mass in masses for label, _ in mass.most_common(1)):
        cells, totals, _, wrong = _checked(counts, {label})
        if cells and totals.all() and not wrong.any():
            return _guessed(cells, label)
    return [], []


def _cure() -> str:
    return f"If it is none, use {option('drop')}."


def _named(counts: Mapping[Pair, float], words: set[str]) -> tuple[list[Pair], list[Note]]:
    cells, totals, sums, wrong = _checked(counts, words)
    lines = f"lines for {listing(map(repr, sorted(words)))}"
    if wrong.any():
        return cells, [mismatch_note(lines, totals[wrong], sums[wrong])]
    notes = [Note("totals_stripped", f"The totals in the {lines} are left out.")]
    return cells, notes if cells else []


def _guessed(cells: list[Pair], label: str) -> tuple[list[Pair], list[Note]]:
    cause = f"The lines for {label!r} are exactly the sums of the others"
    if len(cells) < 3:  # two sums may come right by chance
        message = f"{cause}, but it is kept as a category. {_cure()}"
        return [], [Note("totals_kept", message, warning=True)]
    message = (
        f"{cause}, so they are left out as totals. If they hold counts, use "
        f"{option('totals', 'no')}."
    )
    return cells, [Note("totals_guessed", message, warning=True)]


def _checked(
    counts: Mapping[Pair, float], words: set[str]
) -> tuple[list[Pair], Array, Array, Array]:
    """The cells with these labels, what they hold, what totals would, and where the two differ."""
    found = {label for cell in counts for label in cell}
    cells = [cell for cell in counts if not words.isdisjoint(cell)]
    if len(found - words - IN_RECORDS) < 2:
        cells = []
    totals = np.array([counts[cell] for cell in cells])
    sums = _sums(counts, cells, words)
    known = _sums({c: n for c, n in counts.items() if IN_RECORDS.isdisjoint(c)}, cells, words)
    slack = len(found) * numbers.rounding(totals) + 1e-14 * sums
    return cells, totals, sums, (abs(totals - sums) > slack) & (abs(totals - known) > slack)


def _sums(counts: Mapping[Pair, float], cells: list[Pair], words: set[str]) -> Array:
    """What each of these cells would hold as a total. 'Total' beside a blank is the grand total."""
    sums: dict[Pair, float] = {}
    for (row, column), count in counts.items():
        if row not in words and column not in words:
            for key in ((row, _ANY), (_ANY, column), (_ANY, _ANY)):
                sums[key] = sums.get(key, 0) + count

    def part(label: str) -> str:
        return _ANY if label in words else label

    keys = [(part(row), part(column)) for row, column in cells]
    grand = sums.get((_ANY, _ANY), 0)
    return np.array([sums.get(key, grand if "" in key else 0) for key in keys])

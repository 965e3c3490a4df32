"""A long file made from a table with margins has lines for those too."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from squaretab.basics import Note
from squaretab.errors import listing
from squaretab.spelling import option
from squaretab.tables import numbers
from squaretab.tables.categories import says_total
from squaretab.tables.matrices.totals import mismatch_note
from squaretab.tables.missing import IN_RECORDS

Pair = tuple[str, str]
_ANY = "\0"


def total_cells(counts: Mapping[Pair, float]) -> tuple[list[Pair], list[Note]]:
    """Those among a table's cells, by their labels, that hold totals."""
    masses: Counter[str] = Counter()
    for (row, column), count in counts.items():
        masses.update({row: count} if row == column else {row: count, column: count})
    words = {label for label in masses if says_total(label)}
    guessed = not words
    if guessed:  # only the heaviest can be the sum of the others
        words = {label for label, _ in masses.most_common(1)}
    cells = [cell for cell in counts if not words.isdisjoint(cell)]
    if len(set(masses) - words - IN_RECORDS) < 2 or not cells:
        return [], []
    totals = np.array([counts[cell] for cell in cells])
    sums = _sums(counts, cells, words)
    known = _sums({c: n for c, n in counts.items() if IN_RECORDS.isdisjoint(c)}, cells, words)
    slack = len(masses) * numbers.rounding(totals) + 1e-14 * sums
    wrong = (abs(totals - sums) > slack) & (abs(totals - known) > slack)
    name = listing(map(repr, sorted(words)))
    if guessed and words != {"All"}:
        if wrong.any() or len(cells) < 3 or not totals.all():
            return [], []
        message = (
            f"The lines for {name} are exactly the sums of the others, so they are left out as "
            f"totals. If they hold counts, use {option('totals', 'no')}."
        )
        return cells, [Note("totals_guessed", message, warning=True)]
    if guessed and 2 * wrong.sum() >= len(cells):
        message = f"{name} is not the sum of the rest, so it is kept as a category."
        return [], [Note("totals_kept", f"{message} If it is none, use {option('drop')}.", True)]
    if wrong.any():
        return cells, [mismatch_note(f"lines for {name}", totals[wrong], sums[wrong])]
    return cells, [Note("totals_stripped", f"The totals in the lines for {name} are left out.")]


def _sums(counts: Mapping[Pair, float], cells: list[Pair], words: set[str]) -> np.ndarray:
    """What each of these cells would hold as a total. 'Total' beside a blank is the grand total."""
    sums: dict[Pair, float] = {}
    for (row, column), count in counts.items():
        if row not in words and column not in words:
            for key in ((row, _ANY), (_ANY, column), (_ANY, _ANY)):
                sums[key] = sums.get(key, 0) + count

    def part(label: str) -> str:
        return _ANY if label in words else label

    keys = [(part(row), part(column)) for row, column in cells]
    return (
        np.array([sums.get(key, sums[_ANY, _ANY] if "" in key else 0) for key in keys])
        if sums
        else np.zeros(len(cells))
    )

"""Whether typed numbers are counts, shares of the whole, or percentages of each row."""

import numpy as np

from squaretab.basics import Array, Note
from squaretab.table import numbers
from squaretab.text.option_names import option

# A sum further than this from 100% is not taken for it, however coarse its cells.
MAX_RELATIVE_ROUNDING = 0.05


def shares_note() -> Note:
    message = (
        "The cells are shares, not counts, so there are values but no errors, intervals or tests. "
        f"Give the sample size when you read them, with {option('total')}."
    )
    return Note("shares", message, warning=True)


def fractional_note(total: float) -> Note:
    message = f"Some counts are not whole numbers; n is taken as their sum, {total:,.10g}."
    return Note("fractional_counts", message, warning=True)


def _add_to_whole(sums: Array, cells: int, half_unit: float) -> bool:
    """Whether each is 1 or 100, within the rounding of so many cells."""
    slack = cells * (half_unit or 0.5) + 1e-9
    wholes = (1, 100) if half_unit else (100,)
    return any((abs(sums - one) <= min(slack, MAX_RELATIVE_ROUNDING * one)).all() for one in wholes)


def percentage_notes(values: Array) -> list[Note]:
    """A warning if every row, or every column, adds up to 1 or 100."""
    half_unit = numbers.rounding(values)
    cells = len(values) if half_unit else len(values) // 2  # counts come near 100 by chance
    for axis, name in ((1, "row"), (0, "column")):
        sums = values.sum(axis=axis)
        if np.count_nonzero(sums) > 1 and _add_to_whole(sums[sums > 0], cells, half_unit):
            message = (
                f"Each {name} adds up to {1 if sums.max() < 2 else 100}. If these are {name} "
                "percentages they do not give the joint table, and no result here describes it: "
                f"use the counts. If they are counts, say so with {option('cells', 'counts')}."
            )
            return [Note("row_percentages", message, warning=True)]
    return []


def are_shares(values: Array, cells: str | None, sized: bool) -> tuple[bool, list[Note]]:
    """Whether these are shares. `cells` is the user's word; `sized`, whether a total is given."""
    if cells == "counts":
        return False, []
    notes = percentage_notes(values)
    if cells == "shares":
        return True, notes
    half_unit = numbers.rounding(values)
    adds_up = _add_to_whole(values.sum(), values.size, half_unit)
    if half_unit:
        return adds_up or bool(notes), notes
    if values.sum() == 100 and not sized:
        message = (
            f"The counts add up to 100. If they are percentages, use {option('cells', 'shares')} "
            f"and {option('total')}."
        )
        notes.append(Note("sums_to_100", message, warning=True))
    return adds_up and sized, notes

"""Whether typed numbers are counts, shares of the whole, or percentages of each row."""

import math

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
    message = (
        f"Some counts are not whole numbers; n is taken as their sum, {total:,.10g}. If they are "
        f"areas, money or other amounts, which are no sample, use {option('cells', 'amounts')}."
    )
    return Note("fractional_counts", message, warning=True)


def _are_wholes(sums: Array, slack: float, wholes: tuple[int, ...]) -> bool:
    """Whether all the sums are near the same one of `wholes`."""
    limits = {whole: min(slack + 1e-9, MAX_RELATIVE_ROUNDING * whole) for whole in wholes}
    return any((abs(sums - whole) <= limit).all() for whole, limit in limits.items())


def add_up_to_whole(values: Array) -> bool:
    """Whether the cells add up to 1 or 100, as far as rounding could have moved them."""
    half_unit = numbers.rounding(values)
    wholes = (1, 100) if half_unit else (100,)
    return _are_wholes(values.sum(), values.size * (half_unit or 0.5), wholes)


def row_percentage_notes(values: Array, allow_rounding: bool = True) -> list[Note]:
    """A warning if every row, or every column, adds up to 1 or 100."""
    r, half_unit = len(values), numbers.rounding(values)
    # Counts come near 100 by chance, so whole numbers are allowed only the usual rounding.
    usual_rounding = max(min(r - 2, 2), r // 4) if allow_rounding else r // 4
    slack, wholes = (r * half_unit, (1, 100)) if half_unit else (usual_rounding, (100,))
    for axis, name in ((1, "row"), (0, "column")):
        sums = values.sum(axis=axis)
        if np.count_nonzero(sums) > 1 and _are_wholes(sums[sums > 0], slack, wholes):
            message = (
                f"Each {name} adds up to {1 if sums.max() < 2 else 100}. If these are {name} "
                "percentages they do not give the joint table, and no result here describes it: "
                f"use the counts. If they are counts, say so with {option('cells', 'counts')}."
            )
            return [Note("row_percentages", message, warning=True)]
    return []


def whole_percentage_notes(values: Array, allow_rounding: bool) -> list[Note]:
    """A warning if whole numbers add up to 100, or as nearly as rounded percentages would."""
    # Each cell's rounding error has variance 1/12. Allow two standard deviations of their sum.
    slack = round(2 * math.sqrt(np.count_nonzero(values) / 12)) if allow_rounding else 0
    if not _are_wholes(values.sum(), slack, (100,)):
        return []
    message = (
        f"The counts add up to {values.sum():g}. If they are percentages, use "
        f"{option('cells', 'shares')} and {option('total')}; if not, {option('cells', 'counts')}."
    )
    return [Note("sums_to_100", message, warning=True)]

"""Everyday equivalents of a value, such as "a split of 60 to 40", for a st.Wording's `marks`."""

from collections.abc import Callable

import numpy as np

from squaretab import Array, Wording
from squaretab_measures.measures.imbalance import TIE_TOLERANCE

SLIGHT_SPLIT = 0.6  # pairs that split no more unevenly than 60 to 40 are called slightly unequal
EVERY_PAIR = "as if every cell and its mirror image split {mark}"


def of_splits(
    noun: str, scale: str, value_at: Callable[[Array], Array], headline: bool = False
) -> Wording:
    """Marks from '50 to 50' to '100 to 0', given the value when every pair splits d to 1 - d."""
    larger = np.arange(50, 101)
    uppers = value_at(np.minimum((larger + 0.5) / 100, 1))
    uppers[-1] += TIE_TOLERANCE  # so that it reaches the measure's bound, however that is rounded
    return Wording(
        noun=noun,
        headline=headline,
        scale=scale,
        marks=[(upper, f"{d} to {100 - d}") for upper, d in zip(uppers, larger, strict=True)],
        slight=float(value_at(np.array(SLIGHT_SPLIT))),
    )


def percentages(highest: int) -> list[tuple[float, str]]:
    """The value as a whole percentage. One that is not above 0 has no mark."""
    whole = [((k + 0.5) / 100, f"{k}%") for k in range(1, highest + 1)]
    return [(0, ""), (0.005, "under 1%"), *whole]

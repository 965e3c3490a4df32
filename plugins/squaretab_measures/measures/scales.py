"""Senses of scale that several measures share, as the `marks` of a st.Wording."""

from collections.abc import Callable

import numpy as np

from squaretab import Array

SLIGHT_SPLIT = 0.6  # pairs that split no more unevenly than 60 to 40 are called slightly unequal
EVERY_PAIR = "as if every pair of opposite moves split {mark}"


def splits(value_at: Callable[[Array], Array]) -> list[tuple[float, str]]:
    """'50 to 50' up to '100 to 0', given the value when every pair splits d to 1 - d."""
    larger = np.arange(50, 101)
    uppers = value_at(np.minimum((larger + 0.5) / 100, 1))
    return [(upper, f"{d} to {100 - d}") for upper, d in zip(uppers, larger, strict=True)]


def percentages(most: int) -> list[tuple[float, str]]:
    """The value as a whole percentage. One that is not above 0 has no mark."""
    whole = [((k + 0.5) / 100, f"{k}%") for k in range(1, most + 1)]
    return [(0, ""), (0.005, "under 1%"), *whole]

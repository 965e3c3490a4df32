"""Allow for the cells that a sparse sample has missed.

A resample misses over a third of the cells that hold a single count, so it is more concentrated
than the sample was, and has less bias.
"""

import numpy as np

from squaretab.basics import Array

RARE_COUNT = 5  # a fitted count from which a group is all but never missed


def spread_out(counts: Array, fitted: Array) -> Array:
    """The counts with the rare movers evened out, until a resample misses one cell at most."""
    rare = (fitted < RARE_COUNT) & ~np.eye(len(counts), dtype=bool)
    cells = counts[rare]
    if not cells.any():
        return counts
    shrinkage = np.linspace(0, 1, 33)[:, None] ** 2  # each row tries one amount
    evened = cells + shrinkage * (cells.mean() - cells)
    # The cells that the table fills, less those that a Poisson resample is expected to fill.
    missed = np.minimum(cells, 1).sum() + np.expm1(-evened).sum(axis=1)
    enough = np.flatnonzero(missed <= 1)
    spread = counts.copy()
    spread[rare] = evened[enough[0] if enough.size else -1]
    return spread

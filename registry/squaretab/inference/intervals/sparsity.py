"""Allow for the cells that a very sparse sample has missed.

A resample misses over a third of the cells that hold a single count, so it is more concentrated
than the sample was, and has less bias.
"""

import numpy as np

from squaretab.basics import Array


def spread_out(counts: Array, smoothed: Array) -> Array | None:
    """The table with its movers evened out, until a resample fills as many cells as the sample.

    None if resamples of `smoothed` already do so, within the Poisson error of that number.
    """
    off = ~np.eye(len(counts), dtype=bool)
    filled, movers = np.count_nonzero(counts[off]), smoothed[off]

    def shortfall(cells: Array) -> float:
        return float(filled + np.expm1(-counts.sum() * cells).sum())

    if shortfall(movers) <= np.sqrt(filled):
        return None
    for share in np.geomspace(1e-4, 1, 100):
        evened = (1 - share) * movers + share * movers.mean()
        if shortfall(evened) <= 0:
            break
    table = smoothed.copy()
    table[off] = evened
    return table

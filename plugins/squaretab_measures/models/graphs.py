"""Which categories are linked. SciPy's csgraph is slow to import, for graphs this small."""

import numpy as np

from squaretab import Array


def strong_components(links: Array) -> Array:
    """For each vertex, the first of those that it both reaches and is reached from."""
    reaches = (links > 0) | np.eye(len(links), dtype=bool)
    while True:  # each squaring doubles the length of the paths
        as_numbers = reaches.astype(np.float32)
        further = as_numbers @ as_numbers > 0
        if (further == reaches).all():
            return (reaches & reaches.T).argmax(axis=1)
        reaches = further

"""Which cells belong together, as indices into a flattened r×r table.

A layout is a tuple of blocks. A block has shape (m, groups): a column for each group of m cells.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

from squaretab import Array

Layout = Callable[[int], tuple[Array, ...]]
MAX_NAMES_IN_NOTE = 6


@lru_cache(maxsize=4)
def mirror(r: int) -> tuple[Array]:
    """(i, j) and (j, i), for i < j."""
    i, j = np.triu_indices(r, 1)
    return (np.stack([i * r + j, j * r + i]),)


@lru_cache(maxsize=4)
def point(r: int) -> tuple[Array]:
    """A cell and its image under a half turn. The centre of an odd table has no partner."""
    first = np.arange(r * r // 2)
    return (np.stack([first, r * r - 1 - first]),)


@lru_cache(maxsize=4)
def double(r: int) -> tuple[Array, Array]:
    """Reflections in both diagonals: two distinct cells on either diagonal, four elsewhere."""
    last = r * r - 1
    k = np.arange(r // 2)
    on_diagonals = np.concatenate([k * r + k, k * r + r - 1 - k])
    i, j = np.triu_indices(r, 1)
    top = i + j < r - 1
    cell, image = (i * r + j)[top], (j * r + i)[top]
    return (
        np.stack([on_diagonals, last - on_diagonals]),
        np.stack([cell, image, last - cell, last - image]),
    )


@lru_cache(maxsize=4)
def bands(r: int) -> Array:
    """Mirror pairs by distance 1..r-2 from the diagonal, shape (2, r-2, r-1).

    Short bands are padded with 0, the index of a diagonal cell, which is in no pair.
    """
    k, i = np.ogrid[1 : r - 1, : r - 1]
    return np.stack([i * r + i + k, (i + k) * r + i]) * (i + k < r)


def triangles(r: int) -> Array:
    """All mirror pairs as one band, shape (2, 1, pairs)."""
    return mirror(r)[0][:, None, :]


def equalised(p: Array, layout: Layout) -> Array:
    """Each cell replaced by its group's mean: the fit of the model that says they are equal."""
    fit = p.flatten()
    for block in layout(len(p)):
        fit[block] = fit[block].mean(axis=0)
    return fit.reshape(p.shape)


def proportional(p: Array, index: Array) -> Array:
    """Each pair split between its cells as its band is: the fit of one ratio for each band."""
    fit = p.flatten()
    is_pair = index > 0
    pairs = fit[index] * is_pair
    sides = pairs.sum(axis=2, keepdims=True)
    total = sides.sum(axis=0)
    fit[index[is_pair]] = (pairs.sum(axis=0) * sides / np.where(total > 0, total, 1))[is_pair]
    return fit.reshape(p.shape)


def name_cells(flat: Array, categories: Sequence[str]) -> str:
    """'(low, high), (low, middle) and 3 more', for cells given by flat index."""
    r = len(categories)
    shown = np.sort(flat)[:MAX_NAMES_IN_NOTE]
    return listing([f"({categories[c // r]}, {categories[c % r]})" for c in shown], len(flat))


def name_categories(categories: Sequence[str], chosen: Array) -> str:
    """'low and high', for the categories at which `chosen` is true."""
    return listing(list(compress(categories, chosen)))


def listing(words: Sequence[str], total: int | None = None) -> str:
    """'a, b and c', cut short. `total` counts them all, where only the first are given."""
    shown = list(words[:MAX_NAMES_IN_NOTE])
    left_out = (total or len(words)) - len(shown)
    if left_out:
        shown.append(f"{left_out:,} more")
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"

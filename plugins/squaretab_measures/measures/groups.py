"""Ways to form groups from a table, each with the chain rule back to the table's cells.

Tables are cell-major here: shape (r, r, tables).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from squaretab import Array, Note
from squaretab_measures import cells

# A mean with its λ: from blocks, and whether to differentiate, to a value and ∂value/∂block.
Reduce = Callable[[Sequence[Array], bool], tuple[Array, list[Array]]]
ZERO_IS_KEPT = "A zero is kept as it is and adds nothing to the standard error."


class Groups(Protocol):
    """A way to form the groups whose imbalance a measure averages."""

    def evaluate(self, p: Array, reduce: Reduce, with_gradient: bool) -> tuple[Array, Array | None]:
        """The mean over the groups and, if asked, its gradient in the shape of p."""

    def fit(self, p: Array) -> Array | None:
        """The r×r table p with every group made equal, if that can be done."""

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        """The zeros in the r×r table p that these groups meet."""


def _gather(p: Array, index: Array) -> Array:
    """The cells at these flat indices, in each table."""
    return p.reshape(-1, p.shape[-1])[index]


def _scatter(p: Array, indices: Sequence[Array], slopes: Sequence[Array]) -> Array:
    """The reverse of `_gather`: a gradient in the shape of p, with these slopes at these cells."""
    gradient = np.zeros((len(p) ** 2, p.shape[-1]))
    for index, slope in zip(indices, slopes, strict=True):
        gradient[index] = slope
    return gradient.reshape(p.shape)


def zero_notes(
    p: Array,
    blocks: Sequence[Array],
    categories: Sequence[str],
    quantity: str = "count",
    cells_in: Callable[[Array], Array] = np.asarray,
) -> Iterator[Note]:
    """Notes on the zeros and the empty groups among the cells of p that `blocks` index.

    Where p is not the table itself, `cells_in` leads from its indices back to the table's cells.
    """
    lone_zeros, in_empty_groups = [], []
    for block in blocks:
        is_zero = p.ravel()[block] == 0
        group_is_empty = is_zero.all(axis=0)
        lone_zeros.append(block[is_zero & ~group_is_empty])
        in_empty_groups.append(block[is_zero & group_is_empty])
    lone, empty = np.concatenate(lone_zeros), np.concatenate(in_empty_groups)
    if lone.size:
        yield Note(
            "zero_cell",
            f"The {quantity} is 0 at {cells.name_cells(cells_in(lone), categories)}. "
            + ZERO_IS_KEPT,
        )
    if empty.size:
        where = cells.name_cells(cells_in(empty), categories)
        yield Note(
            "empty_group",
            f"The {quantity} is 0 throughout the groups at {where}, which therefore have weight 0.",
        )
    if empty.size == sum(block.size for block in blocks):
        yield Note("undefined", "Every cell that this measure compares is empty.")


@dataclass(frozen=True)
class Cells:
    """Groups of the table's own cells."""

    layout: cells.Layout

    def evaluate(self, p: Array, reduce: Reduce, with_gradient: bool) -> tuple[Array, Array | None]:
        indices = self.layout(len(p))
        value, parts = reduce([_gather(p, index) for index in indices], with_gradient)
        return value, _scatter(p, indices, parts) if with_gradient else None

    def fit(self, p: Array) -> Array:
        return cells.equalised(p, self.layout)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        return zero_notes(p, self.layout(len(p)), categories)


class Cumulative:
    """The pairs (G_ij, G_ji): the mass from a cell out to its corner of the table."""

    def evaluate(self, p: Array, reduce: Reduce, with_gradient: bool) -> tuple[Array, Array | None]:
        value, slope = MIRROR.evaluate(self.sums(p), reduce, with_gradient)
        if slope is None:
            return value, None
        # p_st enters each G_ij that lies between it and the diagonal.
        return value, self._per_triangle(slope, lambda a: _running_sums(a[::-1])[::-1])

    def sums(self, p: Array) -> Array:
        return self._per_triangle(p, lambda a: _running_sums(a[:, ::-1])[:, ::-1])

    @staticmethod
    def _per_triangle(p: Array, accumulate: Callable[[Array], Array]) -> Array:
        """Accumulate over the upper triangle, and over the lower one as its mirror image."""
        above = np.triu(np.ones(p.shape[:2]), 1)[..., None]
        upper, lower = (accumulate(side * above) * above for side in (p, p.swapaxes(0, 1)))
        return upper + lower.swapaxes(0, 1)

    def fit(self, p: Array) -> Array:
        return MIRROR.fit(p)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        sums = self.sums(p[..., None])
        return zero_notes(sums, cells.mirror(len(p)), categories, "count out to the corner")


def _running_sums(a: Array) -> Array:
    """Running sums along both axes of the table, in place.

    Adding whole rows is several times faster on a stack than cumsum, whose inner loop is r long.
    """
    for lines in (a, a.swapaxes(0, 1)):
        for k in range(1, len(lines)):
            lines[k] += lines[k - 1]
    return a


@dataclass(frozen=True)
class Conditional:
    """Mirror pairs as shares of their own side of a band; bands are weighted by their mass.

    A band with mass on one side only says nothing about the model, and is left out.
    """

    bands: Callable[[int], Array]

    def evaluate(self, p: Array, reduce: Reduce, with_gradient: bool) -> tuple[Array, Array | None]:
        index = self.bands(len(p)).swapaxes(1, 2)  # (2, pairs, bands)
        is_pair = (index > 0)[..., None]
        pairs = _gather(p, np.ascontiguousarray(index)) * is_pair
        sides = pairs.sum(axis=1, keepdims=True)
        two_sided = (sides > 0).all(axis=(0, 1))
        weight = sides.sum(axis=(0, 1)) * two_sided
        total = weight.sum(axis=0)
        weight /= total
        sides += sides == 0
        pairs /= sides
        means, parts = reduce([pairs], with_gradient)
        means = np.where(two_sided, means, 0)
        value = np.minimum((weight * means).sum(axis=0), 1)
        if not with_gradient:
            return value, None
        # The chain rule: through the shares p / δ, and then through the band's weight.
        slope = parts[0] - (parts[0] * pairs).sum(axis=1, keepdims=True)
        slope *= weight / sides
        slope += (means - value) / total
        return value, _scatter(p, [index], [np.where(is_pair & two_sided, slope, 0)])

    def fit(self, p: Array) -> Array:
        return cells.proportional(p, self.bands(len(p)))

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        index = self.bands(len(p))
        has_counts = (p.ravel()[index] * (index > 0)).sum(axis=2) > 0
        one_sided = has_counts[0] != has_counts[1]
        if one_sided.any() and self.bands is cells.bands:
            distances = ", ".join(str(k + 1) for k in np.flatnonzero(one_sided)[:12])
            zeros = index[~has_counts & one_sided]
            where = cells.name_cells(zeros[zeros > 0], categories)
            yield Note(
                "band_dropped",
                f"At distance {distances} from the diagonal only one side has counts "
                f"(none at {where}). Such a band says nothing about the model and is left out.",
                warning=True,
            )
        if not has_counts.all(axis=0).any():
            zeros = index[~has_counts]
            yield Note(
                "undefined",
                "The cells that this measure compares are empty on one side of the diagonal or "
                f"on both: {cells.name_cells(zeros[zeros > 0], categories)}.",
            )
            return
        used = index[:, ~one_sided].reshape(2, -1)
        yield from zero_notes(p, [used[:, used[0] > 0]], categories)


MIRROR = Cells(cells.mirror)
POINT = Cells(cells.point)
DOUBLE = Cells(cells.double)
CUMULATIVE = Cumulative()
TRIANGLES = Conditional(cells.triangles)
BANDS = Conditional(cells.bands)

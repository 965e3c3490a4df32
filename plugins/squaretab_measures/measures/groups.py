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


class Groups(Protocol):
    def evaluate(self, p: Array, reduce: Reduce, slopes: bool) -> tuple[Array, Array | None]:
        """The mean over the groups and, if asked, its gradient in the shape of p."""

    def fit(self, p: Array) -> Array | None:
        """The r×r table p with every group made equal, if that can be done."""

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        """The zeros in the r×r table p that these groups meet."""


def _gather(p: Array, index: Array) -> Array:
    return p.reshape(-1, p.shape[-1])[index]


def _scatter(p: Array, indices: Sequence[Array], slopes: Sequence[Array]) -> Array:
    gradient = np.zeros((len(p) ** 2, p.shape[-1]))
    for index, slope in zip(indices, slopes, strict=True):
        gradient[index] = slope
    return gradient.reshape(p.shape)


def zero_notes(
    p: Array,
    blocks: Sequence[Array],
    categories: Sequence[str],
    what: str = "count",
    cells_in: Callable[[Array], Array] = np.asarray,
) -> Iterator[Note]:
    """`blocks` index p. Where p is not the table itself, `cells_in` leads back to its cells."""
    zeros = [p.ravel()[block] == 0 for block in blocks]
    lone = np.concatenate([b[z & ~z.all(axis=0)] for b, z in zip(blocks, zeros, strict=True)])
    empty = np.concatenate([b[z & z.all(axis=0)] for b, z in zip(blocks, zeros, strict=True)])
    if lone.size:
        yield Note(
            "zero_cell",
            f"The {what} is 0 at {cells.named(cells_in(lone), categories)}. "
            "A zero is kept as it is and adds nothing to the standard error.",
        )
    if empty.size:
        yield Note(
            "empty_group",
            f"The {what} is 0 throughout the groups at {cells.named(cells_in(empty), categories)}, "
            "which therefore have weight 0.",
        )
    if empty.size == sum(block.size for block in blocks):
        yield Note("undefined", "Every cell that this measure compares is empty.")


@dataclass(frozen=True)
class Cells:
    """Groups of the table's own cells."""

    layout: cells.Layout

    def evaluate(self, p: Array, reduce: Reduce, slopes: bool) -> tuple[Array, Array | None]:
        indices = self.layout(len(p))
        value, parts = reduce([_gather(p, index) for index in indices], slopes)
        return value, _scatter(p, indices, parts) if slopes else None

    def fit(self, p: Array) -> Array:
        return cells.equalised(p, self.layout)

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        return zero_notes(p, self.layout(len(p)), categories)


class Cumulative:
    """The pairs (G_ij, G_ji): the mass from a cell out to its corner of the table."""

    def evaluate(self, p: Array, reduce: Reduce, slopes: bool) -> tuple[Array, Array | None]:
        value, slope = MIRROR.evaluate(self.sums(p), reduce, slopes)
        if slope is None:
            return value, None
        # p_st enters each G_ij that lies between it and the diagonal.
        return value, self._per_triangle(slope, lambda a: _running(a[::-1])[::-1])

    def sums(self, p: Array) -> Array:
        return self._per_triangle(p, lambda a: _running(a[:, ::-1])[:, ::-1])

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


def _running(a: Array) -> Array:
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

    def evaluate(self, p: Array, reduce: Reduce, slopes: bool) -> tuple[Array, Array | None]:
        index = self.bands(len(p)).swapaxes(1, 2)  # (2, pairs, bands)
        real = (index > 0)[..., None]
        pairs = _gather(p, np.ascontiguousarray(index)) * real
        sides = pairs.sum(axis=1, keepdims=True)
        kept = (sides > 0).all(axis=(0, 1))
        weight = sides.sum(axis=(0, 1)) * kept
        total = weight.sum(axis=0)
        weight /= total
        sides += sides == 0
        pairs /= sides
        means, parts = reduce([pairs], slopes)
        means = np.where(kept, means, 0)
        value = np.minimum((weight * means).sum(axis=0), 1)
        if not slopes:
            return value, None
        # Through the shares a = p / δ, and through the band's weight.
        slope = parts[0] - (parts[0] * pairs).sum(axis=1, keepdims=True)
        slope *= weight / sides
        slope += (means - value) / total
        return value, _scatter(p, [index], [np.where(real & kept, slope, 0)])

    def fit(self, p: Array) -> Array:
        return cells.proportional(p, self.bands(len(p)))

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        index = self.bands(len(p))
        filled = (p.ravel()[index] * (index > 0)).sum(axis=2) > 0
        one_sided = filled[0] != filled[1]
        if one_sided.any() and self.bands is cells.bands:
            distances = ", ".join(str(k + 1) for k in np.flatnonzero(one_sided)[:12])
            zeros = index[~filled & one_sided]
            yield Note(
                "band_dropped",
                f"At distance {distances} from the diagonal only one side has counts "
                f"(none at {cells.named(zeros[zeros > 0], categories)}). Such a band says nothing "
                "about the model and is left out.",
                warning=True,
            )
        if not filled.all(axis=0).any():
            yield Note(
                "undefined",
                "The cells that this measure compares are empty on one side of the diagonal or "
                f"on both: {cells.named(index[~filled][index[~filled] > 0], categories)}.",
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

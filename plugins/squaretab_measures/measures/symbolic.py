"""Groups whose members are any sums of cells, found by handing a plugin symbols for the cells."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np

from squaretab import Array, Note
from squaretab_measures import nearby
from squaretab_measures.measures.groups import Reduce, zero_notes

ALLOWED_ARITHMETIC = (
    "in `groups`, cells can only be added, and multiplied or divided by a positive number. "
    "For shares of a total, set `conditional = True`"
)


class Sum:
    """A cell, or a weighted sum of other Sums. It records the arithmetic, and does none."""

    def __init__(self, cell: int | None = None, parts: Sequence[tuple[float, "Sum"]] = ()) -> None:
        self.cell, self.parts = cell, parts

    def __add__(self, other: Any) -> "Sum":
        if isinstance(other, np.ndarray):
            return NotImplemented
        return Sum(parts=((1, self), (1, _as_sum(other))))

    def __mul__(self, factor: Any) -> "Sum":
        if not isinstance(factor, Real | np.bool_) or not 0 <= float(factor) < np.inf:
            raise TypeError(ALLOWED_ARITHMETIC)
        return Sum(parts=((float(factor), self),)) if factor else Sum()

    def __truediv__(self, divisor: Any) -> "Sum":
        return self * (1 / divisor)

    def _refuse(self, *_: Any) -> Any:
        raise TypeError(ALLOWED_ARITHMETIC)

    __radd__, __rmul__ = __add__, __mul__
    __sub__ = __rsub__ = __rtruediv__ = __pow__ = __float__ = _refuse
    __bool__ = __eq__ = __lt__ = __gt__ = __le__ = __ge__ = _refuse  # a symbol has no value to test

    def terms(self) -> Iterator[tuple[int, float]]:
        """Each cell that is added, with its weight."""
        pending = [(1.0, self)]
        while pending:
            weight, node = pending.pop()
            if node.cell is not None:
                yield node.cell, weight
            pending += [(weight * factor, part) for factor, part in node.parts]


def _as_sum(item: Any) -> Sum:
    if isinstance(item, Sum):
        return item
    if isinstance(item, Real) and item == 0:  # where sum() starts, and what np.triu leaves
        return Sum()
    if isinstance(item, np.ndarray):
        raise TypeError("in `groups`, a member is one cell or one sum: write p[i].sum(), not p[i]")
    raise TypeError(f"{ALLOWED_ARITHMETIC}; and {item!r} is no cell: write p[i, j]")


def symbols(r: int) -> Array:
    """An r×r table whose cells are symbols."""
    return np.array([Sum(cell) for cell in range(r * r)]).reshape(r, r)


def _member_matrix(members: Sequence[Sum], r: int) -> Any:
    """A sparse matrix with a row for each member: the weight of each cell in it."""
    from scipy import sparse

    entries = []
    for row, member in enumerate(members):
        entries += [(row, cell, weight) for cell, weight in member.terms()]
    rows, cells, weights = zip(*entries, strict=True)
    return sparse.csr_array((weights, (rows, cells)), shape=(len(members), r * r))


class SumGroups:
    """The groups for one size of table, as a sparse matrix from cells to members.

    If `conditional`, each member is taken as a share of all those at its place in their groups.
    """

    def __init__(self, groups: Iterable[Iterable[Any]], r: int, conditional: bool) -> None:
        by_size: dict[int, list[list[Sum]]] = defaultdict(list)
        for group in groups:
            members = [] if isinstance(group, Sum) else [_as_sum(item) for item in group]
            if len(members) < 2:
                raise ValueError(
                    "each of `groups` needs two members or more, as (p[i, j], p[j, i])"
                )
            by_size[len(members)].append(members)
        if not by_size:
            raise ValueError(f"there are no `groups` for {r} categories: raise `min_size`")
        if conditional and len(by_size) > 1:
            raise ValueError("with `conditional`, all `groups` need the same number of members")
        self.conditional = conditional
        self.blocks: list[Array] = []  # as a layout of cells, but indexing the members
        ordered: list[Sum] = []
        for m, same_size in by_size.items():
            self.blocks.append(len(ordered) + np.arange(m * len(same_size)).reshape(m, -1))
            for place in range(m):
                ordered += [group[place] for group in same_size]
        self.matrix = _member_matrix(ordered, r)

    def evaluate(self, p: Array, reduce: Reduce, with_gradient: bool) -> tuple[Array, Array | None]:
        members = self.matrix @ p.reshape(-1, p.shape[-1])
        blocks = [members[index] for index in self.blocks]
        if self.conditional:
            totals = blocks[0].sum(axis=1, keepdims=True)
            blocks[0] /= totals
        value, parts = reduce(blocks, with_gradient)
        if not with_gradient:
            return value, None
        if self.conditional:  # through the shares a = member / total
            parts = [(parts[0] - (parts[0] * blocks[0]).sum(axis=1, keepdims=True)) / totals]
        by_member = np.concatenate([part.reshape(-1, p.shape[-1]) for part in parts])
        return value, (self.matrix.T @ by_member).reshape(p.shape)

    def _equalised(self, members: Array) -> Array:
        """What the members would be under the model, with each group's total kept."""
        equalised = np.empty(len(members))
        for index in self.blocks:
            block = members[index]
            split = block.sum(axis=1) if self.conditional else np.ones(len(block))
            equalised[index] = np.outer(split / (split.sum() or 1), block.sum(axis=0))
        return equalised

    def fit(self, p: Array) -> Array | None:
        """A table near p with every group equal, or None if none is found.

        Members that share no cell are simply scaled. Overlapping ones often compare the margins, so
        a table with equal margins is tried for them.
        """
        members = self.matrix @ p.ravel()
        uses = np.bincount(self.matrix.indices, minlength=p.size)
        if uses.max() == 1 and members.all():
            factors = (self.matrix > 0).T @ (self._equalised(members) / members)
            return p * np.where(uses > 0, factors, 1).reshape(p.shape)
        fit = nearby.equal_margins(p)
        members = self.matrix @ fit.ravel()
        return fit if np.allclose(members, self._equalised(members), rtol=1e-9, atol=0) else None

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[Note]:
        members = self.matrix @ p.ravel()
        if self.conditional and not members[self.blocks[0]].any(axis=1).all():
            yield Note("undefined", "A total that this measure takes shares of is 0.")
            return

        def cells_in(chosen: Array) -> Array:
            return np.unique(self.matrix[chosen].indices)

        yield from zero_notes(members, self.blocks, categories, cells_in=cells_in)

    def pvalues(self, counts: Array) -> Iterator[float]:
        """For each group, Wald's test that its members are equal."""
        from scipy.special import chdtrc

        n = counts.ravel()
        for index in self.blocks:
            place_totals = np.array([self.matrix[place].sum(axis=0) for place in index])
            for group in index.T:
                jacobian = self.matrix[group].toarray()
                members = jacobian @ n
                if self.conditional:
                    totals = place_totals @ n
                    members /= totals
                    jacobian = (jacobian - members[:, None] * place_totals) / totals[:, None]
                gaps, contrasts = members[1:] - members[0], jacobian[1:] - jacobian[0]
                covariance = (contrasts * n) @ contrasts.T
                rank = np.linalg.matrix_rank(covariance, hermitian=True)
                inverse = np.linalg.pinv(covariance, hermitian=True)  # NumPy's SVD can fail
                yield chdtrc(rank, gaps @ inverse @ gaps) if rank else 1.0

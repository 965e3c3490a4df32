"""Subspaces of the cells, in the two forms that a model's contrasts take.

A model with few constraints has contrasts that are best listed. A log-linear one has as many as
cells, nearly, but they are all that is orthogonal to its terms, of which most are sparse.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from squaretab.basics import Array

RANK_TOLERANCE = 1e-7  # of the largest singular value, for directions found by differences
ROUNDING = 1e-10  # of the size of some vectors: what is left of them is nothing


def orthonormal_basis(
    rows: Array, max_rank: int | None = None, least: float | None = None
) -> Array:
    """Orthonormal rows that span the main directions of these, those longer than `least`."""
    if not rows.size:
        return np.zeros((0, rows.shape[1]))
    try:
        _, lengths, directions = np.linalg.svd(rows, full_matrices=False)
    except np.linalg.LinAlgError:
        # NumPy's divide-and-conquer driver can fail where many singular values are equal.
        from scipy.linalg import svd

        _, lengths, directions = svd(rows, full_matrices=False, lapack_driver="gesvd")
    least = RANK_TOLERANCE * lengths[0] if least is None else least
    return directions[lengths > least][:max_rank]


@dataclass(frozen=True)
class Span:
    """The span of the orthonormal rows of `basis`."""

    basis: Array

    @property
    def rank(self) -> int:
        return len(self.basis)

    def scaled(self, factors: Array) -> "Span":
        """The subspace with each cell multiplied by its factor, which may be 0."""
        return Span(orthonormal_basis(self.basis * factors))

    def project(self, columns: Array) -> Array:
        return self.basis.T @ (self.basis @ columns)


@dataclass(frozen=True)
class Complement:
    """On the cells of positive weight, all that is orthogonal to weights × (a[group] + β terms).

    A cell whose group is -1 has no a. `terms` has a row for each β.
    """

    weights: Array
    groups: Array
    terms: Array

    @cached_property
    def _group_basis(self) -> Any:
        """A sparse orthonormal row for each group."""
        from scipy.sparse import csr_array

        cells = np.flatnonzero((self.weights > 0) & (self.groups >= 0))
        labels, group = np.unique(self.groups[cells], return_inverse=True)
        lengths = np.sqrt(np.bincount(group, self.weights[cells] ** 2))
        entries = self.weights[cells] / lengths[group]
        return csr_array((entries, (group, cells)), shape=(len(labels), len(self.weights)))

    @cached_property
    def _term_basis(self) -> Array:
        """Orthonormal rows for what the terms add to the groups."""
        weighted = self.terms * self.weights
        within_groups = weighted.T - self._group_basis.T @ (self._group_basis @ weighted.T)
        return orthonormal_basis(within_groups.T, least=ROUNDING * float(np.linalg.norm(weighted)))

    @property
    def rank(self) -> int:
        cells = int(np.count_nonzero(self.weights))
        return cells - int(self._group_basis.shape[0]) - len(self._term_basis)

    def scaled(self, factors: Array) -> "Complement":
        """The subspace with each cell multiplied by its factor, which may be 0.

        What is orthogonal to it is divided by the factors, and must be 0 where they are.
        """
        dropped = np.flatnonzero((self.weights > 0) & (factors == 0))
        # To be 0 in the first dropped cell of a group takes up that group's a.
        grouped = dropped[self.groups[dropped] >= 0]
        used_up, first = np.unique(self.groups[grouped], return_index=True)
        affected = np.isin(self.groups, used_up)
        first_dropped = grouped[first][np.searchsorted(used_up, self.groups[affected])]
        terms = self.terms.copy()
        terms[:, affected] -= self.terms[:, first_dropped]
        # To be 0 in the others constrains β.
        least = ROUNDING * float(np.linalg.norm(self.terms))
        forbidden = orthonormal_basis(terms[:, dropped].T, least=least)
        terms -= forbidden.T @ (forbidden @ terms)
        terms[abs(terms) < ROUNDING] = 0
        weights = np.divide(self.weights, factors, out=np.zeros(len(factors)), where=factors > 0)
        return Complement(weights, np.where(affected, -1, self.groups), terms)

    def project(self, columns: Array) -> Array:
        projected = columns * (self.weights > 0)[:, None]
        projected -= self._group_basis.T @ (self._group_basis @ columns)
        if len(self._term_basis):
            projected -= self._term_basis.T @ (self._term_basis @ columns)
        return projected


Subspace = Span | Complement

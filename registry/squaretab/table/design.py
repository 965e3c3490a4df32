"""A survey design, reduced to what the covariance of one table's cells needs.

For influences g and h, each with mean 0 under the table's shares, every design gives

    cov = Σ_cells own · g · h  +  Σ_terms factor · (T·g) (T·h)

A term T is a sparse table of shares: one cluster's, one stratum's or one replicate's. Terms are
known by number alone. Tables of one `survey` number them alike, and covary through shared ones.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np

from squaretab.basics import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    method: Literal["strata", "clusters", "replicates"]
    survey: str  # equal for the tables that are domains of one sample
    df: int
    strata: int = 1
    clusters: int = 0  # in the whole sample; 0 unless the method is "clusters"
    occupied: int = 0  # the clusters that have a subject in this table
    replicates: int = 0
    replicate_method: str = ""
    own: Any  # r×r
    # One entry for each filled cell of each term. A cell is counted along the rows.
    term: Any
    cell: Any
    share: Any
    factor: Any

    def __post_init__(self) -> None:
        kinds = {"own": float, "term": int, "cell": int, "share": float, "factor": float}
        for name, kind in kinds.items():
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=kind))

    def record(self) -> dict[str, Any]:
        """Plain data, from which `Design(**record)` makes this again."""
        found = {each.name: getattr(self, each.name) for each in fields(self)}
        return {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in found.items()}

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array]:
        """The terms' numbers and factors, and each entry's place among them."""
        numbers, first, place = np.unique(self.term, return_index=True, return_inverse=True)
        return numbers, self.factor[first], place

    def scores(self, influences: Array) -> tuple[Array, Array, Array]:
        """The terms' numbers, their factors, and T·g with shape (influences, terms)."""
        numbers, factor, place = self._terms
        flat = influences.reshape(len(influences), -1)
        sums = [np.bincount(place, self.share * g[self.cell], len(numbers)) for g in flat]
        return numbers, factor, np.array(sums)

    @cached_property
    def effective_units(self) -> float:
        """How many equal clusters would weigh as this table's do: Kish's (Σ t)² / Σ t²."""
        if self.method != "clusters":
            return self.df + 1
        _, factor, (size,) = self.scores(np.ones((1, *self.own.shape)))
        return 1 / float((size[factor > 0] ** 2).sum())

    def covariance(self, influences: Array) -> Array:
        _, factor, scores = self.scores(influences)
        within = np.einsum("ij,aij,bij->ab", self.own, influences, influences)
        return within + (scores * factor) @ scores.T

    def caution(self, influence: Array) -> tuple[float, float]:
        """For one estimate: what its variance understates, as a ratio, and how steady it is, as df.

        A cluster with the share t pulls the estimate towards itself, so its score s is too small
        by 1 - t. The df are Satterthwaite's: 2 (Σ s²)² over the variance of Σ s².
        """
        _, factor, (score, size) = self.scores(np.array([influence, np.ones(influence.shape)]))
        squares = (factor * score**2)[factor > 0]
        if not squares.any():
            return 1.0, np.inf
        restored = squares
        if self.method == "clusters":
            restored = squares / (1 - np.minimum(size[factor > 0], 0.5)) ** 2
        unsteady = restored.var() * len(restored)
        df = 2 * restored.sum() ** 2 / unsteady if unsteady else np.inf
        return float(restored.sum() / squares.sum()), float(df)

    def shared_covariance(self, influences: Array, other: "Design", others: Array) -> Array:
        """Of estimates on this table with estimates on another domain of the same sample."""
        numbers, factor, scores = self.scores(influences)
        other_numbers, _, other_scores = other.scores(others)
        _, here, there = np.intersect1d(numbers, other_numbers, True, return_indices=True)
        return (scores[:, here] * factor[here]) @ other_scores[:, there].T

    def cell_variances(self, p: Array) -> Array:
        """The covariance's diagonal: g is a cell's indicator less its share, multiplied out."""
        _, factor, (size,) = self.scores(np.ones((1, *p.shape)))
        place = self._terms[2]

        def by_cell(entries: Array) -> Array:
            return np.bincount(self.cell, self.factor * entries, p.size).reshape(p.shape)

        squares = self.own + by_cell(self.share**2)
        products = self.own + by_cell(self.share * size[place])
        return squares - 2 * p * products + p * p * (self.own.sum() + factor @ size**2)


def _factors(sizes: Array) -> tuple[Array, Array]:
    """m/(m-1) Σ (z - mean z)² is m/(m-1) Σ z² - (Σ z)² / (m-1). A lone unit is centred on 0."""
    several = sizes > 1
    others = np.maximum(sizes - 1, 1)
    return np.where(several, sizes / others, 1.0), np.where(several, -1 / others, 0.0)


def _entries(term: Array, cell: Array, share: Array, factors: Array, cells: int) -> dict[str, Any]:
    """The same, with the entries of one term and cell added up."""
    keys, place = np.unique(term.astype(np.int64) * cells + cell, return_inverse=True)
    term, cell = np.divmod(keys, cells)
    share = np.bincount(place, share, len(keys))
    kept = (share != 0) & (factors[term] != 0)
    term = term[kept]
    return {"term": term, "cell": cell[kept], "share": share[kept], "factor": factors[term]}


def _dense_entries(tables: Array, factors: Array) -> dict[str, Any]:
    flat = tables.reshape(len(tables), -1)
    term, cell = np.nonzero(flat)
    return _entries(term, cell, flat[term, cell], factors, flat.shape[1])


def clustered(
    r: int, cluster: Array, cell: Array, weight: Array, stratum_of: Array, survey: str
) -> Design:
    """From the sums of weights by cluster and cell, in any order and with any repeats.

    `stratum_of` numbers the stratum of every cluster of the sample, in this table or not.
    """
    sizes = np.bincount(stratum_of)
    each, whole = _factors(sizes)
    return Design(
        method="clusters",
        survey=survey,
        df=len(stratum_of) - int(np.count_nonzero(sizes)),
        strata=int(np.count_nonzero(sizes)),
        clusters=len(stratum_of),
        occupied=len(np.unique(cluster[weight > 0])),
        own=np.zeros((r, r)),
        **_entries(
            np.concatenate([cluster, len(stratum_of) + stratum_of[cluster]]),
            np.tile(cell, 2),
            np.tile(weight / weight.sum(), 2),
            np.concatenate([each[stratum_of], whole]),
            r * r,
        ),
    )


def stratified(sums: Array, squares: Array, sizes: Array, survey: str) -> Design:
    """Each subject is a cluster. `sums` and `squares` hold Σ w and Σ w², by stratum and cell.

    `sizes` counts the subjects of every stratum of the sample, in this table or not.
    """
    each, whole = _factors(sizes)
    total = sums.sum()
    return Design(
        method="strata",
        survey=survey,
        df=int(sizes.sum()) - len(sizes),
        strata=len(sizes),
        own=np.einsum("h,hij->ij", each, squares) / total**2,
        **_dense_entries(sums / total, whole),
    )


def replicated(sums: Array, scale: float, method: str, survey: str) -> Design:
    """V = scale Σ (p_k - p)(p_k - p)', from each replicate's table of sums of weights.

    An influence has mean 0 under p, so p drops out. A replicate that is empty here adds nothing.
    """
    totals = sums.sum(axis=(1, 2), keepdims=True)
    return Design(
        method="replicates",
        survey=survey,
        df=len(sums) - 1,
        replicates=len(sums),
        replicate_method=method,
        own=np.zeros(sums.shape[1:]),
        **_dense_entries(sums / np.where(totals == 0, 1, totals), np.full(len(sums), scale)),
    )

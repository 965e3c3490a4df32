"""A survey design, reduced to what the covariance of one table's cells needs.

An estimate's influence is its gradient less the gradient's mean under the table's shares. For
influences g and h, every design gives

    cov = Σ_cells own · g · h  +  Σ_terms factor · (T·g) (T·h)

A term T is a sparse table of shares: one cluster's, one stratum's or one replicate's. T·g is its
score. Terms are known by number alone. Tables of one `survey` number them alike, and so covary
through the terms that they share.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from squaretab.basics import Array

Shape = tuple[int, int]  # of the cells
MAX_LEVERAGE = 0.5  # a cluster's share of the table counts as no more, in correcting its score


class Scores(NamedTuple):
    """Independent contributions to some estimates. Their covariance is Σ factor · score · score."""

    terms: Array  # the terms' numbers, in rising order
    factors: Array
    values: Array  # shape (estimates, terms)


@dataclass(frozen=True, eq=False)
class Terms:
    """Sparse tables of shares, with one entry for each filled cell, sorted by term."""

    term: Array
    cell: Array  # counted along the rows
    share: Array
    factor: Array

    @cached_property
    def starts(self) -> Array:
        """The first entry of each term."""
        return np.flatnonzero(np.diff(self.term, prepend=-1))

    @cached_property
    def factors(self) -> Array:
        return self.factor[self.starts]

    @cached_property
    def sizes(self) -> Array:
        """Each term's share of the table."""
        return np.add.reduceat(self.share, self.starts)

    def scores(self, influences: Array) -> Scores:
        values = np.empty((len(influences), len(self.starts)))
        for k, influence in enumerate(influences):
            values[k] = np.add.reduceat(self.share * influence.take(self.cell), self.starts)
        return Scores(self.term[self.starts], self.factors, values)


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
    own: Any  # in the shape of the cells: what subjects who are their own clusters contribute
    # The fields of its Terms.
    term: Any
    cell: Any
    share: Any
    factor: Any

    def __post_init__(self) -> None:
        types = {"own": float, "term": int, "cell": int, "share": float, "factor": float}
        for name, dtype in types.items():
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype))

    def record(self) -> dict[str, Any]:
        """Plain data, by which two designs can be compared."""
        record = {}
        for field in fields(self):
            value = getattr(self, field.name)
            record[field.name] = value.tolist() if isinstance(value, np.ndarray) else value
        return record

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.term, self.cell, self.share, self.factor)

    @cached_property
    def effective_units(self) -> float:
        """How many equal clusters would weigh as this table's do: Kish's (Σ t)² / Σ t²."""
        if self.method != "clusters":
            return self.df + 1
        is_cluster = self.terms.factors > 0  # the terms of strata have negative factors
        return 1 / float((self.terms.sizes[is_cluster] ** 2).sum())

    def covariance(self, influences: Array) -> Array:
        _, factors, scores = self.terms.scores(influences)
        flat = influences.reshape(len(influences), -1)
        return (flat * self.own.ravel()) @ flat.T + (scores * factors) @ scores.T

    def small_sample_correction(self, influence: Array) -> tuple[float, float]:
        """For one estimate: the ratio by which its variance is too small, and the variance's df.

        A cluster with the share t pulls the estimate towards itself, so its score s is too small
        by 1 - t. The df are Satterthwaite's: 2 (Σ s²)² over the variance of Σ s².
        """
        _, factors, (scores,) = self.terms.scores(influence[None])
        is_unit = factors > 0
        squares = (factors * scores**2)[is_unit]
        if not squares.any():
            return 1.0, np.inf
        corrected = squares
        if self.method == "clusters":
            corrected = squares / (1 - np.minimum(self.terms.sizes[is_unit], MAX_LEVERAGE)) ** 2
        variance_of_sum = corrected.var() * len(corrected)
        df = 2 * corrected.sum() ** 2 / variance_of_sum if variance_of_sum else np.inf
        return float(corrected.sum() / squares.sum()), float(df)

    def cell_variances(self, p: Array) -> Array:
        """The covariance's diagonal: g is a cell's indicator less its share, multiplied out."""
        factors, sizes = self.terms.factors, self.terms.sizes
        size_by_entry = np.repeat(sizes, np.diff(self.terms.starts, append=len(self.term)))

        def by_cell(entries: Array) -> Array:
            return np.bincount(self.cell, self.factor * entries, p.size).reshape(p.shape)

        squares = self.own + by_cell(self.share**2)
        products = self.own + by_cell(self.share * size_by_entry)
        return squares - 2 * p * products + p * p * (self.own.sum() + factors @ sizes**2)


def _factors(sizes: Array) -> tuple[Array, Array]:
    """For strata of m units: the factor of each unit's term, and that of the stratum's own.

    m/(m-1) Σ (z - mean z)² is m/(m-1) Σ z² - (Σ z)² / (m-1). A lone unit is centred on 0.
    """
    several = sizes > 1
    others = np.maximum(sizes - 1, 1)
    return np.where(several, sizes / others, 1.0), np.where(several, -1 / others, 0.0)


def _entries(term: Array, cell: Array, share: Array, factors: Array) -> dict[str, Any]:
    """A Design's entries: those of one term and cell added up, and those that are 0 left out."""
    cells = int(cell.max(initial=0)) + 1
    keys, position = np.unique(term.astype(np.int64) * cells + cell, return_inverse=True)
    term, cell = np.divmod(keys, cells)
    share = np.bincount(position, share, len(keys))
    kept = (share != 0) & (factors[term] != 0)
    term = term[kept]
    return {"term": term, "cell": cell[kept], "share": share[kept], "factor": factors[term]}


def clustered(
    shape: Shape, cluster: Array, cell: Array, weight: Array, stratum_of: Array, survey: str
) -> Design:
    """From the sums of weights by cluster and cell, in any order and with any repeats.

    `stratum_of` numbers the stratum of every cluster of the sample, in this table or not.
    """
    sizes = np.bincount(stratum_of)
    strata, clusters = int(np.count_nonzero(sizes)), len(stratum_of)
    cluster_factors, stratum_factors = _factors(sizes)
    entries = _entries(
        term=np.concatenate([cluster, clusters + stratum_of[cluster]]),
        cell=np.tile(cell, 2),
        share=np.tile(weight / weight.sum(), 2),
        factors=np.concatenate([cluster_factors[stratum_of], stratum_factors]),
    )
    return Design(
        method="clusters",
        survey=survey,
        df=clusters - strata,
        strata=strata,
        clusters=clusters,
        occupied=len(np.unique(cluster[weight > 0])),
        own=np.zeros(shape),
        **entries,
    )


def stratified(
    shape: Shape,
    stratum: Array,
    cell: Array,
    weight: Array,
    squared_weight: Array,
    sizes: Array,
    survey: str,
) -> Design:
    """Each subject is a cluster. From Σ w and Σ w² by stratum and cell, with any repeats.

    `sizes` counts the subjects of every stratum of the sample, in this table or not.
    """
    subject_factors, stratum_factors = _factors(sizes)
    total = weight.sum()
    own = np.bincount(cell, subject_factors[stratum] * squared_weight, shape[0] * shape[1])
    return Design(
        method="strata",
        survey=survey,
        df=int(sizes.sum()) - len(sizes),
        strata=len(sizes),
        own=own.reshape(shape) / total**2,
        **_entries(stratum, cell, weight / total, stratum_factors),
    )


def replicated(
    shape: Shape, cell: Array, sums: Array, factors: Array, method: str, survey: str
) -> Design:
    """V = Σ factor_k (p_k - p)(p_k - p)', from sums of weights by `cell` and replicate k.

    An influence has mean 0 under p, so p drops out. A replicate that is empty here adds nothing.
    """
    totals = sums.sum(axis=0)
    shares = sums / np.where(totals == 0, 1, totals)
    row, replicate = np.nonzero(shares)
    return Design(
        method="replicates",
        survey=survey,
        df=len(factors) - 1,
        replicates=len(factors),
        replicate_method=method,
        own=np.zeros(shape),
        **_entries(replicate, cell[row], shares[row, replicate], factors),
    )

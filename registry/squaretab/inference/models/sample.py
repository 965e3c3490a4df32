"""The tables that one fit or test is about, taken as a single sample of cells."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from squaretab.basics import Array
from squaretab.table.covariances import cell_covariance
from squaretab.table.sampling import Sampling
from squaretab.table.table import Table

# A correction needs the covariance of every cell with every other.
MAX_CATEGORIES = 40
MAX_CELLS = 4000


class NoCorrection(Exception):
    """The reason why a statistic cannot be corrected for a design."""


class Sample:
    """One table, or several with the same categories, which are put in the first table's order."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = tables
        r = len(tables[0].categories)
        positions = []  # of each cell, among the tables' cells as they are stored
        for k, table in enumerate(tables):
            place = {label: index for index, label in enumerate(table.categories)}
            order = np.array([place[label] for label in tables[0].categories])
            positions.append((k * r + order[:, None]) * r + order)
        self._positions = np.array(positions if len(tables) > 1 else positions[0])

    @cached_property
    def counts(self) -> Array:
        """What a plugin is given: counts, or weighted shares times the number of subjects.

        The shape is (r, r) for one table, and (K, r, r) for several.
        """
        return np.array([_counts_of(table) for table in self.tables]).ravel()[self._positions]

    def on_own_scale(self, expected: Array) -> Array:
        """A fit to `counts`, scaled to each table's own total."""
        totals = np.array([table.counts.sum() for table in self.tables])
        fitted_totals = expected.sum(axis=(-2, -1), keepdims=True)
        return expected * (totals.reshape(fitted_totals.shape) / fitted_totals)

    @cached_property
    def simple(self) -> bool:
        """Whether the tables are multinomial counts, and independent of each other."""
        samplings = [table.sampling for table in self.tables]
        if not all(sampling.simple for sampling in samplings):
            return False
        shares_subjects = any(a.shares_sample_with(b) for a, b in combinations(samplings, 2))
        return not (shares_subjects or self._has_unknown_overlap)

    @cached_property
    def _has_unknown_overlap(self) -> bool:
        pairs = combinations([table.sampling for table in self.tables], 2)
        return any(a.overlaps_unnoticed(b) for a, b in pairs)

    @property
    def design_df(self) -> int:
        """Those of the table that has fewest."""
        return min(map(_design_df, self.tables))

    def require_correctable(self) -> None:
        if self.counts.shape[-1] > MAX_CATEGORIES:
            raise NoCorrection(f"that stops at {MAX_CATEGORIES} categories")
        if self.counts.size > MAX_CELLS:
            raise NoCorrection(f"that stops at {MAX_CELLS:,} cells in all")
        if self._has_unknown_overlap:
            raise NoCorrection("the tables count some of the same lines of a file")
        for table in self.tables:
            if _design_df(table) < 1:
                whose = "the table's" if len(self.tables) == 1 else f"{table.name}'s"
                raise NoCorrection(f"all {whose} subjects are in one cluster")

    @cached_property
    def covariance(self) -> Array:
        """Of the flattened `counts`, under the design."""
        self.require_correctable()
        samplings = [table.sampling for table in self.tables]
        if len(samplings) == 1:
            return _covariance_of_one_table(samplings[0])
        cells = self._positions.ravel()
        return _covariance_of_counts(samplings)[np.ix_(cells, cells)]


def _covariance_of_counts(samplings: Sequence[Sampling]) -> Array:
    sizes = np.repeat([sampling.n or 0 for sampling in samplings], samplings[0].sums.size)
    return cell_covariance(samplings) * np.outer(sizes, sizes)


@lru_cache(maxsize=1)  # a table's fits and tests come one after another
def _covariance_of_one_table(sampling: Sampling) -> Array:
    return _covariance_of_counts([sampling])


def _counts_of(table: Table) -> Array:
    if table.cells == "weights":
        return table.probabilities * (table.n or 1)
    return table.counts.astype(float)


def _design_df(table: Table) -> int:
    design = table.sampling.design
    if design is None:
        return round(table.n or 0) - 1
    # Clusters with no subject in this table say nothing of its variance.
    return min(design.df, design.occupied - 1) if design.occupied else design.df

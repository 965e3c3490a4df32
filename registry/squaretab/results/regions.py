"""Several measures taken together: their joint region, and its difference between tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from squaretab.basics import Params
from squaretab.errors import InputError
from squaretab.results.base import Result, freeze_arrays


@dataclass(frozen=True, kw_only=True)
class Region(Result):
    """Several measures on one table: (centre - x)' covariance⁻¹ (centre - x) ≤ threshold.

    Attributes
    ----------
    table, name : str
        The table's name, and the vector's.
    measures, params : tuple
        Each member's name, and its parameters.
    value, centre : array
        The estimates, and the centre of the region. Wald's is centred on the estimates.
    covariance : array or None
    level : float
        The confidence level.
    threshold : float or None
        None if there is no region.
    interval : {"wald", "calibrated"}
    df : int or None
        The covariance's degrees of freedom, under a survey design.
    calibrated : Region or None
        In an analysis, Wald's region holds the calibrated one here.
    status, notes : str, tuple of Note
        As in an Estimate.

    Examples
    --------
    >>> region = st.joint([[200, 100, 50], [30, 300, 150], [10, 50, 400]], ["phi_s", "phi_ps"])
    >>> region.covariance.shape, round(region.threshold, 2)
    ((2, 2), 5.99)
    """

    name: str
    measures: tuple[str, ...]
    params: tuple[Params, ...]
    value: Any = field(compare=False)  # an array; of objects if a measure has no value
    covariance: Any = field(default=None, compare=False)
    level: float = 0.95
    threshold: float | None = None  # None if there is no region
    interval: str = "wald"
    centre: Any = field(default=None, compare=False)
    df: int | None = None  # under a survey design
    calibrated: "Region | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.centre is None:
            object.__setattr__(self, "centre", self.value)
        freeze_arrays(self, "value", "centre", "covariance")

    def contains(self, point: Any) -> bool:
        """Whether `point`, which has a number for each measure, lies in the region."""
        if self.threshold is None or self.covariance is None:
            raise InputError(f"There is no region. {' '.join(map(str, self.notes))}")
        if np.shape(point) != (len(self.value),):
            raise InputError(f"The point needs {len(self.value)} numbers, one for each measure.")
        gap = np.asarray(point, dtype=float) - self.centre
        return bool(gap @ np.linalg.solve(self.covariance, gap) <= self.threshold)


@dataclass(frozen=True, kw_only=True)
class RegionDifference(Result):
    """A test that a vector of measures is the same in `table` and `other`.

    Attributes
    ----------
    table, other : str or None
        The tables' names.
    name, measures, params, interval, status, notes
        As in a Region.
    value : tuple or None
        Each measure's difference.
    statistic, df, pvalue
        The χ² test.
    adjusted_pvalue : float or None
        The p-value times the number of pairs of tables that are compared (Bonferroni).
    calibrated : RegionDifference or None
        In an analysis, Wald's test holds the calibrated one here.

    Examples
    --------
    >>> table = np.array([[200, 100, 50], [30, 300, 150], [10, 50, 400]])
    >>> test = st.compare(table, 2 * table, ["phi_s", "phi_ps"])
    >>> test.df, test.pvalue
    (2, 1.0)
    """

    other: str | None
    name: str
    measures: tuple[str, ...]
    params: tuple[Params, ...]
    value: tuple[float, ...] | None = None
    statistic: float | None = None
    df: int | None = None
    pvalue: float | None = None
    adjusted_pvalue: float | None = None
    interval: str = "wald"
    calibrated: "RegionDifference | None" = field(default=None, repr=False)

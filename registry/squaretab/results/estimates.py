"""The value of a measure in one table, and its difference between two."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from squaretab.basics import Array, Params
from squaretab.extras import pandas
from squaretab.plugins.figures import Displayed
from squaretab.plugins.registry import Origin
from squaretab.results.base import Limits, Result, params_text
from squaretab.results.evidence import Evidence
from squaretab.text.html import html_grid


@dataclass(frozen=True, kw_only=True)
class Quantity(Result):
    """A value with its intervals by method. `low` and `high` are those of the first asked for."""

    measure: str
    params: Params
    value: float | None = None
    se: float | None = None
    intervals: dict[str, Limits | None] = field(default_factory=dict)
    level: float = 0.95
    bias_corrected: float | None = None  # comes with a calibrated interval
    df: int | None = None  # of the error, under a survey design
    pvalue: float | None = None

    @property
    def low(self) -> float | None:
        return (next(iter(self.intervals.values()), None) or (None, None))[0]

    @property
    def high(self) -> float | None:
        return (next(iter(self.intervals.values()), None) or (None, None))[1]

    def _row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"table": self.table, "measure": self.measure}
        row["params"] = params_text(self.params)
        row |= {"value": self.value, "se": self.se}
        for method, limits in self.intervals.items():
            row[f"{method}_low"], row[f"{method}_high"] = limits or (None, None)
        if "calibrated" in self.intervals:
            row["bias_corrected"] = self.bias_corrected
        return row | {"level": self.level} | self._remarks()


@dataclass(frozen=True, kw_only=True)
class Estimate(Quantity, Displayed):
    """One measure on one table, as `estimate` and `analyse` give it.

    Attributes
    ----------
    table : str or None
        The table's name.
    measure, params : str, dict
        The measure's name, and its parameters.
    value, se : float or None
        The estimate, and its standard error by the delta method.
    intervals : dict
        For each method that was asked for, its (low, high), or None. `low` and `high` are the
        limits of the first.
    level : float
        The confidence level.
    bias_corrected : float or None
        An estimate free of most of the bias. It comes with a calibrated interval.
    pvalue : float or None
        Against the model's value. It comes with a calibrated interval, and agrees with it.
    test : Evidence or None
        The measure's own test or its model's, where one of these gave the p-value.
    interval_method : str
        The name of the measure's own interval, where that stands as the calibrated one.
    df : int or None
        The error's degrees of freedom, under a survey design.
    bounds : tuple
        The least and greatest possible value; None where there is no limit.
    status, notes : str, tuple of Note
        "ok", or else "undefined", "not_applicable" or "failed"; and what a reader should know.
    plugin
        The distribution that supplied the measure, with its version.

    Examples
    --------
    >>> estimate = st.estimate([[40, 15], [5, 40]], "net_change")
    >>> estimate.status, round(estimate.value, 3), round(estimate.se, 3)
    ('ok', 0.1, 0.044)
    """

    bounds: tuple[float | None, float | None] = (None, None)  # None: unbounded on that side
    plugin: Origin | None = None
    interval_method: str = ""
    test: Evidence | None = None

    def to_frame(self) -> Any:
        """A pandas data frame of one row."""
        return pandas().DataFrame([self._row()])

    def _repr_html_(self) -> str:
        row = {key: value for key, value in self._row().items() if key != "notes"}
        return html_grid(self.measure, list(row), [list(row.values())], self.notes)


@dataclass(frozen=True, kw_only=True)
class CategoryEstimate(Estimate):
    """A category measure's estimate for one category of one table.

    Attributes
    ----------
    category : str
        The category's label.
    table, measure, params, value, se, intervals, level, bias_corrected, df, bounds, plugin
        As in `Estimate`.
    pvalue, test, interval_method, status, notes
        Likewise. A category whose denominator is 0 is "undefined", and the others stand.

    Examples
    --------
    >>> st.estimate_categories(st.Table([[8, 2], [3, 9]], ["no", "yes"]), "recall", interval=[])[0]
    <CategoryEstimate recall for no: value=0.8 se=0.1265>
    """

    category: str

    def _label(self) -> str:
        return f"{super()._label()} for {self.category}"

    def _row(self) -> dict[str, Any]:
        row = super()._row()
        leading = {column: row[column] for column in ("table", "measure", "params")}
        return leading | {"category": self.category} | row


@dataclass(frozen=True)
class Estimates:
    """One measure on a stack of tables, with NaN where there is no number."""

    value: Array
    se: Array

    def __repr__(self) -> str:
        missing = int(np.isnan(self.value).sum())
        return f"<Estimates: value and se of shape {self.value.shape}, {missing:,} with no value>"


@dataclass(frozen=True, kw_only=True)
class Difference(Quantity):
    """A measure on `table` less the same measure on `other`.

    Attributes
    ----------
    table, other : str or None
        The tables' names.
    measure, params, value, se, intervals, level, bias_corrected, df, status, notes
        As in an Estimate, but of the difference.
    pvalue : float or None
        Against a difference of 0, before any adjustment. It agrees with the calibrated interval if
        that was asked for, and otherwise with the first.
    ratio, ratio_limits : float or None, tuple or None
        For a measure that is compared as a ratio, one table's value over the other's, and its
        calibrated interval. The p-value is then the ratio's.
    comparisons : int
        How many pairs of tables the analysis compares.
    simultaneous : tuple or None
        The calibrated interval, widened to hold for all those comparisons at once.

    Examples
    --------
    >>> difference = st.compare([[40, 25], [5, 30]], [[45, 10], [10, 35]], "net_change")
    >>> round(difference.value, 3), difference.low > 0
    (0.2, True)
    """

    other: str | None
    comparisons: int = 1
    simultaneous: Limits | None = None
    ratio: float | None = None
    ratio_limits: Limits | None = None

    def _row(self) -> dict[str, Any]:
        low, high = self.simultaneous or (None, None)
        row = {"table": self.table, "other": self.other} | super()._row()
        row |= {"simultaneous_low": low, "simultaneous_high": high, "pvalue": self.pvalue}
        if self.ratio_limits:
            row["ratio"], row["ratio_low"], row["ratio_high"] = self.ratio, *self.ratio_limits
        return row

"""Verdicts, and what they rest on, as plain frozen data."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from squaretab.basics import Params
from squaretab.results.base import Result, params_text
from squaretab.results.estimates import Difference, Estimate, Quantity
from squaretab.results.evidence import Evidence
from squaretab.results.fits import Fit
from squaretab.results.regions import Region, RegionDifference

Claim = Literal["departure", "difference", "heterogeneity", "trend"]
Reason = Literal["evidence", "multiplicity", "nesting"]  # only stored results have the last


@dataclass(frozen=True)
class VerdictInterval:
    """The limits that a verdict used. They exclude the model's value exactly if it is established.

    For a difference or a trend, that value is 0.

    Attributes
    ----------
    low, high : float
    method : str
        "calibrated", or the name of the measure's own interval.
    level : float
        The analysis's level, or a higher one if the verdict was adjusted for others.

    Examples
    --------
    >>> interval = st.analyse([[59, 6], [16, 80]], "net_change").findings[0].interval
    >>> round(interval.low, 3), round(interval.high, 3), interval.method, interval.level
    (-0.124, -0.005, "Tango's score interval", 0.95)
    """

    low: float
    high: float
    method: str
    level: float


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The verdict on one claim about a measure, a model or a vector of measures.

    What is not established has not been shown to be false.

    Attributes
    ----------
    claim : {"departure", "difference", "heterogeneity", "trend"}
        That `table` departs from a model, that it differs from `other`, that the tables are not
        all alike, or that they rise or fall along their series.
    table, other : str or None
        The tables' names.
    measure, params, model, vector
        What the claim is about: a measure with its parameters, or else a model or a vector.
    established : bool
    direction : int
        The sign of what is established; 1 if that has no sign, and 0 if nothing is established.
    pvalue, adjusted_pvalue : float or None
        Both are the adjusted p-value: the claim is established if it is 1 - level or less. A
        vector's departure has none. The unadjusted one is that of the result or of the Evidence.
    reason : str or None
        Why it is not established: too little "evidence" even taken alone, or "multiplicity".
    leading : bool
        Whether it answers the leading question. The other findings are secondary.
    interval : VerdictInterval or None
        For a measure's departure, difference or trend.
    test, exact_pvalue : str, float or None
        Those of the Evidence, if a test gave the p-value.

    Examples
    --------
    >>> analysis = st.analyse([[40, 25], [5, 30]], "net_change")
    >>> finding = analysis.finding(analysis.estimates[0])
    >>> finding.claim, finding.established, finding.direction
    ('departure', True, 1)
    """

    claim: Claim
    table: str | None = None
    other: str | None = None
    measure: str | None = None
    params: Params = field(default_factory=dict)
    established: bool = False
    direction: int = 0
    model: str | None = None
    vector: str | None = None
    adjusted_pvalue: float | None = None
    reason: Reason | None = None
    leading: bool = False
    pvalue: float | None = None
    test: str = ""
    exact_pvalue: float | None = None
    interval: VerdictInterval | None = None

    def _row(self) -> dict[str, Any]:
        row = vars(self) | {"params": params_text(self.params)}
        interval = row.pop("interval")
        for part in fields(VerdictInterval):
            row[f"interval_{part.name}"] = getattr(interval, part.name, None)
        return row

    def _subject(self) -> tuple[object, ...]:
        what = self.measure, self.model, self.vector, tuple(self.params.items())
        return self.claim, self.table, self.other, *what


@dataclass(frozen=True, kw_only=True)
class Comparisons:
    """Which pairs of tables were compared, and where each table of a series lies.

    Attributes
    ----------
    pairs : {"none", "all", "reference"}
    reference : str or None
        The name of the table with which each other one is compared.
    count : int
        The number of pairs.
    positions : tuple of float
        Each table's place in the series. It is empty unless the tables are one.
    unit : str or None
        The column whose numbers the positions are; None if they are steps.

    Examples
    --------
    >>> waves = [[[50, up], [10, 50]] for up in (10, 25, 40)]
    >>> analysis = st.analyse(waves, "net_change", series=True)
    >>> analysis.comparisons
    Comparisons(pairs='all', reference=None, count=3, positions=(1.0, 2.0, 3.0), unit=None)
    """

    pairs: Literal["none", "all", "reference"] = "none"
    reference: str | None = None
    count: int = 0
    positions: tuple[float, ...] = ()
    unit: str | None = None


@dataclass(frozen=True, kw_only=True)
class Trend(Quantity):
    """The line through a measure's bias-corrected estimates: intercept + value × position.

    Attributes
    ----------
    value, bias_corrected : float or None
        Both are the slope.
    intercept : float or None
    intervals : dict
        The slope's "calibrated" limits, which are also `low` and `high`.
    pvalue : float or None
        Against a slope of 0, before any adjustment.
    log_scale : bool
        Whether the line is through the logarithms, as it is for an odds ratio.
    left_out : tuple of str
        The tables that the line does not rest on, for lack of an interval.
    measure, params, level, status, notes
        As in an Estimate.
    table, se, df
        None.

    Examples
    --------
    >>> waves = [[[50, up], [10, 50]] for up in (10, 25, 40)]
    >>> analysis = st.analyse(waves, "net_change", series=True)
    >>> (trend,) = analysis.trends
    >>> round(trend.value, 1), trend.low > 0
    (0.1, True)
    """

    intercept: float | None = None
    log_scale: bool = False
    left_out: tuple[str | None, ...] = ()

    def _row(self) -> dict[str, Any]:
        return super()._row() | {
            key: vars(self)[key] for key in ("intercept", "pvalue", "log_scale")
        }


@dataclass(frozen=True, kw_only=True)
class Heterogeneity(Result):
    """The χ² test that a measure is the same in all the tables: Cochran's Q.

    Attributes
    ----------
    statistic, df, pvalue : float or None
        The degrees of freedom are Satterthwaite's, so they need not be a whole number.
    measure, params, status, notes
        As in an Estimate.
    table
        None.

    Examples
    --------
    >>> waves = [[[50, up], [10, 50]] for up in (10, 25, 40)]
    >>> analysis = st.analyse(waves, "net_change", series=True)
    >>> analysis.heterogeneity[0].pvalue < 0.01
    True
    """

    measure: str
    params: Params
    statistic: float | None = None
    df: float | None = None
    pvalue: float | None = None

    def _row(self) -> dict[str, Any]:
        return {"measure": self.measure, "params": params_text(self.params)} | super()._row()


def claim_of(result: Estimate | Difference | Trend | Heterogeneity) -> Finding:
    """The claim that a measure's result bears on, not yet established."""
    claims: dict[type, Claim] = {
        Estimate: "departure",
        Difference: "difference",
        Trend: "trend",
        Heterogeneity: "heterogeneity",
    }
    return Finding(
        claim=claims[type(result)],
        table=result.table,
        other=getattr(result, "other", None),
        measure=result.measure,
        params=result.params,
    )


def vector_claim(result: Region | RegionDifference) -> Finding:
    members = zip(result.measures, result.params, strict=True)
    return Finding(
        claim="departure" if isinstance(result, Region) else "difference",
        table=result.table,
        other=getattr(result, "other", None),
        vector=result.name,
        params={f"{name}.{key}": v for name, params in members for key, v in params.items()},
    )


def model_claim(table: str | None, model: str) -> Finding:
    return Finding(claim="departure", table=table, model=model)


def any_claim(result: Any) -> Finding:
    if isinstance(result, Fit | Evidence):
        return model_claim(result.table, result.model)
    if isinstance(result, Region | RegionDifference):
        return vector_claim(result)
    return claim_of(result)

"""Verdicts, and what they rest on, as plain frozen data."""

from dataclasses import dataclass, field
from typing import Any, Literal

from squaretab.basics import Params
from squaretab.results.base import Result, params_text
from squaretab.results.estimates import Difference, Estimate, Quantity
from squaretab.results.fits import Fit
from squaretab.results.regions import Region, RegionDifference

Claim = Literal["departure", "difference", "heterogeneity", "trend"]
Reason = Literal["evidence", "multiplicity", "nesting"]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The verdict on one claim about a measure, a model or a vector of measures.

    `direction` is the sign of what is established, 1 if that has no sign, and 0 if nothing is.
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
    adjusted_pvalue: float | None = None  # for a model, a vector's difference, or heterogeneity
    reason: Reason | None = None  # why it is not established

    def _row(self) -> dict[str, Any]:
        return vars(self) | {"params": params_text(self.params)}

    def _subject(self) -> tuple[object, ...]:
        what = self.measure, self.model, self.vector, tuple(self.params.items())
        return self.claim, self.table, self.other, *what


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The p-value against a model in one table that verdicts rest on. It keeps its size."""

    table: str | None
    model: str
    title: str  # the model's
    method: str
    statistic: float | None = None
    df: float | None = None
    pvalue: float

    def _row(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, kw_only=True)
class Comparisons:
    """Which pairs of tables were compared, and where each table of a series lies."""

    pairs: Literal["none", "all", "reference"] = "none"
    reference: str | None = None
    count: int = 0
    positions: tuple[float, ...] = ()  # empty unless the tables are a series
    unit: str | None = None  # the column whose numbers the positions are; None for steps


@dataclass(frozen=True, kw_only=True)
class Trend(Quantity):
    """The line through a measure's bias-corrected estimates: intercept + value × position."""

    intercept: float | None = None


@dataclass(frozen=True, kw_only=True)
class Heterogeneity(Result):
    """The χ² test that a measure is the same in all the tables."""

    measure: str
    params: Params
    statistic: float | None = None
    df: float | None = None  # Satterthwaite's, so not a whole number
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

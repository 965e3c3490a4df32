"""Verdicts on models, and how much of a table's imbalance each kind of cause takes up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from squaretab import Decomposition, Fit, Model, Table
from squaretab_reports.content.page_one.facts.measures import is_adjusted
from squaretab_reports.view import SYMMETRY, View

# A share of the imbalance is given only if its standard error is at most this: within 25 points.
MAX_SHARE_ERROR = 0.125


@dataclass(frozen=True)
class ModelVerdict:
    title: str
    rejected: bool
    pvalue: float | None
    adjusted: bool
    test: str


def verdict_on(view: View, table: Table, model: str) -> ModelVerdict | None:
    finding = view.model_findings.get((table.name, model))
    if finding is None:
        return None
    evidence = view.evidence.get((table.name, model))
    title = evidence.title if evidence else _described(view, model).title
    adjusted = is_adjusted(finding, evidence.pvalue if evidence else None)
    return ModelVerdict(title, finding.established, finding.adjusted_pvalue, adjusted, finding.test)


def _described(view: View, name: str) -> Model:
    described = [info.model for info in view.measures]
    described += [method.model for method in view.analysis.methods]
    return next((model for model in described if model.name == name), Model(name, ""))


@dataclass(frozen=True)
class Cause:
    """A kind of imbalance, the share of symmetry's G² that it takes up, and a verdict on the rest.

    The rest is the departure from the model that allows for this cause.
    """

    name: str
    share: float
    rest: ModelVerdict


def decompositions_of_symmetry(view: View) -> Sequence[Decomposition]:
    return _described(view, SYMMETRY).decompositions


def causes_in(view: View, table: Table, ordered: bool) -> Iterator[Cause]:
    """Nothing unless symmetry is rejected, nor where the sample is too small to tell."""
    whole = view.fits.get((table.name, SYMMETRY))
    if whole is None or not view.rejected(table, SYMMETRY):
        return
    for decomposition in decompositions_of_symmetry(view):
        model = decomposition.allowing
        rest, verdict = view.fits.get((table.name, model)), verdict_on(view, table, model)
        if rest is None or verdict is None:
            continue
        if view.methods["model", model].needs_order and not ordered:
            continue
        share = _share_taken_up(whole, rest)
        if share is not None:
            yield Cause(decomposition.cause, share, verdict)


def _share_taken_up(whole: Fit, rest: Fit) -> float | None:
    if not (whole.g2 and rest.df) or rest.g2 is None:
        return None
    # A noncentral χ² has the variance 2 df + 4 λ. A generous λ is G², and never less than df.
    design_effect = rest.rao_scott.design_effect if rest.rao_scott else 1
    error = design_effect * math.sqrt(2 * rest.df + 4 * max(rest.g2 / design_effect, rest.df))
    if error > MAX_SHARE_ERROR * whole.g2:
        return None
    return max(1 - rest.g2 / whole.g2, 0.0)

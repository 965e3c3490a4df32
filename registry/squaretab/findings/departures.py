"""Verdicts on one table: on its models in their order, then on their measures and vectors."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace

from squaretab.findings import pvalues
from squaretab.findings.nesting import Nesting, base_of, key_of
from squaretab.results.analysis import Analysis
from squaretab.results.descriptions import MeasureInfo
from squaretab.results.estimates import Estimate
from squaretab.results.findings import (
    Evidence,
    Finding,
    Reason,
    claim_of,
    model_claim,
    vector_claim,
)
from squaretab.results.regions import Region

Place = tuple[str | None, str]  # a table's name, and a model's


def judged(claim: Finding, direction: int, reason: Reason | None) -> Finding:
    """Established in that direction, unless there is a reason against it."""
    if reason is None:
        return replace(claim, established=True, direction=direction)
    return replace(claim, established=False, direction=0, reason=reason)


def on_models(
    analysis: Analysis, evidence: Iterable[Evidence], nesting: Nesting
) -> dict[Place, Finding]:
    """Each model is adjusted over the tables, and falls only where all that imply it do."""
    alpha = 1 - analysis.settings.level
    tested = {(each.table, each.model): each for each in evidence}
    measured, drifting = _from_intervals(analysis)
    # A model with no fit or test is judged by its measures.
    alone = {place: pvalues.simes(found.values()) for place, found in measured.items()}
    for place, each in tested.items():
        # On one df, the fit and a signed measure's interval are two forms of one test.
        one_test = each.df == 1 and place in drifting and each.model not in nesting.gates
        alone[place] = min(each.pvalue, alone[place]) if one_test else each.pvalue
    with_drift = alone | {
        place: pvalues.general_or_drift(alone[place], _drifts(each, tested, drifting, nesting))
        for place, each in tested.items()
    }
    over_tables = _over_tables(with_drift)
    found = {}
    for table in analysis.tables:
        own = {m: over_tables[table.name, m] for m in nesting.models if (table.name, m) in alone}
        for model, adjusted in _in_order(own, nesting).items():
            reason: Reason | None = None
            if adjusted > alpha:
                reason = _reason(alone[table.name, model], own[model], alpha)
            claim = replace(model_claim(table.name, model), adjusted_pvalue=adjusted)
            found[table.name, model] = judged(claim, 1, reason)
    return found


def _reason(alone: float, over_tables: float, alpha: float) -> Reason:
    if alone > alpha:
        return "evidence"
    return "multiplicity" if over_tables > alpha else "nesting"


ByMeasure = dict[Place, dict[Hashable, float]]


def _from_intervals(analysis: Analysis) -> tuple[ByMeasure, ByMeasure]:
    """The p-values of each model's measures; and of those among them that have a sign."""
    every: ByMeasure = defaultdict(dict)
    signed: ByMeasure = defaultdict(dict)
    for estimate, info in _with_a_model(analysis):
        pvalue = pvalues.from_interval(estimate, info.null_value)
        if pvalue is not None:
            place, base = (estimate.table, info.model.name), base_of(info)
            every[place][base] = max(pvalue, every[place].get(base, 0.0))
            if info.null_value not in estimate.bounds:
                signed[place][base] = every[place][base]
    return every, signed


def _with_a_model(analysis: Analysis) -> Iterator[tuple[Estimate, MeasureInfo]]:
    infos = {key_of(info.name, info.params): info for info in analysis.measures}
    for estimate in analysis.estimates:
        info = infos[key_of(estimate.measure, estimate.params)]
        if not info.describes_only:
            yield estimate, info


def _drifts(
    general: Evidence, tested: Mapping[Place, Evidence], signed: ByMeasure, nesting: Nesting
) -> list[float]:
    """The p-values of departures in one direction, which a test on many df is slow to see."""
    if general.df is not None and general.df <= 1:
        return []
    wider = [name for name, narrower in nesting.narrower.items() if general.model in narrower]
    places = [(general.table, name) for name in wider]
    if general.model in nesting.gates:  # so that its verdict is the same for any choice of measures
        return [tested[p].pvalue for p in places if p in tested and p[1] in nesting.gates]
    if nesting.gates & set(wider):  # it falls with that gate, which has seen the drift
        return []
    return [pvalue for place in places for pvalue in signed.get(place, {}).values()]


def _over_tables(found: Mapping[Place, float]) -> dict[Place, float]:
    by_model: dict[str, dict[Place, float]] = defaultdict(dict)
    for place, pvalue in found.items():
        by_model[place[1]][place] = pvalue
    return {place: p for own in by_model.values() for place, p in pvalues.holm(own).items()}


def _in_order(own: Mapping[str, float], nesting: Nesting) -> dict[str, float]:
    """One table's p-values, raised or lowered so that no verdict contradicts another.

    A gate waits for earlier gates alone. Any other model that implies it falls with it.
    """
    gates = nesting.gates & set(own)
    passed = {g: max(own[m] for m in {g} | (nesting.narrower[g] & gates)) for g in gates}
    lowered = {
        model: min([pvalue, *(passed[g] for g in gates if model in nesting.narrower[g])])
        for model, pvalue in own.items()
    }
    lowered |= passed
    return {
        model: max(lowered[m] for m in {model} | (nesting.narrower[model] & set(own)))
        for model in own
    }


def on_measures(analysis: Analysis, models: Mapping[Place, Finding]) -> Iterator[Finding]:
    """A measure departs where its model has fallen and its own interval excludes the model."""
    for estimate, info in _with_a_model(analysis):
        if limits := estimate.intervals.get("calibrated"):
            side = pvalues.side_of(limits, info.null_value)
            reason = models[estimate.table, info.model.name].reason if side else "evidence"
            yield judged(claim_of(estimate), side, reason)


def on_vectors(analysis: Analysis, measures: Iterable[Finding]) -> Iterator[Finding]:
    """A vector departs where a member does, unless its region holds the models' point."""
    verdicts = {(f.table, key_of(str(f.measure), f.params)): f for f in measures}
    nulls = {key_of(info.name, info.params): info.null_value for info in analysis.measures}
    for region in analysis.regions:
        keys = list(map(key_of, region.measures, region.params))
        if not all((region.table, key) in verdicts for key in keys):
            continue
        reasons = [verdicts[region.table, key].reason for key in keys]
        reason = None if None in reasons else reasons[0]
        if _holds(region.calibrated, [nulls[key] for key in keys]):
            reason = "evidence"
        yield judged(vector_claim(region), 1, reason)


def _holds(region: Region | None, point: list[float]) -> bool:
    return region is not None and region.threshold is not None and region.contains(point)

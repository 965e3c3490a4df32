"""The hypotheses that an analysis tests, grouped into questions.

A question is one measure's or one model's departure in each table, or one measure's comparison
across the tables.
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from squaretab.basics import Params
from squaretab.findings.equivalence import Equivalences
from squaretab.findings.multiplicity import Hypothesis
from squaretab.inference.common import duality
from squaretab.plugins.measure import Measure
from squaretab.results.analysis import Analysis
from squaretab.results.estimates import Difference, Quantity
from squaretab.results.evidence import Evidence
from squaretab.results.findings import Heterogeneity, Trend, claim_of, model_claim, vector_claim
from squaretab.results.settings import Question


class Topic(NamedTuple):
    """Which question a hypothesis belongs to."""

    across_tables: bool
    subject: Hashable  # LEADING, or a measure's key, or a model's or a vector's name


LEADING = ("leading",)
Classes = Mapping[str | None, Equivalences]  # by the table's name


def measure_key(name: str | None, params: Params) -> Hashable:
    return name, tuple(params.items())


def key_of(item: Any) -> Hashable:
    """A measure with its parameters, from a result, a finding, a question or a description."""
    return measure_key(item.measure if hasattr(item, "measure") else item.name, item.params)


def hypotheses_of(
    analysis: Analysis, question: Question, measures: Mapping[Hashable, Measure]
) -> dict[Hypothesis, Topic]:
    """In the order of the findings. `measures` are those at hand, by key."""
    classes = _classes_by_table(analysis, measures)
    hypotheses = [*_departures(analysis, classes), *_comparisons(analysis, classes)]
    for test in analysis.evidence:
        claim = model_claim(test.table, test.model)
        hypotheses.append(Hypothesis(claim, test.pvalue, test=test, aliases=[_alias_of(test)]))
    for difference in analysis.region_differences:
        if difference.calibrated and difference.calibrated.pvalue is not None:
            hypotheses.append(Hypothesis(vector_claim(difference), difference.calibrated.pvalue))
    topics = {}
    for hypothesis in hypotheses:
        claim = hypothesis.claim
        subject: Hashable = claim.model or measure_key(claim.measure or claim.vector, claim.params)
        if subject in (key_of(question), question.model):
            subject, hypothesis.claim = LEADING, replace(claim, leading=True)
        topics[hypothesis] = Topic(claim.claim != "departure", subject)
    return topics


def _alias_of(test: Evidence) -> Hashable:
    """The same for one test, whichever model or measure it is the evidence on."""
    return test.table, test.test or test.model, test.method, test.statistic, test.pvalue


def _pvalue_of(result: Quantity | Heterogeneity, null_value: float = 0.0) -> float | None:
    """That of the calibrated interval. Results that were stored without one get it from there."""
    if isinstance(result, Heterogeneity):
        return result.pvalue
    limits = result.intervals.get("calibrated")
    if limits is None:
        return None
    if result.pvalue is not None:
        return result.pvalue
    centre = sum(limits) / 2 if result.bias_corrected is None else result.bias_corrected
    return duality.pvalue_from(limits, centre, null_value, result.level)


def _classes_by_table(analysis: Analysis, measures: Mapping[Hashable, Measure]) -> Classes:
    """Tables of one size share theirs. Only measures that will get a verdict are tried."""
    sizes = {table.name: len(table.counts) for table in analysis.tables}
    judged: dict[int, dict[Hashable, Measure]] = {r: {} for r in sizes.values()}
    for estimate in analysis.estimates:
        if estimate.intervals.get("calibrated") and (key := key_of(estimate)) in measures:
            judged[sizes[estimate.table]][key] = measures[key]
    by_size = {r: Equivalences(judged[r], r) for r in judged}
    return {name: by_size[r] for name, r in sizes.items()}


def _departures(analysis: Analysis, classes: Classes) -> Iterator[Hypothesis]:
    infos = {key_of(info): info for info in analysis.measures}
    for estimate in analysis.estimates:
        key, test = key_of(estimate), estimate.test
        pvalue = test.pvalue if test else _pvalue_of(estimate, infos[key].null_value)
        if pvalue is not None and not infos[key].describes_only:
            aliases = [_alias_of(test)] if test else []
            aliases.append((estimate.table, classes[estimate.table].same_departure.get(key, key)))
            yield Hypothesis(claim_of(estimate), pvalue, estimate, test, aliases)


def _comparisons(analysis: Analysis, classes: Classes) -> Iterator[Hypothesis]:
    first, *of_other_sizes = set(classes.values())
    alike = first.same_ranking
    if of_other_sizes:  # how one measure follows from another can depend on r, unless declared
        alike = {key_of(info): key_of(info.rescales or info) for info in analysis.measures}
    results: list[Difference | Heterogeneity | Trend] = [*analysis.differences]
    results += [*analysis.heterogeneity, *analysis.trends]
    for result in results:
        if (pvalue := _pvalue_of(result)) is not None:
            claim, key = claim_of(result), key_of(result)
            alias = claim.claim, claim.table, claim.other, alike.get(key, key)
            quantity = result if isinstance(result, Quantity) else None
            yield Hypothesis(claim, pvalue, quantity, aliases=[alias])

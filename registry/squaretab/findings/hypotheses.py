"""The hypotheses that an analysis tests, grouped into questions.

A question is one measure's or one model's departure in each table, or one measure's comparison
across the tables.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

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


def key_of(result: Any) -> Hashable:
    """A measure with its parameters, from a result, a finding, a question or a description."""
    name = result.measure if hasattr(result, "measure") else result.name
    return name, tuple(result.params.items())


def hypotheses_of(
    analysis: Analysis, question: Question, measures: Mapping[Hashable, Measure]
) -> dict[Hypothesis, Topic]:
    """In the order of the findings. `measures` are those at hand, by key."""
    topics = {}
    for hypothesis in _Builder(analysis, measures).hypotheses():
        claim = hypothesis.claim
        subject: Hashable = key_of(claim) if claim.measure else claim.model or claim._subject()[3:]
        if subject in (key_of(question), question.model):
            subject, hypothesis.claim = LEADING, replace(claim, leading=True)
        topics[hypothesis] = Topic(claim.claim != "departure", subject)
    return topics


def _alias_of(test: Evidence) -> Hashable:
    """The same for one test, whichever model or measure it is the evidence on."""
    return test.table, test.test or test.model, test.method, test.statistic, test.pvalue


def _pvalue_of(result: Quantity, null_value: float) -> float | None:
    """That of the calibrated interval. Results that were stored without one get it from there."""
    limits = result.intervals.get("calibrated")
    if limits is None or result.pvalue is not None:
        return limits and result.pvalue
    centre = sum(limits) / 2 if result.bias_corrected is None else result.bias_corrected
    return duality.pvalue_from(limits, centre, null_value, result.level)


class _Builder:
    def __init__(self, analysis: Analysis, measures: Mapping[Hashable, Measure]) -> None:
        self.analysis = analysis
        self.infos = {key_of(info): info for info in analysis.measures}
        self.sizes = {table.name: len(table.counts) for table in analysis.tables}
        with_intervals: dict[int, dict[Hashable, Measure]] = defaultdict(dict)
        for estimate in analysis.estimates:
            key = key_of(estimate)
            if estimate.intervals.get("calibrated") and key in measures:
                with_intervals[self.sizes[estimate.table]][key] = measures[key]
        self.equivalences = {
            r: Equivalences(with_intervals[r], r) for r in set(self.sizes.values())
        }

    def hypotheses(self) -> Iterator[Hypothesis]:
        yield from self.departures()
        yield from self.comparisons()
        for test in self.analysis.evidence:
            claim = model_claim(test.table, test.model)
            yield Hypothesis(claim, test.pvalue, test=test, aliases=[_alias_of(test)])
        for difference in self.analysis.region_differences:
            if difference.calibrated and difference.calibrated.pvalue is not None:
                yield Hypothesis(vector_claim(difference), difference.calibrated.pvalue)

    def departures(self) -> Iterator[Hypothesis]:
        for estimate in self.analysis.estimates:
            key = key_of(estimate)
            pvalue = _pvalue_of(estimate, self.infos[key].null_value)
            if pvalue is None or self.infos[key].describes_only:
                continue
            equivalent = self.equivalences[self.sizes[estimate.table]].same_departure
            aliases: list[Hashable] = [(estimate.table, equivalent.get(key, key))]
            if estimate.test:
                pvalue = estimate.test.pvalue
                aliases.insert(0, _alias_of(estimate.test))
            yield Hypothesis(claim_of(estimate), pvalue, estimate, estimate.test, aliases)

    def comparisons(self) -> Iterator[Hypothesis]:
        # How one measure follows from another can depend on the number of categories.
        first, *other_sizes = self.equivalences.values()
        equivalent = {} if other_sizes else first.same_ranking
        analysis = self.analysis
        results: list[Difference | Heterogeneity | Trend] = [*analysis.differences]
        results += [*analysis.heterogeneity, *analysis.trends]
        for result in results:
            quantity = result if isinstance(result, Quantity) else None
            pvalue = _pvalue_of(quantity, 0.0) if quantity else result.pvalue
            if pvalue is not None:
                claim, key = claim_of(result), key_of(result)
                alias = claim.claim, claim.table, claim.other, equivalent.get(key, key)
                yield Hypothesis(claim, pvalue, quantity, aliases=[alias])

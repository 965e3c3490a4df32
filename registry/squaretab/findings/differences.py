"""Verdicts across tables: differences, heterogeneity and trends.

Each measure has one p-value for being the same in all the tables. Nothing is established until
these, taken together, reject first for all the measures and then for those of one question.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from squaretab.findings import pvalues
from squaretab.findings.departures import Place, judged
from squaretab.findings.nesting import Nesting, base_of, key_of
from squaretab.results.analysis import Analysis
from squaretab.results.estimates import Quantity
from squaretab.results.findings import Finding, Heterogeneity, Reason, claim_of, vector_claim

Pair = tuple[str | None, str | None]


class Judge:
    def __init__(
        self, analysis: Analysis, models: Mapping[Place, Finding], nesting: Nesting
    ) -> None:
        self.analysis, self.models = analysis, models
        self.alpha = 1 - analysis.settings.level
        self.names = [table.name for table in analysis.tables]
        self.infos = {key_of(info.name, info.params): info for info in analysis.measures}
        # The measures behind one gate ask one question. So do the others of one family.
        self.question = {
            base_of(info): nesting.question(info.model.name) or ("family", info.family)
            for info in analysis.measures
        }
        self.pairs = self._by_pair()
        self.alone = self._by_measure()
        self.overall = pvalues.simes(self.alone.values())
        self.gate = self._by_question(self.alone)
        self.pair_gate = {pair: self._by_question(found) for pair, found in self.pairs.items()}

    def _base(self, result: Quantity | Heterogeneity) -> Hashable:
        return base_of(self.infos[key_of(result.measure, result.params)])

    def _by_pair(self) -> dict[Pair, dict[Hashable, float]]:
        """Each difference's p-value, adjusted for the number of pairs."""
        found: dict[Pair, dict[Hashable, float]] = defaultdict(dict)
        for difference in self.analysis.differences:
            if (pvalue := pvalues.from_interval(difference, 0)) is not None:
                adjusted = min(pvalue * difference.comparisons, 1.0)
                found[difference.table, difference.other][self._base(difference)] = adjusted
        return found

    def _by_measure(self) -> dict[Hashable, float]:
        """By heterogeneity and the trend; where there is no such test, by the pairs."""
        found: dict[Hashable, float] = {}
        for own in self.pairs.values():
            for base, pvalue in own.items():
                found[base] = min(pvalue, found.get(base, 1.0))
        trends = {self._base(t): pvalues.from_interval(t, 0) for t in self.analysis.trends}
        for test in self.analysis.heterogeneity:
            base = self._base(test)
            if test.pvalue is not None:
                both = (test.pvalue, trends.get(base))
                found[base] = pvalues.simes(p for p in both if p is not None)
        return found

    def _by_question(self, found: Mapping[Hashable, float]) -> dict[Hashable, float]:
        grouped = defaultdict(list)
        for base, pvalue in found.items():
            grouped[self.question[base]].append(pvalue)
        return {question: pvalues.simes(own) for question, own in grouped.items()}

    def _unequal(self, base: Hashable) -> float:
        """The adjusted p-value for the measure's being the same in all the tables."""
        if base not in self.alone:
            return 1.0
        return max(self.alone[base], self.gate[self.question[base]], self.overall)

    def _departed(self, measure: Hashable, tables: Sequence[str | None]) -> float:
        """Where its model holds in all these tables, a measure is the same in all."""
        model = self.infos[measure].model.name
        verdicts = [self.models[table, model] for table in tables if (table, model) in self.models]
        return min((verdict.adjusted_pvalue or 0.0 for verdict in verdicts), default=0.0)

    def _reason(self, enough_alone: bool, adjusted: float, departed: float) -> Reason | None:
        if not enough_alone:
            return "evidence"
        if adjusted > self.alpha:
            return "multiplicity"
        return "nesting" if departed > self.alpha else None

    def differences(self) -> Iterator[Finding]:
        for each in self.analysis.differences:
            limits, pair = each.intervals.get("calibrated"), (each.table, each.other)
            if limits is None or each.simultaneous is None:
                continue
            base, side = self._base(each), pvalues.side_of(each.simultaneous, 0)
            adjusted = max(self._unequal(base), self.pair_gate[pair][self.question[base]])
            departed = self._departed(key_of(each.measure, each.params), pair)
            enough_alone = bool(pvalues.side_of(limits, 0))
            reason = self._reason(enough_alone, adjusted if side else 1.0, departed)
            yield judged(claim_of(each), side, reason)

    def vector_differences(self) -> Iterator[Finding]:
        for each in self.analysis.region_differences:
            test, pair = each.calibrated, (each.table, each.other)
            if test is None or test.pvalue is None or test.adjusted_pvalue is None:
                continue
            members = list(map(key_of, each.measures, each.params))
            unequal = min(self._unequal(base_of(self.infos[key])) for key in members)
            adjusted = max(test.adjusted_pvalue, unequal)
            departed = min(self._departed(key, pair) for key in members)
            claim = replace(vector_claim(each), adjusted_pvalue=max(adjusted, departed))
            yield judged(claim, 1, self._reason(test.pvalue <= self.alpha, adjusted, departed))

    def heterogeneity(self) -> Iterator[Finding]:
        for each in self.analysis.heterogeneity:
            if each.pvalue is None:
                continue
            base = self._base(each)
            adjusted = self._unequal(base)
            departed = self._departed(key_of(each.measure, each.params), self.names)
            claim = replace(claim_of(each), adjusted_pvalue=max(adjusted, departed))
            enough_alone = min(each.pvalue, self.alone[base]) <= self.alpha
            yield judged(claim, 1, self._reason(enough_alone, adjusted, departed))

    def trends(self) -> Iterator[Finding]:
        for each in self.analysis.trends:
            if limits := each.intervals.get("calibrated"):
                side = pvalues.side_of(limits, 0)
                departed = self._departed(key_of(each.measure, each.params), self.names)
                reason = self._reason(bool(side), self._unequal(self._base(each)), departed)
                yield judged(claim_of(each), side, reason)

"""From an analysis's results to its findings, by the rules in docs/findings.md."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from squaretab.findings import series
from squaretab.findings.evidence import evidence_of
from squaretab.findings.hypotheses import LEADING, Topic, hypotheses_of, key_of, measure_key
from squaretab.findings.multiplicity import Hypothesis, holm
from squaretab.findings.question import has_verdicts
from squaretab.findings.verdicts import Verdicts
from squaretab.inference.common.failures import result_or_note
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.findings import Finding, vector_claim
from squaretab.results.settings import Question

# In a series with no trend, heterogeneity is tested at this share of the error rate.
HETEROGENEITY_SHARE = 0.2

LEADING_RULE = (
    "The leading question has the whole error rate, adjusted only over the tables (Holm); so has "
    "the comparison of the tables on it, if there are several. All other verdicts are secondary, "
)
NO_LEADING_RULE = "The verdicts on measures and on each table's models are secondary, "
SECONDARY_RULE = (
    "and share one error rate by Holm's rule, with half of it for the headline measures. Measures "
    "that are functions of each other share a verdict. A verdict's interval is at the level to "
    "which it was adjusted, and excludes the model's value exactly when it is established."
)


def with_findings(analysis: Analysis, measures: Sequence[Measure], registry: Registry) -> Analysis:
    """`measures` are those of the analysis, as far as their plugins are at hand."""
    if not has_verdicts(analysis):
        return analysis
    question = analysis.settings.question or Question()
    at_hand = {measure_key(each.name, params_of(each)): each for each in measures}
    trends, heterogeneity = series.across_tables(analysis, at_hand)
    analysis = replace(analysis, trends=trends, heterogeneity=heterogeneity)
    # Verdicts share an error rate, so if one cannot be decided, none is.
    decide = partial(_with_verdicts, analysis, question, at_hand, registry)
    analysis = result_or_note(analysis, decide, "The verdicts")
    return result_or_note(analysis, partial(_with_vectors, analysis), "The verdicts on vectors")


def _with_vectors(analysis: Analysis) -> Analysis:
    on_vectors = _on_vectors(analysis, analysis.findings)
    return replace(analysis, findings=(*analysis.findings, *on_vectors))


def _with_verdicts(
    analysis: Analysis, question: Question, at_hand: Mapping[Hashable, Measure], registry: Registry
) -> Analysis:
    analysis = replace(analysis, evidence=tuple(evidence_of(analysis, question.model, registry)))
    topics = hypotheses_of(analysis, question, at_hand)
    headlines = {key_of(info) for info in analysis.measures if info.wording.headline}
    deciders = _deciders(topics, headlines)
    questions: dict[Topic, list[Hypothesis]] = defaultdict(list)
    for hypothesis, topic in topics.items():
        if deciders[hypothesis] is hypothesis:
            questions[topic].append(hypothesis)
    for topic, hypotheses in questions.items():
        if topic.across_tables:
            _adjust_comparisons(hypotheses, analysis.comparisons.count)
        else:
            holm([[hypothesis] for hypothesis in hypotheses])
    _adjust_secondary(questions, headlines)

    verdicts = Verdicts(analysis, at_hand)
    findings = [verdicts.finding(hypothesis, deciders[hypothesis]) for hypothesis in topics]
    leads = any(finding.leading for finding in findings)
    rules = (LEADING_RULE if leads else NO_LEADING_RULE) + SECONDARY_RULE
    return replace(analysis, findings=tuple(findings), verdict_rules=rules if findings else "")


def _deciders(
    topics: Mapping[Hypothesis, Topic], headlines: set[Hashable]
) -> dict[Hypothesis, Hypothesis]:
    """For each hypothesis, the one among its equals that is tested for them all."""

    def precedence(hypothesis: Hypothesis) -> tuple[bool, bool]:
        subject = topics[hypothesis].subject
        return subject != LEADING, subject not in headlines

    by_alias: dict[Hashable, Hypothesis] = {}
    deciders = {}
    for hypothesis in sorted(topics, key=precedence):
        known = (by_alias[alias] for alias in hypothesis.aliases if alias in by_alias)
        deciders[hypothesis] = next(known, hypothesis)
        for alias in hypothesis.aliases:
            by_alias.setdefault(alias, deciders[hypothesis])
    return deciders


def _adjust_comparisons(hypotheses: Sequence[Hypothesis], pairs: int) -> None:
    """One measure across the tables: first the trend, then heterogeneity, then the pairs."""
    by_claim = {hypothesis.claim.claim: hypothesis for hypothesis in hypotheses}
    trend, heterogeneity = by_claim.get("trend"), by_claim.get("heterogeneity")
    if trend and heterogeneity:
        without_trend = heterogeneity.adjusted / HETEROGENEITY_SHARE
        heterogeneity.adjust(1, at_least=min(trend.adjusted, without_trend))
    for hypothesis in hypotheses:
        if hypothesis.claim.claim == "difference":
            hypothesis.adjust(pairs, at_least=heterogeneity.adjusted if heterogeneity else 0.0)


def _adjust_secondary(
    questions: Mapping[Topic, list[Hypothesis]], headlines: set[Hashable]
) -> None:
    """The headline measures' questions together weigh as much as all the others."""
    secondary = [topic for topic in questions if topic.subject != LEADING]
    is_headline = [topic.subject in headlines for topic in secondary]
    few, many = is_headline.count(True), is_headline.count(False)
    weights = [many if headline else few for headline in is_headline] if 0 < few < many else None
    holm([questions[topic] for topic in secondary], weights)


def _on_vectors(analysis: Analysis, findings: Iterable[Finding]) -> Iterator[Finding]:
    """A vector departs where a member does, unless its region holds the models' point."""
    departures = {(f.table, key_of(f)): f for f in findings if f.claim == "departure"}
    null_values = {key_of(info): info.null_value for info in analysis.measures}
    for region in analysis.regions:
        keys = list(map(measure_key, region.measures, region.params))
        if not all((region.table, key) in departures for key in keys):
            continue
        reasons = [departures[region.table, key].reason for key in keys]
        reason = None if None in reasons else reasons[0]
        calibrated, point = region.calibrated, [null_values[key] for key in keys]
        if calibrated and calibrated.threshold is not None and calibrated.contains(point):
            reason = "evidence"
        established = reason is None
        claim = vector_claim(region)
        yield replace(claim, established=established, direction=int(established), reason=reason)

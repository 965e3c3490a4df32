"""From an analysis's results to its findings."""

from collections.abc import Sequence
from dataclasses import replace

from squaretab.findings import departures, series
from squaretab.findings.differences import Judge
from squaretab.findings.evidence import evidence_of
from squaretab.findings.nesting import base_of, key_of, models_of, nesting_of
from squaretab.plugins.measure import Measure
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.findings import Finding

ON_DEPARTURES = (
    "Models are judged in the order of their nesting, each adjusted over the tables (Holm): a "
    "model is rejected only where every model that implies it is. A measure's departure is "
    "established where its model is rejected and its own calibrated interval excludes the model's "
    "value."
)
ON_DIFFERENCES = (
    " A difference or a trend is established where its interval excludes 0, one of the tables "
    "departs from the measure's model, and the tables differ on the measures taken together "
    "(Simes)."
)


def with_findings(analysis: Analysis, measures: Sequence[Measure], registry: Registry) -> Analysis:
    """`measures` are those of the analysis, as far as their plugins are at hand."""
    if not ("calibrated" in analysis.settings.intervals or analysis.fits or analysis.tests):
        return analysis  # nothing was asked for that gives a verdict
    nesting = nesting_of(analysis, measures, registry)
    evidence = evidence_of(analysis, nesting, registry)
    trends, heterogeneity = series.across_tables(analysis, measures)
    analysis = replace(analysis, trends=trends, heterogeneity=heterogeneity)
    models = departures.on_models(analysis, evidence, nesting)
    on_measures = _shared(analysis, list(departures.on_measures(analysis, models)))
    judge = Judge(analysis, models, nesting)
    # A model that was not asked for is shown only if it heads a question.
    shown = set(models_of(analysis)) | set(map(nesting.question, nesting.gates))
    findings = (
        *on_measures,
        *_shared(analysis, [*judge.differences(), *judge.heterogeneity(), *judge.trends()]),
        *(verdict for verdict in models.values() if verdict.model in shown),
        *departures.on_vectors(analysis, on_measures),
        *judge.vector_differences(),
    )
    rules = ON_DEPARTURES + ON_DIFFERENCES if analysis.differences else ON_DEPARTURES
    return replace(
        analysis,
        findings=findings,
        verdict_rules=rules,
        evidence=tuple(each for each in evidence if each.model in shown),
    )


def _shared(analysis: Analysis, findings: list[Finding]) -> list[Finding]:
    """Of measures that rescale each other, none is established unless all are."""
    bases = {key_of(info.name, info.params): base_of(info) for info in analysis.measures}
    groups = [
        (f.claim, f.table, f.other, bases[key_of(str(f.measure), f.params)]) for f in findings
    ]
    reasons = {group: f.reason for group, f in zip(groups, findings, strict=True) if f.reason}
    return [
        departures.judged(f, f.direction, reasons.get(group))
        for group, f in zip(groups, findings, strict=True)
    ]

"""The methods, ready to quote. They speak only of what this analysis did."""

import math
import re
from collections.abc import Iterator, Sequence

from squaretab import MeasureInfo, Model
from squaretab_reports.content import sampling, selection
from squaretab_reports.document import (
    Block,
    Bullets,
    Formula,
    Heading,
    Paragraph,
    Span,
    Text,
    joined,
    quiet,
    strong,
    text,
)
from squaretab_reports.view import View
from squaretab_reports.words import capitalised, parameter_text, subscripted, with_minus_sign

INTERVALS = {
    "wald": "Wald intervals are the estimate plus or minus a quantile times its standard error, "
    "unclipped. They ignore the estimate's bias.",
    "loglog": "Log-log intervals are Wald intervals for ln(−ln θ), carried back.",
    "bootstrap": "Bootstrap intervals are percentiles of 9,999 multinomial resamples. They add the "
    "estimate's bias a second time.",
    "calibrated": "Calibrated intervals invert a test by simulation. Populations are laid along a "
    "few least favourable shapes of departure from the measure's model, and a value is kept if, on "
    "any of them, the observed estimate would not be surprising. The bias-corrected estimate is "
    "the value at which it would be typical. On a sparse table the interval can lie wholly below "
    "the estimate, which counts noise as departure. This method is squaretab's own.",
}
UNDER_DESIGN = "For a table with weights or a design, samples are simulated at its effective size."
REGIONS = (
    "A calibrated joint region is an ellipse about the bias-corrected estimates, and the test that "
    "a vector is the same in two tables compares those centres."
)
DIFFERENCES = "An interval for a difference combines the two tables' limits (MOVER)."
FITS = (
    "Models were fitted by maximum likelihood; degrees of freedom leave out empty groups of cells. "
    "AIC is G² − 2 df, and BIC is G² − df ln n."
)
RAO_SCOTT = (
    "With weights or a design, fits and tests take Rao and Scott's second-order correction and are "
    "referred to F; exact tests, AIC and BIC are withheld."
)
EVIDENCE = (
    "The p-value given for a model is that of its own test, conditional on the totals of the "
    "mirror pairs, where it has one. Otherwise it is that of G², or where expected counts are "
    "small the larger of those of G² and Pearson's X²."
)
HETEROGENEITY = (
    "The test that a measure is the same in all the tables is Cochran's Q on the bias-corrected "
    "estimates, with errors from their calibrated intervals and Satterthwaite's degrees of freedom."
)
TRENDS = "A trend is the weighted least-squares line through the bias-corrected estimates."
NOTATION = text(
    "Below, p",
    Span("ij", "sub"),
    " is the share of row i and column j among r categories, and weights sum to 1. "
    "A definition that measures share is given once.",
)
OVERALL_NOTATION = (
    "Subject s has m ratings, of which c are in each category. π is a category's share of the "
    "ratings, x its score, and the bar a mean over the subjects with two ratings or more. Errors "
    "are by the delta method over subjects."
)
OVERALL_CALIBRATED = (
    " Each calibrated limit is here a t limit after adding one subject, whose raters split for the "
    "lower limit and agree for the upper. This method is squaretab's own."
)
AUTHORS_AND_YEAR = re.compile(r".+?\(\d{4}[a-z]?\)(?=\.|$)")


def blocks(view: View) -> Iterator[Block]:
    yield Paragraph(text(" ".join(_on_estimates(view))))
    if sentences := list(_on_verdicts(view)):
        yield Paragraph(text(" ".join(sentences)))
    infos = selection.primary_measures(view)
    infos += [variants[0] for variants in view.category_variants.values()]
    already_given: set[str] = set()  # formulas, and what parameters mean
    if infos:
        yield Heading(text("Measures"))
        yield Paragraph(NOTATION)
    for info in infos:
        yield Paragraph(_definition(view, info, already_given))
        yield from (Formula(tex) for tex in info.formula if tex and tex not in already_given)
        already_given.update(info.formula)
    repeated = [info for repeats in selection.measures(view).repeats for info in repeats.others]
    if repeated:
        definitions = [_definition(view, info, already_given) for info in repeated]
        yield Bullets(definitions, "folded", "The measures that repeat others")
    yield from _overall_agreement(view, already_given)
    yield from _models(view, infos)
    yield from _references(view, infos)


def _overall_agreement(view: View, already_given: set[str]) -> Iterator[Block]:
    infos = {info.name: info for info in view.analysis.multirater_measures}
    if infos:
        yield Heading(text("Agreement over all the raters"))
        is_calibrated = view.is_calibrated and view.has_sample
        yield Paragraph(text(OVERALL_NOTATION, OVERALL_CALIBRATED if is_calibrated else ""))
    for info in infos.values():
        yield Paragraph(_with_name_and_credits(info, [info.summary], info.references))
        yield from (Formula(tex) for tex in info.formula if tex not in already_given)
        already_given.update(info.formula)


def _on_estimates(view: View) -> Iterator[str]:
    analysis = view.analysis
    yield (
        f"Measures were computed with squaretab {analysis.versions.get('squaretab', '')} from the "
        "observed proportions, with no cell altered."
    )
    yield from sampling.methods(view.tables)
    if not view.has_sample:
        return
    estimates = [*analysis.estimates, *analysis.category_estimates]
    for method in view.settings.intervals:
        with_interval = [estimate for estimate in estimates if estimate.intervals.get(method)]
        if method == "calibrated":
            with_interval = [each for each in with_interval if not each.interval_method]
        if with_interval:
            yield INTERVALS[method]
    if view.is_calibrated and sampling.complex_tables(view.tables):
        yield UNDER_DESIGN
    if selection.regions_wanted(view) and any(region.calibrated for region in analysis.regions):
        yield REGIONS
    if analysis.differences and set(view.settings.intervals) - {"wald"}:
        yield DIFFERENCES


def _on_verdicts(view: View) -> Iterator[str]:
    analysis = view.analysis
    if not view.has_sample:
        return
    has_fits = bool(selection.models(view).shown)
    complex_tables = sampling.complex_tables(view.tables)
    if has_fits or analysis.fits_across:
        yield FITS
    if complex_tables and (has_fits or analysis.evidence or analysis.tests):
        yield RAO_SCOTT
    if analysis.evidence and has_fits and len(complex_tables) < len(view.tables):
        yield EVIDENCE
    if any(test.pvalue is not None for test in analysis.heterogeneity):
        yield HETEROGENEITY
    if analysis.trends:
        yield TRENDS
    if analysis.findings:
        yield analysis.verdict_rules


def _definition(view: View, info: MeasureInfo, already_given: set[str]) -> Text:
    sentences = [info.summary, _range_sentence(view, info)]
    if info.bounds_vary:
        sentences.append("Its limits depend on r.")
    sentences += _parameter_sentences(view, info, already_given)
    if own_interval := _own_interval(view, info):
        sentences.append(f"In a simple random sample, its calibrated interval is {own_interval}.")
    return _with_name_and_credits(info, sentences, _references_of(view, info))


def _with_name_and_credits(
    info: MeasureInfo, sentences: list[str], references: Sequence[str]
) -> Text:
    credits = []
    if references:
        credits.append(f"{'; '.join(map(_citation, references))}.")
    if info.plugin.name != "squaretab":
        credits.append(f"Computed by {info.plugin}.")
    name = text(subscripted(info.symbol), " ", strong(f"{info.title} ({info.name})."))
    return text(name, f" {' '.join(filter(None, sentences))} ", quiet(" ".join(credits)))


def _own_interval(view: View, info: MeasureInfo) -> str:
    """The name of the interval that the measure brings, if some estimate has it."""
    estimates = [*view.analysis.estimates, *view.analysis.category_estimates]
    methods = (estimate.interval_method for estimate in estimates if estimate.measure == info.name)
    return next(filter(None, methods), "")


def _references_of(view: View, info: MeasureInfo) -> list[str]:
    of_interval = info.interval_references if _own_interval(view, info) else ()
    return list(dict.fromkeys([*info.references, *of_interval]))


def _range_sentence(view: View, info: MeasureInfo) -> str:
    ends = []
    for bound, infinity, meaning in zip(
        info.bounds, (-math.inf, math.inf), info.bound_meanings, strict=True
    ):
        end = with_minus_sign(f"{infinity if bound is None else bound:.5g}")
        ends.append(f"{end} ({meaning})" if meaning else end)
    sentence = f"It ranges from {ends[0]} to {ends[1]}"
    if not info.describes_only:
        null_value = with_minus_sign(f"{info.null_value:g}")
        sentence += f", and is {null_value} under {view.model(info.model).title}"
    return f"{sentence}."


def _parameter_sentences(view: View, info: MeasureInfo, already_given: set[str]) -> Iterator[str]:
    for parameter in info.parameters:
        values = [each.params.get(parameter.name) for each in view.variants_of(info)]
        written = dict.fromkeys(parameter_text(value) for value in values if value is not None)
        if not written:
            continue
        yield f"Here {parameter.symbol} = {', '.join(written)}."
        if parameter.help and parameter.help not in already_given:
            yield f"({parameter.symbol}: {parameter.help})"
            already_given.add(parameter.help)


def _citation(reference: str) -> str:
    """Its authors and year; or all of a reference in another style."""
    start = AUTHORS_AND_YEAR.match(reference)
    return start[0] if start else reference.rstrip(". ")


def _references(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Block]:
    """Each once, on a line of its own, if it says more than its citation."""
    references = {reference for info in infos for reference in _references_of(view, info)}
    references.update(*(info.references for info in view.analysis.multirater_measures))
    in_full = sorted(each for each in references if each.rstrip(". ") != _citation(each))
    if in_full:
        yield Heading(text("References"))
        yield Bullets([text(reference) for reference in in_full], "small")


def _models(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Block]:
    models: list[Model] = [info.model for info in infos if not info.describes_only]
    models += [method.model for method in selection.models(view).shown]
    models += [method.model for method in view.analysis.methods_across]
    definitions = []
    for model in {model.name: view.model(model) for model in models}.values():
        definitions.append(text(strong(f"{capitalised(model.title)}."), f" {model.description}"))
    if definitions:
        yield Heading(text("Models"))
        yield Paragraph(joined(definitions, " ", " "))

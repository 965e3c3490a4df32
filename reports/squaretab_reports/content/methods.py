"""The methods, ready to quote."""

from collections.abc import Iterator

from squaretab import MeasureInfo
from squaretab_reports.content import sampling
from squaretab_reports.document import (
    Block,
    Formula,
    Heading,
    Paragraph,
    Span,
    joined,
    quiet,
    strong,
    text,
)
from squaretab_reports.view import View
from squaretab_reports.words import capitalised, parameter_text, subscripted, with_minus_sign

INTERVALS = {
    "wald": "Wald intervals are the estimate plus or minus a quantile times its standard error, "
    "unclipped, as in the papers that define the measures. They ignore the estimate's bias.",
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


def blocks(view: View) -> Iterator[Block]:
    yield Paragraph(text(" ".join(_on_estimates(view))))
    if sentences := list(_on_verdicts(view)):
        yield Paragraph(text(" ".join(sentences)))
    yield Heading(text("Measures"))
    yield Paragraph(
        text(
            "Below, p",
            Span("ij", "sub"),
            " is the probability of row i and column j among r "
            "categories, and weights sum to 1. A definition that measures share is given once.",
        )
    )
    yield from _measures(view)
    yield from _models(view)


def _on_estimates(view: View) -> Iterator[str]:
    analysis = view.analysis
    yield (
        f"Measures were computed with squaretab {analysis.versions.get('squaretab', '')} from the "
        "observed proportions, with no count altered."
    )
    yield from sampling.methods(view.tables)
    yield from (INTERVALS[method] for method in view.settings.intervals)
    if "calibrated" in view.settings.intervals and sampling.complex_tables(view.tables):
        yield UNDER_DESIGN
    if any(region.calibrated for region in analysis.regions):
        yield REGIONS
    if analysis.differences and {*view.settings.intervals} - {"wald"}:
        yield "An interval for a difference combines the two tables' limits (MOVER)."


def _on_verdicts(view: View) -> Iterator[str]:
    analysis = view.analysis
    if analysis.fits:
        yield FITS
    if (analysis.evidence or analysis.fits) and sampling.complex_tables(view.tables):
        yield RAO_SCOTT
    if analysis.evidence and len(sampling.complex_tables(view.tables)) < len(view.tables):
        yield EVIDENCE
    if any(each.pvalue is not None for each in analysis.heterogeneity):
        yield HETEROGENEITY
    if analysis.trends:
        yield TRENDS
    if analysis.findings:
        yield analysis.verdict_rules


def _measures(view: View) -> Iterator[Block]:
    seen = {""}  # formulas, and what was said of parameters
    per_category = [variants[0] for variants in view.category_variants.values()]
    for info in (*filter(view.applies, view.primary_measures), *per_category):
        name = text(subscripted(info.symbol), " ", strong(f"{info.title} ({info.name})."))
        sources = list(info.references)
        if info.plugin.name != "squaretab":
            sources.append(f"Computed by {info.plugin}.")
        words = " ".join(filter(None, _description(view, info, seen)))
        yield Paragraph(text(name, f" {words} ", quiet(" ".join(sources))))
        yield from (Formula(tex) for tex in info.formula if tex not in seen)
        seen.update(info.formula)


def _description(view: View, info: MeasureInfo, seen: set[str]) -> Iterator[str]:
    yield info.summary
    ends = [
        with_minus_sign(f"{sign * float('inf') if bound is None else bound:.5g}")
        for bound, sign in zip(info.bounds, (-1, 1), strict=True)
    ]
    low, high = (
        f"{end} ({meaning})" if meaning else end
        for end, meaning in zip(ends, info.bound_meanings, strict=True)
    )
    null = (
        ""
        if info.describes_only
        else f", and is {with_minus_sign(f'{info.null_value:g}')} under {info.model.title}"
    )
    yield f"It ranges from {low} to {high}{null}."
    if info.bounds_vary:
        yield "Its limits depend on r."
    for parameter in info.parameters:
        values = dict.fromkeys(
            parameter_text(each.params.get(parameter.name, "not set"))
            for each in view.variants_of(info)
        )
        yield f"Here {parameter.symbol} = {', '.join(values)}."
        if parameter.help not in seen:
            yield f"({parameter.symbol}: {parameter.help})"
        seen.add(parameter.help)


def _models(view: View) -> Iterator[Block]:
    fitted = {fit.model for fit in view.analysis.fits if fit.status != "not_applicable"}
    models = [
        info.model
        for info in view.primary_measures
        if view.applies(info) and not info.describes_only
    ]
    models += [method.model for method in view.analysis.methods if method.name in fitted]
    if described := dict.fromkeys((capitalised(m.title), m.description) for m in models):
        yield Heading(text("Models"))
        parts = (text(strong(f"{title}."), f" {words}") for title, words in described)
        yield Paragraph(joined(parts, " ", " "))

"""The methods, ready to quote, and where the numbers came from."""

from collections.abc import Iterator

from squaretab.analysis.descriptions import MeasureInfo
from squaretab.plaintext import bounds_text
from squaretab_reports.document import (
    Block,
    Bullets,
    Formula,
    Grid,
    Heading,
    Line,
    Paragraph,
    Span,
    text,
)
from squaretab_reports.view import METHOD_NAMES, View, capital, grouped, parameter_text, subscripted

INTERVALS = {
    "wald": "Wald intervals are the estimate plus or minus a normal quantile times its standard "
    "error, unclipped, as in the papers that define the measures. They ignore the estimate's bias.",
    "loglog": "Log-log intervals are Wald intervals for ln(−ln θ), carried back.",
    "bootstrap": "Bootstrap intervals are percentiles of 9,999 multinomial resamples. They add the "
    "estimate's bias a second time.",
    "calibrated": "Calibrated intervals invert a test by simulation: they keep each population "
    "value at which the observed table would not be surprising. The bias-corrected estimate is the "
    "value at which it would be typical. On a sparse table the interval can lie wholly below the "
    "estimate, which counts noise as departure. This method is squaretab's own, and is not from "
    "the papers.",
}


def blocks(view: View) -> Iterator[Block]:
    analysis = view.analysis
    sentences = [
        f"Measures were computed with squaretab {analysis.versions.get('squaretab', '')} from the "
        "observed proportions, with no count altered. Standard errors are by the delta method "
        "under multinomial sampling.",
        *(INTERVALS[method] for method in view.settings.intervals),
    ]
    if any(table.cells == "weights" for table in view.tables):
        sentences.append("For weighted tables, errors are linearised with subjects as independent.")
    if analysis.differences and {*view.settings.intervals} - {"wald"}:
        sentences.append("An interval for a difference combines the two tables' limits (MOVER).")
    if analysis.fits:
        sentences.append(
            "Models were fitted by maximum likelihood; degrees of freedom leave out empty groups "
            "of cells. AIC is G² − 2 df, and BIC is G² − df ln n."
        )
    yield Paragraph(text(" ".join(sentences)))
    yield Paragraph(
        text(
            "Below, p",
            Span("ij", "sub"),
            " is the probability of row i and column j among r "
            "categories, and weights sum to 1. A definition that measures share is given once.",
        )
    )
    seen = {""}  # formulas, and help on parameters
    for info in view.primary:
        yield Heading(
            text(subscripted(info.symbol), ": " * bool(info.symbol), f"{info.title} ({info.name})")
        )
        yield Paragraph(text(_description(view, info, seen)))
        yield from (Formula(tex) for tex in info.formula if tex not in seen)
        seen.update(info.formula)
        yield Paragraph(
            text(" ".join([*info.references, f"Computed by {info.plugin}."])), small=True
        )
    if models := [method.model for method in analysis.methods if method.kind == "model"]:
        yield Heading(text("Fitted models"))
        titles = (Span(f"{capital(m.title)}.", "strong") for m in models)
        yield Bullets(
            [text(t, " ", m.description) for t, m in zip(titles, models, strict=True)], "small"
        )


def _description(view: View, info: MeasureInfo, seen: set[str]) -> str:
    ends = zip(("lower", "upper"), info.bound_meanings, strict=True)
    meanings = "; ".join(f"at the {end} bound, {meaning}" for end, meaning in ends if meaning)
    bounds = bounds_text(info.bounds).replace("-", "−")
    sentences = [
        info.summary,
        f"It is {info.null_value:g} under {info.model.title}. {info.model.description}",
        f"It lies in {bounds}: {meanings}." if meanings else f"It lies in {bounds}.",
    ]
    for parameter in info.parameters:
        values = {
            parameter_text(each.params[parameter.name]): 0 for each in view.variants[info.name]
        }
        sentences.append(f"Here {parameter.symbol} = {', '.join(values)}.")
        sentences += [f"{parameter.symbol}: {parameter.help}"] * (parameter.help not in seen)
        seen.add(parameter.help)
    return " ".join(filter(None, sentences))


def provenance(view: View) -> Iterator[Block]:
    analysis, settings = view.analysis, view.settings
    sources = grouped((table.source, table.name) for table in view.tables if table.source)
    if sources:
        lines = [
            Line([text(source.file), text(Span(source.sha256, "quiet"))]) for source in sources
        ]
        yield Grid(text("Input files."), [text("File"), text("SHA-256")], lines)
    chosen = {
        kind: "all that are registered" if names is None else ", ".join(names) or "none"
        for kind, names in (("Models", settings.models), ("Tests", settings.tests))
    }
    plugins = (
        f"{p.name} ({p.distribution} {p.version}){', with faults' * bool(p.problems)}"
        for p in analysis.plugins
    )
    intervals = ", ".join(METHOD_NAMES[method] for method in settings.intervals) or "none"
    facts = {
        "Intervals": f"{intervals}, at {view.level}",
        "Seed": str(settings.seed),
        "Measures": ", ".join(view.variants),
        **chosen,
        "Versions": ", ".join(f"{name} {version}" for name, version in analysis.versions.items()),
        "Plugins": "; ".join(plugins),
    }
    yield Bullets(
        [text(Span(f"{name}:", "strong"), f" {fact}.") for name, fact in facts.items()], "small"
    )

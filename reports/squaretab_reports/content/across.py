"""Models across the tables: their fits side by side, and their parameters."""

from collections.abc import Iterator, Sequence

from squaretab import AcrossFit
from squaretab.writing import params_text
from squaretab_reports.content.layout import texts
from squaretab_reports.document import Grid, Line, Text, quiet, text
from squaretab_reports.view import View
from squaretab_reports.words import STATUS_WORDS, capitalised, p_text, statistic_text

MISPLACED = "Misplaced is the share of the counts that a fit puts in the wrong cell."
INFORMATION_CRITERIA = "Lower AIC and BIC are better."
RAO_SCOTT = "Each p-value allows for how the tables were sampled, by Rao and Scott's F."
SMALL = "Some expected counts are too small to trust the χ² approximation."


def blocks(view: View) -> Iterator[Grid]:
    fits = [fit for fit in view.analysis.fits_across if fit.status != "not_applicable"]
    if not fits:
        return
    yield _fits(view, fits)
    if tested := [fit for fit in fits if fit.against]:
        yield _nested_tests(view, tested)
    yield from (_parameters(view, fit) for fit in fits if fit.parameters)


def title_of(view: View, fit: AcrossFit) -> str:
    """The model's title, with its settings."""
    titles = {method.name: method.title for method in view.analysis.methods_across}
    settings = params_text(fit.params).replace("=", " ")
    return f"{titles[fit.model]} ({settings})" if settings else titles[fit.model]


def _fits(view: View, fits: Sequence[AcrossFit]) -> Grid:
    """A column that no fit has is left out: amounts have no tests, and a design has no AIC."""
    columns = {
        "G²": [statistic_text(fit.g2) for fit in fits],
        "df": ["–" if fit.df is None else f"{fit.df:,}" for fit in fits],
        "p": [p_text(fit.pvalue) + _mark(fit) for fit in fits],
        "AIC": [statistic_text(fit.aic) for fit in fits],
        "BIC": [statistic_text(fit.bic) for fit in fits],
        "Misplaced": [_misplaced(fit) for fit in fits],
    }
    columns = {head: cells for head, cells in columns.items() if set(cells) != {"–"}}
    lines = []
    for fit, cells in zip(fits, zip(*columns.values(), strict=True), strict=True):
        lines.append(Line(texts(capitalised(title_of(view, fit)), *cells)))
    sentences = [MISPLACED]
    if "AIC" in columns:
        sentences.append(INFORMATION_CRITERIA)
    if any(fit.rao_scott for fit in fits):
        sentences.append(RAO_SCOTT)
    head = texts("Model", *columns)
    grid = Grid(text("Models fitted to all the tables together."), head, lines)
    return grid.with_marks_explained({"§": SMALL}, " ".join(sentences))


def _mark(fit: AcrossFit) -> str:
    is_sparse = any(note.code == "small_expected" for note in fit.notes)
    return "§" if is_sparse and fit.pvalue is not None else ""


def _misplaced(fit: AcrossFit) -> str:
    return STATUS_WORDS[fit.status] if fit.dissimilarity is None else f"{fit.dissimilarity:.1%}"


def _nested_tests(view: View, fits: Sequence[AcrossFit]) -> Grid:
    lines = []
    for fit in fits:
        if test := fit.against:
            words = capitalised(title_of(view, fit)), test.title
            numbers = statistic_text(test.g2), f"{test.df:,}", p_text(test.pvalue)
            lines.append(Line(texts(*words, *numbers)))
    head = texts("Model", "Against", "Fall in G²", "df", "p")
    caption = text("Whether each model improves on the narrower one that it extends.")
    return Grid(caption, head, lines, stub=2)


def _parameters(view: View, fit: AcrossFit) -> Grid:
    has_errors = any(parameter.se for parameter in fit.parameters)
    lines = []
    for parameter in fit.parameters:
        name = view.name(parameter.name) if parameter.name in fit.tables else parameter.name
        value, se, lower, upper = view.numbers(
            parameter.value, parameter.se, parameter.lower, parameter.upper
        )
        cells: list[Text] = [text(name), text("∞" if parameter.value is None else value)]
        if has_errors and parameter.se == 0:
            cells += [text(quiet("fixed")), text("")]
        elif has_errors:
            cells += [text(se), text("–" if parameter.lower is None else f"{lower} to {upper}")]
        lines.append(Line(cells))
    per_table = all(parameter.name in fit.tables for parameter in fit.parameters)
    head = ["Table", "Score"] if per_table else ["Parameter", "Estimate"]
    if has_errors:
        head += ["SE", f"{view.level_text} Wald interval"]
    caption = text(f"The {'scores' if per_table else 'parameters'} of {title_of(view, fit)}.")
    return Grid(caption, texts(*head), lines, narrow=True)

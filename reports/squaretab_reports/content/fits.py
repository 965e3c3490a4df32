"""The fits of models to each table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import Fit, MethodInfo, Significance, Table
from squaretab_reports.content import selection
from squaretab_reports.content.layout import THE_EXPORTS_HAVE, by_table, texts
from squaretab_reports.content.selection import Selection
from squaretab_reports.document import (
    BREAK,
    Block,
    Grid,
    Line,
    Paragraph,
    Text,
    joined,
    quiet,
    strong,
    text,
)
from squaretab_reports.view import View, has_no_df
from squaretab_reports.words import STATUS_WORDS, capitalised, p_text, statistic_text, subscripted

MAX_PARAMETERS = 4  # that are printed of one fit
MAX_TABLES_IN_FULL = 2  # up to this many tables, the pages have every number of a fit
MARKS = {
    "*": "The model is rejected, allowing for the number of verdicts.",
    "§": "The p-value is that of the model's own test or of X², and not that of G².",
}
NOT_SHOWN_TO_HOLD = "A model that is not rejected has not been shown to hold."


def blocks(view: View) -> Iterator[Block]:
    models = selection.models(view)
    if models.shown:
        note = f"{NOT_SHOWN_TO_HOLD} {rao_scott_note(view.analysis.fits)}".strip()
        in_full = _in_full(view, models.shown).with_marks_explained(MARKS, note)
        if len(view.tables) <= MAX_TABLES_IN_FULL:
            yield in_full
        else:
            note += f" {THE_EXPORTS_HAVE} the other statistics and the parameters."
            yield _by_table(view, models.shown).with_marks_explained(MARKS, note)
            yield replace(in_full, folded=True)
    yield from left_out(view, models, "fit")


def left_out(view: View, methods: Selection[MethodInfo], what: str) -> Iterator[Paragraph]:
    """The one line on the models or tests that have no row. `what` is what the repeats share."""
    sentences = []
    for repeats in methods.repeats:
        titles = "; ".join(method.title for method in repeats.others)
        sentences.append(f"With the same {what} as {repeats.first.title}: {titles}.")
    if methods.without_df and (methods.shown or not view.in_study):
        titles = "; ".join(method.title for method in methods.without_df)
        sentences.append(f"Left out, for lack of a degree of freedom: {titles}.")
    if sentences:
        yield Paragraph(text(" ".join(sentences)), small=True)


def rao_scott_note(results: Sequence[Fit | Significance]) -> str:
    if any(result.rao_scott for result in results):
        return "Under the survey design, each p-value is that of Rao and Scott's F."
    return ""


def _pvalue_cell(view: View, fit: Fit) -> Text:
    """The p-value that the verdict rests on, which need not be that of G²."""
    evidence = view.evidence.get((fit.table, fit.model))
    if evidence is None:
        return text(p_text(fit.pvalue))
    mark = "" if evidence.pvalue == fit.pvalue or fit.rao_scott else "§"
    return text(view.starred(p_text(evidence.pvalue), view.established(fit)), mark)


def _by_table(view: View, models: Sequence[MethodInfo]) -> Grid:
    def cell(table: Table, model: MethodInfo) -> Text:
        fit = view.fits[table.name, model.name]
        if fit.status != "ok" or has_no_df(fit):
            return text(STATUS_WORDS.get(fit.status, "–"))
        if not view.few_tables:
            return _pvalue_cell(view, fit)
        return text(_pvalue_cell(view, fit), BREAK, quiet(f"{statistic_text(fit.g2)} ({fit.df})"))

    contents = ", with G² and its degrees of freedom" if view.few_tables else ""
    caption = text(f"Fit of each model: the p-value{contents}.")
    return by_table(view, caption, "Model", models, lambda m: text(capitalised(m.title)), cell)


def _in_full(view: View, models: Sequence[MethodInfo]) -> Grid:
    with_criteria = any(fit.aic is not None for fit in view.analysis.fits)
    head = ["Model, and its parameters (SE)", "G²", "X²", "df", "p"]
    caption = "Maximum-likelihood fits."
    if with_criteria:
        head += ["AIC", "BIC"]
        caption += " Lower AIC and BIC are better."
    lines = []
    for table in view.tables:
        own_lines = []
        for model in models:
            fit = view.fits[table.name, model.name]
            if fit.status != "not_applicable" and not has_no_df(fit):
                cells = [_model_and_parameters(view, model, fit), *_statistics(view, fit)]
                own_lines.append(Line(cells[: len(head)]))
        if own_lines and len(view.tables) > 1:
            lines.append(Line([text(strong(view.name(table)))]))
        lines += own_lines
    return Grid(text(caption), texts(*head), lines)


def _model_and_parameters(view: View, model: MethodInfo, fit: Fit) -> Text:
    parameters = []
    for parameter in fit.parameters[:MAX_PARAMETERS]:
        value = "∞" if parameter.value is None else view.number(parameter.value)
        error = "" if parameter.se is None else f"\xa0({view.number(parameter.se)})"
        parameters.append(text(subscripted(parameter.name), f"\xa0=\xa0{value}{error}"))
    if len(fit.parameters) > MAX_PARAMETERS:
        parameters.append(text(f"{len(fit.parameters) - MAX_PARAMETERS} more in the exports"))
    return text(capitalised(model.title), ": " if parameters else "", joined(parameters, last=", "))


def _statistics(view: View, fit: Fit) -> list[Text]:
    """G², X², df, p, AIC and BIC."""
    if fit.status != "ok":
        return texts(STATUS_WORDS[fit.status], *["–"] * 5)
    return [
        *texts(statistic_text(fit.g2), statistic_text(fit.x2), str(fit.df)),
        _pvalue_cell(view, fit),
        *texts(statistic_text(fit.aic), statistic_text(fit.bic)),
    ]

"""Model fits, tests, and the mirror pairs that show where asymmetry lies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import Fit, MethodInfo, Significance, Table
from squaretab_reports.content.layout import by_table
from squaretab_reports.document import BREAK, Block, Grid, Line, Text, joined, quiet, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import (
    STATUS_WORDS,
    capitalised,
    count_text,
    df_text,
    p_text,
    subscripted,
    with_minus_sign,
)

MOST_PARAMETERS = 4
IN_FULL = 2  # tables, up to which the pages have every number of a fit
REJECTED = "The model is rejected, allowing for the number of tables and the nesting of the models."
NOT_G2 = "The p-value is that of the model's own test or of X², and not that of G²."
SMALL = "Some expected counts are too small to trust the χ² approximation."
RAO_SCOTT = "Under the survey design, each p-value is that of Rao and Scott's F."


def _statistic(number: float | None) -> str:
    return "–" if number is None else with_minus_sign(f"{number:,.2f}")


def _under_design(results: Sequence[Fit | Significance]) -> list[str]:
    return [RAO_SCOTT] if any(result.rao_scott for result in results) else []


def _pvalue(view: View, fit: Fit) -> Text:
    evidence = view.evidence.get((fit.table, fit.model))
    if evidence is None:
        return text(p_text(fit.pvalue))
    mark = "" if evidence.pvalue == fit.pvalue or fit.rao_scott else "§"
    return text(view.starred(p_text(evidence.pvalue), view.established(fit)), mark)


def fit_blocks(view: View) -> Iterator[Block]:
    fitted = {fit.model for fit in view.analysis.fits if fit.status != "not_applicable"}
    models = [m for m in view.analysis.methods if m.kind == "model" and m.name in fitted]
    if not models:
        return
    marks = {"*": REJECTED, "§": NOT_G2}
    more = [
        "A model that is not rejected has not been shown to hold.",
        *_under_design(view.analysis.fits),
    ]
    full = _in_full(view, models).with_marks_explained(marks, " ".join(more))
    if len(view.tables) <= IN_FULL:
        yield full
        return

    def cell(table: Table, model: MethodInfo) -> Text:
        fit = view.fits[table.name, model.name]
        if fit.status != "ok":
            return text(STATUS_WORDS[fit.status])
        if not view.few_tables:
            return _pvalue(view, fit)
        return text(_pvalue(view, fit), BREAK, quiet(f"{_statistic(fit.g2)} ({fit.df})"))

    over = ", with G² and its degrees of freedom" if view.few_tables else ""
    caption = text(f"Fit of each model: the p-value{over}.")
    grid = by_table(view, caption, "Model", models, lambda m: text(capitalised(m.title)), cell)
    more.append("The HTML report and the exports also have X², AIC, BIC and the parameters.")
    yield grid.with_marks_explained(marks, " ".join(more))
    yield replace(full, folded=True)


def _in_full(view: View, models: Sequence[MethodInfo]) -> Grid:
    lines = []
    for table in view.tables:
        fits = [(m, view.fits[table.name, m.name]) for m in models]
        fits = [(model, fit) for model, fit in fits if fit.status != "not_applicable"]
        if fits and len(view.tables) > 1:
            lines.append(Line([text(strong(view.name(table)))]))
        for model, fit in fits:
            lines.append(Line([_model(view, model, fit), *_fit_cells(view, fit)]))
    head = ("Model, and its parameters (SE)", "G²", "X²", "df", "p", "AIC", "BIC")
    caption = "Maximum-likelihood fits. Lower AIC and BIC are better."
    return Grid(text(caption), list(map(text, head)), lines)


def _model(view: View, model: MethodInfo, fit: Fit) -> Text:
    parameters = []
    for each in fit.parameters[:MOST_PARAMETERS]:
        value = "∞" if each.value is None else view.number(each.value)
        error = "" if each.se is None else f"\xa0({view.number(each.se)})"
        parameters.append(text(subscripted(each.name), f"\xa0=\xa0{value}{error}"))
    if (more := len(fit.parameters) - MOST_PARAMETERS) > 0:
        parameters.append(text(f"{more} more in the exports"))
    return text(capitalised(model.title), ": " if parameters else "", joined(parameters, last=", "))


def _fit_cells(view: View, fit: Fit) -> list[Text]:
    if fit.status != "ok":
        return list(map(text, [STATUS_WORDS[fit.status], *"–––––"]))
    before = map(text, (_statistic(fit.g2), _statistic(fit.x2), str(fit.df)))
    return [*before, _pvalue(view, fit), text(_statistic(fit.aic)), text(_statistic(fit.bic))]


def test_blocks(view: View) -> Iterator[Block]:
    results = {(test.table, test.test): test for test in view.analysis.tests}
    run = {test.test for test in view.analysis.tests if test.status != "not_applicable"}
    tests = [m for m in view.analysis.methods if m.kind == "test" and m.name in run]
    if not tests:
        return

    def label(test: MethodInfo) -> Text:
        if test.model.title in test.title:
            return text(test.title)
        return text(test.title, " ", quiet(f"({test.model.title})"))

    def cell(table: Table, method: MethodInfo) -> Text:
        test = results[table.name, method.name]
        if test.status != "ok":
            return text(STATUS_WORDS[test.status])
        small = any(note.code == "small_expected" for note in test.notes)
        pvalue = p_text(test.pvalue) + ("§" if small else "")
        if test.df is None or not view.few_tables:
            return text(pvalue)
        return text(pvalue, BREAK, quiet(_test_statistic(test)))

    over = ", with the statistic and its degrees of freedom" if view.few_tables else ""
    grid = by_table(view, text(f"Tests: the p-value{over}."), "Test", tests, label, cell)
    more = [
        "No p-value here is adjusted for the number of tables.",
        *_under_design(view.analysis.tests),
    ]
    yield grid.with_marks_explained({"§": SMALL}, " ".join(more))
    yield from _pairs(view)


def _test_statistic(test: Significance) -> str:
    if f := test.rao_scott:
        return f"F = {_statistic(f.f)} ({df_text(f.df)}, {df_text(f.df_denominator)})"
    return f"{_statistic(test.statistic)} ({test.df})"


def _pairs(view: View) -> Iterator[Block]:
    most = 6 if len(view.tables) <= IN_FULL else 3
    lines = []
    for result in view.analysis.tests:
        for pair in [p for p in result.pairs if p.adjusted_pvalue is not None][:most]:
            counts = map(count_text, (pair.count, pair.mirror_count))
            pvalues = map(p_text, (pair.pvalue, pair.adjusted_pvalue))
            words = (view.name(result.table), pair.row, pair.column, *counts, *pvalues)
            lines.append(Line(list(map(text, words))))
    if lines:
        yield Grid(
            text("The mirror pairs of each table that have the smallest p-values."),
            list(map(text, ("Table", "Row", "Column", "Count", "Mirror count", "p", "Adjusted p"))),
            lines,
            stub=3,
            note=text(
                "Exact p-values, Holm-adjusted within each table. The exports have every pair."
            ),
            folded=len(view.tables) > IN_FULL,
        )

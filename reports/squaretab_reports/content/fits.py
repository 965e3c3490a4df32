"""Model fits, tests, and the mirror pairs that show where asymmetry lies."""

from collections.abc import Iterator

from squaretab.inference.results import Fit, Significance
from squaretab_reports.content.layout import ACROSS, by_table
from squaretab_reports.document import BREAK, Block, Grid, Line, Span, Text, text
from squaretab_reports.view import STATUS_WORDS, View, capital, p_phrase, p_text, subscripted

MOST_PARAMETERS = 4


def _statistic(number: float | None) -> str:
    return "–" if number is None else f"{number:,.2f}".replace("-", "−")


def _mark(result: Fit | Significance) -> str:
    return "§" * any(note.code == "small_expected" for note in result.notes)


_SMALL = {"§": "Some expected counts are too small to trust the χ² approximation."}


def _brief(result: Fit | Significance, statistic: float | None) -> Text:
    if result.status != "ok":
        return text(STATUS_WORDS[result.status])
    pvalue = p_phrase(result.pvalue) + _mark(result)
    if result.df is None:
        return text(pvalue, BREAK, Span(getattr(result, "method", "").split(",")[0], "quiet"))
    return text(pvalue or "–", BREAK, Span(f"{_statistic(statistic)} ({result.df})", "quiet"))


def fit_blocks(view: View) -> Iterator[Block]:
    fits = {(fit.table, fit.model): fit for fit in view.analysis.fits}
    models = [method for method in view.analysis.methods if method.kind == "model"]
    if all(fit.status == "not_applicable" for fit in fits.values()):
        return
    if len(view.tables) > ACROSS:
        yield by_table(
            view,
            text("Fit of each model: the p-value, over G² and its degrees of freedom."),
            "Model",
            [text(capital(model.title)) for model in models],
            lambda table, k: _brief(fit := fits[table, models[k].name], fit.g2),
        ).with_marks_explained(_SMALL, "The exports also have X², AIC, BIC and the parameters.")
        return
    lines = []
    for name in view.names:
        own = [(m, fit) for m in models if (fit := fits[name, m.name]).status != "not_applicable"]
        lines += [Line([text(Span(name, "strong"))])] * bool(own)
        lines += [Line([text(capital(model.title)), *_fit_cells(view, fit)]) for model, fit in own]
    yield Grid(
        text("Maximum-likelihood fits."),
        list(map(text, ("Model", "G²", "X²", "df", "p", "AIC", "BIC", "Parameters (SE)"))),
        lines,
    ).with_marks_explained(
        _SMALL,
        "A small p-value rejects the model; a large one does not show that it holds. Lower AIC and "
        "BIC are better. Any model that was not fitted is named in the notes.",
    )


def _fit_cells(view: View, fit: Fit) -> list[Text]:
    if fit.status != "ok":
        return list(map(text, [STATUS_WORDS[fit.status], *"––––––"]))
    parameters = [
        text(
            BREAK,
            subscripted(each.name),
            " = ∞" if each.value is None else f" = {view.number(each.value)}",
            f" ({view.number(each.se)})" * (each.se is not None),
        )
        for each in fit.parameters[:MOST_PARAMETERS]
    ]
    if (more := len(fit.parameters) - MOST_PARAMETERS) > 0:
        parameters.append(text(BREAK, Span(f"{more} more in the exports", "quiet")))
    numbers = [*map(_statistic, (fit.g2, fit.x2)), str(fit.df), p_text(fit.pvalue) + _mark(fit)]
    return [*map(text, [*numbers, *map(_statistic, (fit.aic, fit.bic))]), text(*parameters)[1:]]


def test_blocks(view: View) -> Iterator[Block]:
    results = {(test.table, test.test): test for test in view.analysis.tests}
    tests = [method for method in view.analysis.methods if method.kind == "test"]
    if all(test.status == "not_applicable" for test in results.values()):
        return
    labels = [
        text(t.title, " ", Span(f"({t.model.title})" * (t.model.title not in t.title), "quiet"))
        for t in tests
    ]

    def cell(table: str, k: int) -> Text:
        test = results[table, tests[k].name]
        if view.few or test.status != "ok":
            return _brief(test, test.statistic)
        return text(p_text(test.pvalue), _mark(test))

    over = ", with the statistic and its degrees of freedom or the method" if view.few else ""
    grid = by_table(view, text(f"Tests: the p-value{over}."), "Test", labels, cell)
    yield grid.with_marks_explained(_SMALL)
    most = 8 if len(view.tables) <= 2 else 3 if view.few else 1
    lines = []
    for result in results.values():
        for pair in [p for p in result.pairs if p.adjusted_pvalue is not None][:most]:
            words = [
                str(result.table),
                pair.row,
                pair.column,
                f"{pair.count:,}",
                f"{pair.mirror_count:,}",
            ]
            lines.append(
                Line(list(map(text, [*words, p_text(pair.pvalue), p_text(pair.adjusted_pvalue)])))
            )
    if lines:
        yield Grid(
            text("Where the asymmetry lies: the most significant mirror pairs of each table."),
            list(map(text, ("Table", "Row", "Column", "Count", "Mirror count", "p", "Adjusted p"))),
            lines,
            stub=3,
            note=text(
                "Exact p-values, Holm-adjusted within each table. The exports have every pair."
            ),
        )

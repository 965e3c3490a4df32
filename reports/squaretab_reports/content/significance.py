"""Tests in each table, and the mirror pairs that show where asymmetry lies."""

from collections.abc import Iterator
from dataclasses import replace

from squaretab import MethodInfo, Model, Significance, Table
from squaretab_reports.content import fits, selection
from squaretab_reports.content.layout import by_table, short_labels, texts
from squaretab_reports.document import BREAK, Block, Grid, Line, Text, quiet, text
from squaretab_reports.view import View, has_no_df
from squaretab_reports.words import STATUS_WORDS, count_text, df_text, p_text, statistic_text

SMALL_EXPECTED = "Some expected counts are too small to trust the χ² approximation."
MAX_PAIRS, MAX_PAIRS_IN_MANY_TABLES = 6, 3  # of each table


def blocks(view: View) -> Iterator[Block]:
    tests = selection.tests(view)
    if tests.shown:
        yield _tests(view, tests.shown)
    yield from fits.left_out(view, tests, "p-value")
    yield from _mirror_pairs(view)
    yield from _tests_behind_verdicts(view)


def _tests(view: View, tests: list[MethodInfo]) -> Grid:
    results = {(result.table, result.test): result for result in view.analysis.tests}

    def label(test: MethodInfo) -> Text:
        if test.model.title in test.title:
            return text(test.title)
        return text(test.title, " ", quiet(f"({test.model.title})"))

    def cell(table: Table, test: MethodInfo) -> Text:
        return _result_cell(results[table.name, test.name], with_statistic=view.few_tables)

    if len(view.tables) == 1:
        lines = []
        for test in tests:
            result = results[view.tables[0].name, test.name]
            pvalue = _result_cell(result, with_statistic=False)
            lines.append(Line([label(test), *texts(*_statistic_and_df(result)), pvalue]))
        grid = Grid(text("Tests."), texts("Test", "Statistic", "df", "p"), lines)
    else:
        contents = ", with any statistic and its degrees of freedom" if view.few_tables else ""
        grid = by_table(view, text(f"Tests: the p-value{contents}."), "Test", tests, label, cell)
    other_tables = " or tables" if len(view.tables) > 1 else ""
    note = f"No p-value here allows for the other tests{other_tables}. "
    note += fits.rao_scott_note(view.analysis.tests)
    return grid.with_marks_explained({"§": SMALL_EXPECTED}, note)


def _result_cell(result: Significance, with_statistic: bool) -> Text:
    if result.status != "ok" or has_no_df(result):
        return text(STATUS_WORDS.get(result.status, "–"))
    doubtful = any(note.code == "small_expected" for note in result.notes)
    pvalue = p_text(result.pvalue) + ("§" if doubtful else "")
    if result.df is None or not with_statistic:
        return text(pvalue)
    statistic, df = _statistic_and_df(result)
    return text(pvalue, BREAK, quiet(f"{statistic} ({df})"))


def _statistic_and_df(result: Significance) -> tuple[str, str]:
    if corrected := result.rao_scott:
        df = f"{df_text(corrected.df)}, {df_text(corrected.df_denominator)}"
        return f"F = {statistic_text(corrected.f)}", df
    if result.df is None:
        return "–", "–"
    return statistic_text(result.statistic), str(result.df)


def _mirror_pairs(view: View) -> Iterator[Block]:
    """With two categories, the only pair's test is the test of symmetry."""
    in_full = len(view.tables) <= fits.MAX_TABLES_IN_FULL
    most = MAX_PAIRS if in_full else MAX_PAIRS_IN_MANY_TABLES
    head = ["Table", "Row", "Column", "Count", "Mirror count", "p", "Adjusted p"]
    first_column = 1 if len(view.tables) == 1 else 0  # a lone table needs no name
    tables = {table.name: table for table in view.tables}
    lines = []
    for result in view.analysis.tests:
        pairs = [p for p in result.pairs if p.adjusted_pvalue is not None and p.adjusted_pvalue < 1]
        labels = short_labels(tables[result.table]) if pairs else {}
        for pair in pairs[:most]:
            row, column = (labels.get(label, label) for label in (pair.row, pair.column))
            counts = count_text(pair.count), count_text(pair.mirror_count)
            pvalues = p_text(pair.pvalue), p_text(pair.adjusted_pvalue)
            cells = texts(view.name(result.table), row, column, *counts, *pvalues)
            lines.append(Line(cells[first_column:]))
    if lines and not view.two_categories:
        yield Grid(
            text("The mirror pairs that have the smallest p-values."),
            texts(*head[first_column:]),
            lines,
            stub=3 - first_column,
            note=text("Exact p-values, Holm-adjusted within a table. The exports have every pair."),
            folded=not in_full,
        )


def _tests_behind_verdicts(view: View) -> Iterator[Block]:
    """Each model's p-value once, however many measures share the model."""
    models: dict[str, Model] = {info.model.name: info.model for info in view.measures}
    tested = [models[name] for name in models if any(name == model for _, model in view.evidence)]
    if not tested:
        return

    def cell(table: Table, model: Model) -> Text:
        evidence = view.evidence.get((table.name, model.name))
        if evidence is None:
            return text("–")
        return text(p_text(evidence.pvalue), BREAK, quiet(evidence.method.split(",")[0]))

    caption = text("The p-value of each measure's model, before any adjustment.")
    grid = by_table(view, caption, "Model", tested, lambda model: text(model.title), cell)
    yield replace(grid, folded=True)

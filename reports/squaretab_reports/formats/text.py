"""For a terminal, and as CSV."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from squaretab import Analysis, CategoryEstimate, Table
from squaretab.writing import (
    aligned,
    csv_text,
    fixed,
    listing,
    notes_text,
    params_text,
    printable,
    result_tables,
    row,
)
from squaretab_reports.content import sampling
from squaretab_reports.view import Quantity, View
from squaretab_reports.words import STATUS_WORDS, count_text, df_text, group_distinct, p_text

MOST_SHOWN = 8  # categories, up to which the counts are printed
# These kinds of result have a layout of their own here, or are too long for a terminal.
HANDLED_KINDS = (
    "estimates", "differences", "fits", "tests", "trends", "heterogeneity", "findings", "evidence",
    "category_estimates",
)  # fmt: skip
HIDDEN_COLUMNS = ("plugin", "level", "notes")


def render_csv(analysis: Analysis) -> bytes:
    """Tidy: a row for each estimate. Those for each category come last, with a further column."""
    notes = {table.name: notes_text(table.notes) for table in analysis.tables}
    sizes = {table.name: table.n for table in analysis.tables}
    rows = []
    for estimate in (*analysis.estimates, *analysis.category_estimates):
        columns = row(estimate) | {"n": sizes[estimate.table], "table_notes": notes[estimate.table]}
        if analysis.category_estimates:
            columns["category"] = columns.pop("category", "")
        rows.append(columns)
    return csv_text(rows).encode()


def render(analysis: Analysis) -> bytes:
    view = View(analysis)
    parts = [part for table in view.tables for part in _table(view, table)]
    pairs = group_distinct(((d.table, d.other), k) for k, d in enumerate(analysis.differences))
    if len(pairs) == 1:  # more would bury the estimates; they are in the other formats
        ((first, second),) = pairs
        one, other = (table.sampling for table in view.tables)
        how = "in one sample" if one.shares_sample_with(other) else "as independent samples"
        parts.append(f"{printable(first)} less {printable(second)}, {how}\n")
        parts.append(_quantities(view, analysis.differences))
        parts.append(_notes([(d.measure, d) for d in analysis.differences], []))
    parts += _across(view)
    parts += _other_kinds(analysis)
    parts.append(_notes([], [note for note in analysis.notes if note.code == "name_taken"]))
    return "\n".join(filter(None, parts)).encode()


def _across(view: View) -> Iterator[str]:
    """Trends, and the tests that a measure is the same in all the tables."""
    analysis = view.analysis

    def verdict(result: Any) -> str:
        finding = view.finding(result)
        if finding is None:
            return STATUS_WORDS.get(result.status, "")
        return "established" if finding.established else "not established"

    if analysis.trends:
        rows = [["measure", "", "slope", f"{view.level_text} calibrated", ""]]
        for trend in analysis.trends:
            limits = ", ".join(f"{x:.3g}" for x in view.best_interval(trend)[1] or ()) or "–"
            slope = "–" if trend.value is None else f"{trend.value:.3g}"
            rows.append([trend.measure, params_text(trend.params), slope, limits, verdict(trend)])
        yield printable(f"Trend per {analysis.comparisons.unit or 'step'}") + "\n"
        yield aligned(rows, left=(0, 1, 4))
    if any(test.pvalue is not None for test in analysis.heterogeneity):
        rows = [["measure", "", "statistic", "df", "p", ""]]
        for test in analysis.heterogeneity:
            numbers = fixed(test.statistic, 3), df_text(test.df), p_text(test.pvalue)
            rows.append([test.measure, params_text(test.params), *numbers, verdict(test)])
        yield "Heterogeneity over the tables\n"
        yield aligned(rows, left=(0, 1, 5))


def _other_kinds(analysis: Analysis) -> Iterator[str]:
    """Any other kind of result, as a plain table with its notes below."""
    decimals = max(analysis.settings.report.decimals, 4)
    for title, rows in result_tables(analysis, without=HANDLED_KINDS).items():
        columns = [name for name in rows[0] if _is_informative(name, rows)]
        body = [[_cell_text(each.get(name), decimals) for name in columns] for each in rows]
        text_columns = [k for k, name in enumerate(columns) if isinstance(rows[0][name], str)]
        yield title + "\n"
        yield aligned([columns, *body], left=text_columns)
        yield _wrapped(dict.fromkeys(each["notes"] for each in rows if each.get("notes")))


def _is_informative(column: str, rows: Sequence[dict[str, Any]]) -> bool:
    uninformative = (None, "", "ok") if column == "status" else (None, "")
    has_values = any(each.get(column) not in uninformative for each in rows)
    return has_values and column not in HIDDEN_COLUMNS


def _cell_text(cell: Any, decimals: int) -> str:
    return fixed(cell, decimals) if isinstance(cell, float | None) else str(cell)


def _counts(table: Table) -> str:
    labelled = zip(table.categories, table.counts.tolist(), strict=True)
    rows = [[label, *map(count_text, cells)] for label, cells in labelled]
    return aligned([["", *table.categories], *rows])


def _table(view: View, table: Table) -> Iterator[str]:
    estimates = [view.estimate(table, info) for info in view.measures]
    fits = [fit for fit in view.analysis.fits if fit.table == table.name]
    tests = [test for test in view.analysis.tests if test.table == table.name]
    size = "shares" if table.n is None else f"n = {count_text(table.n)}"
    named = table.rows or table.columns
    variables = f"{table.rows or 'rows'} by {table.columns or 'columns'}; " if named else ""
    yield printable(f"{table.name} ({size}): {variables}{listing(table.categories, 12)}") + "\n"
    if design := sampling.in_brief([table]):
        yield textwrap.fill(design, 100) + "\n"
    if len(table.counts) <= MOST_SHOWN:
        yield _counts(table)
    if estimates:
        yield _quantities(view, estimates)
    per_category = [each for each in view.analysis.category_estimates if each.table == table.name]
    if per_category:
        yield _quantities(view, per_category)
    if fits:
        yield aligned([["model", "G2", "df", "p"], *(_judged(f.model, f.g2, f) for f in fits)])
    if tests:
        yield aligned(
            [["test", "statistic", "df", "p"], *(_judged(t.test, t.statistic, t) for t in tests)]
        )
    about = (
        [(e.measure, e) for e in estimates]
        + [(f"{e.measure} of {e.category}", e) for e in per_category]
        + [(f.model, f) for f in fits]
        + [(t.test, t) for t in tests]
    )
    yield _notes(about, table.notes)


def _judged(name: str, statistic: float | None, result: Any) -> list[str]:
    shown = STATUS_WORDS.get(result.status) or fixed(statistic, 3)
    return [name, shown, "–" if result.df is None else str(result.df), p_text(result.pvalue)]


def _quantities(view: View, results: Sequence[Quantity]) -> str:
    decimals, methods = max(view.settings.report.decimals, 4), view.settings.intervals
    corrected = "calibrated" in methods
    head = ["measure", "", "value", "se", *(f"{view.level_text} {method}" for method in methods)]
    head += ["bias-corrected", ""] if corrected else [""]
    rows = [head]
    for result in results:
        value = STATUS_WORDS.get(result.status) or fixed(result.value, decimals)
        cells = [result.measure, params_text(result.params), value, fixed(result.se, decimals)]
        for limits in result.intervals.values():
            cells.append(", ".join(fixed(x, decimals) for x in limits) if limits else "–")
        if corrected:
            cells.append(fixed(result.bias_corrected, decimals))
        if isinstance(result, CategoryEstimate):
            rows.append([*cells[:2], result.category, *cells[2:]])
        else:
            rows.append([*cells, view.info(result.measure, result.params).title])
    if isinstance(results[0], CategoryEstimate):
        return aligned([[*head[:2], "category", *head[2:-1]], *rows[1:]], left=(0, 1, 2))
    return aligned(rows, left=(0, 1, len(head) - 1))


def _notes(results: list[tuple[str, Any]], own: Sequence[Any]) -> str:
    lines = [f"[{note.code}] {note.message}" for note in own]
    found = [(name, note) for name, result in results for note in result.notes]
    if biased := dict.fromkeys(name for name, note in found if note.code == "bias"):
        lines.append(
            f"[bias] {listing(biased, 20)}: the estimate's bias is a sizeable part of its standard "
            "error, so the Wald interval may mislead. Rely on --interval calibrated."
        )
    for note, names in group_distinct(
        (note, name) for name, note in found if note.code != "bias"
    ).items():
        lines.append(f"[{note.code}] {listing(names, 20)}: {note.message}")
    return _wrapped(lines)


def _wrapped(lines: Iterable[str]) -> str:
    wrap = textwrap.TextWrapper(
        100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "".join(wrap.fill(printable(line)) + "\n" for line in lines)

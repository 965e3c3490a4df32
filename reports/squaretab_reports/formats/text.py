"""For a terminal, and as CSV."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from squaretab import Analysis, CategoryEstimate, Difference, Fit, Note, Significance, Table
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
from squaretab_reports.document import plain
from squaretab_reports.view import Quantity, View, has_no_df
from squaretab_reports.words import (
    STATUS_WORDS,
    common_decimals,
    count_text,
    df_text,
    group_by,
    p_text,
)

MAX_CATEGORIES_PRINTED = 8
MIN_MEASURES_FOR_GROUPS = 7  # fewer need no headings by family
MIN_DECIMALS = 4
LINE_WIDTH = 100
# These kinds of result have a layout of their own here, or are too long for a terminal.
HANDLED_KINDS = (
    "estimates", "differences", "fits", "tests", "trends", "heterogeneity", "findings", "evidence",
    "category_estimates", "fits_across",
)  # fmt: skip
HIDDEN_COLUMNS = ("plugin", "level", "notes")


def render_csv(analysis: Analysis) -> bytes:
    """Tidy: a row for each estimate. Those of categories or raters have a further column."""
    notes = {table.name: notes_text(table.notes) for table in analysis.tables}
    sizes = {table.name: table.n for table in analysis.tables}
    rows = []
    for estimate in (*analysis.estimates, *analysis.category_estimates):
        columns = row(estimate) | {"n": sizes[estimate.table], "table_notes": notes[estimate.table]}
        if analysis.category_estimates:
            columns["category"] = columns.pop("category", "")
        rows.append(columns)
    rows += map(row, analysis.overall_agreement)
    return csv_text(rows).encode()


def render(analysis: Analysis) -> bytes:
    """Paragraphs that each end in a newline, with an empty line between them."""
    view = View(analysis)
    paragraphs = [paragraph for table in view.tables for paragraph in _table(view, table)]
    paragraphs += _differences(view)
    paragraphs += _trends(view)
    paragraphs += _heterogeneity(view)
    if analysis.fits_across:
        paragraphs += _fits_across(view)
    paragraphs += _other_kinds(view)
    paragraphs.append(
        _notes(view, [note for note in analysis.notes if note.code == "name_taken"], [])
    )
    return "\n".join(filter(None, paragraphs)).encode()


# One table


def _table(view: View, table: Table) -> Iterator[str]:
    analysis = view.analysis
    estimates = [view.estimate(table, info) for info in view.measures]
    per_category = [each for each in analysis.category_estimates if each.table == table.name]
    fits = [fit for fit in analysis.fits if fit.table == table.name]
    tests = [test for test in analysis.tests if test.table == table.name]

    yield _title(table)
    if design := sampling.in_brief([table]):
        yield textwrap.fill(design, LINE_WIDTH) + "\n"
    if len(table.counts) <= MAX_CATEGORIES_PRINTED:
        yield _cells(table)
    yield _measures(view, estimates, has_sample=table.n is not None)
    yield _categories(view, per_category, has_sample=table.n is not None)
    yield _pvalues(["model", "G2"], [(fit.model, fit.g2, fit) for fit in fits])
    yield _pvalues(["test", "statistic"], [(test.test, test.statistic, test) for test in tests])
    named_results: list[tuple[str, Any]] = [(each.measure, each) for each in estimates]
    named_results += [(f"{each.measure} of {each.category}", each) for each in per_category]
    named_results += [(fit.model, fit) for fit in fits]
    named_results += [(test.test, test) for test in tests]
    yield _notes(view, table.notes, named_results)


def _title(table: Table) -> str:
    if table.cells == "amounts":
        size = f"{count_text(table.counts.sum())} {table.unit or 'in all'}"
    else:
        size = "shares" if table.n is None else f"n = {count_text(table.n)} {table.unit}".strip()
    variables = ""
    if table.rows or table.columns:
        variables = f"{table.rows or 'rows'} by {table.columns or 'columns'}; "
    return printable(f"{table.name} ({size}): {variables}{listing(table.categories, 12)}") + "\n"


def _cells(table: Table) -> str:
    rows = [["", *table.categories]]
    for label, cells in zip(table.categories, table.counts.tolist(), strict=True):
        rows.append([label, *map(count_text, cells)])
    return aligned(rows)


def _measures(view: View, results: Sequence[Quantity], has_sample: bool) -> str:
    """Many measures are grouped by family, and only a note names those that do not apply."""
    many = len({result.measure for result in results}) >= MIN_MEASURES_FOR_GROUPS
    if many:
        results = [result for result in results if result.status != "not_applicable"]
    if not results:
        return ""

    def group_title(result: Quantity) -> str:
        return view.info(result.measure, result.params).family_title if many else ""

    groups = group_by(results, group_title)
    with_pvalues = has_sample and isinstance(results[0], Difference)
    rows = [["measure", "", *_number_heads(view, has_sample), *(["p"] if with_pvalues else []), ""]]
    for result in (result for group in groups.values() for result in group):
        title = view.info(result.measure, result.params).title
        numbers = _number_cells(view, result, has_sample)
        if with_pvalues:
            numbers.append(p_text(result.pvalue))
        rows.append([result.measure, params_text(result.params), *numbers, title])
    # The columns are aligned over all the groups, and the headings put in afterwards.
    lines = iter(aligned(rows, left=(0, 1, len(rows[0]) - 1)).splitlines(keepends=True))
    output = [next(lines)]
    for title, group in groups.items():
        if len(groups) > 1:
            output.append(f"\n{printable(title)}\n")
        output += [next(lines) for _ in group]
    return "".join(output)


def _categories(view: View, estimates: Sequence[CategoryEstimate], has_sample: bool) -> str:
    rows = [["measure", "", "category", *_number_heads(view, has_sample)]]
    for estimate in estimates:
        numbers = _number_cells(view, estimate, has_sample)
        rows.append([estimate.measure, params_text(estimate.params), estimate.category, *numbers])
    return aligned(rows, left=(0, 1, 2)) if estimates else ""


def _number_heads(view: View, has_sample: bool) -> list[str]:
    if not has_sample:
        return ["value"]
    intervals = [f"{view.level_text} {method}" for method in view.settings.intervals]
    return ["value", "se", *intervals, *(["bias-corrected"] if view.is_calibrated else [])]


def _number_cells(view: View, result: Quantity, has_sample: bool) -> list[str]:
    all_limits = [limit for limits in result.intervals.values() for limit in limits or ()]
    decimals = common_decimals([result.value, *all_limits], _decimals(view))
    cells = [STATUS_WORDS.get(result.status) or fixed(result.value, decimals)]
    if not has_sample:
        return cells
    cells.append(fixed(result.se, decimals))
    for method in view.settings.intervals:
        limits = result.intervals.get(method) or ()
        cells.append(", ".join(fixed(limit, decimals) for limit in limits) or "–")
    if view.is_calibrated:
        cells.append(fixed(result.bias_corrected, decimals))
    return cells


def _decimals(view: View) -> int:
    return max(view.settings.report.decimals, MIN_DECIMALS)


def _pvalues(
    head: list[str], results: Sequence[tuple[str, float | None, Fit | Significance]]
) -> str:
    """Fits or tests, each with its name and statistic. A note names any that does not apply."""
    rows, without_df = [], []
    for name, statistic, result in results:
        if has_no_df(result):
            without_df.append(name)
        elif result.status != "not_applicable":
            df = "–" if result.df is None else str(result.df)
            shown = STATUS_WORDS.get(result.status) or fixed(statistic, 3)
            rows.append([name, shown, df, p_text(result.pvalue)])
    output = aligned([[*head, "df", "p"], *rows]) if rows else ""
    if without_df:
        output += _wrapped([f"No degree of freedom: {listing(without_df, 20)}."])
    return output


# Several tables


def _differences(view: View) -> Iterator[str]:
    """Of two tables only. More would bury the estimates, and are in the other formats."""
    differences = view.analysis.differences
    if len(view.tables) != 2 or not differences:
        return
    title = printable(f"{differences[0].table} less {differences[0].other}")
    first, second = view.tables
    has_sample = first.n is not None and second.n is not None
    if has_sample:
        shared = first.sampling.shares_sample_with(second.sampling)
        title += ", in one sample" if shared else ", as independent samples"
    yield f"{title}\n"
    yield _measures(view, differences, has_sample)
    yield _notes(view, [], [(difference.measure, difference) for difference in differences])


def _trends(view: View) -> Iterator[str]:
    rows = []
    for trend in view.analysis.trends:
        limits, is_adjusted = view.interval_beside_verdict(trend)
        interval = ", ".join(f"{limit:.3g}" for limit in limits or ()) or "–"
        interval += " (adjusted)" if is_adjusted else ""
        name = f"ln {trend.measure}" if trend.log_scale else trend.measure
        slope = "–" if trend.value is None else f"{trend.value:.3g}"
        outcome = p_text(trend.pvalue), _verdict(view, trend)
        rows.append([name, params_text(trend.params), slope, interval, *outcome])
    if rows and view.has_sample:
        head = ["measure", "", "slope", f"{view.level_text} calibrated", "p", ""]
        yield printable(f"Trend per {view.analysis.comparisons.unit or 'step'}") + "\n"
        yield aligned([head, *rows], left=(0, 1, 5))


def _heterogeneity(view: View) -> Iterator[str]:
    tests = view.analysis.heterogeneity
    if all(test.pvalue is None for test in tests):
        return
    rows = [["measure", "", "statistic", "df", "p", ""]]
    for test in tests:
        numbers = fixed(test.statistic, 3), df_text(test.df), p_text(test.pvalue)
        rows.append([test.measure, params_text(test.params), *numbers, _verdict(view, test)])
    yield "Heterogeneity over the tables\n"
    yield aligned(rows, left=(0, 1, 5))


def _fits_across(view: View) -> Iterator[str]:
    from squaretab_reports.content import across

    """The report's own grids, with the minus sign that the other numbers have here."""
    for grid in across.blocks(view):
        rows = [list(map(plain, grid.head))]
        for line in grid.lines:
            cells = list(map(plain, line.cells))
            numbers = [cell.replace("−", "-").rstrip("§") for cell in cells[grid.stub :]]
            rows.append([*cells[: grid.stub], *numbers])
        yield printable(plain(grid.caption).rstrip(".")) + "\n"
        yield aligned(rows, left=range(grid.stub))
    yield _notes(view, [], [(fit.model, fit) for fit in view.analysis.fits_across])


def _verdict(view: View, result: Any) -> str:
    finding = view.finding(result)
    if finding is None:
        return STATUS_WORDS.get(result.status, "")
    return "established" if finding.established else "not established"


def _other_kinds(view: View) -> Iterator[str]:
    """Any other kind of result, as a plain table with its notes below."""
    for title, rows in result_tables(view.analysis, without=HANDLED_KINDS).items():
        columns = [name for name in rows[0] if _is_informative(name, rows)]
        body = [[_cell_text(each.get(name), _decimals(view)) for name in columns] for each in rows]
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


# Notes


def _notes(view: View, general: Sequence[Note], named_results: Sequence[tuple[str, Any]]) -> str:
    """The general notes; then each note on results once, after the names of those that have it."""
    names_by_note: dict[Note, list[str]] = {}
    biased: list[str] = []
    for name, result in named_results:
        for note in view.notes(result):
            names = biased if note.code == "bias" else names_by_note.setdefault(note, [])
            if name not in names:
                names.append(name)
    lines = [f"[{note.code}] {note.message}" for note in general]
    if biased:
        lines.append(
            f"[bias] {listing(biased, 20)}: the estimate's bias is a sizeable part of its standard "
            "error, so the Wald interval may mislead. Rely on --interval calibrated."
        )
    for note, names in names_by_note.items():
        lines.append(f"[{note.code}] {listing(names, 20)}: {note.message}")
    return _wrapped(lines)


def _wrapped(lines: Iterable[str]) -> str:
    wrapper = textwrap.TextWrapper(
        LINE_WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "".join(wrapper.fill(printable(line)) + "\n" for line in lines)

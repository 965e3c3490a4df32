"""The one table that `compute --format markdown` and `--format latex` print, for a manuscript.

It has each value with its interval, and no verdict.
"""

from collections.abc import Iterator, Sequence

from squaretab import Estimate, MeasureInfo
from squaretab_reports.content import overall_agreement
from squaretab_reports.document import Grid, Line, Text, joined, text
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, STATUS_WORDS, parameter_text

MAX_MEASURES_ACROSS = 5  # more run down the page, unless the tables are more still
Row = tuple[Text, list[Estimate | None]]  # its label, and an estimate for each column


def grid(view: View, max_columns_on_one_line: int | None = None) -> Grid:
    """With more columns of numbers than the limit, intervals get a row under their values."""
    infos = [info for info in view.measures if view.applies(info)] or list(view.measures)
    if view.analysis.overall_agreement and not (infos or view.category_variants):
        return next(overall_agreement.blocks(view))
    has_parameter_grid = any(len(view.variants[info.name]) > 1 for info in infos)
    too_wide = len(infos) > max(MAX_MEASURES_ACROSS, len(view.tables))
    if not infos:
        head, rows = _categories_by_measures(view)
    elif has_parameter_grid or too_wide or view.category_variants:
        head, rows = _measures_by_tables(view, infos)
    else:
        head, rows = _tables_by_measures(view, infos)

    on_one_line = max_columns_on_one_line is None or len(head) - 1 <= max_columns_on_one_line
    lines = []
    for label, estimates in rows:
        cells = [_value_and_interval(view, estimate) for estimate in estimates]
        if on_one_line:
            lines.append(Line([label, *(text(" ".join(cell).strip()) for cell in cells)]))
            continue
        values, intervals = zip(*cells, strict=True)
        lines.append(Line([label, *map(text, values)]))
        if any(intervals):
            lines.append(Line([(), *map(text, intervals)]))
    shown = [estimate for _, estimates in rows for estimate in estimates if estimate]
    key = _key_to_symbols(view, [*infos, *view.analysis.category_measures])
    return Grid(
        text(_caption(view, shown)),
        head,
        lines,
        note=text(key, *(f" {each}" for each in overall_agreement.sentences(view))),
    )


def _tables_by_measures(view: View, infos: Sequence[MeasureInfo]) -> tuple[list[Text], list[Row]]:
    rows: list[Row] = []
    for table in view.tables:
        rows.append((text(view.name(table)), [view.estimate(table, info) for info in infos]))
    return [text("Table"), *map(view.symbol, infos)], rows


def _measures_by_tables(view: View, infos: Sequence[MeasureInfo]) -> tuple[list[Text], list[Row]]:
    """One measure along one parameter has that parameter's values as rows, as in the papers."""
    corner, labels = "Measure", [view.symbol(info) for info in infos]
    if len({info.name for info in infos}) == 1 and not view.category_variants:
        varying = [p for p in infos[0].parameters if view.varies(infos[0], p.name)]
        if len(varying) == 1:
            corner = varying[0].symbol
            labels = [text(parameter_text(info.params.get(varying[0].name, "–"))) for info in infos]
    rows: list[Row] = []
    for label, info in zip(labels, infos, strict=True):
        rows.append((label, list(view.estimates(info))))
    for info in view.analysis.category_measures:
        rows += _category_rows(view, info)
    return [text(corner), *map(text, view.names.values())], rows


def _category_rows(view: View, info: MeasureInfo) -> Iterator[Row]:
    """A row for each category that any table has."""
    by_table = []
    for table in view.tables:
        by_table.append({each.category: each for each in view.category_estimates(table, info)})
    for category in dict.fromkeys(category for estimates in by_table for category in estimates):
        label = text(view.symbol(info), f", {category}")
        yield label, [estimates.get(category) for estimates in by_table]


def _categories_by_measures(view: View) -> tuple[list[Text], list[Row]]:
    """For an analysis whose only measures are of single categories."""
    infos = view.analysis.category_measures
    rows: list[Row] = []
    for table in view.tables:
        prefix = f"{view.name(table)}: " if len(view.tables) > 1 else ""
        columns = [view.category_estimates(table, info) for info in infos]
        for category, estimates in zip(table.categories, zip(*columns, strict=True), strict=True):
            rows.append((text(prefix, category), list(estimates)))
    return [text("Category"), *map(view.symbol, infos)], rows


def _value_and_interval(view: View, estimate: Estimate | None) -> tuple[str, str]:
    if estimate is None:
        return "–", ""
    limits = view.best_interval(estimate)[1]
    if estimate.status != "ok" or limits is None:
        return STATUS_WORDS.get(estimate.status) or view.number(estimate.value), ""
    value, low, high = view.numbers(estimate.value, *limits)
    return value, f"({low}, {high})"


def _caption(view: View, estimates: Sequence[Estimate]) -> str:
    methods = dict.fromkeys(view.best_interval(estimate)[0] for estimate in estimates)
    names = " or ".join(METHOD_NAMES[method] for method in methods if method)
    return f"Estimates, with {view.level_text} {names} intervals." if names else "Values."


def _key_to_symbols(view: View, infos: Sequence[MeasureInfo]) -> Text:
    """'τ: Departure from … (λ = 1)', with the parameters that do not vary."""
    entries = []
    for info in {info.name: info for info in infos}.values():
        settings = [
            f"{parameter.symbol} = {parameter_text(info.params[parameter.name])}"
            for parameter in info.parameters
            if parameter.name in info.params and not view.varies(info, parameter.name)
        ]
        setting = f" ({', '.join(settings)})" if settings else ""
        entries.append(text(view.bare_symbol(info), f": {info.title}{setting}"))
    return text(joined(entries, "; ", "; "), ".")

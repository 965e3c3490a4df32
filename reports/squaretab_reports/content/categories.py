"""The results for each category: categories down, measures across."""

from collections.abc import Iterator

from squaretab import CategoryEstimate, MeasureInfo, Table
from squaretab_reports.content.layout import (
    MAX_LINES_ON_PAPER,
    on_one_line_if_it_fits,
    short_labels,
)
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Block, Grid, Line, Paragraph, Text, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, count_text

UNDEFINED = "A value is undefined where the category has no count to divide by."


def blocks(view: View) -> Iterator[Block]:
    infos = view.analysis.category_measures
    if not infos:
        return
    lines = []
    for table in view.tables:
        if len(view.tables) > 1:
            lines.append(Line([text(strong(view.name(table)))]))
        lines += _lines(view, table)
    head = [text("Category"), text("Row total"), text("Column total")]
    head += [_heading(view, info) for info in infos]
    has_intervals = bool(_interval_methods(view))
    contents = f": the estimate, and its {view.level_text} interval" if has_intervals else ""
    units = {table.unit for table in view.tables}
    unit = f" Totals are in {units.pop()}." if len(units) == 1 and all(units) else ""
    caption = text(f"Each category{contents}.{unit}")
    too_long = len(view.tables) > 1 and len(lines) > MAX_LINES_ON_PAPER
    if too_long:
        message = "The HTML report and the exports have the results for each category."
        yield Paragraph(text(message), small=True)
    folded = too_long or (view.shows("summary") and page.shows_all_categories(view))
    yield on_one_line_if_it_fits(Grid(caption, head, lines, note=_note(view), folded=folded))


def _heading(view: View, info: MeasureInfo) -> Text:
    setting = view.parameter_setting(info)
    return text(info.title, f" ({setting})" if setting else "")


def _lines(view: View, table: Table) -> Iterator[Line]:
    columns = [view.category_estimates(table, info) for info in view.analysis.category_measures]
    row_totals, column_totals = table.counts.sum(axis=1), table.counts.sum(axis=0)
    for index, category in enumerate(short_labels(table).values()):
        totals = [text(count_text(row_totals[index])), text(count_text(column_totals[index]))]
        cells = [_cell(view, estimates[index]) for estimates in columns]
        yield Line([text(category), *totals, *cells])


def _cell(view: View, estimate: CategoryEstimate) -> Text:
    return view.value_over_interval(estimate, view.best_interval(estimate)[1])


def _interval_methods(view: View) -> list[str]:
    """The kinds of interval that are shown, such as "a Wald interval"."""
    names = []
    for estimate in view.analysis.category_estimates:
        if method := view.best_interval(estimate)[0]:
            names.append(estimate.interval_method or f"a {METHOD_NAMES[method]} interval")
    return list(dict.fromkeys(names))


def _note(view: View) -> Text:
    sentences = []
    if methods := _interval_methods(view):
        sentences.append(f"Each is {' or '.join(methods)}, with no adjustment for their number.")
    if any(estimate.status == "undefined" for estimate in view.analysis.category_estimates):
        sentences.append(UNDEFINED)
    return text(" ".join(sentences))

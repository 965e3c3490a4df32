"""Every measure on every table, by family."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import MeasureInfo, Table
from squaretab.writing import listing
from squaretab_reports.content import notes
from squaretab_reports.content.layout import ACROSS, ROOMY, by_table
from squaretab_reports.document import (
    BREAK,
    Block,
    Grid,
    Line,
    Paragraph,
    Text,
    joined,
    plain,
    quiet,
    strong,
    text,
)
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, capitalised, group_distinct, parameter_text

MOST_COLUMNS = 7
DEPARTS = "A departure from the measure's model is established."
UNSTARRED = (
    "An interval can exclude the model's value and have no star, since verdicts allow for the "
    "number of tables and the nesting of the models."
)
NO_VALUE = {
    "not_applicable": "A measure is n/a where it does not apply to that table.",
    "undefined": "A measure is undefined where it needs a count that is 0.",
}


def blocks(view: View) -> Iterator[Block]:
    shown = [info for info in view.measures if view.applies(info)]
    families = [
        [shown[k] for k in places]
        for places in group_distinct((info.family, k) for k, info in enumerate(shown)).values()
    ]
    what = f"the estimate, and its {view.level_text} interval."
    if len(view.tables) > ACROSS:
        for infos in _merged(families):
            titles = listing(dict.fromkeys(info.family_title.lower() for info in infos))
            yield _explained(view, _grid(view, infos, f"{capitalised(titles)}: {what}"), infos)
    elif shown:
        grids = [_grid(view, infos, f"Every measure on every table: {what}") for infos in families]
        lines = []
        for infos, grid in zip(families, grids, strict=True):
            if len(families) > 1:
                lines.append(Line([text(strong(infos[0].family_title))]))
            lines += grid.lines
        yield _explained(view, replace(grids[0], lines=lines), shown)
    yield from _absent(view, [info for info in view.primary_measures if not view.applies(info)])
    yield from notes.on_comparison(view)


def _merged(families: list[list[MeasureInfo]]) -> list[list[MeasureInfo]]:
    """Where measures are columns, small families share a grid."""
    groups: list[list[MeasureInfo]] = []
    for infos in families:
        if groups and len(groups[-1]) + len(infos) <= MOST_COLUMNS:
            groups[-1] = groups[-1] + infos
        else:
            groups.append(infos)
    return groups


def _grid(view: View, infos: Sequence[MeasureInfo], caption: str) -> Grid:
    def label(info: MeasureInfo) -> Text:
        if info.describes_only or not info.null_value:
            return view.label(info)
        null = f" ({parameter_text(info.null_value)} under its model)"
        return text(view.symbol(info), " ", quiet(info.title + null))

    def cell(table: Table, info: MeasureInfo) -> Text:
        estimate = view.estimate(table, info)
        method, limits = view.best_interval(estimate)
        mark = "†" if method not in ("calibrated", "") else ""
        if notes.doubts(view, estimate):
            mark += "‡"
        return view.value_over_interval(estimate, limits, mark)

    grid = by_table(view, text(caption), "Measure", infos, label, cell)
    if len(view.tables) > ROOMY or not view.settings.intervals:
        return grid
    # There is room for a column of intervals beside each column of estimates.
    head = [part for name in grid.head[1:] for part in (name, text(f"{view.level_text} interval"))]
    lines = []
    for info in infos:
        cells = (part for table in view.tables for part in _halves(cell(table, info)))
        lines.append(Line([label(info), *cells]))
    return replace(grid, head=[grid.head[0], *head], lines=lines, reflow=2)


def _halves(cell: Text) -> tuple[Text, Text]:
    if BREAK not in cell:
        return cell, ()
    return cell[: cell.index(BREAK)], text(plain(cell[cell.index(BREAK) + 1 :]))


def _explained(view: View, grid: Grid, infos: Sequence[MeasureInfo]) -> Grid:
    estimates = [estimate for info in infos for estimate in view.estimates(info)]
    used = {view.best_interval(estimate)[0] for estimate in estimates}
    others = " or ".join(sorted(METHOD_NAMES[method] for method in used - {"calibrated", ""}))
    more = []
    if "calibrated" in used:
        more.append("Other intervals are calibrated." if others else "Intervals are calibrated.")
    if any(
        found and found.reason not in (None, "evidence") for found in map(view.finding, estimates)
    ):
        more.append(UNSTARRED)
    marks = {
        "*": DEPARTS,
        "†": f"A {others} interval, on which no verdict rests.",
        "‡": "See below.",
    }
    statuses = {estimate.status for estimate in estimates}
    more += [words for status, words in NO_VALUE.items() if status in statuses]
    return grid.with_marks_explained(marks, " ".join(more))


def _absent(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Block]:
    """A measure that applies to no table gets a few words in place of a row."""
    unordered = all(table.scale != "ordinal" for table in view.tables)
    reasons = group_distinct((_need(view, info, unordered), k) for k, info in enumerate(infos))
    for need, places in reasons.items():
        symbols = joined(view.symbol(infos[k]) for k in places)
        yield Paragraph(text(f"Left out, for lack of {need}: ", symbols, "."), small=True)


def _need(view: View, info: MeasureInfo, unordered: bool) -> str:
    if all(len(table.counts) < info.min_size for table in view.tables):
        return f"{info.min_size} categories or more"
    if unordered and info.needs_order:
        return "an order of the categories"
    return "a table that they apply to"

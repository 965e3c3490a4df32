"""Every measure on every table, by family."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import MeasureInfo, Table
from squaretab.writing import listing
from squaretab_reports.content import notes, selection
from squaretab_reports.content.layout import MAX_TABLES_ACROSS, VERDICT_INTERVAL, by_table
from squaretab_reports.content.selection import Repeats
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
from squaretab_reports.words import METHOD_NAMES, capitalised, group_by, parameter_text

MAX_MEASURES_ACROSS = 7
MAX_TABLES_WITH_INTERVAL_COLUMNS = 3
MIN_MEASURES_FOR_HEADINGS = 7  # fewer need no headings by family
MAX_TALL_LINES = 28  # that a page holds; with more, the type is smaller
DEPARTS = "A departure from the measure's model is established."
NO_VALUE = {
    "not_applicable": "A measure is n/a where it does not apply to that table.",
    "undefined": "A measure is undefined where it needs a cell that is 0.",
}


def blocks(view: View) -> Iterator[Block]:
    measures = selection.measures(view)
    families = list(group_by(measures.shown, lambda info: info.family).values())
    if len(view.tables) > MAX_TABLES_ACROSS:
        for infos in _small_families_merged(families):
            titles = listing(dict.fromkeys(info.family_title.lower() for info in infos))
            yield _grid(view, [infos], capitalised(titles))
    elif families:
        yield _grid(view, families, "Each measure" + " in each table" * (len(view.tables) > 1))
    sentences = [_repeats_sentence(view, repeats) for repeats in measures.repeats]
    sentences += _not_applicable_sentences(view)
    sentences += _guessed_order_sentences(view, measures.shown)
    if sentences:
        yield Paragraph(joined(sentences, " ", " "), small=True)
    if repeated := [info for repeats in measures.repeats for info in repeats.others]:
        yield replace(_grid(view, [repeated], "The measures that repeat others"), folded=True)
    yield from notes.on_comparison(view, measures.shown)


def _small_families_merged(families: list[list[MeasureInfo]]) -> list[list[MeasureInfo]]:
    """Where measures are columns, small families share a grid."""
    groups: list[list[MeasureInfo]] = []
    for infos in families:
        if groups and len(groups[-1]) + len(infos) <= MAX_MEASURES_ACROSS:
            groups[-1] = groups[-1] + infos
        else:
            groups.append(infos)
    return groups


def _grid(view: View, families: Sequence[Sequence[MeasureInfo]], subject: str) -> Grid:
    infos = [info for family in families for info in family]
    estimates = [estimate for info in infos for estimate in view.estimates(info)]
    has_intervals = any(view.best_interval(estimate)[1] for estimate in estimates)
    contents = f": the estimate, and its {view.level_text} interval" if has_intervals else ""
    grid = by_table(
        view,
        text(f"{subject}{contents}."),
        "Measure",
        infos,
        lambda info: _label(view, info),
        lambda table, info: _cell(view, table, info),
    )
    if has_intervals and len(view.tables) <= MAX_TABLES_WITH_INTERVAL_COLUMNS:
        grid = _with_interval_columns(view, grid, infos)
    if len(view.tables) == 1:
        value_head = text("Estimate" if view.has_sample else "Value")
        grid = replace(grid, head=[grid.head[0], value_head, *grid.head[2:]])
        if has_intervals and view.in_study:  # whose section of estimates is not on paper
            grid = _with_error_column(view, grid, infos)
    if len(families) > 1 and len(infos) >= MIN_MEASURES_FOR_HEADINGS:
        grid = _with_family_headings(grid, families)
    has_two_lines = any(BREAK in cell for line in grid.lines for cell in line.cells)
    if has_two_lines and len(grid.lines) > MAX_TALL_LINES:
        grid = replace(grid, font_scale=0.88)
    return _with_note(view, grid, infos)


def _label(view: View, info: MeasureInfo) -> Text:
    if info.describes_only or not info.null_value:
        return view.label(info)
    null_value = f" ({parameter_text(info.null_value)} under {view.model(info.model).title})"
    return text(view.symbol(info), " ", quiet(info.title + null_value))


def _cell(view: View, table: Table, info: MeasureInfo) -> Text:
    estimate = view.estimate(table, info)
    limits, is_adjusted = view.interval_beside_verdict(estimate)
    marks = "§" if is_adjusted else ""
    if view.best_interval(estimate)[0] not in ("calibrated", "") and view.is_calibrated:
        marks += "†"
    if notes.has_serious_warning(view, estimate):
        marks += "‡"
    return view.value_over_interval(estimate, limits, marks)


def _with_interval_columns(view: View, grid: Grid, infos: Sequence[MeasureInfo]) -> Grid:
    """A column of intervals beside each column of estimates."""
    head = [grid.head[0]]
    for name in grid.head[1:]:
        head += [name, text(f"{view.level_text} interval")]
    lines = []
    for info in infos:
        cells = [_label(view, info)]
        for table in view.tables:
            cells += _value_and_interval(_cell(view, table, info))
        lines.append(Line(cells))
    return replace(grid, head=head, lines=lines, reflow=2)


def _with_error_column(view: View, grid: Grid, infos: Sequence[MeasureInfo]) -> Grid:
    lines = []
    for line, info in zip(grid.lines, infos, strict=True):
        (estimate,) = view.estimates(info)
        lines.append(Line([*line.cells, text(view.number(estimate.se))]))
    return replace(grid, head=[*grid.head, text("SE")], lines=lines, reflow=3)


def _value_and_interval(cell: Text) -> tuple[Text, Text]:
    if BREAK not in cell:
        return cell, ()
    end_of_value = cell.index(BREAK)
    return cell[:end_of_value], text(plain(cell[end_of_value + 1 :]))


def _with_family_headings(grid: Grid, families: Sequence[Sequence[MeasureInfo]]) -> Grid:
    measure_lines = iter(grid.lines)
    lines = []
    for infos in families:
        lines.append(Line([text(strong(infos[0].family_title))]))
        lines += [next(measure_lines) for _ in infos]
    return replace(grid, lines=lines)


def _with_note(view: View, grid: Grid, infos: Sequence[MeasureInfo]) -> Grid:
    estimates = [estimate for info in infos for estimate in view.estimates(info)]
    methods = {view.best_interval(estimate)[0] for estimate in estimates}
    uncalibrated = " or ".join(sorted(METHOD_NAMES[each] for each in methods - {"calibrated", ""}))
    sentences = []
    if uncalibrated and not view.is_calibrated:
        sentences.append(f"They are {uncalibrated} intervals, on which no verdict rests.")
    if any(map(view.contradicts_verdict, estimates)):
        sentences.append(
            "A star and its interval can differ, since verdicts rest on tests, and allow for "
            "the number of questions."
        )
    statuses = {estimate.status for estimate in estimates}
    sentences += [words for status, words in NO_VALUE.items() if status in statuses]
    marks = {
        "*": DEPARTS,
        "§": VERDICT_INTERVAL,
        "†": f"A {uncalibrated} interval, on which no verdict rests.",
    }
    return grid.with_marks_explained(marks, " ".join(sentences))


def _repeats_sentence(view: View, repeats: Repeats[MeasureInfo]) -> Text:
    first = view.symbol(repeats.first)
    if repeats.key != selection.SPLIT:
        symbols = joined(map(view.symbol, repeats.others))
        verb = "has" if len(repeats.others) == 1 else "have"
        return text("Here ", symbols, f" {verb} the same size as ", first, ".")
    others: list[Text] = [view.symbol(info) for info in repeats.others]
    if len(view.tables) == 1:
        values = (view.value(view.estimates(info)[0]) for info in repeats.others)
        others = [text(s, f"\xa0=\xa0{value}") for s, value in zip(others, values, strict=True)]
    return text(
        "With two categories these depend, like ",
        first,
        ", only on the ratio of the two cells off the diagonal: ",
        joined(others),
        ".",
    )


def _not_applicable_sentences(view: View) -> Iterator[Text]:
    """A measure that applies to no table gets a few words in place of a row."""
    absent = [info for info in view.primary_measures if not view.applies(info)]
    for need, infos in group_by(absent, lambda info: _unmet_need(view, info)).items():
        yield text(f"Left out, for lack of {need}: ", joined(map(view.symbol, infos)), ".")


def _unmet_need(view: View, info: MeasureInfo) -> str:
    if all(len(table.counts) < info.min_size for table in view.tables):
        return f"{info.min_size} categories or more"
    if info.needs_order and all(table.scale != "ordinal" for table in view.tables):
        return "an order of the categories"
    return "a table that they apply to"


def _guessed_order_sentences(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Text]:
    """In a study, page one states any order that is used."""
    guessed = [
        table
        for table in view.tables
        if table.scale == "ordinal" and not table.order_declared and len(table.counts) > 2
    ]
    symbols = list(dict.fromkeys(view.bare_symbol(info) for info in infos if info.needs_order))
    if not (guessed and symbols) or view.in_study:
        return
    where = f" in {view.list_tables(guessed)}" if len(guessed) < len(view.tables) else ""
    start = f"No order of the categories was stated{where}. These take them as they are listed: "
    yield text(start, joined(symbols), ".")

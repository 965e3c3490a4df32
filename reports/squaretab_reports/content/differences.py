"""Differences between pairs of tables. trends.py has what concerns all the tables at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import Difference, MeasureInfo, RegionDifference
from squaretab_reports.content import selection, trends
from squaretab_reports.content.estimates import BIASED, number_cells, number_heads
from squaretab_reports.content.layout import (
    MAX_LINES_ON_PAPER,
    THE_EXPORTS_HAVE,
    VERDICT_INTERVAL,
    on_one_line_if_it_fits,
    texts,
)
from squaretab_reports.content.page_one import page
from squaretab_reports.document import BREAK, Block, Grid, Line, Paragraph, Text, quiet, text
from squaretab_reports.view import View, results_of
from squaretab_reports.words import METHOD_NAMES, p_phrase, p_text

DIFFERS = "A difference is established."
MARKS = {
    "*": DIFFERS,
    "§": VERDICT_INTERVAL,
    "†": "Neither calibrated nor simultaneous; no verdict rests on it.",
    "¶": "Not the difference but the ratio, of the first table's value to the second's. Its "
    "interval is not adjusted.",
}
MAX_CELLS_ON_PAPER = 90
MAX_MEASURES_ON_PAPER = 12
MAX_VECTOR_TESTS_ON_PAPER = 6


def blocks(view: View) -> Iterator[Block]:
    if not view.analysis.differences:
        return
    yield from _how_compared(view)
    infos = [info for info in view.measures if _is_compared(view, info)]
    shown = [info for info in selection.measures(view).shown if info in infos]
    yield from _over_all_tables(view, shown)
    if len(view.tables) == 2:
        yield from _one_pair(view, shown, infos)
    else:
        yield from _many_pairs(view, shown, infos)
    yield from _vector_tests(view)


def _over_all_tables(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Block]:
    """Of many measures that nobody named, paper has those of page one."""
    wanted = selection.wanted_measures(view)
    on_paper = list(infos)
    if len(infos) > MAX_MEASURES_ON_PAPER:
        on_paper = [info for info in infos if info.name in wanted]
    yield from trends.grids(view, on_paper)
    for grid in trends.grids(view, [info for info in infos if info not in on_paper]):
        yield replace(grid, caption=text(grid.caption, " The other measures."), folded=True)


def _how_compared(view: View) -> Iterator[Paragraph]:
    # A file of the first release says this of verdicts that it no longer has.
    outdated = "Nothing is adjusted for the number of measures."
    for note in view.analysis.notes:
        if note.code == "multiplicity" and view.has_sample:
            message = note.message.removesuffix(outdated).strip()
            if reference := view.analysis.comparisons.reference:
                message = message.replace(f"with {reference},", f"with {view.name(reference)},")
            yield Paragraph(text(message))


def _is_compared(view: View, info: MeasureInfo) -> bool:
    differences = results_of(view.analysis.differences, info)
    return any(difference.status != "not_applicable" for difference in differences)


def _pair_name(view: View, difference: Difference | RegionDifference) -> str:
    return f"{view.name(difference.table)} less {view.name(difference.other)}"


def _one_pair(
    view: View, shown: Sequence[MeasureInfo], infos: Sequence[MeasureInfo]
) -> Iterator[Block]:
    """The verdicts, if there are any; and every error and interval, apart from them."""
    differences = view.analysis.differences
    subject = f"The difference of {_pair_name(view, differences[0])}"
    has_verdicts = any(map(view.finding, differences))
    if shown and has_verdicts:
        head = texts("Measure", "Difference", f"{view.level_text} interval", "p", "Adjusted p")
        lines = [Line([view.label(info), *_verdict_cells(view, info)]) for info in shown]
        yield Grid(text(f"{subject}."), head, lines).with_marks_explained(MARKS)
    lines = []
    for info in infos if has_verdicts else shown:
        (difference,) = results_of(differences, info)
        pvalue = texts(p_text(difference.pvalue)) if view.has_sample else []
        lines.append(Line([view.label(info), *number_cells(view, difference), *pvalue]))
    if lines:
        contents = ", with standard errors and intervals" if view.has_sample else ""
        head = [text("Measure"), *number_heads(view, "Difference")]
        head += texts("p") if view.has_sample else []
        asked_for = all(info.name in view.named_measures for info in infos)
        grid = Grid(text(f"{subject}{contents}."), head, lines)
        grid = replace(grid, folded=has_verdicts and not asked_for)
        yield grid.with_marks_explained({"‡": BIASED})


def _beside_verdict(view: View, difference: Difference) -> tuple[str, list[str], str]:
    """The value, its limits if it has any, and a footnote's sign.

    A measure that is compared as a ratio is given as one. The ratio has only its unadjusted
    interval, so that is left out where it would suggest the opposite verdict.
    """
    value = difference.value
    limits, is_adjusted = view.interval_beside_verdict(difference)
    mark = "§" if is_adjusted else ""
    if limits and not difference.simultaneous and view.is_calibrated:
        mark = "†"
    if difference.ratio_limits:
        value, limits, mark = difference.ratio, difference.ratio_limits, "¶"
        excludes_one = not limits[0] <= 1 <= limits[1]
        if excludes_one != view.established(difference):
            limits = None
    elif difference.status != "ok":
        return view.value(difference), [], ""
    written_value, *written_limits = view.numbers(value, *limits or ())
    return written_value, written_limits, mark


def _verdict_cells(view: View, info: MeasureInfo) -> list[Text]:
    (difference,) = results_of(view.analysis.differences, info)
    value, limits, mark = _beside_verdict(view, difference)
    interval = (" to ".join(limits) or "–") + mark
    pvalues = p_text(difference.pvalue), p_text(view.adjusted_pvalue(difference))
    return [view.starred(value, view.established(difference)), *texts(interval, *pvalues)]


def _many_pairs(
    view: View, shown: Sequence[MeasureInfo], infos: Sequence[MeasureInfo]
) -> Iterator[Block]:
    """On paper, all the measures if they are few, and else as many of page one's as fit."""
    pair_count = view.analysis.comparisons.count
    on_paper = list(shown)
    if len(shown) * pair_count > MAX_CELLS_ON_PAPER:
        leading = [info for info in page.measures_shown(view) if info in shown]
        on_paper = leading[: MAX_CELLS_ON_PAPER // pair_count]
    if pair_count > MAX_LINES_ON_PAPER:
        on_paper = []
    if on_paper:
        yield _pairs(view, on_paper, "Differences between the tables")
    if others := [info for info in infos if info not in on_paper]:
        what = "the other measures too" if on_paper else "the difference of each pair"
        yield Paragraph(text(f"{THE_EXPORTS_HAVE} {what}."), small=True)
        subject = "Differences in the other measures" if on_paper else "Differences"
        yield replace(_pairs(view, others, subject), folded=True)


def _pairs(view: View, infos: Sequence[MeasureInfo], subject: str) -> Grid:
    by_measure = [results_of(view.analysis.differences, info) for info in infos]
    rows = [[_pair_cell(view, difference) for difference in row] for row in by_measure]
    head = [text(_pair_name(view, difference)) for difference in by_measure[0]]
    stubs = [view.label(info) for info in infos]
    if len(head) > len(stubs):  # the longer side runs down the page
        head, stubs = stubs, head
        rows = [list(column) for column in zip(*rows, strict=True)]
    lines = [Line([stub, *row]) for stub, row in zip(stubs, rows, strict=True)]
    differences = [difference for row in by_measure for difference in row]
    grid = Grid(text(subject, _contents(view, differences)), [(), *head], lines, reflow=2)
    return on_one_line_if_it_fits(grid).with_marks_explained(MARKS)


def _contents(view: View, differences: Sequence[Difference]) -> str:
    if any(difference.simultaneous for difference in differences):
        adjusted = [view.adjusted_pvalue(difference) for difference in differences]
        pvalues = " and adjusted p-values" if any(p is not None for p in adjusted) else ""
        return f", with simultaneous calibrated {view.level_text} intervals{pvalues}."
    methods = {view.best_interval(difference)[0] for difference in differences} - {""}
    names = " or ".join(sorted(METHOD_NAMES[method] for method in methods))
    return f", with {names} {view.level_text} intervals and unadjusted p-values." if names else "."


def _pair_cell(view: View, difference: Difference) -> Text:
    value, limits, mark = _beside_verdict(view, difference)
    interval = text(BREAK, quiet(f"[{', '.join(limits)}]{mark}")) if limits else mark
    cell = text(view.starred(value, view.established(difference)), interval)
    pvalue = view.adjusted_pvalue(difference) if view.is_calibrated else difference.pvalue
    return cell if pvalue is None else text(cell, BREAK, quiet(p_phrase(pvalue)))


def _vector_tests(view: View) -> Iterator[Block]:
    lines = []
    for difference in view.analysis.region_differences:
        if difference.statistic is None:
            continue
        calibrated = difference.calibrated
        test = calibrated if calibrated and calibrated.statistic is not None else difference
        mark = "" if test.interval == "calibrated" else "†"
        finding = view.finding(difference)
        adjusted = finding.adjusted_pvalue if finding else test.adjusted_pvalue
        stubs = [text(_pair_name(view, test)), view.vector_name(test)]
        numbers = texts(f"{test.statistic:,.2f}{mark}", str(test.df), p_text(test.pvalue))
        verdict = view.starred(p_text(adjusted), view.established(difference))
        lines.append(Line([*stubs, *numbers, verdict]))
    if not lines:
        return
    head = texts("Tables", "Vector", "χ²", "df", "p", "Adjusted p")
    caption = text("The test that a vector is the same in two tables.")
    on_paper = selection.regions_wanted(view) and len(lines) <= MAX_VECTOR_TESTS_ON_PAPER
    marks = {"*": DIFFERS, "†": "Wald's test, which ignores bias; no verdict rests on it."}
    yield Grid(caption, head, lines, stub=2, folded=not on_paper).with_marks_explained(marks)

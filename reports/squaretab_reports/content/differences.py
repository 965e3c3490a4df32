"""Differences between tables, tests that all are alike, and trends."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import Difference, MeasureInfo, RegionDifference
from squaretab_reports.content.estimates import (
    BIASED,
    ELSEWHERE,
    number_cells,
    number_heads,
    vector_name,
)
from squaretab_reports.content.layout import ROOMY, one_line
from squaretab_reports.content.page_one.story import Story
from squaretab_reports.content.trends import per_unit, slope_text
from squaretab_reports.document import Block, Grid, Line, Paragraph, Text, text
from squaretab_reports.view import View, results_of
from squaretab_reports.words import df_text, p_text

DIFFERS = "A difference is established."
UNSTARRED = "Verdicts also allow for the number of measures, and for the nesting of the models."
MOST_CELLS = 90  # of differences on paper
MOST_VECTOR_TESTS = 6


def blocks(view: View) -> Iterator[Block]:
    analysis = view.analysis
    if not analysis.differences:
        return
    # A file of an earlier release says this of verdicts that it no longer has.
    outdated = "Nothing is adjusted for the number of measures."
    for note in analysis.notes:
        if note.code == "multiplicity":
            yield Paragraph(text(note.message.removesuffix(outdated).strip()))
    infos = [
        info
        for info in view.measures
        if any(d.status != "not_applicable" for d in results_of(analysis.differences, info))
    ]
    yield from _all_tables(view, infos)
    if len(view.tables) == 2 and infos:
        yield _one_pair(view, infos)
    elif len(infos) * analysis.comparisons.count > MOST_CELLS:
        leading = Story(view).comparable
        if leading:
            yield _pairs(view, leading, "in the measures of the summary")
        if rest := [info for info in infos if info not in leading]:
            yield Paragraph(text(ELSEWHERE), small=True)
            yield replace(_pairs(view, rest, "in the other measures"), folded=True)
    elif infos:
        yield _pairs(view, infos, "between the tables")
    yield from _vector_tests(view)


def _less(view: View, difference: Difference | RegionDifference) -> str:
    return f"{view.name(difference.table)} less {view.name(difference.other)}"


def _one_pair(view: View, infos: Sequence[MeasureInfo]) -> Grid:
    own = [(info, results_of(view.analysis.differences, info)[0]) for info in infos]
    lines = [Line([view.label(info), *number_cells(view, found)]) for info, found in own]
    head = [text("Measure"), *number_heads(view, "Difference")]
    grid = Grid(text(f"The difference of {_less(view, own[0][1])}."), head, lines)
    return grid.with_marks_explained({"*": DIFFERS, "‡": BIASED}, _unstarred(view))


def _unstarred(view: View) -> str:
    findings = (f for f in view.analysis.findings if f.claim != "departure")
    return UNSTARRED if any(f.reason not in (None, "evidence") for f in findings) else ""


def _pairs(view: View, infos: Sequence[MeasureInfo], which: str) -> Grid:
    def cell(difference: Difference) -> Text:
        if difference.simultaneous:
            return view.value_over_interval(difference, difference.simultaneous)
        limits = view.best_interval(difference)[1]
        return view.value_over_interval(difference, limits, "†" if limits else "")

    columns = [results_of(view.analysis.differences, info) for info in infos]
    cells = [list(map(cell, column)) for column in columns]
    head, stubs = [text(_less(view, d)) for d in columns[0]], list(map(view.label, infos))
    if len(head) > len(stubs):  # the longer way runs down the page
        head, stubs, cells = stubs, head, [list(row) for row in zip(*cells, strict=True)]
    if len(head) <= ROOMY:
        cells = [list(map(one_line, row)) for row in cells]
    lines = [Line([stub, *row]) for stub, row in zip(stubs, cells, strict=True)]
    caption = text(
        f"Differences {which}, with simultaneous calibrated {view.level_text} intervals."
    )
    marks = {"*": DIFFERS, "†": "Neither calibrated nor simultaneous; no verdict rests on it."}
    grid = Grid(caption, [(), *head], lines, reflow=2)
    return grid.with_marks_explained(marks, _unstarred(view))


def _all_tables(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Block]:
    analysis, lines = view.analysis, []
    tested = any(each.pvalue is not None for each in analysis.heterogeneity)
    sloped = any(each.value is not None for each in analysis.trends)
    head = ["Measure"]
    if sloped:
        head += [f"Slope {per_unit(view)}", f"{view.level_text} interval"]
    if tested:
        head += ["χ²", "df", "p", "Adjusted p"]
    for info in infos:
        cells = [view.label(info)]
        if sloped:
            cells += _slope_cells(view, info)
        if tested:
            cells += _test_cells(view, info)
        lines.append(Line(cells))
    if len(head) > 1 and lines:
        what = {
            "Each measure's trend along the series": sloped,
            "The test that a measure is the same in all the tables": tested,
        }
        caption = " ".join(f"{words}." for words, given in what.items() if given)
        grid = Grid(text(caption), list(map(text, head)), lines)
        yield grid.with_marks_explained({"*": "Established."}, _unstarred(view))


def _slope_cells(view: View, info: MeasureInfo) -> list[Text]:
    trend = results_of(view.analysis.trends, info)[0]
    limits = view.best_interval(trend)[1]
    if trend.value is None or limits is None:
        return [text(view.value(trend)), text("–")]
    slope, low, high = (slope_text(x, (limits[1] - limits[0]) / 2) for x in (trend.value, *limits))
    return [view.starred(slope, view.established(trend)), text(f"{low} to {high}")]


def _test_cells(view: View, info: MeasureInfo) -> list[Text]:
    test = results_of(view.analysis.heterogeneity, info)[0]
    finding = view.finding(test)
    statistic = "–" if test.statistic is None else f"{test.statistic:,.1f}"
    adjusted = p_text(finding.adjusted_pvalue if finding else None)
    numbers = map(text, (statistic, df_text(test.df), p_text(test.pvalue)))
    return [*numbers, view.starred(adjusted, view.established(test))]


def _vector_tests(view: View) -> Iterator[Block]:
    found = [d for d in view.analysis.region_differences if d.statistic is not None]
    tests = [
        d.calibrated if d.calibrated and d.calibrated.statistic is not None else d for d in found
    ]
    lines = []
    for difference, test in zip(found, tests, strict=True):
        mark = "†" if test.interval != "calibrated" else ""
        finding = view.finding(difference)
        adjusted = finding.adjusted_pvalue if finding else test.adjusted_pvalue
        numbers = (f"{test.statistic:,.2f}{mark}", str(test.df), p_text(test.pvalue))
        lines.append(
            Line(
                [
                    text(_less(view, test)),
                    vector_name(view, test),
                    *map(text, numbers),
                    view.starred(p_text(adjusted), view.established(difference)),
                ]
            )
        )
    if lines:
        head = list(map(text, ("Tables", "Vector", "χ²", "df", "p", "Adjusted p")))
        caption = text("The test that a vector is the same in two tables.")
        grid = Grid(caption, head, lines, stub=2, folded=len(lines) > MOST_VECTOR_TESTS)
        marks = {"*": DIFFERS, "†": "Wald's test, which ignores bias; no verdict rests on it."}
        yield grid.with_marks_explained(marks)

"""Each measure over all the tables: its trend along a series, and the test that it is constant."""

import math
from collections.abc import Iterator, Sequence

from squaretab import MeasureInfo
from squaretab_reports.content.layout import VERDICT_INTERVAL, texts
from squaretab_reports.document import Grid, Line, Text, text
from squaretab_reports.view import View, results_of
from squaretab_reports.words import df_text, p_text, with_minus_sign

PERIODS = ("year", "month", "week", "day")  # columns whose name is their unit


def per_unit(view: View) -> str:
    """'per year', 'per step' or 'per unit of Dose'."""
    unit = view.analysis.comparisons.unit
    if unit is None:
        return "per step"
    return f"per {unit.lower()}" if unit.lower() in (*PERIODS, "unit") else f"per unit of {unit}"


def slope_text(value: float, scale: float) -> str:
    """With as many decimals as give `scale` two digits: a slope's size depends on its unit."""
    decimals = 1 - math.floor(math.log10(scale)) if 0 < scale < math.inf else 2
    return with_minus_sign(f"{value:.{max(decimals, 0)}f}")


def grids(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Grid]:
    """One grid with a line for each of these measures, if there is a trend or a test to show."""
    analysis = view.analysis
    has_slopes = any(trend.value is not None for trend in analysis.trends)
    has_tests = any(test.pvalue is not None for test in analysis.heterogeneity)
    if not (infos and (has_slopes or has_tests)):
        return
    head, captions = ["Measure"], []
    rows = [[view.label(info)] for info in infos]
    if has_slopes:
        head += [f"Slope {per_unit(view)}", f"{view.level_text} interval", "p", "Adjusted p"]
        captions.append("Each measure's trend along the series.")
        for row, info in zip(rows, infos, strict=True):
            row += _slope_cells(view, info)
    if has_tests:
        head += ["χ²", "df", "p", "Adjusted p"]
        captions.append("The χ² test is that a measure is the same in all the tables.")
        for row, info in zip(rows, infos, strict=True):
            row += _heterogeneity_cells(view, info)
    grid = Grid(text(" ".join(captions)), texts(*head), list(map(Line, rows)))
    marks = {"*": "Established.", "§": VERDICT_INTERVAL, "†": "The slope of its natural logarithm."}
    yield grid.with_marks_explained(marks)


def _slope_cells(view: View, info: MeasureInfo) -> list[Text]:
    (trend,) = results_of(view.analysis.trends, info)
    limits, is_adjusted = view.interval_beside_verdict(trend)
    if trend.value is None or limits is None:
        return texts(view.value(trend), "–", "–", "–")
    half_width = (limits[1] - limits[0]) / 2
    slope, low, high = (slope_text(number, half_width) for number in (trend.value, *limits))
    interval = f"{low} to {high}{'§' if is_adjusted else ''}"
    pvalues = p_text(trend.pvalue), p_text(view.adjusted_pvalue(trend))
    value = text(view.starred(slope, view.established(trend)), "†" if trend.log_scale else "")
    return [value, *texts(interval, *pvalues)]


def _heterogeneity_cells(view: View, info: MeasureInfo) -> list[Text]:
    (test,) = results_of(view.analysis.heterogeneity, info)
    statistic = "–" if test.statistic is None else f"{test.statistic:,.1f}"
    verdict = view.starred(p_text(view.adjusted_pvalue(test)), view.established(test))
    return [*texts(statistic, df_text(test.df), p_text(test.pvalue)), verdict]

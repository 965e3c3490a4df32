"""The measures in full, singly and in joint regions. The comparison has their verdicts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from squaretab import Estimate, MeasureInfo, Region
from squaretab_reports.content import selection
from squaretab_reports.content.layout import MAX_LINES_ON_PAPER, THE_EXPORTS_HAVE, texts
from squaretab_reports.content.page_one import page
from squaretab_reports.document import (
    BREAK,
    Block,
    Grid,
    Line,
    Paragraph,
    Text,
    joined,
    quiet,
    strong,
    text,
)
from squaretab_reports.view import Quantity, View
from squaretab_reports.words import METHOD_NAMES, STATUS_WORDS, capitalised, group_by

BIASED = "The estimate's bias is a sizeable part of its error, so this interval may mislead."
MAX_LINES_ASKED_FOR = 170  # three pages
MAX_MEMBERS_ON_ONE_LINE = 3  # of a vector


def blocks(view: View) -> Iterator[Block]:
    if not view.has_sample and view.shows("comparison"):
        return  # which has the values, and there is nothing else
    shown = selection.measures(view).shown
    on_paper = _measures_on_paper(view, shown)
    others = [info for info in view.measures if view.applies(info) and info not in on_paper]
    contents = ", with standard errors and intervals" if view.has_sample else ""
    if on_paper:
        subject = "Each measure" if on_paper == shown else "The measures of the summary"
        yield _details(view, on_paper, f"{subject}{contents}.")
    if on_paper != shown and not _left_to_comparison(view):
        what = "the other measures too" if on_paper else "each estimate's error and intervals"
        yield Paragraph(text(f"{THE_EXPORTS_HAVE} {what}."), small=True)
    if others:
        subject = "The other measures" if on_paper else "Each measure"
        yield replace(_details(view, others, f"{subject}{contents}."), folded=True)
    yield from _regions(view)


def _left_to_comparison(view: View) -> bool:
    """A study's reader needs the calibrated intervals alone, unless others were asked for."""
    usual_intervals = set(view.settings.intervals) <= {"wald", "calibrated"}
    return view.in_study and view.shows("comparison") and usual_intervals


def _measures_on_paper(view: View, infos: list[MeasureInfo]) -> list[MeasureInfo]:
    """All, if they fit on a page or were asked for; and else those of page one, if they fit."""
    if _left_to_comparison(view):
        return []
    if len(view.tables) == 1:
        return infos
    lines_per_measure = len(view.tables) + 1
    named = [info for info in infos if info.name in view.named_measures]
    if len(infos) * lines_per_measure <= MAX_LINES_ON_PAPER:
        return infos
    if named == infos and len(infos) * len(view.tables) <= MAX_LINES_ASKED_FOR:
        return infos
    leading = {info.name for info in page.measures_shown(view)}
    infos = [info for info in infos if info.name in leading]
    return infos if len(infos) * lines_per_measure <= MAX_LINES_ON_PAPER else []


def _details(view: View, infos: Sequence[MeasureInfo], caption: str) -> Grid:
    if len(view.tables) == 1:
        corner = "Measure"
        lines = [
            Line([view.label(info), *number_cells(view, view.estimates(info)[0])]) for info in infos
        ]
    else:
        corner = "Table"
        variants_by_name = group_by(infos, lambda info: info.name)
        lines = [line for each in variants_by_name.values() for line in _lines_of(view, each)]
    head = [text(corner), *number_heads(view, "Estimate" if view.has_sample else "Value")]
    return Grid(text(caption), head, lines).with_marks_explained({"‡": BIASED})


def _lines_of(view: View, variants: Sequence[MeasureInfo]) -> Iterator[Line]:
    """One measure's heading, and a line for each table and each setting of its parameters."""
    info = variants[0]
    symbol = view.symbol(info) if len(variants) == 1 else view.bare_symbol(info)
    yield Line(
        [text(symbol, " ", strong(info.title), " ", quiet(info.name if info.symbol else ""))]
    )
    for table, variant in product(view.tables, variants):
        estimate: Estimate = view.estimate(table, variant)
        if estimate.status != "not_applicable":
            setting = f", {view.parameter_setting(variant)}" if len(variants) > 1 else ""
            yield Line([text(view.name(table), setting), *number_cells(view, estimate)])


def _uncalibrated_methods(view: View) -> list[str]:
    return [method for method in view.settings.intervals if method != "calibrated"]


def number_heads(view: View, value: str) -> list[Text]:
    """The heads of `number_cells`. The calibrated interval comes early, so a phone shows it."""
    heads = [value]
    if not view.has_sample:
        return texts(*heads)
    if view.is_calibrated:
        heads += [f"Calibrated {view.level_text}", "Bias-corrected"]
    heads.append("SE")
    for method in _uncalibrated_methods(view):
        heads.append(f"{capitalised(METHOD_NAMES[method])} {view.level_text}")
    return texts(*heads)


def number_cells(view: View, result: Quantity) -> list[Text]:
    """The value, its error and every interval, with no verdict."""
    all_limits = [limit for limits in result.intervals.values() for limit in limits or ()]
    numbers = [result.value, *all_limits]
    written = dict(zip(numbers, view.numbers(*numbers), strict=True))

    def interval(method: str) -> str:
        limits = result.intervals.get(method)
        return " to ".join(written[limit] for limit in limits) if limits else "–"

    cells = [STATUS_WORDS.get(result.status) or written[result.value]]
    if not view.has_sample:
        return texts(*cells)
    if view.is_calibrated:
        corrected = result.bias_corrected  # a search leaves 1e-15 for 0
        corrected = None if corrected is None else round(corrected, 12) + 0.0
        cells += [interval("calibrated"), view.number(corrected)]
    cells.append(view.number(result.se))
    biased = any(note.code == "bias" for note in result.notes)
    for method in _uncalibrated_methods(view):
        doubtful = biased and method in ("wald", "loglog") and result.intervals.get(method)
        cells.append(interval(method) + ("‡" if doubtful else ""))
    return texts(*cells)


def _regions(view: View) -> Iterator[Block]:
    lines = []
    for region in view.analysis.regions:
        if region.covariance is not None:
            stubs = [text(view.name(region.table)), view.vector_name(region)]
            lines.append(Line([*stubs, *_region_cells(view, region)]))
    if lines:
        head = texts("Table", "Vector", "Estimates", "SE", "Correlation")
        on_paper = view.few_tables and selection.regions_wanted(view)
        yield Grid(text("Measures taken jointly."), head, lines, stub=2, folded=not on_paper)


def _region_cells(view: View, region: Region) -> Iterator[Text]:
    covariance, size = region.covariance, len(region.measures)
    errors = [math.sqrt(covariance[a][a]) for a in range(size)]
    correlations = [covariance[a][b] / errors[a] / errors[b] for a in range(size) for b in range(a)]
    separator = BREAK if size > MAX_MEMBERS_ON_ONE_LINE else ", "
    for numbers in (region.value, errors, correlations):
        yield joined(map(view.number, numbers), separator, separator)

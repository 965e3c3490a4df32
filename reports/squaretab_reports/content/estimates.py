"""The measures in full, singly and in joint regions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from squaretab import Evidence, MeasureInfo, Region, RegionDifference
from squaretab_reports.content.comparison import DEPARTS
from squaretab_reports.content.page_one.story import Story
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
from squaretab_reports.words import METHOD_NAMES, capitalised, p_text

BIASED = "An estimate's bias is a sizeable part of its error, so this may mislead."
MOST_LINES = 170  # of a grid on paper: three pages
ELSEWHERE = "The HTML report and the exports have the other measures too."


def _methods(view: View) -> list[str]:
    """The calibrated interval first, so that a phone shows it."""
    return sorted(view.settings.intervals, key=lambda method: method != "calibrated")


def number_heads(view: View, value: str) -> list[Text]:
    heads = [f"{capitalised(METHOD_NAMES[method])} {view.level_text}" for method in _methods(view)]
    if "calibrated" in view.settings.intervals:
        heads.insert(1, "Bias-corrected")
        heads.insert(2, "SE")
    else:
        heads.insert(0, "SE")
    return list(map(text, [value, *heads]))


def number_cells(view: View, result: Quantity) -> list[Text]:
    biased = any(note.code == "bias" for note in result.notes)
    cells = []
    for method in _methods(view):
        limits = result.intervals.get(method)
        doubtful = limits and biased and method in ("wald", "loglog")
        cells.append(view.limits(limits, " to ") + ("‡" if doubtful else ""))
    if "calibrated" in view.settings.intervals:
        corrected = result.bias_corrected  # a search leaves 1e-15 for 0
        cells.insert(1, view.number(None if corrected is None else round(corrected, 12) + 0.0))
        cells.insert(2, view.number(result.se))
    else:
        cells.insert(0, view.number(result.se))
    return [view.starred(view.value(result), view.established(result)), *map(text, cells)]


def blocks(view: View) -> Iterator[Block]:
    names = [info.name for info in view.primary_measures if view.applies(info)]
    lines = len(view.tables) * sum(len(view.variants[name]) for name in names)
    caption = "with standard errors and intervals."
    if lines > MOST_LINES and len(view.tables) > 2:
        leading = [info.name for info in Story(view).measures]
        if rest := [name for name in names if name not in leading]:
            if leading:
                yield _details(view, leading, f"The measures of the summary, {caption}")
            yield Paragraph(text(ELSEWHERE), small=True)
            yield replace(_details(view, rest, f"The other measures, {caption}"), folded=True)
            names = []
    if names:
        yield _details(view, names, f"Each measure, {caption}")
    yield from _regions(view)


def _details(view: View, names: Sequence[str], caption: str) -> Grid:
    tested = bool(view.evidence)
    lines = []
    for infos in (view.variants[name] for name in names):
        lines.append(Line([_heading(view, infos)]))
        for table, info in product(view.tables, infos):
            if view.estimate(table, info).status == "not_applicable":
                continue
            stub = (
                view.name(table)
                if len(infos) == 1
                else f"{view.name(table)}, {view.parameter_setting(info)}"
            )
            cells = [text(stub), *number_cells(view, view.estimate(table, info))]
            if tested:
                cells.append(text(evidence_text(view.evidence.get((table.name, info.model.name)))))
            lines.append(Line(cells))
    head = [text("Table"), *number_heads(view, "Estimate")]
    more = ""
    if tested:
        head.append(text("p of its model"))
        more = "Each p-value is the one on which verdicts rest, before any adjustment."
    return Grid(text(caption), head, lines).with_marks_explained({"*": DEPARTS, "‡": BIASED}, more)


def _heading(view: View, infos: Sequence[MeasureInfo]) -> Text:
    info = infos[0]
    symbol = view.symbol(info) if len(infos) == 1 else view.bare_symbol(info)
    about = [info.name] if info.symbol else []
    if not info.describes_only and info.model.title not in info.title:
        about.append(f"model: {info.model.title}")
    return text(symbol, " ", strong(info.title), " ", quiet("; ".join(about)))


def evidence_text(evidence: Evidence | None) -> str:
    if evidence is None:
        return "–"
    return f"{p_text(evidence.pvalue)} ({evidence.method.split(',')[0]})"


def members(view: View, region: Region | RegionDifference) -> list[MeasureInfo]:
    return [view.info(*pair) for pair in zip(region.measures, region.params, strict=True)]


def vector_name(view: View, region: Region | RegionDifference) -> Text:
    inside = joined(map(view.symbol, members(view, region)), last=", ")
    return text("" if region.name.startswith("(") else f"{region.name} = ", "(", inside, ")")


def _regions(view: View) -> Iterator[Block]:
    regions = [region for region in view.analysis.regions if region.covariance is not None]
    lines = []
    for region in regions:
        v = region.covariance
        errors = [math.sqrt(row[k]) for k, row in enumerate(v)]
        correlations = [v[a][b] / errors[a] / errors[b] for a in range(len(v)) for b in range(a)]
        between = BREAK if len(v) > 3 else ", "  # more would be too wide for one line
        numbers = [
            joined(map(view.number, own), between, between)
            for own in (region.value, errors, correlations)
        ]
        lines.append(Line([text(view.name(region.table)), vector_name(view, region), *numbers]))
    if lines:
        head = list(map(text, ("Table", "Vector", "Estimates", "SE", "Correlation")))
        yield Grid(text("Measures taken jointly."), head, lines, stub=2, folded=not view.few_tables)

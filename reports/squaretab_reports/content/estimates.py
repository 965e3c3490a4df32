"""The measures: side by side, in full, in joint regions, and as differences between tables."""

import math
from collections.abc import Iterator
from itertools import product

from squaretab.analysis.descriptions import MeasureInfo
from squaretab.inference.results import Quantity, Region, RegionDifference
from squaretab_reports.content.layout import by_table
from squaretab_reports.document import BREAK, Block, Grid, Line, Paragraph, Span, Text, joined, text
from squaretab_reports.view import (
    METHOD_NAMES,
    View,
    capital,
    excludes,
    key,
    p_phrase,
    p_text,
    subscripted,
)

DEPARTS, DIFFERS = "A departure is established.", "A difference is established."
BIASED = "An estimate's bias is a sizeable part of its error, so this may mislead."


def comparison(view: View) -> Iterator[Block]:
    used = set()

    def cell(table: str, k: int) -> Text:
        info = view.measures[k]
        estimate = view.estimate(table, info)
        method, limits = view.best_interval(estimate)
        used.add(method)
        mark = "†" * (method != "calibrated")
        return view.stacked(estimate, limits, view.departs(table, info), mark)

    labels = [view.label(info) for info in view.measures]
    caption = text(f"Every measure on every table: the estimate, and its {view.level} interval.")
    others = " or ".join(sorted(METHOD_NAMES[method] for method in used - {"calibrated", ""}))
    marks = {
        "*": DEPARTS,
        "†": f"A {others} interval, on which no verdict rests.",
        "n/a": "means that the measure does not apply; the notes say why.",
    }
    grid = by_table(view, caption, "Measure", labels, cell)
    kind = "Other intervals are calibrated." if others else "Intervals are calibrated."
    yield grid.with_marks_explained(marks, kind if "calibrated" in used else "")


def _interval_heads(view: View) -> list[Text]:
    heads = []
    for method in view.settings.intervals:
        heads += ["Bias-corrected"] * (method == "calibrated")
        heads.append(f"{capital(METHOD_NAMES[method])} {view.level}")
    return list(map(text, heads))


def _interval_cells(view: View, result: Quantity, verdict: bool) -> list[Text]:
    cells = []
    for method, limits in result.intervals.items():
        words = view.limits(limits, " to ")
        if method == "calibrated":
            cells.append(text(view.number(result.bias_corrected)))
        biased = (
            limits and method in ("wald", "loglog") and any(n.code == "bias" for n in result.notes)
        )
        starred = verdict and method == "calibrated"
        cells.append(text(Span(f"{words}*", "strong") if starred else words + "‡" * bool(biased)))
    return cells


def details(view: View) -> Iterator[Block]:
    evidence = _model_evidence(view)
    lines = []
    for infos in view.variants.values():
        first = infos[0]
        symbol = view.symbol(first) if len(infos) == 1 else subscripted(first.symbol) or first.name
        name = f" ({first.name})" if first.symbol else ""
        model = Span(f"{capital(first.model.title)}: {first.model.description}", "quiet")
        lines.append(Line([text(symbol, " ", Span(first.title, "strong"), name, BREAK, model)]))
        for table, info in product(view.names, infos):
            estimate = view.estimate(table, info)
            stub = table if len(infos) == 1 else f"{table}, {view.setting(info)}"
            cells = [text(stub), text(view.value(estimate)), text(view.number(estimate.se))]
            cells += _interval_cells(view, estimate, view.departs(table, info))
            if evidence:
                cells.append(evidence.get((table, info.model.name), text("–")))
            lines.append(Line(cells))
    head = [*map(text, ("Table", "Estimate", "SE")), *_interval_heads(view)]
    if evidence:
        head.append(text("Fit or test of its model"))
    caption = text("Each measure with its model, standard error and intervals.")
    yield Grid(caption, head, lines).with_marks_explained({"*": DEPARTS, "‡": BIASED})
    yield from _regions(view)


def _model_evidence(view: View) -> dict[tuple[str | None, str], Text]:
    """For each table and model: its fit, or failing that its test."""
    shown = view.settings.report.sections
    evidence = {}
    for test in reversed(view.analysis.tests):
        if test.pvalue is not None:
            model = view.methods["test", test.test].model.name
            evidence[test.table, model] = text(
                Span(p_phrase(test.pvalue), link="tests" * ("tests" in shown))
            )
    for fit in view.analysis.fits:
        if fit.g2 is not None:
            words = ", ".join(filter(None, [f"G²({fit.df}) = {fit.g2:,.1f}", p_phrase(fit.pvalue)]))
            evidence[fit.table, fit.model] = text(Span(words, link="fits" * ("fits" in shown)))
    return evidence


def members(view: View, region: Region | RegionDifference) -> list[MeasureInfo]:
    return [view.info(*pair) for pair in zip(region.measures, region.params, strict=True)]


def vector_name(view: View, region: Region | RegionDifference) -> Text:
    inside = joined(map(view.symbol, members(view, region)), last=", ")
    return text(f"{region.name} = " * (not region.name.startswith("(")), "(", inside, ")")


def _regions(view: View) -> Iterator[Block]:
    lines = []
    for region in view.analysis.regions:
        cells = [text(str(region.table)), vector_name(view, region)]
        cells.append(text(", ".join(map(view.number, region.value))))
        if (v := region.covariance) is not None:
            sd = [math.sqrt(row[k]) for k, row in enumerate(v)]
            correlations = [v[a][b] / sd[a] / sd[b] for a in range(len(v)) for b in range(a)]
            cells += [text(", ".join(map(view.number, each))) for each in (sd, correlations)]
        lines.append(Line([*cells, text("–"), text("–")][:5]))
    if any(region.covariance is not None for region in view.analysis.regions):
        head = list(map(text, ("Table", "Vector", "Estimates", "SE", "Correlation")))
        if max(len(region.measures) for region in view.analysis.regions) > 3:  # too wide unwrapped
            lines = [
                Line([*line.cells[:2], *(_one_a_line(c) for c in line.cells[2:])]) for line in lines
            ]
        yield Grid(text("Measures taken jointly."), head, lines, stub=2)


def _one_a_line(cell: Text) -> Text:
    return text(*(part for word in cell[0].text.split(", ") for part in (BREAK, word)))[1:]


def differences(view: View) -> Iterator[Block]:
    analysis = view.analysis
    yield from (Paragraph(text(n.message)) for n in analysis.notes if n.code == "multiplicity")
    pairs = list(dict.fromkeys((d.table, d.other) for d in analysis.differences))
    found = {(d.table, d.other, key(d.measure, d.params)): d for d in analysis.differences}
    if len(pairs) == 1:
        lines = []
        for d in analysis.differences:
            cells = [
                view.label(view.info(d.measure, d.params)),
                text(view.value(d)),
                text(view.number(d.se)),
            ]
            lines.append(Line(cells + _interval_cells(view, d, excludes(d.simultaneous, 0))))
        head = [*map(text, ("Measure", "Difference", "SE")), *_interval_heads(view)]
        caption = text(f"{pairs[0][0]} less {pairs[0][1]}.")
        yield Grid(caption, head, lines).with_marks_explained({"*": DIFFERS, "‡": BIASED})
    elif pairs:

        def cell(pair: tuple[str | None, str | None], info: MeasureInfo) -> Text:
            d = found[*pair, key(info.name, info.params)]
            if d.simultaneous:
                return view.stacked(d, d.simultaneous, excludes(d.simultaneous, 0))
            return view.stacked(d, view.best_interval(d)[1], False, "†")

        lines = [
            Line([text(f"{p[0]} less {p[1]}"), *(cell(p, i) for i in view.primary)]) for p in pairs
        ]
        caption = text(f"Differences, with simultaneous calibrated {view.level} intervals.")
        grid = Grid(caption, [text("Tables"), *map(view.label, view.primary)], lines)
        marks = {"*": DIFFERS, "†": "Neither calibrated nor simultaneous; no verdict rests on it."}
        yield grid.with_marks_explained(marks, "The exports also have each interval on its own.")
    yield from _region_tests(view)


def _region_tests(view: View) -> Iterator[Block]:
    lines = [
        Line(
            [
                text(f"{d.table} less {d.other}"),
                vector_name(view, d),
                text(f"{d.statistic:,.2f}" + "‡" * any(note.code == "bias" for note in d.notes)),
                *map(text, (str(d.df), p_text(d.pvalue), p_text(d.adjusted_pvalue))),
            ]
        )
        for d in view.analysis.region_differences
        if d.statistic is not None
    ]
    if lines:
        head = list(map(text, ("Tables", "Vector", "χ²", "df", "p", "Adjusted p")))
        caption = text("Wald's test that a vector is the same in two tables.")
        yield Grid(caption, head, lines, stub=2).with_marks_explained({"‡": BIASED})

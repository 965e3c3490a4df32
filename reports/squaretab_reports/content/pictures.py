"""Which figures a report has, with their captions and text alternatives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from squaretab import Estimate, MeasureInfo, Region, Table
from squaretab.writing import listing
from squaretab_reports.content.estimates import members, vector_name
from squaretab_reports.document import Picture, plain, text
from squaretab_reports.figures import curves, ellipses, forest, heat, series
from squaretab_reports.figures.labels import Title
from squaretab_reports.view import SYMMETRY, View, results_of
from squaretab_reports.words import METHOD_NAMES, STATUS_WORDS, group_distinct

T = TypeVar("T")
FOREST_TABLES = 48  # to a figure
CURVE_TABLES = 6


def _batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _name(kind: str, number: int) -> str:
    return kind if number == 1 else f"{kind} {number}"


def overview(view: View) -> Iterator[Picture]:
    yield from trends(view) if view.is_series else forests(view)
    yield from along_grids(view)
    yield from regions(view)


def point_of(view: View, estimate: Estimate) -> forest.Point:
    limits, missing = view.best_interval(estimate)[1], STATUS_WORDS.get(estimate.status, "")
    return forest.Point(estimate.value, limits, view.established(estimate), missing)


def panel_of(view: View, info: MeasureInfo, tables: Sequence[Table]) -> forest.Panel:
    points = [point_of(view, view.estimate(table, info)) for table in tables]
    null_value = None if info.describes_only else info.null_value
    if info.describes_only:
        points = [replace(point, established=None) for point in points]
    return forest.Panel(Title(view.symbol(info), info.title), null_value, points)


def _intervals(view: View, infos: Sequence[MeasureInfo]) -> str:
    used = dict.fromkeys(view.best_interval(e)[0] for info in infos for e in view.estimates(info))
    kinds = " or ".join(METHOD_NAMES[method] for method in used if method)
    return f"{kinds} {view.level_text} intervals" if kinds else ""


def key_to_dots(view: View, infos: Sequence[MeasureInfo]) -> str:
    if not infos:
        return ""
    intervals = _intervals(view, infos)
    sentences = [f"Dots are estimates, with {intervals}." if intervals else "Dots are estimates."]
    if any(view.established(e) for info in infos for e in view.estimates(info)):
        sentences.append("A dot is filled where a departure from the dotted line is established.")
    elif not all(info.describes_only for info in infos):
        sentences.append("The dotted line is the value under the model.")
    if any(info.describes_only for info in infos):
        sentences.append("A grey one only describes.")
    return " ".join(sentences)


def forests(view: View) -> Iterator[Picture]:
    shown = list(filter(view.has_value, view.primary_measures))
    parts = [
        (tables, infos)
        for tables in _batches(view.tables, FOREST_TABLES)
        for infos in _batches(shown, forest.panels_on_a_page(list(map(view.name, tables))))
    ]
    for k, (tables, infos) in enumerate(parts, 1):
        names = [view.name(table) for table in tables]
        yield Picture(
            _name("forest", k),
            text(f"Each measure on an axis of its own. {key_to_dots(view, infos)}"),
            f"Forest plot of {listing((info.name for info in infos), 12)} for {listing(names)}. "
            "The comparison has the same numbers.",
            partial(forest.draw, names, [panel_of(view, info, tables) for info in infos]),
        )


def slope_of(view: View, info: MeasureInfo) -> series.Slope | None:
    for trend in results_of(view.analysis.trends, info):
        if trend.value is not None and trend.intercept is not None:
            return series.Slope(trend.intercept, trend.value, view.established(trend))
    return None


def key_to_slopes(panels: Sequence[tuple[forest.Panel, series.Slope | None]]) -> str:
    if not any(slope for _, slope in panels):
        return ""
    return "The trend, which allows for bias, is solid where it is established and else dashed."


def trends(view: View) -> Iterator[Picture]:
    names, positions = list(view.names.values()), view.analysis.comparisons.positions
    shown = list(filter(view.has_value, view.primary_measures))
    for k, infos in enumerate(_batches(shown, series.PANELS_ON_A_PAGE), 1):
        panels = [(panel_of(view, info, view.tables), slope_of(view, info)) for info in infos]
        yield Picture(
            _name("series", k),
            text(
                f"Each measure along the series. {key_to_dots(view, infos)} {key_to_slopes(panels)}"
            ),
            f"Plots of {listing((info.name for info in infos), 12)} along the series. "
            "The comparison has the same numbers.",
            partial(series.draw, names, positions, panels),
        )


def along_grids(view: View) -> Iterator[Picture]:
    tables = view.tables[:CURVE_TABLES]
    panels = [panel for infos in view.variants.values() for panel in _curves(view, infos, tables)]
    caption = "Estimates over the parameter grid"
    if panels and (intervals := _intervals(view, view.measures)):
        caption += f", with bands of pointwise {intervals}"
    if len(tables) < len(view.tables):
        caption += f", for the first {len(tables)} tables"
    for k, part in enumerate(_batches(panels, curves.PANELS_ON_A_PAGE), 1):
        yield Picture(
            _name("curves", k),
            text(f"{caption}."),
            f"Curves of {listing(plain(p.title.name) for p in part)} against {part[0].parameter}, "
            "one for each table.",
            partial(curves.draw, [view.name(table) for table in tables], part),
        )


def _curves(
    view: View, infos: Sequence[MeasureInfo], tables: Sequence[Table]
) -> Iterator[curves.Panel]:
    """Along the parameter with most values: a panel for each setting of the others."""
    numeric = [p for p in infos[0].parameters if isinstance(p.default, float | int)]
    along = max(numeric, key=lambda p: len({i.params[p.name] for i in infos}), default=None)
    if along is None:
        return
    for places in group_distinct(
        (view.parameter_setting(i, along.name), k) for k, i in enumerate(infos)
    ).values():
        own = sorted((infos[k] for k in places), key=lambda info: float(info.params[along.name]))
        points = [[point_of(view, view.estimate(table, info)) for info in own] for table in tables]
        if len(own) > 1 and any(point.value is not None for row in points for point in row):
            title = Title(view.symbol(own[0], along.name), own[0].title)
            x = [float(info.params[along.name]) for info in own]
            yield curves.Panel(title, along.symbol, x, points)


def regions(view: View) -> Iterator[Picture]:
    found = [r for r in view.analysis.regions if len(r.value) == 2 and _finite(r)]
    # Of a grid, the point that the summary speaks of.
    found = [
        r for r in found if all(info in view.primary_measures for info in members(view, r))
    ] or found
    for name, places in group_distinct(
        (vector_name(view, r), k) for k, r in enumerate(found)
    ).items():
        own = [found[k].calibrated or found[k] for k in places]
        shapes = [_ellipse(view, region) for region in own]
        infos = members(view, own[0])
        kind = METHOD_NAMES[own[0].interval]
        remarks = " Dots are estimates."
        if kind == "calibrated":
            remarks += " A region allows for their bias, so it need not be centred on its dot."
        if any(shape.doubtful for shape in shapes):
            remarks += (
                " A dashed one is about a biased estimate, and covers less often than it claims."
            )
        if any(shape.shape is None for shape in shapes):
            remarks += " A triangle is an estimate that has no region."
        points = (f"{each.name} at ({view.limits(tuple(each.estimate))})" for each in shapes)
        titles = [text(view.symbol(info), f": {info.title}") for info in infos]
        yield Picture(
            f"region {plain(name)}",
            text(f"Joint {view.level_text} {kind} regions for ", name, ".", remarks),
            f"Confidence ellipses of {infos[1].name} against {infos[0].name}: {listing(points)}.",
            partial(ellipses.draw, shapes, titles, [info.bounds for info in infos]),
        )


def _finite(region: Region) -> bool:
    return all(value is not None and math.isfinite(value) for value in region.value)


def _ellipse(view: View, region: Region) -> ellipses.Ellipse:
    shape = None if region.threshold is None else region.covariance * region.threshold
    biased = region.interval != "calibrated" and any(n.code == "bias" for n in region.notes)
    estimate = np.array(region.value, dtype=float)
    return ellipses.Ellipse(view.name(region.table), estimate, region.centre, shape, biased)


def marked(view: View, table: Table) -> list[tuple[int, int]]:
    """Where symmetry is rejected, the larger cell of each pair with a small adjusted p-value."""
    if not view.rejected(table, SYMMETRY):
        return []
    place = {label: k for k, label in enumerate(table.categories)}
    cells = []
    for pair in (p for test in view.analysis.tests if test.table == table.name for p in test.pairs):
        known = {pair.row, pair.column} <= place.keys()
        if known and pair.adjusted_pvalue is not None and pair.adjusted_pvalue < view.alpha:
            row, column = place[pair.row], place[pair.column]
            cells.append((row, column) if pair.count > pair.mirror_count else (column, row))
    return cells


def heat_map(view: View, table: Table, scale: heat.Scale) -> Picture:
    dots, excess, name = marked(view, table), heat.excess(table), view.name(table)
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    most = f"The greatest excess is in row {table.categories[i]}, column {table.categories[j]}."
    caption = f"The cells of {name}, and by how much each exceeds its mirror image."
    if dots:
        caption += " A dot marks a pair that differs by the exact test, Holm-adjusted."
    return Picture(
        f"table {table.name}",
        text(caption),
        f"Heat maps of {name}. {most if excess.any() else 'No cell exceeds its mirror image.'}",
        partial(heat.draw, table, dots, scale),
    )

"""The figures that a report can have after page one, with their captions and text alternatives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from squaretab import Estimate, MeasureInfo, Region, Table
from squaretab.writing import listing
from squaretab_reports.document import Picture, plain, text
from squaretab_reports.figures import curves, ellipses, forest, heat, series
from squaretab_reports.figures.labels import Title
from squaretab_reports.view import SYMMETRY, View, results_of
from squaretab_reports.words import METHOD_NAMES, STATUS_WORDS, group_by

Item = TypeVar("Item")
MAX_TABLES_IN_A_FOREST = 48
MAX_TABLES_WITH_CURVES = 6
SAME_NUMBERS = "The comparison has the same numbers."


def _batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _numbered_name(kind: str, number: int) -> str:
    return kind if number == 1 else f"{kind} {number}"


# Forest plots, and measures along a series


def point_of(view: View, estimate: Estimate) -> forest.Point:
    limits, _ = view.interval_beside_verdict(estimate)
    missing = STATUS_WORDS.get(estimate.status, "")
    return forest.Point(estimate.value, limits, view.established(estimate), missing)


def panel_of(view: View, info: MeasureInfo, tables: Sequence[Table]) -> forest.Panel:
    points = [point_of(view, view.estimate(table, info)) for table in tables]
    if info.describes_only:
        points = [replace(point, established=None) for point in points]
    null_value = None if info.describes_only else info.null_value
    return forest.Panel(
        Title(view.symbol(info), info.title), null_value, points, log=info.log_scale
    )


def _intervals_phrase(view: View, infos: Sequence[MeasureInfo]) -> str:
    """'calibrated 95% intervals', or nothing if there are none."""
    estimates = [estimate for info in infos for estimate in view.estimates(info)]
    methods = dict.fromkeys(view.best_interval(estimate)[0] for estimate in estimates)
    names = " or ".join(METHOD_NAMES[method] for method in methods if method)
    if not names:
        return ""
    if any(view.interval_beside_verdict(estimate)[1] for estimate in estimates):
        return f"{names} {view.level_text} intervals, or wider ones where a verdict needed them"
    return f"{names} {view.level_text} intervals"


def key_to_dots(view: View, infos: Sequence[MeasureInfo]) -> str:
    if not infos:
        return ""
    sentences = []
    if intervals := _intervals_phrase(view, infos):
        sentences.append(f"Dots are estimates, with {intervals}.")
    if any(view.established(estimate) for info in infos for estimate in view.estimates(info)):
        sentences.append("A dot is filled where a departure from the dotted line is established.")
    elif not all(info.describes_only for info in infos):
        sentences.append("The dotted line is the value under the model.")
    if any(info.describes_only for info in infos):
        sentences.append("A grey dot is of a measure that has no model.")
    return " ".join(sentences)


def forests(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Picture]:
    """As many figures as it takes to give each measure that has a value a panel."""
    infos = list(filter(view.has_value, infos))
    number = 0
    for tables in _batches(view.tables, MAX_TABLES_IN_A_FOREST):
        names = [view.name(table) for table in tables]
        for batch in _batches(infos, forest.panels_on_a_page(names)):
            number += 1
            measures = listing((info.name for info in batch), 12)
            yield Picture(
                _numbered_name("forest", number),
                text(f"Measures, each on an axis of its own. {key_to_dots(view, batch)}"),
                f"Forest plot of {measures} for {listing(names)}. {SAME_NUMBERS}",
                partial(forest.draw, names, [panel_of(view, info, tables) for info in batch]),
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


def trends(view: View, infos: Sequence[MeasureInfo]) -> Iterator[Picture]:
    names, positions = list(view.names.values()), view.analysis.comparisons.positions
    infos = list(filter(view.has_value, infos))
    for number, batch in enumerate(_batches(infos, series.PANELS_ON_A_PAGE), 1):
        panels = [(panel_of(view, info, view.tables), slope_of(view, info)) for info in batch]
        key = f"{key_to_dots(view, batch)} {key_to_slopes(panels)}".strip()
        measures = listing((info.name for info in batch), 12)
        yield Picture(
            _numbered_name("series", number),
            text(f"Measures along the series. {key}"),
            f"Plots of {measures} along the series. {SAME_NUMBERS}",
            partial(series.draw, names, positions, panels),
        )


# Curves over a parameter grid


def parameter_curves(view: View) -> Iterator[Picture]:
    tables = view.tables[:MAX_TABLES_WITH_CURVES]
    panels: list[curves.Panel] = []
    for variants in view.variants.values():
        panels += _curve_panels(view, variants, tables)
    if not panels:
        return
    caption = "Each measure over the parameter grid"
    if intervals := _intervals_phrase(view, view.measures):
        caption += f", with bands of pointwise {intervals}"
    if len(tables) < len(view.tables):
        caption += f", for the first {len(tables)} tables"
    for number, batch in enumerate(_batches(panels, curves.PANELS_ON_A_PAGE), 1):
        measures = listing(plain(panel.title.name) for panel in batch)
        yield Picture(
            _numbered_name("curves", number),
            text(f"{caption}."),
            f"Curves of {measures} against {batch[0].parameter}, one for each table.",
            partial(curves.draw, [view.name(table) for table in tables], batch),
        )


def _curve_panels(
    view: View, variants: Sequence[MeasureInfo], tables: Sequence[Table]
) -> Iterator[curves.Panel]:
    """Along the numeric parameter that has most values: a panel for each setting of the others."""
    numeric = [each for each in variants[0].parameters if isinstance(each.default, float | int)]
    if not numeric:
        return
    along = max(numeric, key=lambda each: len({info.params[each.name] for info in variants}))

    def position(info: MeasureInfo) -> float:
        return float(info.params[along.name])  # type: ignore[arg-type]

    by_other_parameters = group_by(variants, lambda info: view.parameter_setting(info, along.name))
    for infos in by_other_parameters.values():
        if len(infos) < 2 or not any(map(view.has_value, infos)):
            continue
        infos.sort(key=position)
        points = [[point_of(view, view.estimate(t, info)) for info in infos] for t in tables]
        title = Title(view.symbol(infos[0], without=along.name), infos[0].title)
        yield curves.Panel(title, along.symbol, list(map(position, infos)), points)


# Joint regions


def joint_regions(view: View) -> Iterator[Picture]:
    """A figure for each pair of measures. Of a parameter grid, only the primary point is drawn."""
    drawable = [each for each in view.analysis.regions if len(each.value) == 2 and _finite(each)]
    primary = [
        region
        for region in drawable
        if all(info in view.primary_measures for info in view.members(region))
    ]
    for regions in group_by(primary or drawable, view.vector_name).values():
        yield _region_picture(view, [region.calibrated or region for region in regions])


def _region_picture(view: View, regions: Sequence[Region]) -> Picture:
    name, infos = view.vector_name(regions[0]), view.members(regions[0])
    shapes = [_ellipse(view, region) for region in regions]
    method = METHOD_NAMES[regions[0].interval]
    key = ["Dots are estimates."]
    if method == "calibrated":
        key.append("A region allows for their bias, so it need not be centred on its dot.")
    if any(shape.doubtful for shape in shapes):
        key.append("A dashed one is about a biased estimate, and covers less often than it claims.")
    if any(shape.shape is None for shape in shapes):
        key.append("A triangle is an estimate that has no region.")
    caption = text(f"Joint {view.level_text} {method} regions for ", name, f". {' '.join(key)}")
    if all(shape.shape is None for shape in shapes):
        caption = text("The values of ", name, ".")
    points = (f"{shape.name} at ({view.limits(tuple(shape.estimate))})" for shape in shapes)
    titles = [text(view.symbol(info), f": {info.title}") for info in infos]
    return Picture(
        f"region {plain(name)}",
        caption,
        f"Plot of {infos[1].name} against {infos[0].name}: {listing(points)}.",
        partial(ellipses.draw, shapes, titles, [info.bounds for info in infos]),
    )


def _finite(region: Region) -> bool:
    return all(value is not None and math.isfinite(value) for value in region.value)


def _ellipse(view: View, region: Region) -> ellipses.Ellipse:
    shape = None if region.threshold is None else region.covariance * region.threshold
    biased = region.interval != "calibrated" and any(note.code == "bias" for note in region.notes)
    estimate = np.array(region.value, dtype=float)
    return ellipses.Ellipse(view.name(region.table), estimate, region.centre, shape, biased)


# Heat maps


def marked(view: View, table: Table) -> list[tuple[int, int]]:
    """Beside a verdict on symmetry, unequal pairs are marked only if that is a rejection."""
    return unequal_cells(view, table) if view.rejected(table, SYMMETRY) else []


def unequal_cells(view: View, table: Table) -> list[tuple[int, int]]:
    """The larger cell of each mirror pair that has a small adjusted p-value."""
    index_of = {label: index for index, label in enumerate(table.categories)}
    tests = [test for test in view.analysis.tests if test.table == table.name]
    cells = []
    for pair in (pair for test in tests for pair in test.pairs):
        differs = pair.adjusted_pvalue is not None and pair.adjusted_pvalue < view.alpha
        if differs and pair.row in index_of and pair.column in index_of:
            row, column = index_of[pair.row], index_of[pair.column]
            cells.append((row, column) if pair.count > pair.mirror_count else (column, row))
    return cells


def heat_map(view: View, table: Table, scale: heat.Scale) -> Picture:
    name, dots = view.name(table), marked(view, table)
    caption = f"The cells of {name}, and by how much each exceeds its mirror image."
    if dots:
        caption += " A dot marks a pair that differs by the exact test, Holm-adjusted."
    excess = heat.excess(table)
    description = "No cell exceeds its mirror image."
    if excess.any():
        row, column = (table.categories[k] for k in np.unravel_index(excess.argmax(), excess.shape))
        description = f"The greatest excess is in row {row}, column {column}."
    return Picture(
        f"table {table.name}",
        text(caption),
        f"Heat maps of {name}. {description}",
        partial(heat.draw, table, dots, scale),
    )

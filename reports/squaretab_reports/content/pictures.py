"""Which figures a report has, with their captions and text alternatives."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from squaretab import Analysis, Estimate, Table
from squaretab.errors import listing
from squaretab_reports.content.estimates import members, vector_name
from squaretab_reports.document import Picture, plain, text
from squaretab_reports.figures import curves, ellipses, forest, heat
from squaretab_reports.view import METHOD_NAMES, View, grouped

T = TypeVar("T")
FOREST_TABLES = 48  # to a figure
CURVE_TABLES = 6
GALLERY_TABLES = 18


def _batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def overview(view: View) -> Iterator[Picture]:
    yield from _forests(view)
    yield from _curves(view)
    yield from _regions(view)


def _forests(view: View) -> Iterator[Picture]:
    shown = [
        i for i in view.primary if any(view.estimate(n, i).value is not None for n in view.names)
    ]
    parts = [
        (names, infos)
        for names in _batches(view.names, FOREST_TABLES)
        for infos in _batches(shown, forest.panels_on_a_page(len(names)))
    ]
    for k, (names, infos) in enumerate(parts, 1):
        panels = [
            forest.Panel(
                f"{info.name} {view.setting(info)}".strip(),
                info.title,
                info.null_value,
                [view.estimate(name, info) for name in names],
            )
            for info in infos
        ]
        yield Picture(
            "forest" + f" {k}" * (len(parts) > 1),
            text(
                f"Each measure on its own bounds, with {view.level} intervals. "
                "The dotted line is the model's value."
            ),
            f"Forest plot of {listing((info.name for info in infos), 12)} for {listing(names)}. "
            "The table of estimates has the same numbers.",
            partial(forest.draw, names, panels),
        )


def _curves(view: View) -> Iterator[Picture]:
    names, panels = view.names[:CURVE_TABLES], []
    for infos in view.variants.values():
        numeric = [p for p in infos[0].parameters if not isinstance(p.default, str)]
        along = max(numeric, key=lambda p: len({i.params[p.name] for i in infos}), default=None)
        if along is None:
            continue
        for setting, places in grouped(
            (view.setting(i, along.name), k) for k, i in enumerate(infos)
        ).items():
            points = sorted((float(infos[k].params[along.name]), k) for k in places)
            estimates = [[view.estimate(name, infos[k]) for _, k in points] for name in names]
            if len(points) > 1 and any(e.value is not None for row in estimates for e in row):
                series = [
                    [(e.value, *(view.best_interval(e)[1] or (None, None))) for e in row]
                    for row in estimates
                ]
                title = f"{infos[0].name} {setting}".strip()
                panels.append(
                    curves.Panel(
                        title, infos[0].title, along.symbol, [x for x, _ in points], series
                    )
                )
    methods = {view.best_interval(e)[0]: 0 for e in view.analysis.estimates if e.table in names}
    bands = " or ".join(METHOD_NAMES[method] for method in methods if method)
    caption = (
        "Estimates over the parameter grid"
        + f", with pointwise {bands} {view.level} bands" * bool(bands)
    )
    caption += f", for the first {len(names)} tables." if len(names) < len(view.names) else "."
    parts = _batches(panels, curves.PANELS)
    for k, part in enumerate(parts, 1):
        alternative = (
            f"Curves of {listing(p.name for p in part)} against {part[0].along}, "
            "one for each table."
        )
        yield Picture(
            "curves" + f" {k}" * (len(parts) > 1),
            text(caption),
            alternative,
            partial(curves.draw, names, part),
        )


def _regions(view: View) -> Iterator[Picture]:
    regions = view.analysis.regions
    central = [r for r in regions if all(info in view.primary for info in members(view, r))]
    regions = tuple(central) or regions  # of a grid, the point that the summary speaks of
    for places in grouped((plain(vector_name(view, r)), k) for k, r in enumerate(regions)).values():
        own = [
            regions[k]
            for k in places
            if len(regions[k].value) == 2 and None not in regions[k].value
        ]
        if not own:
            continue
        name = vector_name(view, own[0])
        axes = [f"{info.name}: {info.title}" for info in members(view, own[0])]
        caption = f"Joint {view.level} Wald regions for "
        remarks = ""
        if any(note.code == "bias" for region in own for note in region.notes):
            remarks += (
                " A dashed region is centred on a biased estimate, "
                "and covers less often than it claims."
            )
        if any(region.threshold is None for region in own):
            remarks += " A cross is an estimate that has no region."
        points = (f"{r.table} at ({view.limits((r.value[0] or 0, r.value[1] or 0))})" for r in own)
        yield Picture(
            f"region {plain(name)}",
            text(caption, name, ".", remarks),
            f"Confidence ellipses of {' against '.join(reversed(axes))}: {listing(points)}.",
            partial(ellipses.draw, own, axes),
        )


def _marked(view: View, table: Table) -> list[tuple[int, int]]:
    """The larger cell of each mirror pair whose adjusted p-value is significant."""
    place = {label: k for k, label in enumerate(table.categories)}
    pairs = (p for test in view.analysis.tests if test.table == table.name for p in test.pairs)
    return [
        (place[p.row], place[p.column])
        if p.count > p.mirror_count
        else (place[p.column], place[p.row])
        for p in pairs
        if p.adjusted_pvalue is not None
        and p.adjusted_pvalue < 1 - view.settings.level
        and {p.row, p.column} <= place.keys()
    ]


def heat_map(view: View, table: Table) -> Picture:
    marked = _marked(view, table)
    excess = table.counts - table.counts.T
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    most = f"The greatest excess is in row {table.categories[i]}, column {table.categories[j]}."
    dots = " A dot marks a pair that differs significantly (exact test, Holm-adjusted)." * bool(
        marked
    )
    return Picture(
        f"table {table.name}",
        text(f"{table.name}: the cells, and by how much each exceeds its mirror image.{dots}"),
        f"Heat maps of {table.name}. "
        f"{most if excess.any() else 'No cell exceeds its mirror image.'}",
        partial(heat.draw, table, marked),
    )


def galleries(view: View) -> Iterator[Picture]:
    for k, tables in enumerate(_batches(view.tables, GALLERY_TABLES), 1):
        yield Picture(
            f"tables {k}",
            text(
                "Each table's cells (left) and their excess over their mirror images (right), each "
                "on its own scale: darker is more. A dot marks a pair that differs significantly."
            ),
            f"Small heat maps of {listing((table.name for table in tables), GALLERY_TABLES)}.",
            partial(heat.gallery, tables, [_marked(view, table) for table in tables]),
        )


def figures_of(subject: object) -> list[tuple[str, Any]]:
    if isinstance(subject, Table):
        return [("table", heat.draw(subject, []))]
    if isinstance(subject, Estimate):
        return [
            (
                "forest",
                forest.draw(
                    [subject.table or ""], [forest.Panel(subject.measure, "", None, [subject])]
                ),
            )
        ]
    if isinstance(subject, Analysis):
        view = View(subject)
        found = [*overview(view), *(heat_map(view, table) for table in view.tables)]
        return [(picture.name, picture._draw()) for picture in found]
    return []

"""What `.figures()` returns: a report's figures, as Matplotlib's."""

from collections.abc import Iterator
from typing import Any

from squaretab import Analysis, Estimate, Table
from squaretab_reports.content import pictures
from squaretab_reports.content.page_one import figure
from squaretab_reports.content.page_one.story import Story
from squaretab_reports.document import text
from squaretab_reports.figures import forest, heat, raster
from squaretab_reports.figures.drawing import PAGE_WIDTH, Drawing
from squaretab_reports.figures.labels import Title
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, STATUS_WORDS


def figures_of(subject: object) -> list[tuple[str, Any]]:
    found = {name: raster.figure_of(drawing) for name, drawing in _drawings(subject)}
    for kind in ("forest", "curves"):
        if f"{kind} 2" in found:  # the first of several answers to both names
            found[f"{kind} 1"] = found[kind]
    return list(found.items())


def _drawings(subject: object) -> Iterator[tuple[str, Drawing]]:
    if isinstance(subject, Table):
        yield "table", heat.draw(subject, [], heat.Scale.of([subject]), PAGE_WIDTH)
    elif isinstance(subject, Estimate):
        yield "forest", _lone(subject)
    elif isinstance(subject, Analysis):
        view, scale = View(subject), heat.Scale.of(subject.tables)
        found = [*pictures.forests(view), *pictures.along_grids(view), *pictures.regions(view)]
        found += [pictures.heat_map(view, table, scale) for table in view.tables]
        found += figure.blocks(Story(view))
        if view.is_series:
            found += pictures.trends(view)
        yield from ((picture.name, picture._draw(PAGE_WIDTH)) for picture in found)


def _lone(estimate: Estimate) -> Drawing:
    """A line for each kind of interval."""
    intervals = estimate.intervals or {"": None}
    missing = STATUS_WORDS.get(estimate.status, "")
    points = [
        forest.Point(estimate.value, limits, missing=missing) for limits in intervals.values()
    ]
    panel = forest.Panel(Title(text(estimate.measure), estimate.table or ""), None, points)
    return forest.draw([METHOD_NAMES.get(method, "") for method in intervals], [panel], PAGE_WIDTH)

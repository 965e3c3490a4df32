"""What `.figures()` and `.plot()` return: a report's figures, as Matplotlib's."""

from collections.abc import Iterator
from typing import Any

from squaretab import Analysis, Estimate, Table
from squaretab_reports.content import pictures
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Picture, text
from squaretab_reports.figures import forest, heat, raster
from squaretab_reports.figures.drawing import PAGE_WIDTH, Drawing
from squaretab_reports.figures.labels import Title
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, STATUS_WORDS


def figures_of(subject: object) -> Iterator[tuple[str, Any]]:
    """Each figure is drawn only when it is reached, and `.plot()` takes the first."""
    figures = {}
    for name, drawing in _drawings(subject):
        figures[name] = raster.figure_of(drawing)
        yield name, figures[name]
    for kind in ("forest", "curves"):
        if f"{kind} 2" in figures:  # the first of several answers to both names
            yield f"{kind} 1", figures[kind]


def _drawings(subject: object) -> Iterator[tuple[str, Drawing]]:
    if isinstance(subject, Table):
        yield "table", heat.draw(subject, [], heat.Scale.of([subject]), PAGE_WIDTH)
    elif isinstance(subject, Estimate):
        yield "forest", _intervals_of(subject)
    elif isinstance(subject, Analysis):
        for picture in _pictures(View(subject)):
            yield picture.name, picture._draw(PAGE_WIDTH)


def _pictures(view: View) -> Iterator[Picture]:
    """Page one's, and then all that could be drawn, whether or not the report shows them."""
    yield from (block for block in page.blocks(view) if isinstance(block, Picture))
    yield from pictures.forests(view, view.primary_measures)
    yield from pictures.parameter_curves(view)
    yield from pictures.joint_regions(view)
    scale = heat.Scale.of(view.tables)
    yield from (pictures.heat_map(view, table, scale) for table in view.tables)
    if view.is_series:
        yield from pictures.trends(view, view.primary_measures)


def _intervals_of(estimate: Estimate) -> Drawing:
    """A forest plot with a row for each kind of interval."""
    intervals = estimate.intervals or {"": None}
    missing = STATUS_WORDS.get(estimate.status, "")
    points = [
        forest.Point(estimate.value, limits, missing=missing) for limits in intervals.values()
    ]
    panel = forest.Panel(Title(text(estimate.measure), estimate.table or ""), None, points)
    return forest.draw([METHOD_NAMES.get(method, "") for method in intervals], [panel], PAGE_WIDTH)

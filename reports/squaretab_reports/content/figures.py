"""The section of figures: those that compare something, or that were asked for."""

from collections.abc import Iterator

from squaretab import MeasureInfo
from squaretab_reports.content import pictures, plugin_figures, selection
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Picture
from squaretab_reports.view import View


def blocks(view: View) -> Iterator[Picture]:
    draw = pictures.trends if view.is_series else pictures.forests
    yield from draw(view, _measures_to_compare(view))
    yield from pictures.parameter_curves(view)
    if selection.regions_wanted(view):
        yield from pictures.joint_regions(view)
    yield from plugin_figures.pictures(view)


def _measures_to_compare(view: View) -> list[MeasureInfo]:
    """Those for which a panel with a dot for each table adds something."""
    infos = selection.primary_measures(view)
    if not (view.shows("summary") or view.shows("comparison")):
        return infos  # the figures were picked out from the sections
    if len(view.tables) == 1:
        return []
    study = view.analysis.study
    if study is None or (view.is_series and study.figure != "shares"):
        return infos
    # A study's page one has its measures in its own terms, which may have the other sign.
    on_page_one = {info.name for info in page.measures_shown(view)}
    return [info for info in infos if info.name not in on_page_one]

"""The section of figures: those that compare something, or that were asked for."""

from collections.abc import Iterator

from squaretab_reports.content import pictures, plugin_figures, selection
from squaretab_reports.document import Picture
from squaretab_reports.view import View


def blocks(view: View) -> Iterator[Picture]:
    infos = selection.primary_measures(view)
    if view.is_series:
        yield from pictures.trends(view, infos)
    elif _forest_wanted(view):
        yield from pictures.forests(view, infos)
    yield from pictures.parameter_curves(view)
    if selection.regions_wanted(view):
        yield from pictures.joint_regions(view)
    yield from plugin_figures.pictures(view)


def _forest_wanted(view: View) -> bool:
    """One table would have one dot in each panel. A study's many tables are ranked on page one."""
    if not (view.shows("summary") or view.shows("comparison")):
        return True  # the figures were picked out from the sections
    return len(view.tables) > 1 and (view.few_tables or not view.in_study)

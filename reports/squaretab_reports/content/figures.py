"""The section of figures: those that compare something, or that were asked for."""

from collections.abc import Iterator, Sequence

from squaretab import MeasureInfo
from squaretab_reports.content import pictures, plugin_figures, selection
from squaretab_reports.document import Picture
from squaretab_reports.view import View


def blocks(view: View) -> Iterator[Picture]:
    infos = selection.primary_measures(view)
    if _compares_tables(view, infos):
        draw = pictures.trends if view.is_series else pictures.forests
        yield from draw(view, infos)
    yield from pictures.parameter_curves(view)
    if selection.regions_wanted(view):
        yield from pictures.joint_regions(view)
    yield from plugin_figures.pictures(view)


def _compares_tables(view: View, infos: Sequence[MeasureInfo]) -> bool:
    """Whether a panel for each measure, with a dot for each table, adds anything."""
    if not (view.shows("summary") or view.shows("comparison")):
        return True  # the figures were picked out from the sections
    if view.in_study:  # its page one draws the leading measure, and ranks many tables
        return len(infos) > 1 and len(view.tables) > 1 and (view.few_tables or view.is_series)
    return len(view.tables) > 1

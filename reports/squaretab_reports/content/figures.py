"""The section of figures: those that compare something, or that were asked for."""

from collections.abc import Iterator
from itertools import chain, zip_longest

from squaretab import MeasureInfo
from squaretab_reports.content import pictures, plugin_figures, selection
from squaretab_reports.content.page_one import page
from squaretab_reports.document import Picture
from squaretab_reports.view import View
from squaretab_reports.words import group_by

MAX_PANELS = 12  # unless more were asked for


def blocks(view: View) -> Iterator[Picture]:
    draw = pictures.trends if view.is_series else pictures.forests
    yield from draw(view, _measures_to_compare(view))
    yield from pictures.parameter_curves(view)
    if selection.regions_wanted(view):
        yield from pictures.joint_regions(view)
    yield from plugin_figures.pictures(view)


def _measures_to_compare(view: View) -> list[MeasureInfo]:
    """Those for which a panel with a dot for each table adds something."""
    infos = list(filter(view.has_value, selection.primary_measures(view)))
    if not (view.shows("summary") or view.shows("comparison")):
        return infos  # the figures were picked out from the sections
    if len(view.tables) == 1:
        return []
    study = view.analysis.study
    if study is None or (view.is_series and study.figure != "shares"):
        return _chief_measures(view, infos)
    # A study's page one has its measures in its own terms, which may have the other sign.
    on_page_one = {info.name for info in page.measures_shown(view)}
    return [info for info in infos if info.name not in on_page_one]


def _chief_measures(view: View, infos: list[MeasureInfo]) -> list[MeasureInfo]:
    """Of many: those that were named, are on page one or are a third party's; then by family."""
    if len(infos) <= MAX_PANELS or view.settings.families:
        return infos
    wanted = selection.wanted_measures(view)
    chosen = {info.name for info in infos if info.name in wanted}
    families = group_by(infos, lambda info: info.family).values()
    for info in chain.from_iterable(zip_longest(*families)):  # each family's first, then its second
        if info is not None and len(chosen) < MAX_PANELS:
            chosen.add(info.name)
    return [info for info in infos if info.name in chosen]

"""Page one, put together."""

from collections.abc import Iterator

from squaretab import MeasureInfo
from squaretab_reports.content import notes
from squaretab_reports.content.page_one import asked, between, figure, happened, imbalance, kind
from squaretab_reports.content.page_one.story import Story
from squaretab_reports.document import Block, Paragraph, text
from squaretab_reports.view import SYMMETRY, View


def blocks(view: View) -> Iterator[Block]:
    story = Story(view)
    yield from happened.blocks(story)
    for part in (asked, imbalance, kind) if story.led else (imbalance, kind, asked):
        yield from part.blocks(story)
    yield from between.blocks(story)
    if not any(map(view.has_value, view.measures)):
        yield Paragraph(text("No measure has a value; the comparison says why."))
    models = [SYMMETRY, *(each.allowing for each in kind.decompositions(view))]
    yield from notes.warnings(view, story.measures, models)
    yield from figure.blocks(story)
    yield Paragraph(text(_rule(view)), small=True)


def measures_shown(view: View) -> list[MeasureInfo]:
    return Story(view).measures if view.measures else []


def _rule(view: View) -> str:
    if "calibrated" not in view.settings.intervals:
        return (
            "Without calibrated intervals, no verdict is given on a measure. Other intervals "
            "ignore the estimate's bias, and can exclude a model that is true."
        )
    if not view.analysis.findings:
        return "Nothing here is established: these values have no calibrated intervals."
    tables = ", allowing for the number of tables" if len(view.tables) > 1 else ""
    return (
        f"“Established” means shown at the {100 * view.alpha:.6g}% level{tables}; what is not "
        "established is not ruled out. Intervals are calibrated by simulation, so that sampling "
        "noise is not taken for a departure."
    )

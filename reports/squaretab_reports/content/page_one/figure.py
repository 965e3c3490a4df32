"""The one figure that shows the answer."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from squaretab import MeasureInfo, Table
from squaretab.writing import listing
from squaretab_reports.content import pictures
from squaretab_reports.content.page_one.happened import Moves, directed, so_many
from squaretab_reports.content.page_one.kind import largest_pairs
from squaretab_reports.content.page_one.story import Story, movers_only
from squaretab_reports.document import Picture, plain, text
from squaretab_reports.figures import forest, moves, series
from squaretab_reports.figures.labels import Title
from squaretab_reports.view import SYMMETRY
from squaretab_reports.words import bidi_isolated, capitalised, parameter_text

MOST_LINES = 30  # of more tables, the two ends of the ranking are shown
MOST_PAIRS = 6
LONGEST_NOUN = 20  # characters, in a panel's title


def blocks(story: Story) -> Iterator[Picture]:
    if story.view.is_series and story.comparable:
        yield _along_series(story)
    else:
        yield _side_by_side(story)


def _panel(story: Story, info: MeasureInfo, tables: list[Table]) -> forest.Panel:
    panel = pictures.panel_of(story.view, info, tables)
    if not 0 < len(info.wording.noun) <= LONGEST_NOUN:
        return replace(panel, title=replace(panel.title, tight=True))
    null = parameter_text(info.null_value)
    if info.describes_only:
        more = "of the whole table"
    elif all(info.wording.amounts):
        sign = story.leaning(info)
        more = f"{'above' if sign > 0 else 'below'} {null}:{story.heading(info, sign)}"
    else:
        more = f"{null}: {info.model.title}"
    first, *rest = story.noun(info)
    name = text(capitalised(first.text.removeprefix("the ")), *rest)
    return replace(panel, title=Title(name, more, tight=True), percent=info.wording.percent)


def _along_series(story: Story) -> Picture:
    view, infos = story.view, story.comparable[:3]
    panels = [(_panel(story, i, list(view.tables)), pictures.slope_of(view, i)) for i in infos]
    return Picture(
        "summary",
        text(f"The series. {pictures.key_to_dots(view, infos)} {pictures.key_to_slopes(panels)}"),
        f"Plots of {listing(plain(p.title.name) for p, _ in panels)} along the series. "
        "The comparison has the same numbers.",
        partial(
            series.draw, list(view.names.values()), view.analysis.comparisons.positions, panels
        ),
    )


def _side_by_side(story: Story) -> Picture:
    view, tables = story.view, list(story.tables)
    infos = [info for info in story.measures if info is not story.stayers][:2]
    chosen = ""
    if not view.few_tables and infos:
        tables.sort(key=lambda table: -(view.estimate(table, infos[0]).value or 0))
    if len(tables) > MOST_LINES:
        tables = tables[: MOST_LINES // 2] + tables[-MOST_LINES // 2 :]
        chosen = f", in the {MOST_LINES} tables at the two ends of the ranking"
    panels = [_panel(story, info, tables) for info in infos]
    pairs = _pairs(story, tables[0]) if len(story.tables) == 1 else []
    what = "How the ratings compare" if story.ratings else "Who moved"
    caption = f"{what}{chosen}. {pictures.key_to_dots(view, infos)}".strip()
    if pairs and story.ratings:
        caption += " A pair of ratings is given as {rows} / {columns}.".format(**story.terms(None))
    if any(pair.established for pair in pairs):
        caption += " A pair is bold if it differs by the exact test, Holm-adjusted."
    names = [view.name(table) for table in tables]
    return Picture(
        "summary",
        text(caption),
        f"Bars of the shares on and off the diagonal in {listing(names)}, "
        "beside the leading measures. The text and the comparison have the same numbers.",
        partial(moves.draw, names, _bars(story, tables), panels, pairs),
    )


def _bars(story: Story, tables: list[Table]) -> moves.Bars | None:
    shares, terms = [Moves.of(table).shares() for table in tables], story.terms(None)
    stayed = "Agree" if story.ratings else "Stayed"
    if all(map(directed, tables)):
        rater = "Column" if terms["columns"] == "the column" else terms["columns"]
        way = f"{rater} nearer" if story.ratings else "Towards"
        return moves.Bars([f"{way} {terms['first']}", stayed, f"{way} {terms['last']}"], shares)
    if all(map(movers_only, tables)):
        return None
    parts = ["Disagree" if story.ratings else "Moved", stayed]
    return moves.Bars(parts, [(each.moved, each.stayed) for each in shares])


def _pairs(story: Story, table: Table) -> list[moves.Pair]:
    """None where symmetry stands: the most unequal of many pairs would look like a finding."""
    verdict = story.view.model_findings.get((table.name, SYMMETRY))
    if len(table.counts) == 2 or (verdict and not verdict.established):
        return []
    marked = pictures.marked(story.view, table)

    link, found = "/" if story.ratings else "to", []
    for cell in largest_pairs(table, MOST_PAIRS):
        i, j = sorted(cell)
        sizes = table.counts[j, i], table.counts[i, j]
        below, above = (so_many(table, size, with_share=False) for size in sizes)
        names = bidi_isolated(table.categories[i]), bidi_isolated(table.categories[j])
        found.append(moves.Pair(sizes, (below, above), names, link, cell in marked))
    return found

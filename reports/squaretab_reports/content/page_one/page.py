"""Page one, put together from its topics."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from squaretab import MeasureInfo, Topic
from squaretab_reports.content import notes
from squaretab_reports.content.page_one.facts.models import decompositions_of_symmetry
from squaretab_reports.content.page_one.figure import figure_of
from squaretab_reports.content.page_one.outline import measures_of, outline_of
from squaretab_reports.content.page_one.sentences import (
    categories,
    comparisons,
    counts,
    measures,
    models,
    raters,
    scores,
    setting,
)
from squaretab_reports.content.page_one.sentences.phrasing import Phrasing
from squaretab_reports.document import Block, Paragraph, Part, Text, joined, plain, strong
from squaretab_reports.view import SYMMETRY, View

# For each kind of facts, what words it: as sentences, or as a block that follows the paragraph.
SENTENCES: dict[str, Callable[[Phrasing, Topic], Iterable[Text | Block]]] = {
    "counts": counts.counts,
    "measure": measures.measure,
    "model": models.model,
    "margins": counts.margins,
    "categories": categories.categories,
    "category_table": categories.category_table,
    "prevalence": counts.prevalence,
    "cells": counts.cells,
    "pairs": counts.pairs,
    "causes": models.causes,
    "scores": scores.scores,
    "overall_agreement": raters.overall_agreement,
}


def blocks(view: View) -> Iterator[Block]:
    phrasing = Phrasing(view, outline_of(view))
    yield from _paragraph("", setting.setting(phrasing))
    answers = list(_answers(phrasing))
    yield from answers
    yield from notes.warnings(view, measures_shown(view), _models_shown(phrasing))
    if figure := figure_of(phrasing):
        yield figure
    small_print = setting.small_print(phrasing, has_verdicts=any(map(_gives_verdict, answers)))
    yield from _paragraph("", small_print, small=True)
    if view.analysis.study is None:
        yield from _paragraph("", [setting.STUDY_HINT], small=True)


def measures_shown(view: View) -> list[MeasureInfo]:
    """The measures that page one speaks of."""
    return [info for topic in outline_of(view).topics for info in measures_of(view, topic)]


def shows_all_categories(view: View) -> bool:
    """Whether page one has a table of every result for each category."""
    topics = [topic for topic in outline_of(view).topics if topic.facts == "category_table"]
    shown = [info for topic in topics for info in measures_of(view, topic)]
    is_whole = len(view.tables) == 1 and len(view.tables[0].counts) <= categories.MAX_LINES
    return is_whole and all(info in shown for info in view.analysis.category_measures)


def _models_shown(phrasing: Phrasing) -> list[str]:
    names = []
    for topic in phrasing.outline.topics:
        if topic.facts in ("model", "scores"):
            names += topic.about
        elif topic.facts == "causes":
            names += [SYMMETRY, *(d.allowing for d in decompositions_of_symmetry(phrasing.view))]
    return names


def _gives_verdict(block: Block) -> bool:
    return isinstance(block, Paragraph) and "p\xa0" in plain(block.text)


def _answers(phrasing: Phrasing) -> Iterator[Block]:
    """A paragraph for each heading. The tables are compared after the last that asks for it."""
    paragraphs = _by_heading(phrasing.outline.topics)
    compared = [topic for topic in phrasing.outline.topics if topic.compared]
    for topics in paragraphs:
        parts = [part for topic in topics for part in SENTENCES[topic.facts](phrasing, topic)]
        yield from _paragraph(plain(phrasing.fill(topics[0].heading, phrasing.tables)), parts)
        if compared and any(topic is compared[-1] for topic in topics):
            yield from _across_tables(phrasing)


def _by_heading(topics: Sequence[Topic]) -> list[list[Topic]]:
    paragraphs: list[list[Topic]] = []
    for topic in topics:
        if topic.heading or not paragraphs:
            paragraphs.append([])
        paragraphs[-1].append(topic)
    return paragraphs


def _across_tables(phrasing: Phrasing) -> Iterator[Block]:
    view, shown = phrasing.view, measures.compared_measures(phrasing)
    trends = [sentence for words in shown for sentence in comparisons.trend(words)]
    differences = [sentence for words in shown for sentence in comparisons.differences(words)]
    if view.analysis.study is None:
        trends.append(comparisons.other_measures(view, shown, ["trend"]))
        differences.append(comparisons.other_measures(view, shown, ["difference", "heterogeneity"]))
    yield from _paragraph("Is there a trend?", trends)
    yield from _paragraph(phrasing.words["differ"], differences)


def _paragraph(heading: str, parts: Iterable[Part | Block], small: bool = False) -> Iterator[Block]:
    """The parts under their heading, with each run of sentences as one paragraph."""
    said = [part for part in parts if part]
    if heading and said:
        said.insert(0, strong(heading))
    sentences: list[Part] = []
    for part in [*said, None]:
        if part is not None and not isinstance(part, Block):
            sentences.append(part)
            continue
        if sentences:
            yield Paragraph(joined(sentences, " ", " "), small=small)
            sentences = []
        if part is not None:
            yield part

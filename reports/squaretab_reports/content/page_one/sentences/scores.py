"""Sentences on a model across tables: whether the scores differ, and which are the extremes."""

from collections.abc import Iterator

from squaretab import Table, Topic
from squaretab.writing import listing
from squaretab_reports.content.page_one.facts.scores import Scores, scores_of
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.phrasing import (
    MAX_TABLES_LISTED,
    Phrasing,
    sentence,
)
from squaretab_reports.document import Text
from squaretab_reports.words import p_phrase

VERDICTS = ("the scores differ", "no difference between the scores is established")
EXTREMES = "the score is nearest to 0 in {lowest}, and farthest from it in {highest}"
SCORE = numbers.Format(2, landmarks=(0, 1))


def scores(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    facts = scores_of(phrasing.view, topic.about[0])
    if facts is None:
        return
    if not facts.readings:
        reasons = " ".join(note.message for note in facts.fit.notes)
        yield sentence(f"there are no scores from {facts.title}")
        yield sentence(reasons.removesuffix("."))
        return
    yield _verdict(phrasing, topic, facts)
    if facts.differ is not False:  # a ranking that may be chance would read as a finding
        ranked = [phrasing.view.name(table) for table in facts.weakest_first]
        template = topic.sentence or EXTREMES
        yield sentence(
            phrasing.fill(template, phrasing.tables, lowest=ranked[0], highest=ranked[-1])
        )
        if close := facts.close_to_weakest:
            rivals = phrasing.view.list_tables(close)
            yield sentence(f"the score in {ranked[0]} is not clearly apart from that in {rivals}")
    yield _values(phrasing, topic, facts)
    if opposite := [table for table, reading in facts.readings.items() if reading.value < 0]:
        yield phrasing.about(opposite, "the score is negative: the pattern is reversed")
    if facts.misfits:
        yield _misfit(facts)


def _verdict(phrasing: Phrasing, topic: Topic, facts: Scores) -> Text:
    test = facts.fit.against
    if facts.differ is None or test is None:
        return ()
    clause = phrasing.fill((topic.verdicts or VERDICTS)[not facts.differ], phrasing.tables)
    return sentence(clause, f" ({facts.title} against {test.title}, {p_phrase(test.pvalue)})")


def _values(phrasing: Phrasing, topic: Topic, facts: Scores) -> Text:
    reference = next(iter(facts.readings))
    others = [table for table in facts.weakest_first if table is not reference]
    noun = topic.noun or "score"
    start = f"with the {noun} set to 1 in {phrasing.view.name(reference)}, "
    if len(others) <= MAX_TABLES_LISTED:
        return sentence(start, "it is ", listing(_score(phrasing, facts, t) for t in others))
    lowest, highest = (_score(phrasing, facts, table) for table in (others[0], others[-1]))
    return sentence(start, f"the others range from {lowest} to {highest}")


def _score(phrasing: Phrasing, facts: Scores, table: Table) -> str:
    value, details = numbers.value_and_details(facts.readings[table], SCORE)
    return f"{value} in {phrasing.view.name(table)}{details}"


def _misfit(facts: Scores) -> Text:
    fit = facts.fit
    misplaced = ""
    if fit.dissimilarity is not None:
        misplaced = f", and misplaces {numbers.share_text(fit.dissimilarity)} of the counts"
    return sentence(
        f"the tables also differ in the pattern of their association: {facts.title} is rejected "
        f"({p_phrase(fit.pvalue)}){misplaced}"
    )

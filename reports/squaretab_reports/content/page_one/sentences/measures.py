"""Sentences on one measure: its value in each table, and the verdict on it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from squaretab import MeasureInfo, Table, Topic
from squaretab.writing import listing
from squaretab_reports.content.page_one.facts import measures as facts
from squaretab_reports.content.page_one.facts.measures import Reading, Scale
from squaretab_reports.content.page_one.outline import measures_of
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.phrasing import (
    MAX_TABLES_LISTED,
    Phrasing,
    sentence,
)
from squaretab_reports.document import Part, Text, plain, text
from squaretab_reports.words import group_by

VALUE = "{name} is {value}"
NOT_ESTABLISHED = "no departure from {model} is established"


class MeasureWords:
    """A topic's measure, on the scale and in the words that the whole page uses for it."""

    def __init__(self, phrasing: Phrasing, topic: Topic, info: MeasureInfo) -> None:
        self.phrasing, self.view = phrasing, phrasing.view
        self.topic, self.info = topic, info
        self.scale: Scale = facts.scale_of(self.view, info, topic.shown_as)
        self.format = numbers.format_for(self.scale, self.view.settings.report.decimals)
        self.readings = facts.readings_of(self.view, self.scale, topic.verdicts != ())

    @classmethod
    def of(cls, phrasing: Phrasing, topic: Topic) -> "MeasureWords | None":
        infos = measures_of(phrasing.view, topic)
        return cls(phrasing, topic, infos[0]) if infos else None

    def fill(self, template: str, tables: Sequence[Table], **more: Part) -> Text:
        names = self.phrasing.names_in(tables)
        direction = names["to_last" if self.scale.sign > 0 else "to_first"]
        return self.phrasing.fill(
            template,
            tables,
            model=self.info.model.title,
            symbol=self.view.bare_symbol(self.info),
            direction=direction,
            **more,
        )

    def noun(self, tables: Sequence[Table]) -> Text:
        """'net share that improved', or 'imbalance (Φ_S)'."""
        if self.topic.noun:
            return self.fill(self.topic.noun, tables)
        wording, symbol = self.info.wording, self.view.symbol(self.info)
        if not wording.noun:
            return text("measure ", symbol)
        noun = self.fill(wording.noun, tables)
        if self.topic.shown_as == "direction":  # "a net {size} towards {last}"
            towards = wording.amounts[self.scale.sign > 0].partition("{size}")[2]
            noun = text(noun, self.fill(towards, tables))
        if wording.percent and not self.view.parameter_setting(self.info):
            return noun
        return text(noun, " ", symbol)

    def name(self, tables: Sequence[Table]) -> Text:
        """The noun as the subject of a sentence. A proper name, as in Cohen's κ, needs no 'the'."""
        noun = self.noun(tables)
        return noun if plain(noun)[0].isupper() else text("the ", noun)


def compared_measures(phrasing: Phrasing) -> list[MeasureWords]:
    """Between tables with different categories, a direction has no shared meaning."""
    are_alike = len({table.categories for table in phrasing.tables}) == 1
    topics = [topic for topic in phrasing.outline.topics if topic.compared]
    topics = [topic for topic in topics if are_alike or topic.shown_as != "direction"]
    measures = [MeasureWords.of(phrasing, topic) for topic in topics]
    return [words for words in measures if words and words.readings]


def measure(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    words = MeasureWords.of(phrasing, topic)
    if words is None:
        return
    readings, tables = words.readings, phrasing.tables
    if topic.shown_as == "reciprocal":
        if len(tables) == 1 and readings and readings[tables[0]].value > 1:
            yield from _in_one_table(words, tables[0], readings[tables[0]])
        return
    has_verdicts = any(reading.established is not None for reading in readings.values())
    if len(tables) == 1 or (has_verdicts and len(tables) <= MAX_TABLES_LISTED):
        for table, reading in readings.items():
            yield from _in_one_table(words, table, reading)
    elif readings:
        yield _values_in(words, readings)
        yield from _verdicts_over(words, readings)
    if topic.heading:  # a topic without one only adds to its paragraph
        yield _without_value(words)


def _in_one_table(words: MeasureWords, table: Table, reading: Reading) -> Iterator[Text]:
    value, details = numbers.value_and_details(reading, words.format)
    template = words.topic.sentence if _suits_own_sentence(words.scale, reading) else ""
    template = template or VALUE
    if "{details}" not in template:
        template += "{details}"
    clause = words.fill(template, [table], name=words.name([table]), value=value, details=details)
    if not clause:
        return
    verdict = _verdict(words, [table], reading)
    has_own_words = words.topic.sentence or words.topic.noun
    if reading.established and (reading.exact_pvalue or 0) > words.view.alpha:
        verdict = text(verdict, ", though not by the exact test")
    in_words = () if has_own_words else _sense_of_scale(words, table, reading)
    yield words.phrasing.about([table], clause, in_words, text(": ", verdict) if verdict else "")
    if reading.established and words.topic.verdicts is None:
        yield _meaning(words, table, reading)


def _suits_own_sentence(scale: Scale, reading: Reading) -> bool:
    """'A net −5% improved' and '∞ times as high' are no sentences."""
    if scale.is_ratio:
        return 0 < reading.value < math.inf
    return scale.shown_as != "direction" or reading.value >= 0


def _verdict(words: MeasureWords, tables: Sequence[Table], reading: Reading) -> Text:
    if reading.established is None:
        return ()
    verdicts = words.topic.verdicts
    if not verdicts:
        finding = f"the table {words.info.finding_for(reading.direction)}"
        is_signed_amount = words.topic.shown_as == "direction" and words.info.wording.noun
        lack = (
            f"no {words.info.wording.noun} is established" if is_signed_amount else NOT_ESTABLISHED
        )
        verdicts = (finding, lack)
    if not reading.established:
        return words.fill(verdicts[1], tables)
    has_own_for_below = reading.direction < 0 and len(verdicts) == 3
    return words.fill(verdicts[2 if has_own_for_below else 0], tables)


def _sense_of_scale(words: MeasureWords, table: Table, reading: Reading) -> Text:
    """', as if every pair split 84 to 16'. Not of what may be noise alone."""
    info = words.info
    estimate = words.view.estimate(table, info)
    may_be_noise = words.view.finding(estimate) and not words.view.established(estimate)
    mark = info.wording.mark(reading.value)
    if may_be_noise or not (info.wording.scale and mark) or reading.value < min(info.null_value, 0):
        return ()
    phrase = words.fill(info.wording.scale, [table], mark=mark)
    link = ", " if plain(phrase).startswith(("as ", mark)) else ", so that "
    return text(link, phrase, ", which is slight" if facts.is_slight(reading, info) else "")


def _meaning(words: MeasureWords, table: Table, reading: Reading) -> Text:
    """Which way it departs, unless the verdict or the noun has said so."""
    if any(words.info.signed_findings) or words.topic.shown_as == "direction":
        return ()
    clause = words.fill(words.info.directions[reading.direction > 0], [table])
    return sentence("that is, ", clause) if clause else ()


def _values_in(words: MeasureWords, readings: Mapping[Table, Reading]) -> Text:
    """Of a few tables each value, and of more the two extremes."""
    tables, name = list(readings), words.name(list(readings))
    is_few = len(tables) <= MAX_TABLES_LISTED
    if not is_few:
        tables.sort(key=lambda table: readings[table].value)
    values = []
    for table in tables if is_few else (tables[0], tables[-1]):
        reading = replace(readings[table], pvalue=None, exact_pvalue=None)
        value, details = numbers.value_and_details(reading, words.format)
        values.append(f"{value} in {words.view.name(table)}{details}")
    if is_few:
        return sentence(name, f" is {listing(values)}")
    return sentence(name, f" ranges from {values[0]} to {values[1]}")


def _verdicts_over(words: MeasureWords, readings: Mapping[Table, Reading]) -> Iterator[Text]:
    judged = [table for table, reading in readings.items() if reading.established is not None]
    by_direction = group_by(judged, lambda table: readings[table].direction)
    for direction, tables in sorted(by_direction.items(), key=lambda item: not item[0]):
        verdict = _verdict(words, tables, readings[tables[0]])
        yield words.phrasing.about(tables, verdict, _side(words, direction))


def _side(words: MeasureWords, direction: int) -> str:
    """' (above 0)', for a measure that can depart either way."""
    low, null_value = words.info.bounds[0], words.scale.null_value
    if not direction or null_value is None or low == words.info.null_value:
        return ""
    return f" ({'above' if direction * words.scale.slope > 0 else 'below'} {null_value:g})"


def _without_value(words: MeasureWords) -> Text:
    lacking = [table for table in words.phrasing.tables if table not in words.readings]
    if not lacking:
        return ()
    reason = ""
    estimate = words.view.estimate(lacking[0], words.info)
    if len(lacking) == 1:
        reason = next((note.message for note in estimate.notes if note.code == estimate.status), "")
    statement = words.phrasing.about(lacking, words.name(lacking), " has no value")
    return text(statement, f" {reason}" if reason else "")

"""Sentences on three raters or more: their overall agreement, and who agrees least."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from squaretab import MeasureInfo, Topic
from squaretab.writing import listing
from squaretab_reports.content.page_one.facts.measures import plain_reading
from squaretab_reports.content.page_one.facts.raters import RaterPairs, rater_pairs
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.measures import MeasureWords
from squaretab_reports.content.page_one.sentences.phrasing import Phrasing, sentence
from squaretab_reports.document import Bullets, Paragraph, Text, joined, strong, text
from squaretab_reports.words import (
    bidi_isolated,
    count_text,
    group_by,
    number_in_words,
    parameter_text,
    range_text,
)

MAX_STRATA = 6
TWO_DECIMALS = numbers.Format(2, landmarks=())  # as in the figure


def overall_agreement(phrasing: Phrasing, topic: Topic) -> Iterator[Text | Bullets | Paragraph]:
    view = phrasing.view
    strata = list(group_by(view.analysis.overall_agreement, lambda each: each.table).values())
    if len(strata) == 1:
        yield _over_all_raters(phrasing, strata[0])
    elif strata:
        items = []
        for estimates in strata[:MAX_STRATA]:
            name = estimates[0].stratum or str(estimates[0].table)
            items.append(text(strong(f"{name}."), " ", _over_all_raters(phrasing, estimates)))
        yield Bullets(items)
    words = MeasureWords.of(phrasing, topic)
    pairs = list(rater_pairs(view, words.info))[:MAX_STRATA] if words else []
    if words and pairs:
        sentences = [_least_agreeing(words, each) for each in pairs]
        yield Paragraph(joined([strong("Who agrees least?"), *sentences], " ", " "))


def _over_all_raters(phrasing: Phrasing, estimates: Sequence[Any]) -> Text:
    view = phrasing.view
    form = numbers.Format(view.settings.report.decimals)
    infos = view.analysis.multirater_measures
    clauses: list[str] = []
    further: list[str] = []  # measures that were named already, at another setting
    for index, (estimate, info) in enumerate(zip(estimates, infos, strict=True)):
        reading = plain_reading(view, estimate)
        value, details = numbers.value_and_details(reading, form) if reading else ("undefined", "")
        if any(earlier.name == info.name for earlier in infos[:index]):
            further.append(f"{_name(info)} is {value}")
        else:
            clauses.append(f"{_name(info)} is {value}{details}")
    raters = number_in_words(len(estimates[0].raters))
    subjects = f"{count_text(estimates[0].n)} {phrasing.words['subjects'] or 'subjects'}"
    first = sentence(f"over all {raters} raters and {subjects}, {listing(clauses)}")
    return text(first, " ", sentence(listing(further))) if further else first


def _name(info: MeasureInfo) -> str:
    """With its setting, as in '(no weights)', since the pairs' may be another."""
    settings = []
    for name, value in info.params.items():
        settings.append(f"{'no' if value == 'none' else parameter_text(value)} {name}")
    return info.title + numbers.in_brackets(", ".join(settings))


def _least_agreeing(words: MeasureWords, pairs: RaterPairs) -> Text:
    def written(value: float) -> str:
        return TWO_DECIMALS.write(value)[0]

    noun, least = words.noun(words.view.tables), pairs.least_agreeing
    place = f"in {pairs.stratum}, " if pairs.stratum else ""
    span = range_text(pairs.values[~np.isnan(pairs.values)].tolist(), written)
    start = sentence(f"{place}over the pairs of raters, ", noun, f" is {span}")
    others = [mean for k, mean in enumerate(pairs.means) if k not in least and not np.isnan(mean)]
    if not others:
        return start
    names = listing(bidi_isolated(pairs.raters[k]) for k in least)
    end = sentence(
        f"its mean is lowest for {names}, at {written(pairs.means[least[0]])}, against "
        f"{range_text(others, written)} for the others"
    )
    return text(start, " ", end)

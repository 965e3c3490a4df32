"""Sentences on whether a measure differs between the tables, and on its trend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab.writing import listing
from squaretab_reports.content.page_one.facts import comparisons as facts
from squaretab_reports.content.page_one.facts.comparisons import Comparison, Gap, TrendLine
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.measures import MeasureWords
from squaretab_reports.content.page_one.sentences.phrasing import MAX_TABLES_LISTED, sentence
from squaretab_reports.content.trends import per_unit
from squaretab_reports.document import Text
from squaretab_reports.view import View, measure_key
from squaretab_reports.words import group_by, number_in_words, plural

MAX_GAPS_LISTED = 3


def _format_of_changes(words: MeasureWords) -> numbers.Format:
    if words.info.wording.percent:
        return numbers.POINTS
    return replace(words.format, landmarks=(0,))


def trend(words: MeasureWords) -> Iterator[Text]:
    line = facts.trend_of(words.view, words.scale)
    if line is None:
        return
    view, name = words.view, words.name(words.phrasing.tables)
    rate, whole = (_rate_of_ratio if words.scale.is_ratio else _rate)(words, line)
    if line.slope.established:
        ends = f"from {view.name(line.tables[0])} to {view.name(line.tables[-1])}"
        yield sentence(name, f" {rate}, or on that line by {whole} {ends}")
    else:
        yield sentence("no trend is established in ", name, f": on the fitted line it {rate}")
    if left_out := [table for table in view.tables if table not in line.tables]:
        yield sentence(f"this leaves out {view.list_tables(left_out)}, for lack of an interval")


def _rate(words: MeasureWords, line: TrendLine) -> tuple[str, str]:
    """'rises by 2.0 points per year (…)', and the change over the whole series."""
    change_format = _format_of_changes(words)
    # A slope's size depends on its unit, so it gets significant digits, not fixed decimals.
    slope_format = replace(change_format, decimals=None, max_decimals=12)
    verb, slope = ("falls", line.slope.times(-1)) if line.slope.value < 0 else ("rises", line.slope)
    size, details = numbers.value_and_details(slope, slope_format)
    whole = change_format.write(abs(line.change))[0]
    return f"{verb} by {size} {per_unit(words.view)}{details}", whole


def _rate_of_ratio(words: MeasureWords, line: TrendLine) -> tuple[str, str]:
    factor_format = replace(words.format, decimals=2)
    factor, details = numbers.value_and_details(line.slope.exponentiated(), factor_format)
    whole = words.format.write(math.exp(line.change))[0]
    return f"is multiplied by {factor} {per_unit(words.view)}{details}", whole


def differences(words: MeasureWords) -> Iterator[Text]:
    comparison = facts.comparison_of(words.view, words.scale)
    if not comparison.gaps:
        return
    if len(words.view.tables) == 2:
        yield _between_two(words, comparison.gaps[0])
    else:
        yield from _among_several(words, comparison)


def _between_two(words: MeasureWords, gap: Gap) -> Text:
    name = words.name(words.phrasing.tables)
    if gap.size.established is False:
        return sentence(
            "no difference is established in ", name, ": the estimate is ", _gap_text(words, gap)
        )
    return sentence(name, " is ", _gap_text(words, gap))


def _gap_text(words: MeasureWords, gap: Gap) -> str:
    """'higher in A than in B, by 69 points (95% interval 35 to 96; p < 0.001)'."""
    higher, lower = words.view.name(gap.higher), words.view.name(gap.lower)
    if words.scale.is_ratio:
        factor, details = numbers.value_and_details(gap.size, words.format)
        return f"higher in {higher} than in {lower}, by a factor of {factor}{details}"
    size, details = numbers.value_and_details(gap.size, _format_of_changes(words))
    if gap.size.value == 0:
        return f"the same in {higher} as in {lower}{details}"
    return f"higher in {higher} than in {lower}, by {size}{details}"


def _among_several(words: MeasureWords, comparison: Comparison) -> Iterator[Text]:
    name, test = words.name(words.phrasing.tables), comparison.heterogeneity
    established = comparison.established
    pvalue = ""
    if test is not None:
        pvalue = numbers.in_brackets(
            numbers.test_text("", test.adjusted_pvalue, comparison.adjusted)
        )
    if test is not None and test.established:
        unplaced = "" if established else ", though no one pair is shown to differ"
        yield sentence(name, f" varies between the tables{pvalue}{unplaced}")
        if established:
            yield sentence("it ", _ranking(words, established))
    elif established:
        yield sentence(name, " ", _ranking(words, established))
    elif _has_trend(words):  # which is a difference, even if no other test shows one
        return
    elif test is not None:
        yield sentence("no difference between the tables is established in ", name, pvalue)
    elif any(gap.size.established is False for gap in comparison.gaps):
        yield sentence("no pair of tables is shown to differ in ", name)


def _has_trend(words: MeasureWords) -> bool:
    line = facts.trend_of(words.view, words.scale)
    return line is not None and bool(line.slope.established)


def _ranking(words: MeasureWords, gaps: Sequence[Gap]) -> str:
    view, comparisons = words.view, words.view.analysis.comparisons
    if len(gaps) == 1:
        return f"is {_gap_text(words, gaps[0])}"
    if comparisons.reference is not None:
        return _against_reference(view, gaps, comparisons.reference)
    if len(gaps) <= MAX_GAPS_LISTED:
        clauses = []
        for higher, own in group_by(gaps, lambda gap: gap.higher).items():
            lower = listing(view.name(gap.lower) for gap in own)
            clauses.append(f"in {view.name(higher)} than in {lower}")
        return f"is higher {', and '.join(clauses)}"
    return (
        f"differs in {len(gaps)} of the {comparisons.count} pairs. At the widest, it is "
        f"{_gap_text(words, gaps[0])}"
    )


def _against_reference(view: View, gaps: Sequence[Gap], reference: str) -> str:
    above = {gap.higher for gap in gaps if gap.lower == reference}
    below = {gap.lower for gap in gaps if gap.higher == reference}
    clauses = []
    for side, names in (("higher", above), ("lower", below)):
        tables = [table for table in view.tables if table.name in names]
        if len(tables) > MAX_TABLES_LISTED:
            clauses.append(f"{side} in {number_in_words(len(tables))} tables")
        elif tables:
            clauses.append(f"{side} in {view.list_tables(tables)}")
    return f"is {', and '.join(clauses)} than in {view.name(reference)}, the reference"


def other_measures(view: View, shown: Sequence[MeasureWords], claims: Sequence[str]) -> Text:
    """So that a reader who meets a star on a later page is not surprised."""
    findings = (each for each in view.analysis.findings if each.claim in claims)
    starred = {measure_key(f.measure, f.params) for f in findings if f.established and f.measure}
    starred -= {measure_key(words.info.name, words.info.params) for words in shown}
    if not starred:
        return ()
    what = "a trend" if "trend" in claims else "a difference"
    return sentence(f"{what} is established in {plural(len(starred), 'other measure')}")

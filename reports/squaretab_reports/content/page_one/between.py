"""Whether the tables differ, and for a series whether there is a trend."""

import math
from collections.abc import Iterator, Sequence

from squaretab import Difference, Estimate, Finding, MeasureInfo, Trend
from squaretab.writing import listing
from squaretab_reports.content.page_one.happened import Moves
from squaretab_reports.content.page_one.story import Story, answer, bracketed
from squaretab_reports.content.trends import per_unit, slope_text
from squaretab_reports.document import Block, Part, Text, joined, text
from squaretab_reports.view import View, measure_key, results_of
from squaretab_reports.words import (
    capitalised,
    group_distinct,
    number_in_words,
    p_phrase,
    percent,
    range_text,
)

MOST_CLAUSES, MOST_NAMED = 3, 4


def blocks(story: Story) -> Iterator[Block]:
    if story.view.is_series:
        yield from answer("Is there a trend?", *_trends(story))
    if story.view.analysis.differences:
        yield from answer("Do the tables differ?", *_differences(story))


def _subject(story: Story, info: MeasureInfo) -> tuple[Text, int]:
    """'The net shift towards None', and the sign that makes a value one of that."""
    noun, sign = story.noun(info), 1
    if all(info.wording.amounts):
        sign = story.leaning(info)
        noun = text(noun, story.heading(info, sign))
    if info.wording.noun:
        return text(capitalised(noun[0].text), noun[1:]), sign
    return text("The measure ", noun), sign


def _comparatives(info: MeasureInfo) -> tuple[str, str]:
    """Of a number that may be negative, "larger" could be taken for its size."""
    low = info.bounds[0]
    if all(info.wording.amounts) or (low is not None and low >= 0):
        return "larger", "smaller"
    return "higher", "lower"


def _points(info: MeasureInfo) -> str:
    return " points" if info.wording.percent else ""


def _elsewhere(story: Story, claims: Sequence[str], what: str) -> Text:
    """So that no star in a later table comes as a surprise."""
    view = story.view
    found = {
        measure_key(f.measure, f.params)
        for f in view.analysis.findings
        if f.claim in claims and f.established
    }
    infos = [info for info in view.measures if measure_key(info.name, info.params) in found]
    others = [info for info in infos if info not in story.comparable]
    if not others:
        return ()
    if len(others) <= MOST_CLAUSES:
        which = joined(map(story.noun, others))
    else:
        which = text(f"{number_in_words(len(others))} of the other measures")
        if len(view.measures) > len(view.primary_measures):
            which = text(which, " and settings")
    style = view.settings.report
    pointer = "; see Differences" if "differences" in style.sections and not style.brief else ""
    also = "also " if len(others) < len(infos) else ""
    return text(f"{what} is {also}established in ", which, f"{pointer}.")


def _trends(story: Story) -> Iterator[Part]:
    view, flat = story.view, []
    judged = [
        (info, trend)
        for info in story.comparable
        for trend in results_of(view.analysis.trends, info)
        if view.finding(trend)
    ]
    for info, trend in judged:
        if view.established(trend):
            yield _trend(story, info, trend)
        else:
            flat.append(story.noun(info))
    if len(flat) < len(judged):
        yield _elsewhere(story, ["trend"], "A trend")
    if flat:
        yield text("No trend is established in ", joined(flat, last=" or "), ".")
    if not judged:
        yield f"No verdict is given, {_lack(view)}."
    if len(flat) == len(judged):
        yield _elsewhere(story, ["trend"], "A trend")


def _lack(view: View) -> str:
    if "calibrated" in view.settings.intervals:
        return "as a table has no value or no interval"
    return "for lack of calibrated intervals"


def _trend(story: Story, info: MeasureInfo, trend: Trend) -> Text:
    view = story.view
    subject, sign = _subject(story, info)
    slope, factor = trend.value or 0.0, 100 if info.wording.percent else 1
    limits = sorted(factor * abs(limit) for limit in view.best_interval(trend)[1] or ())
    size, *ends = (slope_text(x, factor * abs(slope)) for x in (factor * abs(slope), *limits))
    positions = view.analysis.comparisons.positions
    used = [k for k, estimate in enumerate(view.estimates(info)) if _has_limits(estimate)]
    first, last = (view.name(story.tables[k]) for k in (used[0], used[-1]))
    whole = story.gap(abs(slope * (positions[used[-1]] - positions[used[0]])), info)
    rest = [table for k, table in enumerate(story.tables) if k not in used]
    return text(
        subject,
        f" {'rises' if sign * slope > 0 else 'falls'} by {size}{_points(info)} {per_unit(view)} "
        f"({view.level_text} interval {' to '.join(ends)}), or on that line by {whole}"
        f"{_points(info)} "
        f"from {first} to {last}.",
        f" This leaves out {view.list_tables(rest)}, for lack of a finite interval."
        if rest
        else "",
    )


def _has_limits(estimate: Estimate) -> bool:
    limits = estimate.intervals.get("calibrated")
    return limits is not None and all(map(math.isfinite, limits))


def _compared(story: Story) -> str:
    view, comparisons = story.view, story.view.analysis.comparisons
    if comparisons.reference is None:
        return f"All {number_in_words(comparisons.count)} pairs were compared."
    first = "the first, " if view.settings.reference is None and not view.is_series else ""
    return f"Each was compared with {first}{view.name(comparisons.reference)}."


def _differences(story: Story) -> Iterator[Part]:
    view = story.view
    if len(story.tables) > 2:
        yield _compared(story)
    same, judged = [], 0
    for info in story.comparable:
        own = [d for d in results_of(view.analysis.differences, info) if view.finding(d)]
        unequal = next(map(view.finding, results_of(view.analysis.heterogeneity, info)), None)
        found = [difference for difference in own if view.established(difference)]
        judged = max(judged, len(own))
        if len(story.tables) == 2 and found:
            yield _two(story, info, found[0])
        elif found or (unequal and unequal.established):
            yield _several(story, info, found, unequal)
        elif own:
            same.append(info)
    ignored = _ignored(story)
    elsewhere = _elsewhere(story, ["difference", "heterogeneity"], "A difference")
    if 0 < len(same) < len(story.comparable):  # so that its "also" follows what was established
        yield elsewhere
        elsewhere = ()
    if same:
        end = "."
        if not ignored and not any(info.uses_diagonal for info in same):
            end = f", which {'ignores' if len(same) == 1 else 'ignore'} how many moved."
        yield text(
            "No difference is established in ", joined(map(story.noun, same), last=" or "), end
        )
    if judged < view.analysis.comparisons.count:
        which = " on some pairs" if judged else ""
        yield f"No verdict is given{which}, {_lack(view)}."
    yield ignored
    yield elsewhere


def _ranked(view: View, difference: Difference, sign: int) -> tuple[str, str, int]:
    """The larger table, the smaller, and the direction of the difference as it is stored."""
    finding = view.finding(difference)
    direction = finding.direction if finding else 1
    names = view.name(difference.table), view.name(difference.other)
    larger, smaller = names if direction * sign > 0 else names[::-1]
    return larger, smaller, direction


def _by(story: Story, info: MeasureInfo, difference: Difference, direction: int) -> str:
    value = story.told(difference)
    interval = story.interval(difference, info, direction)
    details = bracketed(interval, story.on_bias(difference))
    return f"by {story.gap(direction * value, info)}{_points(info)}{details}"


def _two(story: Story, info: MeasureInfo, difference: Difference) -> Text:
    subject, sign = _subject(story, info)
    larger, smaller, direction = _ranked(story.view, difference, sign)
    by = _by(story, info, difference, direction)
    return text(subject, f" is {_comparatives(info)[0]} in {larger} than in {smaller}, {by}.")


def _several(
    story: Story, info: MeasureInfo, found: list[Difference], unequal: Finding | None
) -> Text:
    subject, sign = _subject(story, info)
    ranking = _ranking(story, info, found, sign) if found else ""
    if unequal is None or not unequal.established:
        return text(subject, f" {ranking}.")
    start = f" varies between the tables ({p_phrase(unequal.adjusted_pvalue)})"
    if not found:
        return text(subject, f"{start}, though no single difference is established.")
    return text(subject, f"{start}, and {ranking}.")


def _ranking(story: Story, info: MeasureInfo, found: list[Difference], sign: int) -> str:
    view, comparisons = story.view, story.view.analysis.comparisons
    pairs = [_ranked(view, difference, sign)[:2] for difference in found]
    more, less = _comparatives(info)
    if comparisons.reference is not None:
        reference = view.name(comparisons.reference)
        sides = {
            more: [larger for larger, smaller in pairs if smaller == reference],
            less: [smaller for larger, smaller in pairs if larger == reference],
        }
        clauses = [f"{side} in {_some(story, names)}" for side, names in sides.items() if names]
        return f"is {', and '.join(clauses)}{',' if len(clauses) > 1 else ''} than in {reference}"
    below = sorted(group_distinct(pairs).items(), key=lambda item: -len(item[1]))
    alike = group_distinct((listing(smaller), larger) for larger, smaller in below)
    if len(alike) < MOST_CLAUSES or len(found) <= MOST_CLAUSES:
        clauses = [f"in {listing(larger)} than in {smaller}" for smaller, larger in alike.items()]
        return f"is {more} {', and '.join(clauses)}"
    widest = max(found, key=lambda difference: abs(story.told(difference)))
    larger, smaller, direction = _ranked(view, widest, sign)
    return (
        f"differs in {len(found)} of the {comparisons.count} pairs. At the widest, it is {more} "
        f"in {larger} than in {smaller} {_by(story, info, widest, direction)}"
    )


def _some(story: Story, names: Sequence[str]) -> str:
    if run := story.run(names):
        return run
    return listing(names) if len(names) <= MOST_NAMED else f"{number_in_words(len(names))} tables"


def _ignored(story: Story) -> str:
    """A reader who sees no difference must not conclude that as many moved in each."""
    told = story.comparable
    if not told or any(info.uses_diagonal for info in told):
        return ""
    subject = "These measures ignore"
    if len(told) == 1:
        subject = f"The {told[0].wording.noun or 'measure'} ignores"
    moved = [Moves.of(table).shares().moved for table in story.tables]
    if len(moved) > MOST_CLAUSES:
        shares = range_text(moved, percent)
    else:
        shares = listing(
            f"{percent(m)}{story.where([t])}" for m, t in zip(moved, story.tables, strict=True)
        )
    return f"{subject} how many moved, which is {shares}."

"""The findings in sentences, which rest on calibrated intervals and never say a model holds."""

import re
from collections.abc import Iterator

from squaretab import Measure, Table
from squaretab.analysis.descriptions import MeasureInfo
from squaretab.errors import listing
from squaretab.inference.results import Difference
from squaretab_reports.content import notes
from squaretab_reports.document import Block, Bullets, Paragraph, Span, Text, joined, text
from squaretab_reports.view import (
    METHOD_NAMES,
    View,
    capital,
    count_text,
    excludes,
    grouped,
    plural,
)


def blocks(view: View) -> Iterator[Block]:
    if view.few:
        findings = [_about_table(view, table) for table in view.tables]
    else:
        findings = list(_about_many(view))
    yield Bullets([*findings, *filter(None, [_about_differences(view)])])
    yield Paragraph(
        text(
            f"A departure is established when its calibrated {view.level} interval excludes the "
            "model's value. Where none is, the model has not been shown to hold."
        ),
        small=True,
    )
    yield from notes.warnings(view)


def _filled(template: str, info: MeasureInfo, table: Table) -> str:
    """A measure's wording. Not str.format: neither wording nor labels may act as a template."""
    words = {
        "model": info.model.title,
        "rows": table.rows or "the row category",
        "columns": table.columns or "the column category",
        "first": f"“{table.categories[0]}”",
        "last": f"“{table.categories[-1]}”",
    }
    return re.sub(r"\{(\w+)\}", lambda found: words.get(found[1], found[0]), template)


def _amount(view: View, table: Table, info: MeasureInfo) -> Text:
    estimate = view.estimate(table.name, info)
    method, limits = view.best_interval(estimate)
    words = f"\u00a0=\u00a0{view.value(estimate)}"
    biased = any(note.code == "bias" for note in estimate.notes) or excludes(
        limits, estimate.value or 0
    )
    if biased and estimate.bias_corrected is not None:
        words += f", bias-corrected {view.number(estimate.bias_corrected)}"
    if limits:
        kind = "" if method == "calibrated" else f"{METHOD_NAMES[method]} "
        words += f"; {kind}interval {view.limits(limits, ' to ')}"
    return text(view.symbol(info), words)


def _direction(view: View, table: Table, info: MeasureInfo) -> str:
    limits = view.estimate(table.name, info).intervals.get("calibrated")
    if limits is None or not view.departs(table.name, info):
        return ""
    return _filled(info.directions[limits[0] > info.null_value], info, table)


def _about_table(view: View, table: Table) -> Text:
    size = "shares" if table.n is None else f"n = {count_text(table.n)}"
    subject = text(Span(str(table.name), "strong"), f" ({size})")
    valued = [info for info in view.primary if view.estimate(table.name, info).value is not None]
    judged = [
        info for info in valued if view.estimate(table.name, info).intervals.get("calibrated")
    ]
    departing = [info for info in judged if view.departs(table.name, info)]
    if not valued:
        return text(subject, ": no measure has a value; the notes say why.")
    if not judged:
        caveat = "Without a calibrated interval no verdict is given"
        if view.best_interval(view.estimate(table.name, valued[0]))[1]:
            caveat += ": this one ignores the estimate's bias, and can exclude a model that is true"
        amount = _amount(view, table, valued[0])
        return text(subject, f": for {valued[0].model.title}, ", amount, f". {caveat}.")
    if not departing:
        amount = _amount(view, table, judged[0])
        return text(
            subject, f": no departure is established (for {judged[0].model.title}, ", amount, ")."
        )
    lead = departing[0]
    parts = [
        subject,
        text(f" {_filled(lead.finding, lead, table)} (", _amount(view, table, lead), ")"),
    ]
    parts.append(text(_other_findings(table, departing, judged), "."))
    if directed := [
        (info, words) for info in departing if (words := _direction(view, table, info))
    ]:
        for info, words in directed[:2]:
            amount = text(
                " (",
                view.symbol(info),
                f"\u00a0=\u00a0{view.value(view.estimate(table.name, info))})",
            )
            parts.append(
                text(f" {_opening(words, table)}", amount if info is not lead else "", ".")
            )
    else:
        parts.append(text(_clearest_pair(view, table)))
    return text(*parts)


def _other_findings(table: Table, departing: list[MeasureInfo], judged: list[MeasureInfo]) -> str:
    lead, *rest = departing
    usual = Measure.finding
    own = [_filled(info.finding, info, table) for info in rest if info.finding != usual]
    found = {info.model.title for info in departing}
    models = list(
        {i.model.title: 0 for i in rest if i.finding == usual and i.model.title != lead.model.title}
    )
    spared = list({info.model.title: 0 for info in judged if info.model.title not in found})
    words = listing(models, 20)
    if len(models) > 3 and len(spared) < len(models) and len(judged) > len(own) + 1:
        words = f"{len(models)} other models"
        words += f" (not established for {listing(spared)})" if spared else ", all that were judged"
    verb = "from" if lead.finding == usual else "departs from"
    return "".join(f", and {clause}" for clause in [f"{verb} {words}"] * bool(models) + own)


def _opening(words: str, table: Table) -> str:
    """With a capital, unless it starts with the user's own name for a variable."""
    own = any(name and words.startswith(name) for name in (table.rows, table.columns))
    return words if own else capital(words)


def _clearest_pair(view: View, table: Table) -> str:
    """Without an order there is no direction, but there may be a pair that stands out."""
    pairs = [p for test in view.analysis.tests if test.table == table.name for p in test.pairs[:1]]
    for pair in pairs:
        if pair.adjusted_pvalue is not None and pair.adjusted_pvalue < 1 - view.settings.level:
            (more, row, column), (fewer, _, _) = sorted(
                [(pair.count, pair.row, pair.column), (pair.mirror_count, pair.column, pair.row)],
                reverse=True,
            )
            return (
                f" The clearest imbalance: {table.rows or 'row'} “{row}” with "
                f"{table.columns or 'column'} “{column}” occurs {more:,} times, "
                f"the reverse {fewer:,}."
            )
    return ""


def _about_many(view: View) -> Iterator[Text]:
    silent, unjudged = [], set(view.names)
    told = set()
    for info in view.primary:
        estimates = [(t, view.estimate(t.name, info)) for t in view.tables]
        judged = [(t, e) for t, e in estimates if e.intervals.get("calibrated")]
        unjudged -= {table.name for table, _ in judged}
        departing = [(t, e) for t, e in judged if view.departs(t.name, info)]
        if not departing:
            silent += [view.symbol(info)] * bool(judged)
            continue
        if (info.model.name, info.finding) in told:  # one sentence for each model
            continue
        told.add((info.model.name, info.finding))
        table, _ = max(
            departing, key=lambda pair: abs((pair[1].bias_corrected or 0) - info.null_value)
        )
        verb = info.finding
        if len(departing) > 1:
            verb = "depart from {model}" if verb == Measure.finding else f"(each) {verb}"
        ways = grouped((_direction(view, t, info), t.name) for t, _ in departing)
        common = sorted(filter(None, ways), key=lambda words: -len(ways[words]))[:2]
        yield text(
            Span(f"{len(departing)} of {plural(len(judged), 'table')}", "strong"),
            f" {_filled(verb, info, table)}; most of all {table.name} (",
            _amount(view, table, info),
            ").",
            *(f" In {len(ways[words])}, {words}." for words in common),
        )
    if silent:
        yield text("No departure is established in any table by ", joined(silent, last=" or "), ".")
    if unjudged:
        names = listing([name for name in view.names if name in unjudged], 4)
        yield text(
            f"No verdict is given on {names}, for lack of a calibrated interval. Other intervals "
            "ignore the estimate's bias, and can exclude a model that is true."
        )


def _about_differences(view: View) -> Text:
    pairs = [(view.info(d.measure, d.params), d) for d in view.analysis.differences]
    judged = [(info, d) for info, d in pairs if d.simultaneous and info in view.primary]
    found = [(info, d) for info, d in judged if excludes(d.simultaneous, 0)]
    subject = Span("Between tables", "strong")
    if not judged:
        return ()
    if not found:
        return text(subject, ", no difference is established; that does not show them to be equal.")
    lead = found[0][0]
    own = sorted(
        (d for info, d in found if info is lead), key=lambda d: -abs(d.bias_corrected or 0)
    )
    higher, lower = _ranked(own[0])
    low, high = sorted(map(abs, own[0].simultaneous or (0, 0)))
    gap, limits = view.number(abs(own[0].bias_corrected or 0)), view.limits((low, high), " to ")
    amount = f"{gap} (bias-corrected; interval {limits})"
    others = [
        view.symbol(info)
        for info in view.primary
        if info is not lead and any(info is i for i, _ in found)
    ]
    more = text(" Differences are also established on ", joined(others), ".") if others else ()
    if own[0].comparisons == 1:
        return text(
            subject,
            ", ",
            view.symbol(lead),
            f" is higher in {higher} than in {lower}, by {amount}.",
            more,
        )
    above = grouped(_ranked(d) for d in own)
    alike = grouped((listing(lesser, 4), name) for name, lesser in above.items())
    clauses = [f"in {listing(names, 4)} than in {lesser}" for lesser, names in alike.items()]
    ranking = "; ".join(clauses[:3]) + ", among others" * (len(clauses) > 3)
    return text(
        subject,
        f", {len(own)} of {own[0].comparisons} differences in ",
        view.symbol(lead),
        " are established. "
        f"It is higher {ranking}. The widest gap, "
        f"{higher} over {lower}, is {amount}.",
        more,
    )


def _ranked(difference: Difference) -> tuple[str, str]:
    names = str(difference.table), str(difference.other)
    return names if (difference.simultaneous or (0, 0))[0] > 0 else names[::-1]

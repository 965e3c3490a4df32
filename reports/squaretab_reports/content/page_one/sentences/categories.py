"""Results for each category: a sentence on the two extremes, or a small table of them all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from squaretab import MeasureInfo, Table, Topic
from squaretab_reports.content.page_one.facts.counts import Balance, balances_of, has_diagonal
from squaretab_reports.content.page_one.facts.measures import Reading, Scale, category_readings
from squaretab_reports.content.page_one.outline import measures_of
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.counts import tables_in_detail
from squaretab_reports.content.page_one.sentences.phrasing import (
    Phrasing,
    category_names,
    sentence,
)
from squaretab_reports.document import Grid, Line, Text, quiet, text
from squaretab_reports.words import capitalised, count_text

MAX_LINES = 14
EXTREMES = "the {noun} is highest for {highest}, at {high}, and lowest for {lowest}, at {low}"
CAPTION = "the totals and results of the {categories}"


def category_format(phrasing: Phrasing, info: MeasureInfo) -> numbers.Format:
    """A share that can be negative is a difference of shares, in points."""
    can_be_negative = info.bounds[0] is None or info.bounds[0] < 0
    scale = Scale(info, "points" if can_be_negative else "value")
    return numbers.format_for(scale, phrasing.view.settings.report.decimals)


def categories(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    for table in tables_in_detail(phrasing):
        for info in measures_of(phrasing.view, topic):
            yield phrasing.about([table], _extremes(phrasing, topic, table, info))


def _extremes(phrasing: Phrasing, topic: Topic, table: Table, info: MeasureInfo) -> Text:
    readings = category_readings(phrasing.view, table, info)
    values = {index: reading.value for index, reading in enumerate(readings) if reading}
    if len(set(values.values())) < 2:
        return ()
    form = category_format(phrasing, info)
    terms = {"noun": topic.noun or info.wording.noun or info.title}
    for number, names, extreme in (("high", "highest", max), ("low", "lowest", min)):
        value = extreme(values.values())
        terms[number] = form.write(value)[0]
        indices = [index for index in values if values[index] == value]
        terms[names] = category_names(table, indices)
        terms[f"{number}_of"] = _of_how_many(table, indices)
    return phrasing.fill(topic.sentence or EXTREMES, [table], **terms)


def _of_how_many(table: Table, indices: Sequence[int]) -> str:
    """'of 31': how often the rows and the columns together have these categories."""
    if table.cells != "counts":
        return "of such"
    balances = balances_of(table)
    return f"of {count_text(sum(balances[k].in_rows + balances[k].in_columns for k in indices))}"


def category_table(phrasing: Phrasing, topic: Topic) -> Iterator[Grid]:
    """For a lone table. With no measures, it gives each category's loss, gain and net."""
    if len(phrasing.tables) > 1:
        return
    (table,) = phrasing.tables
    infos = measures_of(phrasing.view, topic)
    if topic.about and not infos:
        return
    readings = [category_readings(phrasing.view, table, info) for info in infos]
    nouns = _nouns(topic, infos)
    balances, selection = _selected(table, infos, nouns, readings)
    sums = _sums(phrasing, table, with_flows=not infos)
    formats = [_column_format(phrasing, *pair) for pair in zip(infos, readings, strict=True)]
    lines = []
    for balance in balances:
        cells = [text(table.categories[balance.category])]
        cells += [text(_sum_text(table, balance, name)) for name in sums]
        for form, own in zip(formats, readings, strict=True):
            cells.append(_reading_text(own[balance.category], form))
        lines.append(Line(cells))
    head = ["", *sums.values(), *map(_heading, nouns, formats)]
    caption = phrasing.fill(topic.sentence or CAPTION, [table])
    unit = f", in {table.unit}" if table.unit else ""
    has_limits = any(reading and reading.limits for own in readings for reading in own)
    limits = f", with {phrasing.view.level_text} intervals" if has_limits else ""
    yield Grid(sentence(caption, unit, limits, selection), [*map(text, head)], lines)


def _nouns(topic: Topic, infos: Sequence[MeasureInfo]) -> list[str]:
    own = [noun.strip() for noun in topic.noun.split(",") if noun]
    return own if len(own) == len(infos) else [info.wording.noun or info.title for info in infos]


def _column_format(
    phrasing: Phrasing, info: MeasureInfo, readings: Sequence[Reading | None]
) -> numbers.Format:
    """With the same decimals all the way down."""
    form = category_format(phrasing, info)
    known = [reading for reading in readings if reading]
    needed = [form.decimals_for(reading.value, *(reading.limits or ())) for reading in known]
    return replace(form, decimals=max(needed, default=0))


def _selected(
    table: Table,
    infos: Sequence[MeasureInfo],
    nouns: Sequence[str],
    readings: Sequence[Sequence[Reading | None]],
) -> tuple[list[Balance], str]:
    """Of many categories: those with the lowest share, or else with the largest net change."""
    balances = balances_of(table)
    if len(balances) <= MAX_LINES:
        return balances, ""
    start = f": the {MAX_LINES} of {len(balances)} with the"
    if infos and infos[-1].bounds[0] == 0:
        values = {k: reading.value for k, reading in enumerate(readings[-1]) if reading}
        lowest = sorted(values, key=lambda index: values[index])[:MAX_LINES]
        return [balances[k] for k in lowest], f"{start} lowest {nouns[-1]}"
    largest = sorted(balances, key=lambda balance: -abs(balance.net))[:MAX_LINES]
    return largest, f"{start} largest net change"


def _sums(phrasing: Phrasing, table: Table, with_flows: bool) -> dict[str, str]:
    """The attributes of a Balance that are shown, with their columns' headings."""
    sums = {}
    if has_diagonal(table):
        names = phrasing.names_in([table])
        for attribute, variable in (("in_rows", "rows"), ("in_columns", "columns")):
            is_users_name = bool(getattr(table, variable))
            name = names[variable]
            sums[attribute] = name if is_users_name else capitalised(name.removeprefix("the "))
    if with_flows:
        sums |= {"loss": "Loss", "gain": "Gain", "net": "Net"}
    return sums


def _sum_text(table: Table, balance: Balance, attribute: str) -> str:
    amount = getattr(balance, attribute)
    words = numbers.bare_amount(table, amount)
    return f"+{words}" if attribute == "net" and amount > 0 else words


def _heading(noun: str, form: numbers.Format) -> str:
    return capitalised(noun) + numbers.in_brackets(form.unit.strip("\xa0"))


def _reading_text(reading: Reading | None, form: numbers.Format) -> Text:
    if reading is None:
        return text("–")
    value, *limits = form.write(reading.value, *(reading.limits or ()))
    interval = quiet(f" [{', '.join(limits)}]") if limits else ""
    return text(value.removesuffix(form.unit), interval)

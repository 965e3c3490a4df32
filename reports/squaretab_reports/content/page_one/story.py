"""The measures that page one speaks of, and how it puts a table, a category or a value."""

import math
import re
from collections.abc import Sequence

from squaretab import Estimate, MeasureInfo, Table
from squaretab_reports.document import Paragraph, Part, Text, joined, strong, text
from squaretab_reports.figures.labels import shortened
from squaretab_reports.view import SYMMETRY, Quantity, View
from squaretab_reports.words import (
    METHOD_NAMES,
    bidi_isolated,
    number_in_words,
    percent,
    percentage_points,
    with_minus_sign,
)

ALL_TOLD = 4  # of so few measures, each was asked for and gets its say
MOST_LEADING = 3
MOST_TOLD = 3  # tables that get a clause each
LONGEST_LABEL = 200  # points
MATERIAL_BIAS = 0.02  # of a measure's range; a slighter bias is left to the appendix
_REASONS = {
    "evidence": ", since the test, which is more cautious than the interval, falls short",
    "multiplicity": ", once the number of comparisons is allowed for",
    "nesting": ", since the overall test shows no departure",
}


class Story:
    def __init__(self, view: View) -> None:
        self.view, self.tables = view, view.tables
        first = view.primary_measures[0]
        valued = [info for info in view.primary_measures if view.has_value(info)]
        headlines = [info for info in valued if info.wording.headline]
        # How one-sided the moves are; how far they went on balance; and how many did not move.
        self.size = next((i for i in [*headlines, *valued] if i.model.name == SYMMETRY), None)
        self.shift = next((i for i in headlines if all(i.wording.amounts)), None)
        self.stayers = next((i for i in headlines if i.describes_only), None)
        if len(self.tables) == 1 or any(map(movers_only, self.tables)):
            valued, self.stayers = [i for i in valued if i is not self.stayers], None
        self.ratings = first.wording.ratings
        # Whether something other than symmetry was asked for first.
        self.led = first.model.name != SYMMETRY and first is not self.shift
        others = [i for i in valued if i not in (self.size, self.shift, self.stayers)]
        if len(view.primary_measures) <= ALL_TOLD:
            self.asked = others
        elif first.model.name == SYMMETRY:
            self.asked = [i for i in others if i.wording.headline or i is first]
        else:
            leading = [i for i in valued if i.family == first.family][:MOST_LEADING]
            self.asked = [i for i in others if i.wording.headline or i in leading]
        self.alike = len({(table.categories, table.scale) for table in self.tables}) == 1

    @property
    def measures(self) -> list[MeasureInfo]:
        """All that page one speaks of, the foremost first."""
        usual = [info for info in (self.shift, self.stayers, self.size) if info]
        return [*self.asked, *usual] if self.led else [*usual, *self.asked]

    @property
    def comparable(self) -> list[MeasureInfo]:
        """Between tables with other categories, a direction and a share of stayers mean little."""
        if self.alike:
            return self.measures
        return [i for i in self.measures if i not in (self.shift, self.stayers)] or self.measures

    def where(self, tables: Sequence[Table]) -> str:
        """' in A and B'. Nothing, if there is only one table to speak of."""
        return "" if len(self.tables) == 1 else f" in {self.these(tables)}"

    def these(self, tables: Sequence[Table]) -> str:
        total = len(self.tables)
        if len(tables) == total:
            return "both tables" if total == 2 else f"all {number_in_words(total)} tables"
        if run := self.run([self.view.name(table) for table in tables]):
            return run
        if len(tables) <= 4:
            return self.view.list_tables(tables)
        rest = [table for table in self.tables if not any(table is each for each in tables)]
        if len(rest) <= 2:
            return f"all but {self.view.list_tables(rest)}"
        return f"{len(tables)} of the {total} tables"

    def run(self, names: Sequence[str]) -> str:
        """'2017 to 2024', if these are three or more in a row of a series."""
        every = list(self.view.names.values())
        start = every.index(names[0])
        if (
            self.view.is_series
            and len(names) > 2
            and every[start : start + len(names)] == list(names)
        ):
            return f"{names[0]} to {names[-1]}"
        return ""

    def opening(self, tables: Sequence[Table], words: str) -> str:
        """A sentence's start: 'In A and B, words'. They may not begin with the user's text."""
        if len(self.tables) == 1:
            return words[:1].upper() + words[1:]
        return f"In {self.these(tables)}, {words}"

    def filled(self, template: str, info: MeasureInfo, table: Table | None, **more: str) -> str:
        """A measure's wording. Not str.format: neither wording nor labels may act as a template."""
        words = {"model": info.model.title, **self.terms(table), **more}
        return re.sub(r"\{(\w+)\}", lambda found: words.get(found[1], found[0]), template)

    def terms(self, table: Table | None) -> dict[str, str]:
        """Those of one table, or with None those that all have in common."""
        tables = [table] if table else self.tables
        own = [
            {
                "rows": bidi_isolated(each.rows) or "the row",
                "columns": bidi_isolated(each.columns) or "the column",
                "first": category(each, 0),
                "last": category(each, -1),
            }
            for each in tables
        ]
        common = {
            "rows": "the row",
            "columns": "the column",
            "first": "the first category",
            "last": "the last category",
        }
        return {k: own[0][k] if len({o[k] for o in own}) == 1 else common[k] for k in common}

    def leaning(self, info: MeasureInfo) -> int:
        """The side of the model's value on which the farthest estimate lies."""
        values = (estimate.value for estimate in self.view.estimates(info))
        distances = [value - info.null_value for value in values if value is not None]
        return -1 if max(distances, key=abs) < 0 else 1

    def heading(self, info: MeasureInfo, sign: int) -> str:
        """' towards None': what follows the size in a signed measure's amount."""
        return self.filled(info.wording.amounts[sign > 0].partition("{size}")[2], info, None)

    def noun(self, info: MeasureInfo) -> Text:
        """'the net shift', or 'the imbalance (Φ_S)' where the symbol is how values are given."""
        if not info.wording.noun:
            return self.view.symbol(info)
        if info is self.stayers and self.ratings:
            return text("the share agreed on")
        setting = self.view.parameter_setting(info)
        if info.wording.percent and not setting:
            return text(f"the {info.wording.noun}")
        symbol = text(self.view.bare_symbol(info), f" at {setting}" if setting else "")
        return text(f"the {info.wording.noun} (", symbol, ")")

    def told(self, result: Quantity) -> float:
        """The number that sentences print and rank by.

        It is the estimate, unless noise has carried that out of its own interval.
        """
        value, limits = result.value or 0.0, result.intervals.get("calibrated")
        if limits and result.bias_corrected is not None and not limits[0] <= value <= limits[1]:
            return result.bias_corrected
        return value

    def on_bias(self, result: Quantity) -> str:
        """The other of the estimate and its correction, where they differ enough to matter."""
        corrected = result.bias_corrected
        if corrected is None or result.value is None:
            return ""
        if self.told(result) != result.value:
            return "corrected for bias"
        low, high = result.bounds if isinstance(result, Estimate) else (None, None)
        if low is None or high is None:
            return ""
        if abs(result.value - corrected) > MATERIAL_BIAS * (high - low):
            return f"{self.view.number(corrected)} corrected for bias"
        return ""

    def number(self, value: float, info: MeasureInfo) -> str:
        return percent(value) if info.wording.percent else self.view.number(value)

    def gap(self, value: float, info: MeasureInfo) -> str:
        """A difference, without its unit."""
        return percentage_points(value) if info.wording.percent else self.view.number(value)

    def interval(
        self, result: Quantity, info: MeasureInfo, sign: int = 1, named: bool = True
    ) -> str:
        """'95% interval a to b'. A `sign` of -1 turns it round, for a value given by its size."""
        method, limits = self.view.best_interval(result)
        if limits is None:
            return ""
        write = self.number if isinstance(result, Estimate) else self.gap
        ends = sorted(sign * x + 0.0 for x in limits)
        low, high = (write(limit, info) for limit in ends)
        if info.wording.percent and 0 < (width := 100 * (ends[1] - ends[0])) < 1:
            decimals, unit = -math.floor(math.log10(width / 2)), "%" if "%" in low else ""
            low, high = (with_minus_sign(f"{100 * limit:.{decimals}f}{unit}") for limit in ends)
        if method != "calibrated":
            return f"{self.view.level_text} {METHOD_NAMES[method]} interval {low} to {high}"
        return f"{self.view.level_text} interval {low} to {high}" if named else f"{low} to {high}"

    def amounts(self, tables: Sequence[Table], info: MeasureInfo, placed: bool = True) -> Text:
        """From the highest down, by the number that is printed. Of many, only the two ends."""
        ranked = sorted(tables, key=lambda table: -self.told(self.view.estimate(table, info)))
        places = [self.where([table]) if placed else "" for table in ranked]
        if len(ranked) > MOST_TOLD:
            ranked = [ranked[0], ranked[-1]]
            places = [f" at its highest,{places[0]}", f" at its lowest,{places[-1]}"]
        clauses = [
            self._amount(table, info, place, first=table is ranked[0])
            for table, place in zip(ranked, places, strict=True)
        ]
        return text(self.view.symbol(info), "\xa0=\xa0", joined(clauses, "; ", "; and "))

    def _amount(self, table: Table, info: MeasureInfo, place: str, first: bool) -> str:
        """'0.36 in S (95% interval …): as if …'. After the first, it is said more shortly."""
        estimate = self.view.estimate(table, info)
        methods = {self.view.best_interval(each)[0] for each in self.view.estimates(info)}
        mixed = len(methods - {""}) > 1
        value, interval = self.told(estimate), self.interval(estimate, info, named=first or mixed)
        bias = "" if info.wording.percent else self.on_bias(estimate)
        start = f"{self.number(value, info)}{place}{bracketed(interval, bias)}"
        scale = self.in_words(value, info, table)
        return f"{start}, or {info.wording.mark(value)}" if scale and not first else start + scale

    def in_words(self, value: float, info: MeasureInfo, table: Table | None) -> str:
        """What follows a value to give a sense of its scale."""
        mark = info.wording.mark(value)
        if not (info.wording.scale and mark and value >= min(info.null_value, 0)):
            return ""
        words = self.filled(info.wording.scale, info, table, mark=mark)
        return f", {words}" if words.startswith(("as ", mark)) else f", so that {words}"

    def because(self, estimate: Estimate, info: MeasureInfo) -> str:
        """Why a departure is not established, where its own interval would suggest that it is."""
        finding, limits = self.view.finding(estimate), estimate.intervals.get("calibrated")
        if finding is None or limits is None or limits[0] <= info.null_value <= limits[1]:
            return ""
        return _REASONS.get(finding.reason or "", "")

    def slight(self, table: Table, info: MeasureInfo) -> bool:
        """Only if the whole interval is nearly so: a small sample cannot show that."""
        estimate, least = self.view.estimate(table, info), info.wording.slight
        limits = self.view.best_interval(estimate)[1]
        if least is None or limits is None or not self.view.established(estimate):
            return False
        farthest = max(abs(limit - info.null_value) for limit in limits)
        return abs(self.told(estimate) - info.null_value) < least and farthest < 2 * least


def movers_only(table: Table) -> bool:
    return any(note.code == "diagonal_absent" for note in table.notes)


def category(table: Table, place: int) -> str:
    """In quotation marks, unless all the labels read as names."""
    label = bidi_isolated(shortened(table.categories[place], LONGEST_LABEL))
    if all(re.fullmatch(r"[A-Z][a-z]+", each) for each in table.categories):
        return label
    return f"“{label}”"


def bracketed(*parts: str) -> str:
    inside = "; ".join(filter(None, parts))
    return f" ({inside})" if inside else ""


def answer(question: str, *sentences: Part) -> list[Paragraph]:
    """A paragraph under its question, or nothing if there is nothing to say."""
    said = [part for sentence in sentences if text(sentence) for part in (" ", sentence)]
    return [Paragraph(text(strong(question), *said))] if said else []

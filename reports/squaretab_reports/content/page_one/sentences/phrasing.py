"""Fill a study's templates, and name its variables, categories and tables in a sentence."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from squaretab import Table
from squaretab.writing import listing
from squaretab_reports.content.page_one.facts.counts import Split, has_diagonal, split_of
from squaretab_reports.content.page_one.outline import Outline
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.document import Part, Text, plain, text
from squaretab_reports.figures.labels import shortened
from squaretab_reports.view import View
from squaretab_reports.words import (
    bidi_isolated,
    capitalised,
    count_text,
    number_in_words,
    range_text,
)

Terms = Mapping[str, Part | None]

# {name}, or {name|is|are} for a word that agrees with the number that it stands for.
PLACEHOLDER = re.compile(r"\{(\w+)(?:\|([^|{}]*)\|([^|{}]*))?\}")
JUST_ONE = re.compile(r"(of )?1( |$)")
MAX_LABEL_WIDTH = 200  # points
MAX_TABLES_LISTED = 4
# Without quotation marks, "None grew most" and "No is rare" would say something else.
EVERYDAY_WORDS = {"All", "Any", "Both", "Many", "More", "Neither", "No", "None", "Some", "Yes"}


def fill_template(template: str, terms: Terms) -> Text:
    """Not str.format, since a label must never act as a template.

    A sentence that needs a term which has no value here, None, is not said at all.
    """
    parts: list[Part] = []
    position = 0
    for match in PLACEHOLDER.finditer(template):
        name, singular, plural = match.groups()
        term = terms.get(name, match[0])
        if term is None:
            return ()
        if singular is not None:
            term = singular if JUST_ONE.match(plain(text(term))) else plural
        parts += [template[position : match.start()], term]
        position = match.end()
    return text(*parts, template[position:])


def with_capital(words: Text) -> Text:
    """A Greek symbol keeps its case."""
    first = words[0]
    if not first.text[0].isascii():
        return words
    return text(replace(first, text=capitalised(first.text)), words[1:])


def sentence(*parts: Part) -> Text:
    """A clause with its capital and its full stop; nothing, for an empty one."""
    clause = text(*parts)
    return text(with_capital(clause), ".") if clause else ()


def category_name(table: Table, index: int) -> str:
    """In quotation marks, unless all the table's labels read as names."""
    label = bidi_isolated(shortened(table.categories[index], MAX_LABEL_WIDTH))
    are_names = all(re.fullmatch("[A-Z][a-z]+", each) for each in table.categories)
    if are_names and EVERYDAY_WORDS.isdisjoint(table.categories):
        return label
    return f"“{label}”"


def category_names(table: Table, indices: Iterable[int]) -> str:
    return listing((category_name(table, index) for index in indices), 4)


class Phrasing:
    """One analysis with the words of its page one."""

    def __init__(self, view: View, outline: Outline) -> None:
        self.view = view
        self.outline = outline
        self.words = outline.words
        self.tables = view.tables

    # Terms for templates

    def fill(self, template: str, tables: Sequence[Table], **more: Part | None) -> Text:
        """Of several tables, a count is given as a range of shares."""
        terms = {**self.names_in(tables), **self._counts_in(tables), **more}
        return fill_template(template, terms)

    def names_in(self, tables: Sequence[Table]) -> dict[str, str]:
        """The names that these tables share; where they differ, a neutral one."""

        def shared(name_in: Callable[[Table], str], neutral: str) -> str:
            names = set(map(name_in, tables))
            return (names.pop() if len(names) == 1 else "") or neutral

        words = self.words
        names = {
            "rows": shared(lambda t: bidi_isolated(t.rows), words["rows"] or "the row"),
            "columns": shared(lambda t: bidi_isolated(t.columns), words["columns"] or "the column"),
            "first": shared(lambda table: category_name(table, 0), "the first category"),
            "last": shared(lambda table: category_name(table, -1), "the last category"),
            "categories": words["categories"],
        }
        names["to_first"] = self._towards(0, {**names, "category": names["first"]})
        names["to_last"] = self._towards(-1, {**names, "category": names["last"]})
        return names

    def _towards(self, end: int, names: Terms) -> str:
        """'improved', or 'moved towards Mild'."""
        better = self.outline.better
        if better is not None and self.words["better"]:
            is_better = better == self.tables[0].categories[end]
            return self.words["better" if is_better else "worse"]
        return plain(fill_template(self.words["towards"], names))

    def _counts_in(self, tables: Sequence[Table]) -> dict[str, str | None]:
        splits = [split_of(table) for table in tables]
        terms: dict[str, str | None] = {"of_all": self._of_all(tables), "total": None}
        for name in ("same", "different", "earlier", "later", "net"):
            terms[name] = self._amount(tables, splits, name)
        for name in ("first_in_rows", "first_in_columns"):
            shares = [getattr(split, name) / split.total for split in splits]
            terms[name] = range_text(shares, numbers.share_text)
        net_shares = [split.net / split.different for split in splits if split.different]
        terms["net_share"] = range_text(net_shares, numbers.share_text) if net_shares else None
        if len(tables) == 1:
            terms["total"] = numbers.amount_text(tables[0], splits[0].total)
        if not all(map(has_diagonal, tables)):
            terms |= dict.fromkeys(("same", "first_in_rows", "first_in_columns"))
        return terms

    def _amount(self, tables: Sequence[Table], splits: Sequence[Split], name: str) -> str:
        if len(tables) > 1:
            shares = [getattr(split, name) / split.total for split in splits]
            return range_text(shares, numbers.share_text)
        amount = getattr(splits[0], name)
        if name in ("same", "different") and has_diagonal(tables[0]):
            return numbers.amount_with_share(tables[0], amount)
        write = numbers.amount_of_whole if name == "net" else numbers.amount_text
        return write(tables[0], amount)

    def _of_all(self, tables: Sequence[Table]) -> str:
        """'of 63 pairs', and its like for cells that are not counts."""
        sizes = [table.n for table in tables if table.n is not None]
        if len(tables) > 1:
            size = f" (n\xa0=\xa0{range_text(sizes, count_text)} each)" if sizes else ""
            return f"across the {number_in_words(len(tables))} tables{size}"
        (table,) = tables
        if table.cells == "amounts":
            return f"of {numbers.amount_text(table, table.counts.sum())} in all"
        if not sizes:
            return "of the whole"
        subjects = self.words["subject" if sizes == [1] else "subjects"] or "in all"
        by_weight = ", by weight" if table.cells == "weights" else ""
        return f"of {count_text(sizes[0])} {subjects}{by_weight}"

    # Tables

    def these(self, tables: Sequence[Table]) -> str:
        """'A and B', 'both tables', '2017 to 2024', 'all but C' or '7 of the 12 tables'."""
        total = len(self.tables)
        if len(tables) == total:
            return "both tables" if total == 2 else f"all {number_in_words(total)} tables"
        if len(tables) > 2 and self._are_consecutive(tables):
            return f"{self.view.name(tables[0])} to {self.view.name(tables[-1])}"
        if len(tables) <= MAX_TABLES_LISTED:
            return self.view.list_tables(tables)
        names = {table.name for table in tables}
        others = [table for table in self.tables if table.name not in names]
        if len(others) <= 2:
            return f"all but {self.view.list_tables(others)}"
        return f"{len(tables)} of the {total} tables"

    def _are_consecutive(self, tables: Sequence[Table]) -> bool:
        places = [list(self.view.names).index(table.name) for table in tables]
        return self.view.is_series and places == list(range(places[0], places[0] + len(places)))

    def about(self, tables: Sequence[Table], *clause: Part) -> Text:
        """A sentence that starts 'In A and B,' unless the analysis has only one table."""
        if len(self.tables) == 1 or not text(*clause):
            return sentence(*clause)
        return sentence(f"In {self.these(tables)}, ", *clause)

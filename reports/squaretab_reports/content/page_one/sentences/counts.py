"""Sentences on the cells themselves."""

from collections.abc import Iterator, Sequence

from squaretab import Table, Topic
from squaretab_reports.content import pictures
from squaretab_reports.content.page_one.facts import counts as facts
from squaretab_reports.content.page_one.facts.measures import is_held_down
from squaretab_reports.content.page_one.outline import measures_of
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.phrasing import (
    MAX_TABLES_LISTED,
    Phrasing,
    category_name,
    category_names,
    sentence,
)
from squaretab_reports.document import Bullets, Text, joined, strong, text
from squaretab_reports.view import SYMMETRY
from squaretab_reports.words import number_in_words

MAX_TABLES_IN_DETAIL = 3  # of more, their categories and cells are left to later pages
MAX_CELLS_LISTED = 3

COUNTS = "{of_all}, {same} {same|lies|lie} on the diagonal and {different} off it"
MARGINS = (
    "the total of {gainers} is larger in {columns} than in {rows} by {gain}, and that of {losers} "
    "smaller by {loss}"
)
CELLS = "the largest {number|cell|cells} off the diagonal {number|is|are} {cells}"
PAIRS = "the largest {number|excess|excesses} over a mirror cell {number|is|are} {cells}"
PREVALENCE = "the category {commonest} has {commonest_share} of the totals"


def counts(phrasing: Phrasing, topic: Topic) -> Iterator[Text | Bullets]:
    tables = phrasing.tables
    if len(tables) == 1 or len(tables) > MAX_TABLES_LISTED:
        yield from _counts_of(phrasing, topic, tables)
        return
    items = []
    for table in tables:
        name = strong(f"{phrasing.view.name(table)}.")
        items.append(joined([name, *_counts_of(phrasing, topic, [table])], " ", " "))
    yield Bullets(items)


def _counts_of(phrasing: Phrasing, topic: Topic, tables: Sequence[Table]) -> Iterator[Text]:
    words = phrasing.words
    has_diagonal = all(map(facts.has_diagonal, tables))
    clause = phrasing.fill(
        topic.sentence or COUNTS if has_diagonal else words["no_diagonal"], tables
    )
    directions: Text = ()
    if any(facts.split_of(table).different for table in tables):
        if all(len(table.counts) == 2 for table in tables):
            directions = phrasing.fill(words["two_directions"], tables)
        elif phrasing.outline.ordered:
            directions = phrasing.fill(words["directions"], tables)
    if clause or directions:
        yield sentence(joined(filter(None, [clause, directions]), last=": "))


def tables_in_detail(phrasing: Phrasing) -> Sequence[Table]:
    return phrasing.tables if len(phrasing.tables) <= MAX_TABLES_IN_DETAIL else ()


def margins(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    for table in tables_in_detail(phrasing):
        change = facts.margin_change_of(table)
        if change is None:
            continue
        clause = phrasing.fill(
            topic.sentence or MARGINS,
            [table],
            gainers=category_names(table, change.gainers),
            losers=category_names(table, change.losers),
            gain=_each(table, change.gain, change.gainers),
            loss=_each(table, change.loss, change.losers),
        )
        yield phrasing.about([table], clause)


def _each(table: Table, amount: float, categories: Sequence[int]) -> str:
    words = numbers.amount_of_whole(table, amount)
    return f"{words} each" if len(categories) > 1 else words


def cells(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    most = MAX_CELLS_LISTED if len(phrasing.tables) == 1 else 1
    for table in tables_in_detail(phrasing):
        if len(table.counts) == 2:  # the counts have said it all
            continue
        ranking = facts.commonest_cells(table, most)
        yield phrasing.about([table], _ranked(phrasing, topic.sentence or CELLS, table, ranking))


def pairs(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    """With `verdicts`, the pairs that differ beyond chance. Without, those that differ most."""
    most = 2 if len(phrasing.tables) == 1 else 1
    for table in tables_in_detail(phrasing):
        if topic.verdicts:
            yield phrasing.about([table], _established_pairs(phrasing, topic.verdicts, table))
            continue
        symmetry = phrasing.view.model_findings.get((table.name, SYMMETRY))
        may_be_chance = symmetry is not None and not symmetry.established
        if len(table.counts) == 2 or (may_be_chance and len(phrasing.tables) > 1):
            continue
        ranking = facts.largest_excesses(table, most)
        if clause := _ranked(phrasing, topic.sentence or PAIRS, table, ranking, net=True):
            yield phrasing.about([table], clause, "; this may be chance" if may_be_chance else "")


def _established_pairs(phrasing: Phrasing, verdicts: Sequence[str], table: Table) -> Text:
    view = phrasing.view
    if not any(test.pairs for test in view.analysis.tests if test.table == table.name):
        return ()
    unequal = [facts.cell_at(table, *place) for place in pictures.unequal_cells(view, table)]
    if not unequal:
        return phrasing.fill(verdicts[1], [table])
    unequal.sort(key=lambda cell: cell.mirror_count - cell.count)
    names = [_cell_text(phrasing, table, cell) for cell in unequal[:MAX_CELLS_LISTED]]
    if len(unequal) > len(names):
        names.append(text(f"{number_in_words(len(unequal) - len(names))} more"))
    return phrasing.fill(verdicts[0], [table], cells=joined(names), number=str(len(unequal)))


def _ranked(
    phrasing: Phrasing, template: str, table: Table, ranking: facts.Ranking, net: bool = False
) -> Text:
    if not ranking.cells:
        return ()
    names = [_cell_text(phrasing, table, cell, net) for cell in ranking.cells]
    clause = phrasing.fill(template, [table], cells=joined(names), number=str(len(names)))
    if not ranking.more_tied:
        return clause
    others = (
        "one other" if ranking.more_tied == 1 else f"{number_in_words(ranking.more_tied)} others"
    )
    return text(clause, f", level with {others}")


def _cell_text(phrasing: Phrasing, table: Table, cell: facts.Cell, net: bool = False) -> Text:
    row, column = category_name(table, cell.row), category_name(table, cell.column)
    place = phrasing.fill(phrasing.words["cell"], [table], row=row, column=column)
    count = numbers.amount_of_whole(table, cell.count)
    amounts = f"{count}, against {numbers.amount_text(table, cell.mirror_count)} the other way"
    if net and cell.mirror_count:
        amounts += f": a net {numbers.amount_text(table, cell.count - cell.mirror_count)}"
    return text(place, f" ({amounts})")


def prevalence(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    """Only where the first of its two measures lies far below the second."""
    infos = measures_of(phrasing.view, topic)
    if len(infos) != 2:
        return
    held_down = [t for t in phrasing.tables if is_held_down(phrasing.view, t, *infos)]
    for table in held_down[:MAX_TABLES_IN_DETAIL]:
        shares = facts.prevalence_of(table)
        clause = phrasing.fill(
            topic.sentence or PREVALENCE,
            [table],
            rarest=category_name(table, shares.rarest),
            rarest_share=numbers.share_text(shares.rarest_share),
            commonest=category_name(table, shares.commonest),
            commonest_share=numbers.share_text(shares.commonest_share),
        )
        yield phrasing.about([table], clause)
    if others := held_down[MAX_TABLES_IN_DETAIL:]:
        yield phrasing.about(others, "prevalence has the same effect")

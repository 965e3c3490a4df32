"""What happened: how many stayed, and how many moved each way."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from squaretab import MeasureInfo, Table
from squaretab.writing import listing, width_of
from squaretab_reports.content import sampling
from squaretab_reports.content.page_one.story import (
    Story,
    answer,
    bracketed,
    category,
    movers_only,
)
from squaretab_reports.document import Block, Bullets, Text, strong, text
from squaretab_reports.words import count_text, group_distinct, number_in_words, percent, range_text

SHORT_SERIES = 4  # of a longer one, only the ends are told singly
LEAST_FOR_PERCENT = 100  # subjects
LONG_LABEL = 18  # columns; such a one is not repeated within a sentence


class Moves(NamedTuple):
    """Sums of the cells below, on and above the diagonal."""

    earlier: float
    stayed: float
    later: float

    @classmethod
    def of(cls, table: Table) -> "Moves":
        cells = table.counts
        return cls(np.tril(cells, -1).sum(), np.trace(cells), np.triu(cells, 1).sum())

    @property
    def moved(self) -> float:
        return self.earlier + self.later

    def shares(self) -> "Moves":
        return Moves(*(part / sum(self) for part in self))


def directed(table: Table) -> bool:
    return table.scale == "ordinal" or len(table.counts) == 2


def so_many(table: Table, amount: float, with_share: bool = True) -> str:
    """Subjects where the cells count them, and else a share."""
    share = percent(amount / table.counts.sum())
    if table.cells != "counts":
        return share
    if with_share and amount and (table.n or 0) >= LEAST_FOR_PERCENT:
        return f"{count_text(amount)} ({share})"
    return count_text(round(amount, 1))


def blocks(story: Story) -> Iterator[Block]:
    view, tables = story.view, story.tables
    setting = [_setting(story), sampling.in_brief(tables)]
    if len(tables) == 1:
        yield from answer("What happened?", setting[0], _lone(story, tables[0]), setting[1])
        return
    if view.few_tables and not (view.is_series and len(tables) > SHORT_SERIES):
        yield from answer("What happened?", *setting)
    else:
        yield from answer("What happened?", *setting, *_overall(story))
        tables = (tables[0], tables[-1]) if view.is_series else ()
    if tables:
        yield Bullets([_item(story, table) for table in tables])


def _way(story: Story, table: Table) -> str:
    terms = story.terms(table)
    if story.ratings:
        return f"{terms['rows']} against {terms['columns']}"
    return f"from {terms['rows']} to {terms['columns']}"


def _one_way(story: Story) -> bool:
    return len({_way(story, table) for table in story.tables}) == 1


def _setting(story: Story) -> str:
    table, terms = story.tables[0], story.terms(None)
    named = _one_way(story) and table.rows and table.columns
    rows, columns = f"{terms['rows']} (rows)", f"{terms['columns']} (columns)"
    if story.ratings:
        start = (
            f"The ratings are by {rows} and {columns}"
            if named
            else "Rows and columns are two ratings"
        )
    elif named:
        start = f"Moves are from {rows} to {columns}"
    else:
        start = "Moves are from the row's category to the column's"
    if not story.alike:
        return f"{start}; the tables differ in their categories."
    size = number_in_words(len(table.counts))
    if len(table.counts) == 2:
        return f"{start}."
    if directed(table):
        return (
            f"{start}, over {size} categories from {category(table, 0)} to {category(table, -1)}."
        )
    order = "no order" if table.scale == "nominal" else "no known order"
    return f"{start}, among {size} categories with {order}."


def _size(table: Table) -> str:
    return "shares" if table.n is None else f"n\xa0=\xa0{count_text(table.n)}"


def _lone(story: Story, table: Table) -> str:
    if table.n is None:
        return f"In all, {_counts(story, table)}"
    if table.cells != "counts":
        return f"By weight, of {count_text(table.n)} in all, {_counts(story, table)}"
    return f"Of {count_text(table.n)} in all, {_counts(story, table)}"


def _item(story: Story, table: Table) -> Text:
    name = story.view.name(table)
    about = bracketed(_size(table), "" if _one_way(story) else _way(story, table))
    counts = _counts(story, table)
    if any(each[:1].islower() for each in story.view.names.values()):
        return text("In ", strong(name), f"{about}, {counts}")
    return text(strong(name), f"{about}. {counts[:1].upper()}{counts[1:]}")


def _counts(story: Story, table: Table) -> str:
    """It starts with a number or with a word of ours, in lower case."""
    if story.ratings:
        return _ratings(story, table) + _shift(story, table)
    moves = Moves.of(table)
    if not moves.moved:
        return "none moved to another category."
    first, last = category(table, 0), category(table, -1)
    earlier, stayed, later = (so_many(table, part) for part in moves)
    if len(table.counts) == 2:
        parts = [f"{earlier} moved from {last} to {first}", f"{later} from {first} to {last}"]
    elif directed(table):
        parts = [f"{earlier} moved towards {first}", f"{later} towards {last}"]
    elif movers_only(table):
        return "each moved to another category: those who stayed are not counted."
    else:
        parts = [f"{so_many(table, moves.moved)} moved to another category"]
    if movers_only(table):
        return f"{listing(parts)} (those who stayed are not counted){_shift(story, table)}"
    if len(parts) == 2:
        parts[1] = parts[1].replace(later, f"{later} moved", 1)
    parts.insert(1, f"{stayed} stayed")
    return listing(parts) + _shift(story, table)


def _ratings(story: Story, table: Table) -> str:
    moves, terms = Moves.of(table), story.terms(table)
    if not moves.moved:
        return "the two agree on all"
    agreed = so_many(table, moves.stayed, with_share=False)
    if table.cells == "counts":
        agreed += f" ({percent(moves.shares().stayed)})"
    if not directed(table):
        return f"the two agree on {agreed}"
    most, end = max((moves.earlier, terms["first"]), (moves.later, terms["last"]))
    if table.cells == "counts":
        noun = "disagreement" if moves.moved == 1 else "disagreements"
        part = f"{count_text(most)} of the {count_text(moves.moved)} {noun}"
    else:
        part = f"{percent(most / moves.moved)} of the disagreements"
    return f"the two agree on {agreed}. In {part} {terms['columns']} lies nearer {end}"


def _shift(story: Story, table: Table) -> str:
    """The end of the sentence of counts."""
    info = story.shift
    if info is None or (estimate := story.view.estimate(table, info)).value is None:
        return "."
    distance = estimate.value - info.null_value
    sign = -1 if distance < 0 else 1
    size = story.number(abs(distance), info)
    ends = {}
    longest = max(width_of(category(table, end)) for end in (0, -1))
    if longest > LONG_LABEL and len(table.counts) > 2 and not story.ratings:
        ends = {"first": "the former", "last": "the latter"}
    amount = story.filled(info.wording.amounts[sign > 0], info, table, size=size, **ends)
    interval, finding = story.interval(estimate, info, sign), story.view.finding(estimate)
    if finding is not None and not finding.established:
        details = bracketed(amount if distance else "", interval)
        return f". No {info.wording.noun} is established{details}{story.because(estimate, info)}."
    return f": {amount}{bracketed(interval)}." if distance else "."


def _overall(story: Story) -> Iterator[str]:
    tables, terms = story.tables, story.terms(None)
    shares = [Moves.of(table).shares() for table in tables]
    sizes = [table.n for table in tables if table.n is not None]
    about = f" (n\xa0=\xa0{range_text(sizes, count_text)})" if sizes else ""
    parts = []
    if not any(map(movers_only, tables)):
        stayed = range_text([each.stayed for each in shares], percent)
        parts.append(f"the two agree on {stayed}" if story.ratings else f"{stayed} stayed")
    if all(map(directed, tables)) and not story.ratings:
        parts.append(
            f"{range_text([s.earlier for s in shares], percent)} moved towards {terms['first']}"
        )
        parts.append(f"{range_text([s.later for s in shares], percent)} towards {terms['last']}")
    counted = listing(parts) or "those who stayed are not counted"
    yield f"Across the {number_in_words(len(tables))} tables{about}, {counted}."
    if story.shift:
        yield _shifts(story, story.shift)


def _shifts(story: Story, info: MeasureInfo) -> str:
    findings = [story.view.finding(estimate) for estimate in story.view.estimates(info)]
    ways = group_distinct((f.direction, k) for k, f in enumerate(findings) if f and f.established)
    if not ways:
        return f"No {info.wording.noun} is established in any." if any(findings) else ""
    clauses = []
    for direction, places in sorted(ways.items(), key=lambda way: -len(way[1])):
        tables: Sequence[Table] = [story.tables[k] for k in places]
        clauses.append(f"{story.heading(info, direction)}{story.where(tables)}")
    return f"A {info.wording.noun} is established{', and'.join(clauses)}."

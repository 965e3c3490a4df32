"""What kind of imbalance it is: which wider model accounts for it, and which pairs carry it."""

from collections.abc import Iterator, Sequence

import numpy as np

from squaretab import Decomposition, Table
from squaretab.writing import listing
from squaretab_reports.content.page_one.happened import so_many
from squaretab_reports.content.page_one.imbalance import grounds
from squaretab_reports.content.page_one.story import MOST_TOLD, Story, answer, category
from squaretab_reports.document import Block
from squaretab_reports.figures.heat import excess
from squaretab_reports.view import SYMMETRY, View
from squaretab_reports.words import (
    capitalised,
    group_distinct,
    number_in_words,
    percent,
    range_text,
)


def blocks(story: Story) -> Iterator[Block]:
    real = [table for table in story.tables if story.view.rejected(table, SYMMETRY)]
    if causes := list(_causes(story, real)):
        yield from answer("What kind is it?", *causes, _margins(story, real), _pairs(story, real))
    else:
        yield from answer("Where does it lie?", _pairs(story, real))


def decompositions(view: View) -> Sequence[Decomposition]:
    models = [info.model for info in view.measures]
    models += [method.model for method in view.analysis.methods]
    return next((m.decompositions for m in models if m.name == SYMMETRY and m.decompositions), ())


def _tested(view: View, table: Table, kind: Decomposition) -> bool:
    place = table.name, kind.allowing
    return place in view.evidence and place in view.model_findings


def _causes(story: Story, tables: list[Table]) -> Iterator[str]:
    view, kinds = story.view, decompositions(story.view)

    def fits(table: Table, kind: Decomposition) -> bool:
        """Of few tables, one that stands only by the adjustment for their number is told apart."""
        if not _tested(view, table, kind) or view.rejected(table, kind.allowing):
            return False
        return (
            len(tables) > MOST_TOLD or view.evidence[table.name, kind.allowing].pvalue > view.alpha
        )

    last: list[Table] = []
    for kind in kinds:
        own = [table for table in tables if fits(table, kind)]
        if not own:
            continue
        if last:
            claim = f"{capitalised(kind.cause)} would account for it too{_among(story, own, last)}"
        else:
            claim = story.opening(own, f"{kind.cause} is enough to account for it")
        title, last = view.evidence[own[0].name, kind.allowing].title, own
        yield f"{claim}: {title} is not rejected ({grounds(view, own, kind.allowing)})."
    rest, told = [], []
    for kind in kinds:
        if own := [table for table in tables if _only_its_cause_shows(view, table, kind)]:
            yield story.opening(own, _untestable(view, own, kind))
            told += own
    for k, table in enumerate(tables):
        tested = [kind for kind in kinds if _tested(view, table, kind)]
        if tested and table not in told and not any(fits(table, kind) for kind in tested):
            best = max(tested, key=lambda kind: _explained(view, table, kind) or 0)
            rest.append(((best, view.rejected(table, best.allowing)), k))
    for (kind, rejected), places in group_distinct(rest).items():
        own = [tables[k] for k in places]
        yield story.opening(own, _in_part(view, own, kind, rejected))


def _only_its_cause_shows(view: View, table: Table, kind: Decomposition) -> bool:
    """As where all moves are between neighbours: the wider model then fits any counts."""
    fit = view.fits.get((table.name, kind.allowing))
    saturated = fit is not None and fit.df == 0 and len(table.counts) > 2
    tested = (table.name, kind.forbidding) in view.evidence
    return saturated and tested and view.rejected(table, kind.forbidding)


def _untestable(view: View, tables: list[Table], kind: Decomposition) -> str:
    title = view.evidence[tables[0].name, kind.forbidding].title
    return (
        f"there is {kind.cause}: {title} is rejected ({grounds(view, tables, kind.forbidding)}). "
        "Too few pairs have moves to test for anything beyond that."
    )


def _among(story: Story, tables: list[Table], earlier: list[Table]) -> str:
    if tables == earlier:
        return ""
    if len(tables) > MOST_TOLD + 1 and all(table in earlier for table in tables):
        return f" in {number_in_words(len(tables))} of these"
    return story.where(tables)


def _margins(story: Story, tables: list[Table]) -> str:
    """Which categories grew and shrank most, for a lone table of more than two."""
    if len(story.tables) > 1 or not tables or len(tables[0].counts) == 2:
        return ""
    (table,) = tables
    growth = table.counts.sum(axis=0) - table.counts.sum(axis=1)
    ends = int(growth.argmax()), int(growth.argmin())
    if any(np.isclose(growth, growth[k], atol=0).sum() > 1 for k in ends):  # none stands out
        return ""
    more, less = (category(table, k) for k in ends)
    gain, loss = (so_many(table, abs(growth[k]), with_share=False) for k in ends)
    if table.cells != "counts":
        gain, loss = (f"{share} of the whole" for share in (gain, loss))
    if not story.ratings:
        return f"The category that grew most is {more}, by {gain}; {less} shrank most, by {loss}."
    terms = story.terms(table)
    return (
        f"Compared with {terms['rows']}, {terms['columns']} has {more} more often (by {gain}) and "
        f"{less} less often (by {loss})."
    )


def _explained(view: View, table: Table, kind: Decomposition) -> float | None:
    whole, rest = (view.fits.get((table.name, model)) for model in (SYMMETRY, kind.allowing))
    if whole is None or rest is None or not whole.g2 or rest.g2 is None:
        return None
    return max(1 - rest.g2 / whole.g2, 0.0)


def _in_part(view: View, tables: list[Table], kind: Decomposition, rejected: bool) -> str:
    title, why = (
        view.evidence[tables[0].name, kind.allowing].title,
        grounds(view, tables, kind.allowing),
    )
    shares = [share for table in tables if (share := _explained(view, table, kind)) is not None]
    if len(shares) == len(tables):
        start = (
            f"{kind.cause} accounts for {range_text(shares, percent)} of the imbalance (by G²), and"
        )
    else:
        start = f"beyond {kind.cause},"
    if rejected:
        return f"{start} the rest is significant: {title} is rejected ({why})."
    return f"{start} the rest is not established: {title} is not rejected ({why})."


def largest_pairs(table: Table, most: int) -> list[tuple[int, int]]:
    """The cells that exceed their mirror images most."""
    surplus = excess(table)
    order = np.argsort(-surplus, axis=None, kind="stable")[:most]
    return [divmod(int(k), len(surplus)) for k in order if surplus.flat[k] > 0]


def _foremost(table: Table, most: int) -> list[tuple[int, int]]:
    """With those that tie with the last. Where many tie, none of them stands out."""
    surplus, cells = excess(table), largest_pairs(table, MOST_TOLD + 1)
    if len(cells) <= most:
        return cells
    tied = [cell for cell in cells if np.isclose(surplus[cell], surplus[cells[most - 1]], atol=0)]
    if len(cells) > MOST_TOLD and cells[-1] in tied:
        return cells[: cells.index(tied[0])]
    return cells[: cells.index(tied[-1]) + 1]


def _pairs(story: Story, tables: list[Table]) -> str:
    tables = [table for table in tables if len(table.counts) > 2]
    if len(tables) > MOST_TOLD:
        return ""
    most = 2 if len(story.tables) == 1 else 1
    cells = [(table, cell) for table in tables for cell in _foremost(table, most)]
    if not cells:
        return ""
    placed = len({table.name for table, _ in cells}) > 1
    clauses = listing(_pair(story, table, *cell, placed) for table, cell in cells)
    start = "the largest excesses are" if len(cells) > 1 else "the largest excess is"
    words = f"{start} {'' if story.ratings else 'of moves '}{clauses}."
    return capitalised(words) if placed else story.opening([cells[0][0]], words)


def _pair(story: Story, table: Table, row: int, column: int, placed: bool) -> str:
    first, second, terms = category(table, row), category(table, column), story.terms(table)
    if story.ratings:
        which = f"where {terms['rows']} has {first} and {terms['columns']} {second}"
    else:
        which = f"from {first} to {second}"
    more, fewer = table.counts[row, column], table.counts[column, row]
    counts = f"{so_many(table, more, False)}, against {so_many(table, fewer, False)} the other way"
    return f"{which}{story.where([table]) if placed else ''} ({counts})"

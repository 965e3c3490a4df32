"""The order of the categories in a file of records."""

import string
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import Order
from squaretab.table import labels, ordering
from squaretab.text.option_names import option
from squaretab.text.words import listing

Cells = Sequence[tuple[str, str]]


def order_of(
    present: list[str], declared: list[list[str]], strata: Iterable[Cells] | None, where: str
) -> tuple[list[str], Order, list[Note]]:
    """`strata` holds a long file's cells in the order of their lines; it is None for subjects."""
    covering = [order for order in declared if set(present) <= set(order)]
    if declared:
        common = labels.common_order(declared)
        if common is None:
            raise InputError(
                f"{where}: the two variables declare different orders ({listing(declared[0])}; "
                f"{listing(declared[-1])}). Choose one with {option('order')}."
            )
        covering = [common[0]] if common[1] and set(present) <= set(common[0]) else covering
    if covering:
        notes = [_taken("the file declares", covering[0])]
        if unused := [repr(label) for label in covering[0] if label not in set(present)]:
            message = (
                f"The file declares {listing(unused)}, which nobody has; it stays as an empty "
                f"category. To leave it out, use {option('order')} or {option('missing')}."
            )
            notes.append(Note("unused_category", message, warning=True))
        return covering[0], "declared", notes
    if numeric := labels.numeric_order(present):
        return numeric, "found", [_taken("of the labels as numbers", numeric)]
    if strata is not None and (nested := _nested_order(list(strata))):
        return nested, "found", [_taken("in which the lines run", nested)]
    if numbered := ordering.numbered_order(present):
        return numbered, "found", [_taken("of the numbers in the labels", numbered)]
    return sorted(present), "none", []


def unsure_notes(categories: list[str], codes: list[str], lost: list[str]) -> list[Note]:
    """Where a file seems to declare an order, but cannot. `lost` names such columns."""
    if lost:
        cause = (
            f"{listing(map(repr, lost))} was an ordered categorical, but the file lost its order"
        )
        return [ordering.order_warning(cause, "order_doubtful")]
    if not codes or labels.numeric_order(codes) or ordering.shows_its_order(categories):
        return []
    if all(len(code) == 1 for code in codes) and "".join(codes).lower() in string.ascii_lowercase:
        return []
    cause = (
        f"The codes ({listing(codes)}) are text, which gives the categories no order of their own"
    )
    return [ordering.order_warning(cause, "order_doubtful")]


def by_count_notes(categories: list[str], strata: list[list[float]]) -> list[Note]:
    """A few lines that were sorted by their counts may fall into nested order by chance."""
    by_count = all(len(set(counts)) > 1 and ordering.is_monotone(counts) for counts in strata)
    if not by_count or labels.numeric_order(categories) or ordering.shows_its_order(categories):
        return []
    return [
        ordering.order_warning("The lines may only be sorted by their counts", "order_doubtful")
    ]


def _taken(source: str, order: list[str]) -> Note:
    return Note("order_taken", f"The categories are in the order {source}: {listing(order, 12)}.")


def _nested_order(strata: list[Cells]) -> list[str] | None:
    """The order, if the lines run through the cells as two nested loops would.

    First appearance alone would not do: without a diagonal, the first category of the inner loop
    appears last.
    """
    for outer in (0, 1):
        chains: list[list[list[str]]] = [[], []]
        for cells in strata:
            runs = [(key, list(run)) for key, run in groupby(cells, itemgetter(outer))]
            chains[outer].append([key for key, _ in runs])
            chains[1 - outer] += [[cell[1 - outer] for cell in run] for _, run in runs]
        if None in map(labels.common_order, chains):  # a label comes round again
            continue
        size = len({label for cells in strata for cell in cells for label in cell})
        for merged in map(labels.common_order, (chains[0], chains[0] + chains[1])):
            if merged and merged[1] and len(merged[0]) == size:
                return merged[0]
    return None

"""Category labels: which are the same, and how two axes make one list."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError, listing
from squaretab.tables.account import Level

MAX_CATEGORIES = 5000
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?")


def label_text(label: object) -> str:
    """A label as a person would type it: 1 for a stored 1.0, and no outer spaces."""
    if isinstance(label, float | np.floating) and math.isfinite(label) and label == int(label):
        return str(int(label))
    return str(label).strip()


def label_number(label: str) -> float | None:
    label = label.replace("−", "-")
    number = float(label.replace(",", ".")) if _NUMBER.fullmatch(label) else math.nan
    return number if math.isfinite(number) else None


def loose(label: str) -> Hashable:
    """The same for labels that differ only in case, spacing or the spelling of a number."""
    number = label_number(label)
    folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return folded if number is None else number


def _as_r_name(label: str) -> Hashable:
    """The same for a label and what R makes of it in a header: X1 for 1, a.b for 'a b'."""
    return re.sub(r"\W", ".", re.sub(r"^[Xx](?=[\d.])", "", label)).casefold()


def match(wanted: Sequence[str], given: Sequence[str]) -> dict[str, str]:
    """Each of `given` that is one of `wanted`, exactly or else loosely and one to one."""
    pairs = {label: label for label in set(wanted) & set(given)}
    keys: list[Callable[[str], Hashable]] = [loose, _as_r_name]
    for key in keys:
        if len(pairs) == min(len(wanted), len(given)):
            break
        left, right = Counter(map(key, wanted)), Counter(map(key, given))
        taken = set(pairs.values())
        free = {key(label): label for label in wanted if label not in taken}
        for label in given:
            k = key(label)
            if label in pairs or k not in free or left[k] != 1 or right[k] != 1:
                continue
            # Punctuation may only be matched by R's dots: '<5' is not '>5'.
            if key is loose or any(re.fullmatch(r"[\w.]+", x) for x in (label, free[k])):
                pairs[label] = free[k]
    return pairs


def matching_notes(pairs: dict[str, str], *axes: Iterable[str]) -> list[Note]:
    notes = []
    if respelt := sorted(f"{a!r} as {b!r}" for a, b in pairs.items() if a != b):
        notes.append(Note("labels_matched", f"Among the columns, took {listing(respelt)}."))
    alike: dict[str, None] = {}
    for axis in axes:
        groups = defaultdict(list)
        for label in axis:
            groups[loose(label)].append(label)
        alike |= dict.fromkeys(sorted(x for g in groups.values() if len(g) > 1 for x in g))
    if alike:
        message = (
            f"The labels {listing(map(repr, alike))} differ only in case or spelling, and are kept "
            "as separate categories. If they are not, make them the same in the data."
        )
        notes.append(Note("labels_alike", message, warning=True))
    return notes


def merged_order(chains: Iterable[Sequence[str]]) -> tuple[list[str], bool] | None:
    """An order that agrees with every chain, and whether it is the only one. None if they clash."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for chain in chains:
        for label in chain[:1]:
            sorter.add(label)
        for earlier, later in pairwise(chain):
            sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError:
        return None
    order: list[str] = []
    only = True
    while ready := sorter.get_ready():
        only &= len(ready) == 1
        order += ready
        sorter.done(*ready)
    return order, only


def numeric_order(labels: Iterable[str]) -> list[str] | None:
    numbers = {label: label_number(label) for label in labels}
    if None in numbers.values():
        return None
    return sorted(numbers, key=lambda label: (numbers[label], label))


def levels_of(column: str, found: Iterable[str], declared: Sequence[str] = ()) -> dict[str, Level]:
    """Each label of a column of strata, with its place in their order."""
    distinct = list(dict.fromkeys(found))
    numeric = numeric_order(distinct)
    order = numeric or (declared if set(distinct) <= set(declared) else ())
    rank = {label: k for k, label in enumerate(order)}
    return {
        x: Level(column, x, label_number(x) if numeric else None, rank.get(x)) for x in distinct
    }


def require_distinct(labels: Sequence[str], where: str) -> None:
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise InputError(f"{where}: the label {repeated[0]!r} is repeated. Give each only once.")


def require_few(size: int, where: str) -> None:
    if size > MAX_CATEGORIES:
        raise InputError(
            f"{where} has {size:,} categories or more; the limit is {MAX_CATEGORIES:,}. "
            "Merge categories, or check that this is not an identifier."
        )


def squared(
    values: Array, rows: Sequence[str], columns: Sequence[str], where: str
) -> tuple[Array, list[str], bool, list[Note]]:
    """A labelled matrix on one list of categories: counts, list, whether it is an order, notes."""
    require_distinct(rows, where)
    require_distinct(columns, where)
    pairs = match(rows, columns)
    notes = matching_notes(pairs, rows, columns)
    if not pairs:
        both = f"the rows ({listing(rows)}) and the columns ({listing(columns)}) share no label"
        if len(rows) != len(columns):
            raise InputError(
                f"{where}: {len(rows)} rows by {len(columns)} columns is not square, and {both}. "
                "Give both the same categories."
            )
        message = f"As {both}, they are paired by position. Check that this is right."
        return values, list(rows), True, [*notes, Note("paired_by_position", message, True)]
    columns = [pairs.get(label, label) for label in columns]
    categories, ordered = list(rows), True
    if extra := [label for label in columns if label not in pairs.values()]:
        categories += extra
        if (numeric := numeric_order(categories)) and numeric_order(rows) == list(rows):
            categories = numeric
        else:
            categories, ordered = merged_order([rows, columns]) or (categories, False)
    if lone := sorted(set(rows) ^ set(columns)):
        message = (
            f"Only one axis has {listing(map(repr, lone))}; the other is taken to have no counts "
            "there. Check that no label is misspelt and no line is missing."
        )
        notes.append(Note("labels_united", message, warning=True))
    require_few(len(categories), where)
    return placed(values, rows, columns, categories), categories, ordered, notes


def placed(
    values: Array, rows: Sequence[str], columns: Sequence[str], categories: Sequence[str]
) -> Array:
    """The values moved to their places in a square table of zeros."""
    position = {label: k for k, label in enumerate(categories)}
    square = np.zeros((len(categories), len(categories)))
    square[np.ix_([position[x] for x in rows], [position[x] for x in columns])] = values
    return square


def alphabetical_notes(categories: Sequence[str]) -> list[Note]:
    """A warning if an order that nobody declared is what sorting text would give."""
    labels = list(categories)
    sorts = (sorted(labels), sorted(labels, key=str.casefold))
    starts = [found[0] for label in labels if (found := _NUMBER.match(label))]  # as in 10-19
    if labels not in sorts or (len(starts) == len(labels) and starts == numeric_order(starts)):
        return []
    message = (
        f"The categories are in alphabetical order ({listing(labels)}), which may be an accident "
        "of sorting, and most measures depend on the order. State it with --order, or use "
        "--scale nominal."
    )
    return [Note("alphabetical_order", message, warning=True)]

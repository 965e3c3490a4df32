"""Category labels: which are the same, and how two axes make one list."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from squaretab.basics import Array
from squaretab.errors import InputError
from squaretab.table.account import Level

MAX_CATEGORIES = 5000
_TRUTHS = {"false": 0.0, "true": 1.0}
_R_NAME = re.compile(r"[\w.]+")
_NUMBER = re.compile(r"[+-]?(\d++([.,]\d*+)?|\.\d++)([eE][+-]?\d++)?")


def label_text(label: object) -> str:
    """A label as a person would type it: 1 for a stored 1.0, and no outer spaces."""
    if isinstance(label, float | np.floating) and math.isfinite(label) and label == int(label):
        return str(int(label))
    return str(label).strip()


def default_labels(size: int) -> list[str]:
    """The labels of categories that have none."""
    return [str(k + 1) for k in range(size)]


def label_number(label: str) -> float | None:
    label = label.replace("−", "-")
    number = float(label.replace(",", ".")) if _NUMBER.fullmatch(label) else math.nan
    return number if math.isfinite(number) else None


def normalised(label: str) -> Hashable:
    """The same for labels that differ only in case, spacing or the spelling of a number."""
    number = label_number(label)
    folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return folded if number is None else number


def _as_r_name(label: str) -> Hashable:
    """The same for a label and what R makes of it in a header: X1 for 1, a.b for 'a b'."""
    return re.sub(r"\W", ".", re.sub(r"^[Xx](?=[\d.])", "", label)).casefold()


def _as_truth(label: str) -> Hashable:
    """The same for a Boolean and the number that it stands for."""
    return _TRUTHS.get(label.casefold(), normalised(label))


def match(wanted: Sequence[str], given: Sequence[str]) -> dict[str, str]:
    """Map each of `given` to the one of `wanted` that it is: exactly, or else by a looser key.

    A looser key matches two labels only if no other label of either list has it.
    """
    pairs = {label: label for label in set(wanted) & set(given)}
    keys: list[Callable[[str], Hashable]] = [normalised, _as_r_name, _as_truth]
    for key in keys:
        if len(pairs) == min(len(wanted), len(given)):
            break
        wanted_counts, given_counts = Counter(map(key, wanted)), Counter(map(key, given))
        taken = set(pairs.values())
        unmatched_wanted = {key(label): label for label in wanted if label not in taken}
        for label in given:
            loose = key(label)
            is_unique = wanted_counts[loose] == 1 and given_counts[loose] == 1
            if label in pairs or loose not in unmatched_wanted or not is_unique:
                continue
            partner = unmatched_wanted[loose]
            # Punctuation may only be matched by R's dots: '<5' is not '>5'.
            either_is_r_name = _R_NAME.fullmatch(label) or _R_NAME.fullmatch(partner)
            if key is not _as_r_name or either_is_r_name:
                pairs[label] = partner
    return pairs


def common_order(chains: Iterable[Sequence[str]]) -> tuple[list[str], bool] | None:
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
    numbers = {label: _TRUTHS.get(label.casefold(), label_number(label)) for label in labels}
    if None in numbers.values():
        return None
    return sorted(numbers, key=lambda label: (numbers[label], label))


def levels_of(column: str, values: Iterable[str], declared: Sequence[str] = ()) -> dict[str, Level]:
    """Each label of a column of strata, with its place in their order."""
    distinct = list(dict.fromkeys(values))
    sorted_by_number = numeric_order(distinct)
    order = sorted_by_number or (declared if set(distinct) <= set(declared) else ())
    ranks = {label: rank for rank, label in enumerate(order)}
    levels = {}
    for label in distinct:
        number = label_number(label) if sorted_by_number else None
        levels[label] = Level(column, label, number, ranks.get(label))
    return levels


def require_distinct(labels: Sequence[str], where: str) -> None:
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise InputError(f"{where}: the label {repeated[0]!r} is repeated. Give each only once.")


def require_category_limit(size: int, where: str) -> None:
    if size > MAX_CATEGORIES:
        raise InputError(
            f"{where} has {size:,} categories or more; the limit is {MAX_CATEGORIES:,}. "
            "Merge categories, or check that this is not an identifier."
        )


def square_of(
    values: Array, rows: Sequence[str], columns: Sequence[str], categories: Sequence[str]
) -> Array:
    """The values moved to their places in a square table of zeros."""
    position = {label: k for k, label in enumerate(categories)}
    square = np.zeros((len(categories), len(categories)))
    square[np.ix_([position[x] for x in rows], [position[x] for x in columns])] = values
    return square


def parse_label_list(text: str) -> list[str]:
    """a,b,c as a list. A label with a comma goes in double quotes."""
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])

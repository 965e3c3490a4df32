"""Checks on a table's categories, the same whichever way the table came."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from squaretab.basics import Note
from squaretab.table import labels, ordering
from squaretab.text.option_names import option
from squaretab.text.words import listing

_TOTAL = re.compile(
    r"((grand|row|col|column|sub)[ _.-]?)?(totals?|sums?)|totale?s?|totaux|totaal|summe"
    r"|(ins)?gesamt(ergebnis)?|total g[eé]n?[eé]?ral|suma|somme|Σ|合計|総計|計|总计|合计",
    re.IGNORECASE,
)
# As in 'Total, n (%)', 'Total (ha)' and 'Total 2005'.
_QUALIFIER = re.compile(
    r"(,? n)? ?\((%|n, ?%|n ?= ?[\d,]+|\w{1,3})\)$|:$|\b(19|20)\d\d\b", re.IGNORECASE
)
_ABSORBING = re.compile(r"dead|died|death|deceased|default(ed)?|exit(ed)?", re.IGNORECASE)
MAX_LABELS_COMPARED = 200  # labels searched for a misspelling


def is_total_label(label: str) -> bool:
    return _TOTAL.fullmatch(_QUALIFIER.sub("", label).strip()) is not None


def mentions_total(label: str) -> bool:
    """As 'Total area' and 'low Total' do, which may be categories too."""
    return is_total_label(label) or any(map(is_total_label, label.split()))


def total_notes(categories: Iterable[str]) -> list[Note]:
    if not (kept := [label for label in categories if is_total_label(label)]):
        return []
    message = (
        f"{listing(map(repr, kept))} looks like totals, but counts as a category. To leave it out, "
        f"read the table with {option('drop', kept)}."
    )
    return [Note("totals_kept", message, warning=True)]


def similar_label_notes(*axes: Iterable[str], kind: str = "categories") -> list[Note]:
    alike: list[list[str]] = []
    for axis in axes:
        groups = defaultdict(list)
        for label in dict.fromkeys(axis):
            groups[labels.normalised(label)].append(label)
        alike += [sorted(group) for group in groups.values() if len(group) > 1]
    if not alike:
        return []
    cure = "make them the same in the data"
    if kind == "categories":
        cure = f"use {option('merge', {alike[0][0]: alike[0]})}"
    named = dict.fromkeys(repr(label) for group in alike for label in group)
    message = (
        f"The labels {listing(named)} differ only in case or spelling, and are kept as separate "
        f"{kind}. If they are not, {cure}."
    )
    return [Note("labels_alike", message, warning=True)]


def one_sided_label_notes(
    rows: Sequence[str], columns: Sequence[str], categories: Sequence[str], matrix: bool
) -> list[Note]:
    """On labels that only one axis has. As a rule that is a level which nobody starts or ends at.

    It is a warning if it may be a misspelling, or a line of a `matrix` that is no category.
    """
    down, across = set(rows), set(columns)
    lone = [label for label in categories if (label in down) != (label in across)]
    if not lone:
        return []
    message = f"Only one of the two variables has {listing(map(repr, lone))}."
    both_sides = bool(down - across and across - down)
    if both_sides or any(_misspelt(label, categories) for label in lone[:MAX_LABELS_COMPARED]):
        cure = f"If two labels are one category, join them with {option('merge')}."
    elif matrix and not _continues_scale(lone, categories):
        cure = "Check that no line is missing."
    else:
        return [Note("labels_united", message)]
    if matrix and both_sides and len(rows) == len(columns):
        cure += f" If the columns go with the rows by place, use {option('match', 'codes')}."
    elif matrix:
        cure += f" If it is no category, use {option('drop', lone[:8])}."
    return [Note("labels_united", f"{message} {cure}", warning=True)]


def _misspelt(label: str, categories: Sequence[str]) -> bool:
    def resembles(other: str) -> bool:
        a, b = label.casefold(), other.casefold()
        if sorted(a) == sorted(b):
            return True
        # 'Grade 3' and 'Grade 4', or 'good' and 'very good', are meant to differ.
        meant = re.findall(r"\d+|\b[ivx]+\b", a) != re.findall(r"\d+|\b[ivx]+\b", b)
        meant |= abs(len(a) - len(b)) > 1
        return not meant and difflib.SequenceMatcher(None, a, b).ratio() >= 0.75

    others = [other for other in categories[:MAX_LABELS_COMPARED] if other != label]
    if labels.label_number(label) is not None:
        return False
    return labels.numeric_order(others) is not None or any(map(resembles, others))


def _continues_scale(lone: Sequence[str], categories: Sequence[str]) -> bool:
    rest = [label for label in categories if not _ABSORBING.fullmatch(label)]
    return not set(lone) & set(rest) or ordering.shows_its_order(rest)

"""From a matrix's two lists of labels to one list of categories."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.table import labels
from squaretab.text.option_names import option
from squaretab.text.words import listing

_SIZE = re.compile(r"\(n ?= ?[\d,]+\)", re.IGNORECASE)


@dataclass
class UnitedAxes:
    values: Array
    categories: list[str]
    ordered: bool
    axes: tuple[list[str], list[str]]  # the categories that each has
    notes: list[Note]


def respelling_notes(pairs: dict[str, str]) -> list[Note]:
    respelt = sorted(f"{a!r} as {b!r}" for a, b in pairs.items() if a != b)
    message = f"Among the columns, took {listing(respelt)}."
    return [Note("labels_matched", message)] if respelt else []


def united(
    values: Array, rows: Sequence[str], columns: Sequence[str], pairs: dict[str, str], where: str
) -> UnitedAxes:
    """`pairs` gives the row label of each column label that has one."""
    labels.require_distinct(rows, where)
    labels.require_distinct(columns, where)
    if not pairs:
        return _by_position(values, list(rows), columns, where)
    columns = [pairs.get(label, label) for label in columns]
    categories, ordered = list(rows), True
    if extra := [label for label in columns if label not in set(rows)]:
        categories += extra
        if (numeric := labels.numeric_order(categories)) and labels.numeric_order(rows) == [*rows]:
            categories = numeric
        else:
            categories, ordered = labels.common_order([rows, columns]) or (categories, False)
    labels.require_category_limit(len(categories), where)
    values = labels.square_of(values, rows, columns, categories)
    return UnitedAxes(values, categories, ordered, (list(rows), columns), respelling_notes(pairs))


def _stems(axis: Sequence[str]) -> list[str]:
    """Without a size in brackets, or the words that all have: 'yes' of 'Predicted yes (n=30)'."""
    words = [re.findall(r"[^\s_:=]+", _SIZE.sub("", label).casefold()) for label in axis]
    common = {word for own in words[:1] for word in own}.intersection(*words)
    return [" ".join(word for word in own if word not in common) for own in words]


def _by_position(values: Array, rows: list[str], columns: Sequence[str], where: str) -> UnitedAxes:
    both = f"the rows ({listing(rows)}) and the columns ({listing(columns)}) share no label"
    if len(rows) != len(columns):
        raise InputError(
            f"{where}: {len(rows)} rows by {len(columns)} columns is not square, and {both}. "
            f"Give both the same categories, with {option('merge')} or {option('drop')}."
        )
    message = (
        f"As {both}, they are paired by position. If that is right, say so with "
        f"{option('match', 'codes')}."
    )
    down, across = _stems(rows), _stems(columns)
    if down != across and sorted(down) == sorted(across) and len(set(down)) == len(down):
        values = values[:, [across.index(stem) for stem in down]]
        message = (
            f"As {both}, they are paired by what is left of the labels ({listing(down)}). To pair "
            f"them by position, use {option('match', 'codes')}."
        )
    return UnitedAxes(values, rows, True, (rows, rows), [Note("paired_by_position", message, True)])

"""The user's merging and renaming of categories."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from squaretab.basics import Array, Note
from squaretab.reading.options import Groups, ReadOptions
from squaretab.table import labels
from squaretab.text.option_names import option
from squaretab.text.words import did_you_mean, listing


class Merges(NamedTuple):
    rows: Groups
    columns: Groups
    both: Groups


def merges_of(options: ReadOptions, variables: Sequence[str]) -> Merges:
    """'after:high' is a new label for the variable 'after' alone, and 'rows:high' for the rows."""
    merges = Merges({}, {}, {})
    scopes = {"rows": merges.rows, "columns": merges.columns}
    for names in ((options.rows, options.columns), variables):
        scopes |= {name: own for name, own in zip(names, merges, strict=False) if name}
    for key, members in options.merge.items():
        scope, colon, label = (part.strip() for part in key.partition(":"))
        if colon and (name := labels.match(list(scopes), [scope]).get(scope)):
            scopes[name][label] = members
        else:
            merges.both[key] = members
    for merge in merges:
        labels.require_distinct([old for group in merge.values() for old in group], option("merge"))
    return merges


def recoding(
    merge: Groups, categories: Sequence[str], codes: Mapping[str, str], variable: str
) -> tuple[dict[str, str], list[Note]]:
    """The new label of each of one variable's categories, with notes that say so."""
    new = renaming(merge, categories, codes)
    notes = merge_notes(merge, new, [*categories, *codes.values()])
    return new, [replace(note, message=f"In {variable}, {note.message}") for note in notes]


def recoded_matrix(
    values: Array, rows: list[str], columns: list[str], merges: Merges
) -> tuple[Array, list[str], list[str], list[Note]]:
    """With the lines of each axis renamed and added up, as the merges for it alone say."""
    axes = [rows, columns]
    notes: list[Note] = []
    for axis, name in enumerate(("the rows", "the columns")):
        if merges[axis]:
            new, more = recoding(merges[axis], axes[axis], {}, name)
            axes[axis], notes = list(dict.fromkeys(new.values())), notes + more
            belongs = np.equal.outer(axes[axis], list(new.values())).astype(float)
            values = belongs @ values if axis == 0 else values @ belongs.T
    return values, axes[0], axes[1], notes


def named(
    words: Sequence[str], categories: Sequence[str], codes: Mapping[str, str]
) -> dict[str, str]:
    """The category that each of the user's words names: by its label, or else by its code."""
    by_label = labels.match(categories, list(words))
    free = {code: label for label, code in codes.items() if label not in by_label.values()}
    by_code = labels.match(list(free), [word for word in words if word not in by_label])
    return by_label | {word: free[code] for word, code in by_code.items()}


def renaming(merge: Groups, categories: Sequence[str], codes: Mapping[str, str]) -> dict[str, str]:
    """The new label of every category."""
    new = {label: label for label in categories}
    for name, members in merge.items():
        for member in members:  # one at a time, since the categories may be spelt alike
            new |= dict.fromkeys(named([member], categories, codes).values(), name)
    return new


def joined(rows: Sequence[str], columns: Sequence[str], merge: Groups) -> dict[str, str]:
    """As `labels.match`, but labels that are to be merged match too."""
    pairs = labels.match(rows, columns)
    if merge:
        down, across = renaming(merge, rows, {}), renaming(merge, columns, {})
        taken = set(pairs.values())
        free = {down[label]: label for label in reversed(rows) if label not in taken}
        for label in columns:
            if label not in pairs and across[label] in free:
                pairs[label] = free.pop(across[label])
    return pairs


def merge_notes(merge: Groups, new: Mapping[str, str], known: Sequence[str]) -> list[Note]:
    """`known` holds every label and code of the data."""
    notes = []
    for name, members in merge.items():
        if old := [repr(label) for label in new if new[label] == name]:
            verb = "are merged as" if len(old) > 1 else "is called"
            notes.append(Note("merged", f"{listing(old)} {verb} {name!r}."))
        notes += absent_notes("merge", [member for member in members if member != name], known)
    return notes


def absent_notes(key: str, words: Sequence[str], known: Sequence[str]) -> list[Note]:
    """A warning if an option names a label that the data lack: it may be misspelt."""
    spellings = set(map(labels.normalised, known))
    if not (absent := [word for word in words if labels.normalised(word) not in spellings]):
        return []
    message = f"{option(key)} names {listing(map(repr, absent))}, which is not in the data."
    return [Note(f"{key}_unmatched", message + did_you_mean(absent[0], known), warning=True)]


def scattered(new: Mapping[str, str]) -> list[str]:
    """The new categories whose members were not neighbours."""
    runs = [name for name, _ in groupby(new.values())]
    return [name for name in dict.fromkeys(runs) if runs.count(name) > 1]

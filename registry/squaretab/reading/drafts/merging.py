"""The user's merging and renaming of categories."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from squaretab.basics import Note
from squaretab.reading.options import Groups
from squaretab.table import labels
from squaretab.text.option_names import option
from squaretab.text.words import did_you_mean, listing


def named(
    words: Sequence[str], categories: Sequence[str], codes: Mapping[str, str]
) -> dict[str, str]:
    """The category that each of the user's words names: by its label, or else by its code."""
    found = labels.match(categories, list(words))
    free = {code: label for label, code in codes.items() if label not in found.values()}
    by_code = labels.match(list(free), [word for word in words if word not in found])
    return found | {word: free[code] for word, code in by_code.items()}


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
    spelt = set(map(labels.normalised, known))
    if not (absent := [word for word in words if labels.normalised(word) not in spelt]):
        return []
    message = f"{option(key)} names {listing(map(repr, absent))}, which is not in the data."
    return [Note(f"{key}_unmatched", message + did_you_mean(absent[0], known), warning=True)]


def scattered(new: Mapping[str, str]) -> list[str]:
    """The new categories whose members were not neighbours."""
    runs = [name for name, _ in groupby(new.values())]
    return [name for name in dict.fromkeys(runs) if runs.count(name) > 1]

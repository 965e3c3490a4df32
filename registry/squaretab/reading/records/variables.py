"""The two variables of a file of records: which codes are left out, and which pair up."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from squaretab.basics import Note
from squaretab.errors import InputError
from squaretab.reading.drafts import merging
from squaretab.reading.drafts.codebook import shown
from squaretab.reading.options import Groups, ReadOptions
from squaretab.table import axes, labels, missing
from squaretab.text.option_names import option
from squaretab.text.words import listing

MANY_LABELS = 50  # with five times as many as the other variable, it is an identifier
MANY_UNSHARED = 20


class Exclusions:
    """Says why a variable's code is no category: "missing", "dropped", or "" if it is one."""

    def __init__(self, declared: Mapping[str, str], options: ReadOptions, strata: bool = False):
        self.declared, self.shown = declared, shown(declared)
        self.missing = set(map(labels.normalised, options.missing))
        asked = [value for values in options.where.values() for value in values]
        self.drop = () if strata else options.drop
        self.stated = {*options.keep, *(asked if strata else options.order)}

    def __call__(self, code: str, spellings: Collection[str] = ()) -> str:
        """A word to drop that is among the data's `spellings` drops no label that is only alike."""
        label = self.declared.get(code, code)
        names = {label, self.shown.get(code, code)}
        if code not in self.declared.values():  # a word that is a label names no other code
            names.add(code)
        normalised = set(map(labels.normalised, names))
        for word in self.drop:
            if word in names or (word not in spellings and labels.normalised(word) in normalised):
                return "dropped"
        if code and code in self.stated:  # NA may be North America
            return ""
        is_labelled = code and label and label != code and not missing.looks_missing(label)
        return (
            "missing"
            if (code in missing.IN_RECORDS and not is_labelled) or normalised & self.missing
            else ""
        )


@dataclass
class Variable:
    name: str
    levels: dict[str, str]  # every code that is declared or used, in order, with its text
    used: list[str]
    declared: bool  # by value labels or an ordered categorical

    @property
    def coded(self) -> bool:
        return any(code != label for code, label in self.levels.items())


def variable_of(name: str, declared: Mapping[str, str], used: list[str]) -> Variable:
    """Codes with no label take their place by number."""
    levels = dict(declared) | {code: code for code in used if code not in declared}
    codes = (len(levels) > len(declared) > 0 and labels.numeric_order(levels)) or levels
    return Variable(name, shown({code: levels[code] for code in codes}), used, bool(declared))


@dataclass
class Pairing:
    rows: dict[str, str]  # the category of each code
    columns: dict[str, str]
    chains: list[list[str]]  # the orders that the file declares
    notes: list[Note] = field(default_factory=list)

    @property
    def codes(self) -> dict[str, str]:
        """By category: the row variable's, where it has one."""
        return {label: code for own in (self.columns, self.rows) for code, label in own.items()}


def paired(first: Variable, second: Variable, options: ReadOptions, where: str) -> Pairing:
    merges = merging.merges_of(options, (first.name, second.name))
    if merges.rows or merges.columns:
        pairing = _recoded(first, second, merges)
        _require_shared(first, second, pairing, options, where)
        return pairing
    by_code = labels.match(list(first.levels), list(second.levels))
    texts = _same_labels(first, second, merges.both)
    code_of = {label: code for code, label in first.levels.items()}
    by_label = {code: code_of[texts[x]] for code, x in second.levels.items() if x in texts}
    coded = first.coded or second.coded
    moved = any(by_code.get(b) != a for b, a in by_label.items())
    settled = not coded or by_label == by_code or not by_code
    reworded = not settled and not moved and _same_codes(first, second, by_code)
    if options.match == "codes" or (reworded and not options.match):
        pairing = _by_code(first, second, by_code)
        if not options.match:
            pairing.notes += _crossed_notes(first, second, by_code)
    else:
        pairing = _by_label(first, second, texts)
        if options.match or not settled:
            doubtful = not options.match and not _one_to_one(first, second, by_label)
            pairing.notes.append(_label_note(first, second, doubtful))
    _require_shared(first, second, pairing, options, where)
    return pairing


def _recoded(first: Variable, second: Variable, merges: merging.Merges) -> Pairing:
    """By their labels, once each has its own new ones. These may be the other's codes."""
    recoded, notes = [], []
    for variable, other, merge in ((first, second, merges.rows), (second, first, merges.columns)):
        codes = {label: code for code, label in variable.levels.items()}
        merge = {
            other.levels.get(new, new) if new not in other.levels.values() else new: old
            for new, old in merge.items()
        }
        new, more = merging.recoding(merge, list(codes), codes, repr(variable.name))
        levels = {code: new[label] for code, label in variable.levels.items()}
        recoded.append(replace(variable, levels=levels, declared=variable.declared and not merge))
        notes += more
    rows, columns = (list(dict.fromkeys(variable.levels.values())) for variable in recoded)
    pairing = _by_label(recoded[0], recoded[1], merging.joined(rows, columns, merges.both))
    return replace(pairing, notes=notes + pairing.notes)


def _same_labels(first: Variable, second: Variable, merge: Groups) -> dict[str, str]:
    """The first's label for each of the second's. '1. Yes' is 'Yes' if 1 is only its code."""
    pairs = merging.joined(list(first.levels.values()), list(second.levels.values()), merge)
    a, b = (
        {_uncoded(code, label): label for code, label in variable.levels.items()}
        for variable in (first, second)
    )
    if (len(a), len(b)) == (len(first.levels), len(second.levels)):
        bare = {b[y]: a[x] for y, x in labels.match(list(a), list(b)).items()}
        return bare if len(bare) > len(pairs) else pairs
    return pairs


def _uncoded(code: str, label: str) -> str:
    return re.sub(rf"^[\[(]?{re.escape(code)}[\]).:=]?\s+(?=\D)", "", label)


def _crossed_notes(first: Variable, second: Variable, by_code: dict[str, str]) -> list[Note]:
    """A warning if reworded labels share their words with those of other codes only."""

    def words(label: str) -> set[str]:
        return set(re.findall(r"[^\W\d_]{2,}", label.casefold()))

    known = {word for label in first.levels.values() for word in words(label)}
    crossed = [
        f"{second.levels[b]!r} as {first.levels[a]!r}"
        for b, a in by_code.items()
        if words(second.levels[b]) & known and not words(second.levels[b]) & words(first.levels[a])
    ]
    message = (
        f"By their codes, {listing(crossed)} are taken, though their words suggest otherwise. If "
        f"that is right, say {option('match', 'codes')}; if not, use {option('match', 'labels')} "
        f"and join the labels with {option('merge')}."
    )
    return [Note("codes_crossed", message, warning=True)] if len(crossed) > 1 else []


def _same_codes(first: Variable, second: Variable, by_code: dict[str, str]) -> bool:
    if len(by_code) == len(first.levels) == len(second.levels):
        return True
    inside = set(first.used) <= set(by_code.values()), set(second.used) <= set(by_code)
    if first.coded and second.coded:
        return all(inside)
    return any(inside)


def _one_to_one(first: Variable, second: Variable, by_label: dict[str, str]) -> bool:
    """Whether every code in use has a label of its own, which the other variable has too."""
    bare = any(v.coded and v.levels[code] == code for v in (first, second) for code in v.used)
    return (
        not bare and set(first.used) <= set(by_label.values()) and set(second.used) <= set(by_label)
    )


def _by_code(first: Variable, second: Variable, pairs: dict[str, str]) -> Pairing:
    levels = dict(first.levels)
    for code, label in second.levels.items():
        own = pairs.get(code, code)
        if levels.get(own, own) == own and (label != code or own not in levels):
            levels[own] = label
    numeric = labels.numeric_order(levels) if first.coded or second.coded else None
    levels = shown({code: levels[code] for code in numeric or levels})
    columns = {code: levels[pairs.get(code, code)] for code in second.levels}
    message = f"{first.name!r} and {second.name!r} are paired by their codes."
    changed = [f"{x!r} as {columns[c]!r}" for c, x in second.levels.items() if x != columns[c]]
    if changed:
        message += f" Among the columns, took {listing(changed)}."
    rows = {code: levels[code] for code in first.levels}
    chains = [list(levels.values())] if first.declared or second.declared else []
    return Pairing(rows, columns, chains, [Note("matched_by_code", message)])


def _by_label(first: Variable, second: Variable, pairs: dict[str, str]) -> Pairing:
    columns = {code: pairs.get(label, label) for code, label in second.levels.items()}
    both = (first, first.levels), (second, columns)
    chains = [list(own.values()) for variable, own in both if variable.declared]
    return Pairing(first.levels, columns, chains, axes.respelling_notes(pairs))


def _label_note(first: Variable, second: Variable, doubtful: bool) -> Note:
    message = f"{first.name!r} and {second.name!r} are paired by their labels, not by their codes."
    if doubtful:
        a, b = (listing(f"{c} = {x}" for c, x in v.levels.items()) for v in (first, second))
        message += (
            f" The first has {a}; the second has {b}. Say which is right with "
            f"{option('match', 'labels')} or {option('match', 'codes')}."
        )
    return Note("matched_by_label", message, doubtful)


def _require_shared(
    first: Variable, second: Variable, pairing: Pairing, options: ReadOptions, where: str
) -> None:
    rows, columns = list(pairing.rows.values()), list(pairing.columns.values())
    shared = not set(rows).isdisjoint(columns)
    few, many = sorted((first, second), key=lambda variable: len(variable.used))
    size = len(many.used)
    unlike = size > max(MANY_LABELS, 5 * len(few.used)) or (size > MANY_UNSHARED and not shared)
    if unlike and not options.merge:
        raise InputError(
            f"{where}: the column {many.name!r} has {size:,} labels and {few.name!r} has "
            f"{len(few.used):,}. Is it an identifier? Name two columns with the same categories "
            f"in {option('rows')} and {option('columns')}."
        )
    if not shared:
        cure = f"join those that are the same with {option('merge')}"
        if not set(first.levels).isdisjoint(second.levels):
            cure = f"if equal codes mean the same, use {option('match', 'codes')}"
        example = {f"{second.name}:{rows[0]}": columns[:1]}
        cure += f"; to recode one variable alone, write as in {option('merge', example)}"
        raise InputError(
            f"{where}: {first.name!r} ({listing(rows)}) and {second.name!r} ({listing(columns)}) "
            f"share no label. A square table needs the same categories in both; {cure}."
        )

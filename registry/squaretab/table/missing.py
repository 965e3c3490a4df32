"""What is missing, and what only looks it."""

import re
import string
from collections.abc import Mapping, Sequence
from itertools import pairwise

from squaretab.basics import Note
from squaretab.table.labels import label_number
from squaretab.text.option_names import option
from squaretab.text.words import listing

ERROR_CELLS = ("#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!")
IN_MATRIX = frozenset(["<NA>", "NaN", "nan"])  # not NA, which may be North America
IN_RECORDS = IN_MATRIX | {"", "NA", ".", *ERROR_CELLS, *(f".{x}" for x in string.ascii_lowercase)}
_WORDS = re.compile(
    r"n[./]?a\.?|nan|nat|(system[ -])?missing( data| values?)?|sysmis|blank|empty|unknown|unk"
    r"|refus(ed|al)|declined|(don['’]?t|do not) know|dk(/\w+)?|no (answer|response|reply|data)"
    r"|not (applicable|available|stated|answered|asked|known|recorded|reported|done|assessed)"
    r"|inapplicable|prefer not to (say|answer)|niu|\?+|-+|\.[a-z]?|\\n|#n/a|#[\w/]+[!?]"
    r"|k\. ?a\.|keine angabe|wei(ß|ss) nicht|fehlend|unbekannt|leer|manquant|inconnu|vide|nsp"
    r"|ne sait pas|ns/n[cr]|no sabe|não sabe|en blanco|vazio|不明|無回答|欠損|空白",
    re.IGNORECASE,
)
_FAVOURITE_CODES = re.compile(r"-\d+|9*[789]|9+[06]|6{2,}|7{2,}|8{2,}")


def looks_missing(label: str) -> bool:
    words = re.sub(r"^-?\d+[.:)]? +", "", label).strip("()<>[] ")  # as in '9. Refused'
    return words == "NULL" or _WORDS.fullmatch(words) is not None  # 'null' may be a category


def likely_missing(categories: Sequence[str], codes: Mapping[str, str]) -> list[str]:
    """The categories whose label, or whose code, is of the kind that marks a missing answer."""
    numbers = {label: label_number(codes.get(label, label)) for label in categories}
    levels = [int(x) for x in numbers.values() if x is not None and x.is_integer()]
    apart = _set_apart(levels)
    if len(levels) < len(categories) - 1 and all(map(_is_plainly_a_code, levels)):  # among words
        apart = set(levels)

    def by_code(label: str) -> bool:
        labelled = codes.get(label, label) != label  # and 7, 8 or 9 is then often 'Other'
        return numbers[label] in apart and not (labelled and numbers[label] in (7, 8, 9))

    return [label for label in categories if looks_missing(label) or by_code(label)]


def _is_plainly_a_code(level: int) -> bool:
    return level not in (7, 8, 9) and _FAVOURITE_CODES.fullmatch(str(level)) is not None


def _set_apart(levels: list[int]) -> set[int]:
    """Codes such as -9 and 99 that do not continue the scale of the others."""
    odd = {level for level in levels if _FAVOURITE_CODES.fullmatch(str(level))}
    scale = sorted(set(levels) - odd)
    if not scale or set(levels) == {-level for level in levels}:
        return set()
    step = max((b - a for a, b in pairwise(scale)), default=1)
    low, high = scale[0], scale[-1]
    for level in sorted(odd, key=abs):
        if low - step <= level <= high + step:
            low, high = min(low, level), max(high, level)
    return {level for level in odd if not low <= level <= high}


def likely_missing_notes(labels: Sequence[str]) -> list[Note]:
    if not labels:
        return []
    message = (
        f"Counted as a category, though it looks like a missing answer: "
        f"{listing(map(repr, labels))}. To leave it out, use {option('missing', labels[:8])}; to "
        f"keep it, list it in {option('order')}."
    )
    return [Note("like_missing", message, warning=True)]

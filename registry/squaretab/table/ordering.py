"""Whether an order that nobody stated can be trusted."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from squaretab.basics import Note
from squaretab.table.labels import label_number
from squaretab.text.option_names import option
from squaretab.text.words import listing

# Sorting leaves some runs of these as they should be.
_SCALES = [
    scale.split(",")
    for scale in (
        "absent,none,normal,minimal,slight,light,mild,moderate,marked,severe,very severe,vigorous",
        "very low,low,lower,mid,middle,medium,intermediate,moderate,high,upper,top,very high",
        "very poor,very bad,poor,bad,moderate,average,fair,good,very good,excellent",
        "never,rarely,seldom,occasionally,sometimes,often,usually,very often,always",
        "strongly disagree,disagree,neither,neutral,undecided,agree,strongly agree",
        "dissatisfied,neutral,satisfied,very satisfied",
        "better,improved,same,stable,unchanged,worse,worsened",
        "none,primary,secondary,tertiary",
        "first,second,third,fourth",
        "small,medium,large",
        "early,intermediate,middle,late",
        "benign,borderline,malignant",
        "negative,equivocal,neutral,positive",
        "leicht,mittel,schwer",
        "léger,modéré,sévère",
        "leve,moderado,severo",
        "l,m,h",
        *("no,yes", "false,true", "absent,present", "fail,pass", "neg,pos"),
        *("non,oui", "no,si,sí,sì", "não,sim"),
    )
]
_ARABIC = re.compile(r"(?:(?<!\w)-)?\d+(?:[,. ]\d{3}(?!\d))*(?:\.\d+)?")
_ROMAN = re.compile(r"(?<![^\W_])(?=[IVX])(X{0,3})(IX|IV|V?I{0,3})(?=[a-dA-C]?\d?(?![^\W_]))")
_UNITS = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
_BELOW = re.compile(r"[<≤]|under|less|below|up to", re.IGNORECASE)


def _numeral(label: str) -> float | None:
    """The first number in a label such as '1,000-1,999', 'under 5' or 'Stage IVa'."""
    if (number := label_number(label)) is not None:
        return number
    if roman := _ROMAN.search(label):
        return 10 * len(roman[1]) + _UNITS.index(roman[2])
    if not (arabic := _ARABIC.search(label)):
        return None
    number = float(re.sub(r"[,. ](?=\d{3})", "", arabic[0]))
    return number - 0.5 if _BELOW.match(label) else number


def is_monotone(values: Sequence[float]) -> bool:
    return list(values) in (sorted(values), sorted(values, reverse=True))


def shows_its_order(labels: Sequence[str]) -> bool:
    """Whether the labels show, by themselves, that they are in order."""
    words = [label.casefold() for label in labels]
    runs = [[s.index(word) for word in words] for s in _SCALES if set(words) <= set(s)]
    if runs:  # two labels always run one way or the other, so only the usual way counts
        return any(run == sorted(run) or (len(run) > 2 and is_monotone(run)) for run in runs)
    if all(len(word) == 1 and word.isascii() for word in words) and words == sorted(words):
        return True
    numerals = [number for number in map(_numeral, labels) if number is not None]
    return len(numerals) == len(labels) and numerals == sorted(numerals)


def order_warning(cause: str, code: str) -> Note:
    message = (
        f"{cause}, and most measures depend on the order. State it with {option('order')}, or use "
        f"{option('scale', 'nominal')}."
    )
    return Note(code, message, warning=True)


def order_notes(categories: Sequence[str]) -> list[Note]:
    """A warning if the order is what sorting text would give, or jumbles numbers."""
    labels = list(categories)
    if labels in (sorted(labels), sorted(labels, key=str.casefold)) and not shows_its_order(labels):
        cause = (
            f"The categories are in alphabetical order ({listing(labels)}), which may be an "
            "accident of sorting"
        )
        return [order_warning(cause, "alphabetical_order")]
    numbers = [number for number in map(label_number, labels) if number is not None]
    if len(numbers) == len(labels) and not is_monotone(numbers):
        cause = f"The categories are not in the order of their numbers ({listing(labels)})"
        return [order_warning(cause, "order_doubtful")]
    return []


def gap_notes(codes: Sequence[str], removed: Collection[str] = ()) -> list[Note]:
    """A warning if whole numbers skip a level, unless the user `removed` it."""
    numbers = [label_number(code) for code in codes]
    if not all(number is not None and number.is_integer() for number in numbers):
        return []
    steps = list(pairwise(sorted({int(number or 0) for number in numbers})))
    least = min((b - a for a, b in steps), default=0)
    known = {label_number(code) for code in removed}
    gaps = [f"{a} and {b}" for a, b in steps if b - a > least and a + least not in known]
    message = (
        f"The levels have a gap between {'; '.join(gaps[:5])}, and are taken as neighbours. If the "
        f"scale has levels that nobody took, list them all with {option('order')}."
    )
    return [Note("level_gap", message, warning=True)] if gaps else []

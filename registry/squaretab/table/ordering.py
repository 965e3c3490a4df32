"""Whether an order that nobody stated can be trusted."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from squaretab.basics import Note
from squaretab.table.labels import label_number
from squaretab.text.option_names import option
from squaretab.text.words import listing

# The warnings that matter only to a result that depends on the order.
ORDER_NOTE_CODES = frozenset(["order_unknown", "alphabetical_order", "order_doubtful", "level_gap"])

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
_CODE_BEFORE_WORDS = re.compile(r"[(\[]?-?\d+ ?[-–.:=)\]_]( .|[^\W\d])")
_BELOW = re.compile(r"[<≤]|under|less|below|up to", re.IGNORECASE)


def _first_numeral(label: str) -> float | None:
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


def _is_known_scale(labels: Sequence[str]) -> bool:
    """In its order or the reverse. Two labels always are, so for them only the usual way counts."""
    words = [label.casefold() for label in labels]
    runs = [[scale.index(word) for word in words] for scale in _SCALES if set(words) <= set(scale)]
    return any(run == sorted(run) or (len(run) > 2 and is_monotone(run)) for run in runs)


def _numerals(labels: Sequence[str]) -> list[float]:
    """The number in each label; none unless each has one."""
    numerals = [number for number in map(_first_numeral, labels) if number is not None]
    return numerals if len(numerals) == len(labels) else []


def declares_its_order(labels: Sequence[str]) -> bool:
    """Whether the labels are a well-known scale, or numerals that rise or fall."""
    numerals = _numerals(labels)
    return _is_known_scale(labels) or (len(set(numerals)) > 1 and is_monotone(numerals))


def shows_its_order(labels: Sequence[str]) -> bool:
    """Whether the order needs no warning: a well-known scale, rising numerals, or A, B, C."""
    words, numerals = [label.casefold() for label in labels], _numerals(labels)
    if any(set(words) <= set(scale) for scale in _SCALES):
        return _is_known_scale(labels)
    if all(len(word) == 1 and word.isascii() for word in words) and words == sorted(words):
        return True
    return bool(numerals) and numerals == sorted(numerals)


def numbered_order(labels: Sequence[str]) -> list[str] | None:
    """The order of labels that are numbered alike: '1 - Poor', 'Grade 2', '10-19' or '(0,10]'.

    '6 months' and '1 year' are not, so their numbers say nothing.
    """
    numbers = {label: _first_numeral(label) for label in labels}
    if all(map(_CODE_BEFORE_WORDS.match, labels)):
        numbers = {label: float(re.findall(r"-?\d+", label)[0]) for label in labels}
    elif len({_words_around_numbers(label) for label in labels}) > 1:
        return None
    if None in numbers.values() or len(set(numbers.values())) < len(labels):
        return None
    return sorted(labels, key=lambda label: numbers[label] or 0)


def _words_around_numbers(label: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+", _ROMAN.sub("", label).casefold()))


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

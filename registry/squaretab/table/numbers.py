"""Counts as people type them: thousands marks, decimal commas, per cent signs."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.text.option_names import option

Cell = str | float  # text as typed, without outer spaces; or a number that the file stores as one
Place = Callable[[], str]
UNCOMPUTED = "#FORMULA!"  # stands for a formula whose value the workbook does not hold
LARGEST = 1e100  # so that a count times a squared weight is still a number

_GAP = "[ \u00a0\u202f\u2009'’]"
_FIGURE = rf"[+−-]?(?:[0-9]+(?:{_GAP}[0-9]{{3}})*(?:[.,][0-9]+)*\.?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
BRACKETED = r"\s*[(\[]\s*(<?\s?[0-9][0-9.,]*\s?%?)\s*[)\]]"  # the share in '20 (15.4%)'
_NUMERIC = re.compile(rf"({_FIGURE}\s?%?)(?:{BRACKETED})?")
_WHOLE = re.compile(r"[0-9]{1,15}|[0-9]{1,3}(,[0-9]{3}){1,4}")
_PERCENTAGE = re.compile(r"(100|[0-9]{1,2})([.,][0-9]{1,2})?")
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+")
_GAPPED = re.compile(rf"(?<=\d){_GAP}(?=\d{{3}})")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NARROW = str.maketrans("０１２３４５６７８９", "0123456789")  # float() reads both
_OTHER = {".": ",", ",": "."}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _NUMERIC.fullmatch(cell.translate(_NARROW)) is not None


def _two_figures(cell: Cell) -> tuple[str, str] | None:
    """Those of a cell such as '20 (15.4%)'."""
    match = isinstance(cell, str) and cell.endswith((")", "]")) and _NUMERIC.fullmatch(cell)
    return (match[1].strip(), match[2]) if match else None


def _count_text(cell: str, bracketed: bool = False) -> str:
    """The count in a cell that may also hold its share, before it or after."""
    if not (both := _two_figures(cell)):
        return cell
    outer, inner = both
    return inner if bracketed or (outer.endswith("%") and "%" not in inner) else outer


def _counts_are_bracketed(cells: Iterable[Cell]) -> bool:
    """Whether, with no per cent sign to say so, the figures before the brackets are the shares."""
    pairs = list(filter(None, map(_two_figures, cells)))
    if not pairs or not all(_WHOLE.fullmatch(inner) for _, inner in pairs):
        return False
    if not all(_PERCENTAGE.fullmatch(outer) for outer, _ in pairs):
        return False
    outer = [float(text.replace(",", ".")) for text, _ in pairs]
    inner = [float(text.replace(",", "")) for _, text in pairs]

    def like_shares(figures: list[float]) -> bool:  # of the whole, or of each row
        total = sum(figures)
        return max(figures) <= 100 and abs(total - max(round(total, -2), 100)) <= len(figures) / 2

    decimals = any(not text.isdecimal() for text, _ in pairs)
    return decimals or (like_shares(outer) and not like_shares(inner))


def is_fraction(cell: Cell) -> bool:
    """Whether it is plainly no count: a percentage, or a number with decimals."""
    if not isinstance(cell, str):
        return not cell.is_integer()
    figure = _count_text(cell)
    mark = _decimal_mark(figure) if is_number(cell) else None
    decimals = figure.partition(mark)[2] if mark else ""
    return is_number(cell) and (figure.endswith("%") or bool(decimals.strip("0")))


def uncomputed(place: str) -> InputError:
    return InputError(
        f"{place}: the cell holds a formula with no stored value. Open the workbook in a "
        "spreadsheet program and save it again, which stores the values."
    )


@dataclass(frozen=True)
class Style:
    """How one file writes its numbers. `decimal` is None while no cell has shown it."""

    decimal: str | None = None
    notes: tuple[Note, ...] = ()
    signed: bool = False  # whether a number may be negative
    bracketed: bool = False  # whether the count in '31 (210)' is the second figure

    def parse(self, cell: Cell, place: Place, what: str = "count") -> float:
        if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 16:
            return float(cell)
        if cell == UNCOMPUTED:
            raise uncomputed(place())
        number = self._text(cell, place) if isinstance(cell, str) else cell
        if number is None or not abs(number) < LARGEST or (number < 0 and not self.signed):
            fault = "negative" if number and number < 0 else "not a finite number"
            if number and LARGEST <= number < math.inf:
                fault = "too large"
            fault = "is blank" if cell == "" else f"{cell!r} is {fault}"
            raise InputError(
                f"{place()}: the {what} {fault}. A {what} is a number, 0 or more; write 0 for none."
            )
        return number

    def _text(self, cell: str, place: Place) -> float | None:
        if self.decimal == "." and _DECIMAL.fullmatch(cell):
            return float(cell)
        if not is_number(cell):
            return None
        cell = _count_text(cell, self.bracketed)
        text = _GAPPED.sub("", cell).replace("−", "-").rstrip("%").strip()
        decimal = self.decimal or _decimal_mark(cell)
        if decimal is None and ("." in text or "," in text):
            raise _ambiguous_mark(cell, place)
        decimal = decimal or "."
        whole, _, fraction = text.partition(decimal)
        thousands = _OTHER[decimal]
        try:
            if thousands in whole and not _GROUPED[thousands].fullmatch(whole.lstrip("+-")):
                raise ValueError
            return float(whole.replace(thousands, "") + ("." + fraction if fraction else ""))
        except ValueError:
            raise InputError(
                f"{place()}: {cell!r} is not a number when the decimal mark is {decimal!r}. "
                f"Correct it, or give the mark with {option('decimal')}."
            ) from None


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark, if this cell settles it."""
    marks = re.findall("[.,]", cell)
    if not marks:
        return None
    if marks.count(marks[-1]) > 1:
        return _OTHER[marks[-1]]
    return None if _GROUPED[marks[-1]].fullmatch(cell.lstrip("+-−")) else marks[-1]


def _ambiguous_mark(cell: str, place: Place) -> InputError:
    mark = "." if "." in cell else ","
    return InputError(
        f"{place()}: {cell!r} could hold a decimal mark or a thousands mark. Say which with "
        f"{option('decimal')}: '{mark}' for a fraction, '{_OTHER[mark]}' for thousands."
    )


def _likely_decimal_mark(typed: list[str], stored: list[float], weights: bool) -> str | None:
    """The one that a cell shows; or else '1,414' among small whole numbers holds thousands."""
    marked = [cell for cell in typed if "." in cell or "," in cell]
    if shown := next(filter(None, map(_decimal_mark, marked)), None):
        return shown
    marks = {"." if "." in cell else "," for cell in marked}
    if weights:  # these are fractions as a rule
        return "." if marks == {"."} else None
    unmarked = [float(cell) for cell in typed if cell.isdecimal()] + stored
    return _OTHER[marks.pop()] if len(marks) == 1 and 0 < max(unmarked, default=0) < 1000 else None


def style_of(cells: Iterable[Cell], decimal: str | None, weights: bool = False) -> Style:
    """The one reading that suits all the cells. Where none does, `parse` refuses the cell."""
    distinct = Counter(cells)
    bracketed = any(map(_two_figures, distinct)) and _counts_are_bracketed(distinct.elements())
    written = [cell for cell in distinct if isinstance(cell, str) and is_number(cell)]
    typed = [_count_text(cell, bracketed) for cell in written]
    stored = [cell for cell in distinct if not isinstance(cell, str)]
    decimal = decimal or _likely_decimal_mark(typed, stored, weights)
    grouped = [c for c in typed if _GAPPED.search(c) or (decimal and _OTHER[decimal] in c)]
    notes = []
    if grouped:
        message = f"The mark in {grouped[0]!r} is read as thousands. "
        message += f"If it is not, use {option('decimal')}."
        notes.append(Note("thousands", message, warning=decimal == "," and "." in grouped[0]))
    if any(cell.endswith("%") for cell in typed):
        notes.append(Note("percent_signs", "The cells have per cent signs."))
    if double := next((cell for cell in written if cell != _count_text(cell)), None):
        count = _count_text(double, bracketed)
        message = f"In cells such as {double!r} the count is taken to be {count}."
        notes.append(Note("shares_skipped", message))
    return Style(decimal, tuple(notes), bracketed=bracketed)


def rounding(values: Array) -> float:
    """How far rounding can have moved a cell: half the finest decimal place, or 0 if none."""
    fractions = values[values != np.rint(values)]
    if not fractions.size:
        return 0
    distinct = np.unique(fractions)[:10_000]
    places = [-int(Decimal(repr(float(x))).as_tuple().exponent) for x in distinct]
    return 0.5 * 10.0 ** -min(max(places), 7)  # single precision keeps seven

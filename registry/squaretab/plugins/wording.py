"""How a measure is put to a reader who has not read its paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from squaretab.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Wording:
    """Plain words for a measure's values. It is data, so stored results need no plugin for it."""

    noun: str = ""
    headline: bool = False
    percent: bool = False
    ratings: bool = False
    amounts: tuple[str, str] = ("", "")
    scale: str = ""
    marks: Sequence[tuple[float, str]] = ()
    slight: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.amounts, str) or len(self.amounts) != 2:
            raise InputError("st.Wording needs two texts as `amounts`")
        marks = tuple((float(upper), str(mark)) for upper, mark in self.marks)
        uppers = [upper for upper, _ in marks]
        if uppers != sorted(uppers) or not all(map(math.isfinite, uppers)):
            raise InputError("st.Wording needs finite values, in rising order, in `marks`")
        plain = {
            "noun": str(self.noun),
            "headline": bool(self.headline),
            "percent": bool(self.percent),
            "ratings": bool(self.ratings),
            "amounts": tuple(map(str, self.amounts)),
            "scale": str(self.scale),
            "marks": marks,
            "slight": None if self.slight is None else float(self.slight),
        }
        for key, value in plain.items():  # nothing that a results file could not hold
            object.__setattr__(self, key, value)

    def mark(self, value: float) -> str:
        """The mark of the first band that reaches `value`, or "" if none does."""
        return next((mark for upper, mark in self.marks if value <= upper), "")

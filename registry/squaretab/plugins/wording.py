"""How a measure is put to a reader who has not read its paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from squaretab.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Wording:
    """Plain words for a measure's values. It is data, so stored results need no plugin for it.

    Parameters
    ----------
    noun : str, optional
        What it measures, as in "the *net shift* is larger in A than in B".
    headline : bool, default False
        Whether a report's first page gives it whenever it is computed.
    percent : bool, default False
        Whether it is a share of all subjects: shown as 72%, with differences in points.
    ratings : bool, default False
        Whether rows and columns are two ratings. It is stored for templates and writers.
    amounts : (str, str), optional
        A value below the model's in words, and one above, such as "a net {size} towards {first}".
    scale : str, optional
        A phrase that gives a sense of the value's size, with {mark} in it.
    marks : sequence of (float, str), optional
        Bands of values in rising order: the upper end of each, and what then stands for {mark}.
    slight : float, optional
        A value nearer than this to the model's is called slight.

    Examples
    --------
    >>> wording = st.Wording(
    ...     noun="imbalance", scale="which is {mark}", marks=[(0.1, "small"), (1, "large")]
    ... )
    >>> wording.mark(0.04)
    'small'
    """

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
        """The mark of the band that a value lies in.

        Parameters
        ----------
        value : float
            A value of the measure.

        Returns
        -------
        str
            The mark of the first band that reaches `value`, or "" if none does.
        """
        for upper, mark in self.marks:
            if value <= upper:
                return mark
        return ""

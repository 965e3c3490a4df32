"""A measure's parameter: declared once, checked wherever it is set."""

import math
import operator
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from squaretab.errors import InputError
from squaretab.text.words import listing


@dataclass
class Parameter:
    """A parameter of a measure. Declare it as a class attribute, and read it as `self.<its name>`.

    It is checked wherever it is set: in Python, in YAML or on the command line. Compute nothing
    from it in `__init__`, since a grid of values sets it on copies of the measure.

    Parameters
    ----------
    default : float or str
        The value until another is given.
    help : str, optional
        A sentence for `squaretab measures NAME` and for reports.
    symbol : str, optional
        How reports write it, such as "λ". By default, its name.
    above, at_least, below, at_most : float, optional
        The limits of a number.
    whole : bool, default False
        Whether it must be a whole number. The value is then an int, and otherwise a float.
    choices : sequence of str, optional
        The texts that it may be, if it is no number.

    Attributes
    ----------
    name : str
        The name of the attribute that it is declared as.

    Examples
    --------
    >>> class Within(st.Measure):
    ...     name, bounds, model = "within", (0.0, 1.0), None
    ...     steps = st.Parameter(1, at_least=0, whole=True, help="The greatest distance counted.")
    ...
    ...     def value(self, p):
    ...         i, j = np.indices(p.shape)
    ...         return p[abs(i - j) <= self.steps].sum()
    >>> round(st.estimate([[6, 2], [2, 10]], Within(steps=0)).value, 6)
    0.8
    """

    default: float | str
    _: KW_ONLY
    help: str = ""
    symbol: str = ""
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    whole: bool = False
    choices: Sequence[str] = ()
    name: str = field(default="", init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type) -> Any:
        # Reached on an instance only if its own __init__ did not set the parameter.
        return self if instance is None else self._checked(self.default)

    def _limits(self) -> list[tuple[str, Any, float]]:
        """Each limit that is set: its words, the comparison that must hold, and its number."""
        limits = [
            ("above", operator.gt, self.above),
            ("at least", operator.ge, self.at_least),
            ("below", operator.lt, self.below),
            ("at most", operator.le, self.at_most),
        ]
        return [(word, holds, limit) for word, holds, limit in limits if limit is not None]

    def _range(self) -> str:
        """The allowed values in words, such as "a number above -1"."""
        if self.choices:
            return f"one of {listing(self.choices)}"
        limits = listing(f"{word} {limit:g}" for word, _, limit in self._limits())
        kind = "a whole number" if self.whole else "a number"
        return f"{kind} {limits}".strip()

    def _allows(self, given: Any) -> bool:
        try:
            self._checked(given)
        except InputError:
            return False
        return True

    def _checked(self, given: Any) -> float | int | str:
        """The value in its own type. Text is accepted, as the command line and YAML give text."""
        refusal = InputError(f"{self.name} must be {self._range()}, not {given!r}.")
        if self.choices:
            if given not in self.choices:
                raise refusal
            return str(given)
        try:
            number = float(given)
        except (TypeError, ValueError, OverflowError):
            raise refusal from None
        inside = all(holds(number, limit) for _, holds, limit in self._limits())
        if not (inside and math.isfinite(number)) or (self.whole and not number.is_integer()):
            raise refusal
        return int(number) if self.whole else number + 0.0  # + 0.0 turns -0.0 into 0.0

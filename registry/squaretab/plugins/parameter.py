"""A measure's parameter: declared once, checked wherever it is set."""

import math
import operator
from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from squaretab.basics import ParameterValue
from squaretab.errors import InputError
from squaretab.text.words import listing


class JoinedLists(tuple[Any, ...]):
    """The values of an option that was given several times, which remembers each time's list."""

    lists: tuple[tuple[Any, ...], ...]

    @classmethod
    def of(cls, lists: Sequence[tuple[Any, ...]]) -> "JoinedLists":
        joined = cls(value for values in lists for value in values)
        joined.lists = tuple(lists)
        return joined


@dataclass
class Parameter:
    """A parameter of a measure. Declare it as a class attribute, and read it as `self.<its name>`.

    It is checked wherever it is set: in Python, in YAML or on the command line. Compute nothing
    from it in `__init__`, since a grid of values sets it on copies of the measure.

    Parameters
    ----------
    default : float, str, sequence of float or None
        The value until another is given. While it is None, results leave it out of `params`.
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
    many : bool, default False
        Whether it is a list of numbers, read as a tuple. The limits then hold for each of them. It
        takes a list whole, and a list of lists as a grid.
    per_category : bool, default False
        As `many`, and the list must have one number for each category of the table.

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

    default: float | str | Sequence[float] | None
    _: KW_ONLY
    help: str = ""
    symbol: str = ""
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    whole: bool = False
    choices: Sequence[str] = ()
    many: bool = False
    per_category: bool = False
    name: str = field(default="", init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type) -> Any:
        # Reached on an instance only if its own __init__ did not set the parameter.
        return self if instance is None else self._checked(self.default)

    @property
    def _is_list(self) -> bool:
        return self.many or self.per_category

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
        noun = "whole number" if self.whole else "number"
        kind = f"a list of {noun}s" if self._is_list else f"a {noun}"
        length = ", one for each category" if self.per_category else ""
        return f"{kind} {limits}".strip() + length

    def _allows(self, given: Any) -> bool:
        try:
            self._checked(given)
        except InputError:
            return False
        return True

    def _grid(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        """The settings that these values stand for: one each, unless together they are a list."""
        if not self._is_list:
            return values
        if isinstance(values, JoinedLists):
            return values.lists
        return values if any(map(_is_whole_setting, values)) else (values,)

    def _checked(self, given: Any) -> ParameterValue | None:
        """The value in its own type. Text is accepted, as the command line and YAML give text."""
        if given is None and self.default is None:
            return None
        try:
            if self.choices:
                return self._choice(given)
            if self._is_list:
                return self._list(given)
            return self._number(given)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{self.name} must be {self._range()}, not {given!r}.") from None

    def _choice(self, given: Any) -> str:
        if given not in self.choices:
            raise ValueError
        return str(given)

    def _list(self, given: Any) -> tuple[float, ...]:
        numbers = tuple(self._number(item) for item in _items(given))
        if not numbers:
            raise ValueError
        return numbers

    def _number(self, given: Any) -> float:
        number = float(given)
        inside = all(holds(number, limit) for _, holds, limit in self._limits())
        if not (inside and math.isfinite(number)) or (self.whole and not number.is_integer()):
            raise ValueError
        return int(number) if self.whole else number + 0.0  # + 0.0 turns -0.0 into 0.0


def _is_sequence(given: Any) -> bool:
    return np.iterable(given) and not isinstance(given, str | Mapping | Set)


def _is_whole_setting(given: Any) -> bool:
    """Whether this is a value of a list parameter by itself, rather than one number in a list."""
    return given is None or _is_sequence(given) or (isinstance(given, str) and "," in given)


def _items(given: Any) -> list[Any]:
    """What stands in a list, or between the commas of a text. Anything else is one item."""
    if isinstance(given, str):
        return given.split(",")
    return list(given) if _is_sequence(given) else [given]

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
    """Declare as a class attribute, `lam = Parameter(0, above=-1)`, and read as `self.lam`."""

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
        limits = [
            ("above", operator.gt, self.above),
            ("at least", operator.ge, self.at_least),
            ("below", operator.lt, self.below),
            ("at most", operator.le, self.at_most),
        ]
        return [(word, holds, limit) for word, holds, limit in limits if limit is not None]

    def _range(self) -> str:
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

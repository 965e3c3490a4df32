"""The small types that every layer shares."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]
Status = Literal["ok", "undefined", "not_applicable", "failed"]
Params = dict[str, float | int | str]


@dataclass(frozen=True)
class Note:
    """Something a reader should know: a stable code, and a sentence.

    A note with `warning` set changes how the numbers are to be read.
    """

    code: str
    message: str
    warning: bool = False

    def __str__(self) -> str:
        return self.message

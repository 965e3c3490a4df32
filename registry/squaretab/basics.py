"""The small things that every layer shares."""

import functools
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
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


@functools.cache
def keep_freed_memory() -> None:
    """For a loop over chunks, each of which would otherwise fault its pages in afresh.

    That takes a third of the time: glibc hands freed memory back to the system. Once it has seen
    one large block freed, it keeps twice that.
    """
    np.empty(2**23, np.uint8)

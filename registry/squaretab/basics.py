"""The small things that every layer shares."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Status = Literal["ok", "undefined", "not_applicable", "failed"]
ParameterValue = float | int | str | tuple[float, ...]
Params = dict[str, ParameterValue]


@dataclass(frozen=True)
class Note:
    """Something that a reader should know about a table or a result.

    Parameters
    ----------
    code : str
        A stable name for this kind of note, for programs to test.
    message : str
        A sentence for people. Its wording may change between releases.
    warning : bool, default False
        Whether it changes how the numbers are to be read.

    Examples
    --------
    >>> result = st.estimate([[9, 4, 0], [2, 9, 5], [1, 3, 9]], "phi_s")
    >>> result.notes[0].code, result.notes[0].warning
    ('zero_cell', False)
    """

    code: str
    message: str
    warning: bool = False

    def __str__(self) -> str:
        return self.message


def as_texts(given: str | Sequence[str]) -> tuple[str, ...]:
    """One text or several, as a tuple without the empty ones."""
    texts = [given] if isinstance(given, str) else given
    return tuple(text for text in texts if text)


@functools.cache
def keep_freed_memory() -> None:
    """Make the allocator reuse freed arrays. Call it before a loop over chunks.

    glibc hands freed memory back to the system, so each chunk would fault its pages in afresh,
    which takes a third of the time. Once glibc has seen one large block freed, it keeps twice that.
    """
    np.empty(2**23, np.uint8)

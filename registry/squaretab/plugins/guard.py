"""Run a plugin's code so that its faults stay its own."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import SquaretabError


class PluginError(SquaretabError):
    """A plugin's code raised, exited, printed or returned something unusable."""


class _Diverter:
    """Stands in for sys.stdout. Unlike redirect_stdout, it leaves other threads' output alone."""

    lock = threading.RLock()

    def __init__(self, stream: Any) -> None:
        self.stream = stream
        self.kept: dict[int, list[list[str]]] = {}

    def write(self, text: str) -> int:
        if not (nested := self.kept.get(threading.get_ident())):
            return self.stream.write(text)
        nested[-1].append(text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def captured_prints() -> Iterator[list[str]]:
    """Collect what this thread prints, in place of printing it."""
    printed: list[str] = []
    thread = threading.get_ident()
    with _Diverter.lock:
        current: Any = sys.stdout
        diverter = current if isinstance(current, _Diverter) else _Diverter(current)
        diverter.kept.setdefault(thread, []).append(printed)
        sys.stdout = diverter
    try:
        yield printed
    finally:
        with _Diverter.lock:
            diverter.kept[thread].pop()
            if not any(diverter.kept.values()):
                sys.stdout = diverter.stream


def describe_prints(printed: list[str]) -> str:
    return f"it printed {''.join(printed).strip()[:80]!r}; print to sys.stderr instead"


@contextmanager
def contained(*allowed: type[BaseException]) -> Iterator[None]:
    """Turn whatever the block raises, but for Ctrl-C and `allowed`, into a PluginError."""
    try:
        yield
    except BaseException as error:
        if isinstance(error, (PluginError, KeyboardInterrupt, *allowed)):
            raise
        reason = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")
        if "read-only" in reason:
            reason += " (it may not write to its argument: work on a copy)"
        raise PluginError(reason) from error


@contextmanager
def guarded() -> Iterator[None]:
    """Contain a plugin's computation. 0/0 is its way to say undefined, so NumPy stays quiet."""
    with captured_prints() as printed, contained(), np.errstate(all="ignore"):
        yield
    if printed:
        raise PluginError(describe_prints(printed))


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def real_array(returned: object, shape: tuple[int, ...], what: str) -> Array:
    """What a plugin returned, as floats of the promised shape."""
    array = np.asarray(returned)
    if array.dtype.kind not in "fiu":
        raise PluginError(f"{what} returned {type(returned).__name__}, not real numbers")
    if array.shape != shape:
        wanted = f"shape {shape}" if shape else "one number"
        raise PluginError(f"{what} returned shape {array.shape}, not {wanted}")
    return array.astype(float, copy=False)


def plain_notes(returned: Iterable[object] | None) -> list[Note]:
    """A plugin's notes, holding nothing that a results file could not."""
    notes = []
    for note in returned or ():
        if not isinstance(note, Note):
            raise PluginError(f"it gave a {type(note).__name__} where a st.Note belongs")
        notes.append(Note(str(note.code), str(note.message), bool(note.warning)))
    return notes

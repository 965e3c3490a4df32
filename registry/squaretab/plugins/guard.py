"""Run a plugin's code so that its faults stay its own."""

import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import SquaretabError


class PluginError(SquaretabError):
    """A plugin's code raised, exited, printed or returned something unusable."""


class _Captures(threading.local):
    """Where this thread's prints go: one list for each open capture, the innermost last."""

    def __init__(self) -> None:
        self.nested: list[list[str]] = []


_CAPTURES = _Captures()
_STDOUT_LOCK = threading.RLock()


class _StdoutProxy:
    """Stands in for sys.stdout. Unlike redirect_stdout, it leaves other threads' output alone."""

    # print() holds no reference to sys.stdout, so freeing a proxy can crash a thread that is
    # printing through it. The latest ones are kept, and used again.
    recent: ClassVar[deque["_StdoutProxy"]] = deque(maxlen=4)

    def __init__(self, stream: Any) -> None:
        self.stream = stream  # None in a process without standard output
        self.captures = 0  # how many are open, over all threads

    @classmethod
    def wrapping(cls, stream: Any) -> "_StdoutProxy":
        if isinstance(stream, cls):
            return stream
        for proxy in cls.recent:
            if proxy.stream is stream:
                return proxy
        cls.recent.append(cls(stream))
        return cls.recent[-1]

    def write(self, text: str) -> int:
        if _CAPTURES.nested:
            _CAPTURES.nested[-1].append(text)
        elif self.stream is not None:
            self.stream.write(text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        if self.stream is not None:
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def captured_prints() -> Iterator[list[str]]:
    """Collect what this thread prints, in place of printing it."""
    printed: list[str] = []
    began_as_only_thread = threading.active_count() == 1
    with _STDOUT_LOCK:
        proxy: Any = _StdoutProxy.wrapping(sys.stdout)
        proxy.captures += 1
        sys.stdout = proxy
    _CAPTURES.nested.append(printed)
    try:
        yield printed
    finally:
        _CAPTURES.nested.pop()
        with _STDOUT_LOCK:
            proxy.captures -= 1
            # If another thread may have set sys.stdout meanwhile, its choice stands.
            only_thread = began_as_only_thread and threading.active_count() == 1
            may_restore = only_thread or sys.stdout is proxy
            if proxy.captures == 0 and may_restore:
                sys.stdout = proxy.stream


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
        expected = f"shape {shape}" if shape else "one number"
        raise PluginError(f"{what} returned shape {array.shape}, not {expected}")
    return array.astype(float, copy=False)


def plain_notes(returned: Iterable[object] | None) -> list[Note]:
    """A plugin's notes, holding nothing that a results file could not."""
    notes = []
    for note in returned or ():
        if not isinstance(note, Note):
            raise PluginError(f"it gave a {type(note).__name__} where a st.Note belongs")
        notes.append(Note(str(note.code), str(note.message), bool(note.warning)))
    return notes

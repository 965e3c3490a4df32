"""Results go to standard output; warnings and errors to standard error, which is the log."""

import io
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TextIO

from squaretab.basics import Note
from squaretab.errors import OutputError, SquaretabWarning
from squaretab.text.plain import printable


@dataclass
class _State:
    results: TextIO | None = None  # in place of sys.stdout, once the streams are taken over
    stdout_closed: bool = False  # the process was started without standard output
    subject: str = ""  # what the lines of the log are about
    warning_count: int = 0


_state = _State()


class _LogFile(io.FileIO):
    """Ignores errors: a log that cannot be written is no reason to lose the report."""

    def write(self, data: Any) -> int:
        with suppress(OSError):
            super().write(data)
        return len(data)


def take_over_streams() -> None:
    """Make the process's three standard streams safe, whatever it was started with."""
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # It is closed. The next file opened would get its number, so give that to /dev/null.
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    if sys.stdin is None:
        sys.stdin = os.fdopen(0, closefd=False)
    if sys.stderr is None or not sys.stderr.isatty():
        log = _LogFile(2, "w", closefd=False)
        encoding = getattr(sys.stderr, "encoding", "utf-8")
        sys.stderr = io.TextIOWrapper(log, encoding, "backslashreplace", line_buffering=True)
    _state.stdout_closed = sys.stdout is None
    _state.results = io.TextIOWrapper(os.fdopen(os.dup(1), "wb"), "utf-8", "replace")


def divert_other_output() -> None:
    """Send all that is printed, except by `show`, to the log.

    Then not even a plugin's C code, subprocess or exit handler can spoil the results.
    """
    os.dup2(2, 1)
    sys.stdout = sys.stderr


def show(text: str) -> None:
    """Write results to standard output."""
    stream = _state.results or sys.stdout
    if _state.stdout_closed:
        raise OutputError("Cannot write to standard output: it is closed.")
    try:
        stream.write(text)
        stream.flush()
    except OSError as failure:
        # What the buffer still holds would fail again on exit, so let it drain into /dev/null.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(failure, BrokenPipeError):  # a reader such as `head` has had enough
            raise OutputError(f"Cannot write to standard output: {failure.strerror}.") from None


@contextmanager
def logging(subject: str = "") -> Iterator[None]:
    """Within the block Python's warnings are logged too, and each line names the subject."""
    outer_subject = _state.subject
    _state.subject = f"{subject}: " if subject else ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SquaretabWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            yield
    finally:
        _state.subject = outer_subject


def warn(message: str) -> None:
    _state.warning_count += 1
    print(f"Warning: {printable(_state.subject + message)}", file=sys.stderr)


def warning_count() -> int:
    return _state.warning_count


def error(message: str) -> None:
    lines = (printable(_state.subject) + message).splitlines()
    print("Error: " + "\n".join(map(printable, lines)), file=sys.stderr)


def warn_of_notes(notes: Iterable[Note], strict: bool) -> int:
    """Log the notes that are warnings. The exit code is 1 if a plugin failed under --strict."""
    warning_notes = [note for note in notes if note.warning]
    for note in warning_notes:
        warn(note.message)
    return int(strict and any(note.code == "plugin_failed" for note in warning_notes))

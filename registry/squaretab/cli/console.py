"""Results go to standard output; warnings and errors to standard error."""

import sys
from collections.abc import Iterable
from typing import TextIO

from squaretab.basics import Note
from squaretab.errors import OutputError
from squaretab.plaintext import printable

results: TextIO | None = None


def show(text: str) -> None:
    stream = results or sys.stdout
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        raise SystemExit(0) from None
    except OSError as failure:
        raise OutputError(f"Cannot write to standard output: {failure.strerror}.") from None


def warn(message: str) -> None:
    print(f"Warning: {printable(message)}", file=sys.stderr)


def error(message: str) -> None:
    print("Error: " + "\n".join(map(printable, message.splitlines())), file=sys.stderr)


def conclude(notes: Iterable[Note], strict: bool) -> int:
    """Print the warnings, and give the exit code."""
    warnings = [note for note in notes if note.warning]
    for note in warnings:
        warn(note.message)
    return int(strict and any(note.code == "plugin_failed" for note in warnings))

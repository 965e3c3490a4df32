"""A numerical failure costs the one result in which it happens, and never the report."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from squaretab.basics import Note
from squaretab.errors import SquaretabError

Value = TypeVar("Value")

# NumPy's LinAlgError and math's domain errors are ValueErrors. SciPy's solvers raise RuntimeError.
NUMERICAL_ERRORS = (ArithmeticError, ValueError, RuntimeError, MemoryError)


def attempt(compute: Callable[[], Value], fallback: Callable[[Note], Value], what: str) -> Value:
    """What `compute` gives; or, if its arithmetic fails, what `fallback` makes of a warning.

    `what` begins the warning's sentence, as in "The calibrated interval".
    """
    try:
        return compute()
    except SquaretabError:  # a refusal or a plugin's fault, which has its own handling
        raise
    except NUMERICAL_ERRORS as error:
        reason = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")
        message = f"{what} could not be computed ({reason})."
        return fallback(Note("numerical_failure", message, warning=True))


def result_or_failure(blank: Value, compute: Callable[[], Value], what: str) -> Value:
    """What `compute` gives; or `blank`, a result with no numbers yet, with the status "failed"."""
    result: Any = blank
    return attempt(compute, lambda note: replace(result, status="failed", notes=(note,)), what)


def result_or_note(so_far: Value, compute: Callable[[], Value], what: str) -> Value:
    """What `compute` gives; or the result `so_far`, which stands without this part of it."""
    result: Any = so_far
    return attempt(compute, lambda note: replace(result, notes=(*result.notes, note)), what)

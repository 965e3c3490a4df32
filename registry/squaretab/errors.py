"""The exceptions that callers can catch, and the wording that messages share."""

from collections.abc import Iterable

from squaretab.text.words import did_you_mean, listing


class SquaretabError(Exception):
    """Anything that squaretab refuses or cannot do. The message names the cause and the cure."""


class InputError(SquaretabError, ValueError):
    """A table, file, name or setting that cannot be used."""


class OutputError(SquaretabError):
    """A result that could not be written."""


class NoCluster(SquaretabError):
    """A Dask cluster that can run nothing, whatever the task."""


class SquaretabWarning(UserWarning):
    """A plugin misbehaved. Everyone else's results stand."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among those known, with the nearest one."""
    known = list(known)
    choices = f"The choices are {listing(known, 30)}." if known else "There are none."
    return InputError(f"Unknown {kind} {name!r}.{did_you_mean(name, known)} {choices}")

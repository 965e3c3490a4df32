"""The exceptions that callers can catch, and the wording that messages share."""

from collections.abc import Iterable

from squaretab.text.words import did_you_mean, listing


class SquaretabError(Exception):
    """Anything that squaretab refuses or cannot do. The message names the cause and the cure.

    Examples
    --------
    >>> try:
    ...     st.read("absent.csv")
    ... except st.SquaretabError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(SquaretabError, ValueError):
    """A table, file, name or setting that cannot be used. It is a ValueError too.

    Examples
    --------
    >>> try:
    ...     st.estimate([[9, 4], [2, 9]], "phi_s", lam="one")
    ... except st.InputError as error:
    ...     print(error)
    phi_s: lam must be a number above -1 and at most 500, not 'one'.
    """


class OutputError(SquaretabError):
    """A result that could not be written. No part of the file is left behind.

    Examples
    --------
    >>> import pathlib
    >>> pathlib.Path("a_file").touch()
    >>> try:
    ...     st.analyse([[9, 4], [2, 9]], "phi_s").save("a_file/results.json")
    ... except st.OutputError:
    ...     print("not written")
    not written
    """


class NoCluster(SquaretabError):
    """A Dask cluster that can run nothing, whatever the task."""


class SquaretabWarning(UserWarning):
    """A plugin misbehaved. The results of every other plugin stand.

    Examples
    --------
    To raise it as an exception instead:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=st.SquaretabWarning):
    ...     result = st.estimate([[9, 4], [2, 9]], "phi_s")
    """


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among those known, with the nearest one."""
    known = list(known)
    choices = f"The choices are {listing(known, 30)}." if known else "There are none."
    return InputError(f"Unknown {kind} {name!r}.{did_you_mean(name, known)} {choices}")

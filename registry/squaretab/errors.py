"""The exceptions that callers can catch, and the wording that messages share."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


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


def listing(items: Iterable[object], most: int = 8) -> str:
    """'a, b and c', cut short so that a message stays readable."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def did_you_mean(name: object, known: Iterable[str]) -> str:
    folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among those known, with the nearest one."""
    known = list(known)
    choices = f"The choices are {listing(known, 30)}." if known else "There are none."
    return InputError(f"Unknown {kind} {name!r}.{did_you_mean(name, known)} {choices}")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}, which is not installed. In your clone of squaretab run: "
            f'pip install ".[{extra}]" (the extra squaretab[{extra}]), or: pip install {module}'
        ) from None

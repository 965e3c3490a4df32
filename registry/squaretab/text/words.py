"""Lists and suggestions, as a message words them."""

import difflib
from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 8) -> str:
    """`items` as the text "a, b and c", cut short after `most` so that a message stays readable.

    Examples
    --------
    >>> from squaretab.writing import listing
    >>> listing("abcde", most=3)
    'a, b, c and 2 more'
    """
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

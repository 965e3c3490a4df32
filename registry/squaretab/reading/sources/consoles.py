"""What a console adds to a data frame that it prints, and what it leaves out."""

import re

from squaretab.errors import InputError

TYPES = "(types)"
_GAP = r"[ |│┆]"
_TYPES = re.compile(
    r"^(#[#>])?( +<[a-z]{2,6}(\+lbl)?>){2,} *$"  # a tibble's
    r"|^│( ([iuf]\d+|str|cat|enum|bool|date) +[┆│]){2,}$",  # Polars'
    re.MULTILINE,
)
_TIBBLE = re.compile(r"^[#> ]*# (A tibble|Groups):.*", re.MULTILINE)
_CUT_SHORT = re.compile(
    r"^[#> ]*#.{1,9}\d more rows?\b"  # a tibble
    r"|^[#> ]*\[ reached .{0,20}max\.print"  # R
    rf"|^{_GAP}*(\.\. +)?((\.\.\.|…),?({_GAP}+|$)){{2,}}$",  # pandas and Polars
    re.MULTILINE,
)


def whole_print(text: str, where: str) -> str:
    """With one word in place of each line about the frame. A print that lacks rows is refused."""
    if cut := _CUT_SHORT.search(text):
        line = text.count("\n", 0, cut.start()) + 1
        raise InputError(
            f"{where}, line {line}: the program that printed this left rows out "
            f"({' '.join(cut[0].split())[:40]!r}). Print all of them, or save the data as CSV."
        )
    return _TYPES.sub(TYPES, _TIBBLE.sub("(tibble)", text), count=1)

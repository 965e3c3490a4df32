"""What a draft's numbers are (counts, shares or amounts), and so the size of its sample."""

import math
import re

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.options import ReadOptions
from squaretab.table import numbers, shares
from squaretab.text.option_names import option
from squaretab.text.option_names import options as options_text

_IN_THOUSANDS = re.compile(
    r"\b(thousands|millions|tausend|milliers|migliaia|milhares)\b|[千万]人"
    r"|(\bin |\(|, )(thousand|million)\b(?! oaks)|(\bin |[x×] ?|\()1[ ,.]?000s?\b(?! ?[a-z]+ of)"
    r"|['’(]000s?\b|\b000s\b",
    re.IGNORECASE,
)
# Not the percentages in 'n (%)', '95% CI', 'a 5 percent sample' or 'Percent agreement: 70'.
_IN_PERCENT = re.compile(
    r"(?<!\d)(?<!\d[ -])(?<!\bn \()(?<!\bn\()"
    r"(%|\b(per ?cent(ages?)?|pct|prozent|pourcentages?|porcentajes?)\b)(?![a-z ]*[:=] ?\d)",
    re.IGNORECASE,
)


def sized(
    draft: Draft, values: Array, options: ReadOptions
) -> tuple[Array, float | None, list[Note]]:
    """The cells, scaled if they are shares of a given total; the sample's size; and notes."""
    if options.cells == "amounts":
        return values, None, []
    if draft.subjects is not None:
        if options.total or options.cells == "shares":
            raise InputError(
                f"{draft.where} holds subjects, not shares: leave out {option('total')} and "
                f"{option('cells')}."
            )
        return values, draft.subjects, []
    whole, notes = _whole_of_shares(draft, options)
    total = float(values.sum())
    if whole and options.total:
        n = round(options.total * (total / whole), 6)
        values = values * options.total / whole
        if np.allclose(values, np.rint(values), rtol=0, atol=1e-6):  # floating-point error
            values = np.rint(values)
        notes.append(Note("shares_scaled", f"The shares are scaled to n = {n:,.10g}."))
        return values, n, notes
    if whole:
        return values, None, [*notes, shares.shares_note()]
    if options.total and not math.isclose(total, options.total):
        raise InputError(
            f"{draft.where}: {option('total')} is for shares, but these cells add up to "
            f"{total:,.10g}. Leave it out, or add {option('cells', 'shares')}."
        )
    if not (options.cells or options.total):
        notes += _caption_notes(draft)
    if (values != np.rint(values)).any():
        notes.append(shares.fractional_note(total))
    return values, total, notes


def _whole_of_shares(draft: Draft, options: ReadOptions) -> tuple[float | None, list[Note]]:
    """The sum that the cells are shares of; None for counts. With warnings if that is in doubt.

    Leaving out a category must not hide that they are shares, so the cells before it are tried too.
    """
    if options.cells == "counts":
        return None, []
    stated = options.cells == "shares" or any(note.code == "percent_signs" for note in draft.notes)
    for values in [draft.values] if draft.undropped is None else [draft.values, draft.undropped]:
        notes = shares.row_percentage_notes(values, allow_rounding=not draft.are_counts)
        fractional = bool(numbers.rounding(values))
        add_up = shares.add_up_to_whole(values) and (fractional or options.total)
        if stated or add_up or (fractional and notes):
            return float(values.sum()), notes
        if values is draft.values and not (fractional or options.total):
            notes += shares.whole_percentage_notes(values, allow_rounding=not draft.are_counts)
        if notes:
            return None, notes
    return None, []


def _caption_notes(draft: Draft) -> list[Note]:
    """A warning if a title or a heading says that the numbers are no plain counts."""
    counts_were_picked = any(
        note.code in ("rows_skipped", "shares_skipped") for note in draft.notes
    )
    may_be_percent = draft.values.max() <= 100 and not counts_were_picked
    for caption in draft.captions:
        if _IN_THOUSANDS.search(caption) or (may_be_percent and _IN_PERCENT.search(caption)):
            message = (
                f"The file says {caption[:80]!r}, but its numbers are read as counts, with n = "
                f"{draft.values.sum():,.10g}. If they stand for a sample of another size, use "
                f"{options_text(cells='shares', total=None)}; if for a whole population, "
                f"{option('cells', 'amounts')}; if they are counts, {option('cells', 'counts')}."
            )
            return [Note("caption_unit", message, warning=True)]
    return []

"""Whether a table's categories have an order, and whether it is declared or only a guess."""

from typing import NamedTuple

from squaretab.basics import Note
from squaretab.reading.drafts import merging
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.options import ReadOptions
from squaretab.table import labels, missing, ordering
from squaretab.table.table import Scale
from squaretab.text.option_names import option
from squaretab.text.words import listing


class OrderStatus(NamedTuple):
    scale: Scale
    declared: bool
    notes: list[Note]


def order_status(
    draft: Draft,
    renamed: dict[str, str],
    categories: list[str],
    codes: dict[str, str],
    options: ReadOptions,
) -> OrderStatus:
    """`renamed` gives each of the draft's categories its label among the final `categories`."""
    if options.scale == "nominal":
        return OrderStatus("nominal", False, [])
    if options.order or (draft.order == "none" and labels.numeric_order(categories)):
        return OrderStatus("ordinal", True, [])
    if draft.order == "none":
        message = (
            "Nothing in the data orders the categories, so measures that need the order are left "
            f"out. Add {option('order', categories[:30])} with the labels put in their order."
        )
        return OrderStatus("unknown", False, [Note("order_unknown", message, warning=True)])
    notes = _doubts(draft, renamed, codes, options)
    doubted = {note.code for note in [*draft.notes, *notes]} & ordering.ORDER_NOTE_CODES
    declared = _is_declared(draft, categories) and doubted <= {"level_gap"}
    return OrderStatus("ordinal", declared or options.scale == "ordinal", notes)


def _is_declared(draft: Draft, categories: list[str]) -> bool:
    """By the file, or by the labels before or after they were merged."""
    if draft.order in ("declared", "coded"):
        return True
    labelled = draft.order != "unlabelled"
    return labelled and any(map(ordering.declares_its_order, (draft.categories, categories)))


def _doubts(
    draft: Draft, renamed: dict[str, str], codes: dict[str, str], options: ReadOptions
) -> list[Note]:
    if scattered := merging.scattered(renamed):
        cause = f"{listing(map(repr, scattered))} merges categories that were not neighbours"
        return [ordering.order_warning(f"{cause}; it stands where the first did", "order_doubtful")]
    if draft.order in ("declared", "typed"):
        return []
    categories = list(dict.fromkeys(renamed.values()))
    notes = ordering.order_notes(categories) if ordering.order_notes(draft.categories) else []
    if all(codes.get(label, label) != label for label in categories):  # every level is declared
        return notes
    suspects = missing.likely_missing(draft.categories, draft.codes)
    levels = [draft.codes.get(label, label) for label in draft.categories if label not in suspects]
    return notes + ordering.gap_notes(levels, [*options.missing, *options.drop])

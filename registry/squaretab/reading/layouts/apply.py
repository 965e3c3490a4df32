"""Read a sheet's tables as its layout says."""

from squaretab.basics import Note
from squaretab.reading.drafts.account import account_of
from squaretab.reading.drafts.draft import Draft
from squaretab.reading.layouts.layout import Layout
from squaretab.reading.matrices.counts import draft_of
from squaretab.table.account import LayoutSummary
from squaretab.text.option_names import option

# Warnings that already say which other reading there is.
_LAYOUT_DOUBTS = ("labels_guessed", "layout_guessed", "paired_by_position", "columns_chosen")


def apply(layout: Layout, each: bool) -> list[Draft]:
    """With `each`, the values of the first column of strata are read apart, and fail alone."""
    if layout.columns:
        from squaretab.reading.records.records import record_drafts

        drafts = record_drafts(layout.sheet, layout.columns, layout.options, each)
    else:
        drafts = [draft_of(matrix, layout.options) for matrix in layout.matrices]
    for draft in drafts:
        name = "; ".join([*layout.names, draft.layout.name])
        draft.layout = LayoutSummary(name, (*layout.evidence, *draft.layout.evidence))
        draft.account += account_of(layout.parts, layout.sheet)
        draft.notes += layout.notes
        if not draft.layout.evidence and not any(
            note.code in _LAYOUT_DOUBTS for note in draft.notes
        ):
            draft.notes.append(_unconfirmed_note(name))
    return drafts


def _unconfirmed_note(name: str) -> Note:
    both, columns = option("labels", "both"), option("labels", "columns")
    message = (
        f"This is read as {name}, but nothing in the file confirms that. If the first column holds "
        f"labels, use {both}; if it holds counts, say {columns}."
    )
    return Note("layout_unconfirmed", message, warning=True)

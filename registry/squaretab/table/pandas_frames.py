"""A labelled pandas frame, given where a table goes. It is checked, but nothing is stripped."""

from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.table import axes, categories, labels, missing, numbers, ordering
from squaretab.text.words import listing


def has_default_labels(axis: Any) -> bool:
    """Whether pandas numbered it from 0 for want of labels."""
    numbered = type(axis).__name__ == "RangeIndex" and (axis.start, axis.step) == (0, 1)
    return bool(numbered and axis.name is None)


def checked_frame(
    frame: Any, values: Array, given: list[str] | None, ordinal: bool, where: str
) -> tuple[Array, list[str] | None, bool, list[Note]]:
    """The counts, the categories, whether those are in order, and notes."""
    if values.ndim != 2 or (has_default_labels(frame.index) and has_default_labels(frame.columns)):
        return values, given, True, _total_notes(values, [])
    rows, columns = ([labels.label_text(x) for x in axis] for axis in (frame.index, frame.columns))
    if len(rows) == len(columns) and set(rows) != set(columns):
        if has_default_labels(frame.index):
            rows = columns
        elif has_default_labels(frame.columns):
            columns = rows
    square = axes.united(values, rows, columns, labels.match(rows, columns), where)
    frame_labels = square.categories
    notes = [*square.notes, *categories.similar_label_notes(*square.axes)]
    notes += _total_notes(square.values, frame_labels)
    if given is None:
        if suspects := missing.likely_missing(frame_labels, {}):
            message = (
                f"{listing(map(repr, suspects))} counts as a category. If it means missing, use "
                f"st.read(frame, missing={suspects!r})."
            )
            notes.append(Note("like_missing", message, warning=True))
        plain = [label for label in frame_labels if label not in suspects]
        notes += categories.one_sided_label_notes(*square.axes, plain, matrix=True)
        if ordinal and square.ordered and not getattr(frame.index, "ordered", False):
            notes += ordering.order_notes(plain) + ordering.gap_notes(plain)
        return square.values, frame_labels, square.ordered, notes
    if not set(frame_labels) <= set(given):
        raise InputError(
            f"{where}: the frame has the labels {listing(frame_labels)}, so `categories` must list "
            "them all, in the order wanted. To rename them, rename them in the frame."
        )
    labels.require_distinct(given, where)
    return labels.square_of(square.values, frame_labels, frame_labels, given), given, True, notes


def _total_notes(values: Array, frame_labels: list[str]) -> list[Note]:
    """A warning on margins, whatever they are called."""
    kept = [
        repr(label) for label in frame_labels if categories.is_total_label(label) or label == "All"
    ]
    if not kept and values.ndim == 2 and min(values.shape) > 2 and values[-1].any():
        slack = len(values) * numbers.rounding(values)
        if all(np.allclose(v[:-1].sum(axis=0), v[-1], 1e-9, slack) for v in (values, values.T)):
            kept = [repr(frame_labels[-1]) if frame_labels else "The last row and column"]
    message = f"{listing(kept)} looks like totals, but counts as a category. st.read strips it."
    return [Note("totals_kept", message, warning=True)] if kept else []

"""A labelled pandas frame, given where a table goes. It is checked, but nothing is stripped."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import InputError
from squaretab.table import axes, categories, labels, missing, numbers, ordering
from squaretab.text.words import listing


def has_default_labels(axis: Any) -> bool:
    """Whether pandas numbered it from 0 for want of labels."""
    numbered = type(axis).__name__ == "RangeIndex" and (axis.start, axis.step) == (0, 1)
    return bool(numbered and axis.name is None)


@dataclass
class Labelled:
    values: Array
    categories: list[str] | None
    order: Literal["declared", "found", "none"] = "found"
    notes: list[Note] = field(default_factory=list)

    @property
    def declares_order(self) -> bool:
        if self.order == "declared" or self.categories is None:
            return self.order == "declared"
        return ordering.declares_its_order(self.categories)


def checked_frame(frame: Any, given: Labelled, ordinal: bool, where: str) -> Labelled:
    """The frame's counts under its own labels; in the order of the `given` categories, if any."""
    values = given.values
    if values.ndim != 2 or (has_default_labels(frame.index) and has_default_labels(frame.columns)):
        return replace(given, notes=_total_notes(values, []))
    rows, columns = _labels_of(frame)
    united = axes.united(values, rows, columns, labels.match(rows, columns), where)
    notes = [*united.notes, *categories.similar_label_notes(*united.axes)]
    notes += _total_notes(united.values, united.categories)
    if given.categories is not None:
        if not set(united.categories) <= set(given.categories):
            raise InputError(
                f"{where}: the frame has the labels {listing(united.categories)}, so `categories` "
                "must list them all, in the order wanted. To rename them, rename them in the frame."
            )
        labels.require_distinct(given.categories, where)
        values = labels.square_of(
            united.values, united.categories, united.categories, given.categories
        )
        return Labelled(values, given.categories, "declared", _pointing_to_read(notes))
    suspects = missing.likely_missing(united.categories, {})
    plain = [label for label in united.categories if label not in suspects]
    notes += missing.likely_missing_notes(suspects)
    notes += categories.one_sided_label_notes(*united.axes, plain, matrix=True)
    labelled = Labelled(united.values, united.categories)
    if not united.ordered:
        labelled.order = "none"
    elif getattr(frame.index, "ordered", False):
        labelled.order = "declared"
    elif ordinal:
        notes += ordering.order_notes(plain) + ordering.gap_notes(plain)
    return replace(labelled, notes=_pointing_to_read(notes))


def _labels_of(frame: Any) -> tuple[list[str], list[str]]:
    """An axis that pandas only numbered takes the other's labels."""
    rows = [labels.label_text(label) for label in frame.index]
    columns = [labels.label_text(label) for label in frame.columns]
    if len(rows) == len(columns) and set(rows) != set(columns):
        if has_default_labels(frame.index):
            return columns, columns
        if has_default_labels(frame.columns):
            return rows, rows
    return rows, columns


def _pointing_to_read(notes: list[Note]) -> list[Note]:
    """Advice names the reader's options, which only st.read takes."""
    pointer = " Such options go to st.read(frame, ...)."
    return [replace(n, message=n.message + pointer) if "=" in n.message else n for n in notes]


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

"""Find a table, near a given one, on which a measure's model holds."""

from collections.abc import Iterator

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate
from squaretab.plugins.measure import Measure, bounds_of

TOLERANCE = 1e-9


def null_on_bound(measure: Measure, r: int) -> bool:
    """Whether the measure is a distance, to which noise can only add."""
    return measure.model is not None and measure.null_value in bounds_of(measure, r)


def candidates(p: Array) -> Iterator[Array]:
    """Fits of the usual models, nearest first, for a measure that gives no fit of its own."""
    mirrored = (p + p.T) / 2
    yield mirrored
    yield (p + p[::-1, ::-1]) / 2
    yield (mirrored + mirrored[::-1, ::-1]) / 2
    yield np.outer(p.sum(axis=1), p.sum(axis=0))
    yield np.full(p.shape, 1 / p.size)


def holds(measure: Measure, table: Array) -> bool:
    """Whether the measure has its model's value on this table."""
    return bool(abs(evaluate.values(measure, table[None])[0] - measure.null_value) <= TOLERANCE)


def model_table(measure: Measure, p: Array) -> Array | None:
    own = evaluate.one_table(measure.model_fit, p, "model_fit")
    tables = candidates(p) if own is None else [own]
    return next((table for table in tables if holds(measure, table)), None)

"""Find a table, near a given one, on which a measure's model holds."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate
from squaretab.inference.models.solution import NoSolution, one_thread, solver_of
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Fitter
from squaretab.plugins.measure import Measure, bounds_of

TOLERANCE = 1e-9
FITTER_TOLERANCE = 1e-5  # an iterative fit stops short of the model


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


def holds(measure: Measure, table: Array, tolerance: float = TOLERANCE) -> bool:
    """Whether the measure has its model's value on this table."""
    return bool(abs(evaluate.values(measure, table[None])[0] - measure.null_value) <= tolerance)


def fitted_table(measure: Measure, counts: Array, fitter: Fitter | None) -> Array | None:
    """The probabilities that the fitter gives, if the measure has its null value on them."""
    if fitter is not None and len(counts) >= fitter.min_size:
        with suppress(NoSolution, PluginError), one_thread():
            expected = solver_of(fitter.fit)(counts).expected
            if holds(measure, expected, FITTER_TOLERANCE):
                return expected / expected.sum()
    return None


def model_table(measure: Measure, counts: Array, fitter: Fitter | None = None) -> Array | None:
    """Probabilities: the measure's own fit, or else the fitter's, or else a usual model's."""
    p = counts / counts.sum()
    own = evaluate.one_table(measure.model_fit, p, "model_fit")
    if own is None and (fitted := fitted_table(measure, counts, fitter)) is not None:
        return fitted
    tables = candidates(p) if own is None else [own]
    return next((table for table in tables if holds(measure, table)), None)

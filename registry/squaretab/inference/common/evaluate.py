"""Call a measure on a stack of tables, shape (tables, r, r), whether or not it is vectorised."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from squaretab.basics import Array, keep_freed_memory
from squaretab.plugins.guard import PluginError, guarded, read_only, real_array
from squaretab.plugins.measure import Measure, bounds_of

CHUNK_CELLS = 2**15  # a chunk and the temporaries made from it stay in the processor's cache
MIN_TABLES_PER_CHUNK = 32  # the tables are NumPy's inner loop, which should be long
MAX_CHUNK_CELLS = 2**20
STEP = 1e-5  # of a finite difference, relative to the cell
ROUGH_STEP = 1e-3  # the same for `rough_influence`, relative to the cell's standard error


def chunks(tables: int, r: int, cells: int | None = None) -> Iterator[slice]:
    """Cut a stack of r×r tables into parts of about this many cells."""
    keep_freed_memory()
    if cells is None:
        cells = min(max(CHUNK_CELLS, MIN_TABLES_PER_CHUNK * r * r), MAX_CHUNK_CELLS)
    size = max(1, cells // (r * r))
    return (slice(start, min(start + size, tables)) for start in range(0, tables, size))


def normalised(counts: Array) -> tuple[Array, Array]:
    """Probabilities and totals. In memory the stack is the last axis, so NumPy's loops are long."""
    cells = counts.transpose(1, 2, 0).astype(float, order="C")
    totals = cells.sum(axis=(0, 1))
    with np.errstate(invalid="ignore"):
        cells /= totals
    return cells.transpose(2, 0, 1), totals


def values(measure: Measure, counts: Array, method: Callable[[Array], Any] | None = None) -> Array:
    """The measure's value, or another of its methods, on each table. NaN where undefined."""
    method = method or measure.value
    computed = np.empty(len(counts))
    with guarded():
        for part in chunks(len(counts), counts.shape[-1]):
            p = read_only(normalised(counts[part])[0])
            if measure.vectorised:
                computed[part] = real_array(method(p), p.shape[:1], "value")
            else:
                tables = read_only(np.ascontiguousarray(p))
                computed[part] = [real_array(method(one), (), "value") for one in tables]
    return _without_forbidden_infinities(measure, computed, counts.shape[-1])


def _without_forbidden_infinities(measure: Measure, computed: Array, r: int) -> Array:
    """An infinite value stands if a bound allows it, and is undefined otherwise."""
    infinite = np.isinf(computed)
    if not infinite.any():
        return computed
    return np.where(infinite & ~np.isin(computed, bounds_of(measure, r)), np.nan, computed)


def linearised(measure: Measure, p: Array) -> tuple[Array, Array, bool]:
    """Values, gradients, and whether those are numerical, for one chunk of probabilities."""
    stacks = [p] if measure.vectorised else np.ascontiguousarray(p)
    stack_values, gradients = [], []
    with guarded():
        for stack in stacks:
            value, gradient = measure.value_and_gradient(read_only(stack))
            stack_values.append(real_array(value, stack.shape[:-2], "value"))
            if gradient is not None:
                gradients.append(real_array(gradient, stack.shape, "gradient"))
    value = stack_values[0] if measure.vectorised else np.array(stack_values)
    value = _without_forbidden_infinities(measure, value, p.shape[-1])
    if len(gradients) < len(stack_values):
        return value, numerical_gradient(measure, p, value), True
    return value, gradients[0] if measure.vectorised else np.array(gradients), False


def numerical_gradient(measure: Measure, p: Array, value: Array) -> Array:
    """The gradient less its mean under p, by central differences; 0 at empty cells."""
    cells = np.array(np.nonzero((p > 0) & np.isfinite(value)[:, None, None]))
    table, share = cells[0], p[tuple(cells)]
    slope, roughness = _central_differences(measure, p, cells, STEP)
    rounding = 1e-15 * np.abs(value[table]) / (STEP * share)
    sd = np.sqrt(np.bincount(table, share * slope**2, len(p)))[table]
    # Beside a kink or a tie the step is too long, so take a shorter one.
    rough = roughness > 1e-4 * sd / np.sqrt(share) + 10 * rounding
    slope[rough] = _central_differences(measure, p, cells[:, rough], STEP / 100)[0]
    # For a tiny cell the step is lost in rounding, so take a longer one if the two agree.
    faint = ~rough & (rounding * np.sqrt(share) > 1e-7 * sd)
    longer = _central_differences(measure, p, cells[:, faint], STEP * 300)[0]
    agrees = np.abs(longer - slope[faint]) <= rounding[faint]
    slope[faint] = np.where(agrees, longer, slope[faint])
    gradient = np.zeros(p.shape)
    gradient[tuple(cells)] = slope
    return gradient


def _central_differences(
    measure: Measure, p: Array, cells: Array, step: float
) -> tuple[Array, Array]:
    """For each cell, a fourth-order slope, and how far its two second-order slopes are apart.

    The cell is scaled by 1 + h and the table normalised again, so the measure sees only
    probabilities.
    """
    slope, roughness = np.empty((2, cells.shape[1]))
    for part in chunks(cells.shape[1], p.shape[-1]):
        table, i, j = cells[:, part]
        moved, share, shifted_values = p[table], p[table, i, j], []
        for h in (step, -step, 2 * step, -2 * step):
            moved[np.arange(len(moved)), i, j] = share * (1 + h)
            shifted_values.append(values(measure, moved))
        near, far = (
            (shifted_values[0] - shifted_values[1]) / 2,
            (shifted_values[2] - shifted_values[3]) / 4,
        )
        slope[part] = (4 * near - far) / 3 / (step * share)  # Richardson's extrapolation
        roughness[part] = np.abs(near - far) / (step * share)
    return slope, roughness


def rough_influence(measure: Measure, counts: Array) -> Array:
    """The gradient on one table, less its mean. Good for a direction, at a call for each cell."""
    p = counts / counts.sum()
    with guarded():
        gradient = measure.value_and_gradient(read_only(p))[1]
        if gradient is not None:
            gradient = real_array(gradient, p.shape, "gradient")
    if gradient is None:
        steps = ROUGH_STEP * np.minimum(counts, np.sqrt(counts)).ravel()
        gradient = np.empty(p.size)
        for part in chunks(p.size, len(p)):
            cells = np.arange(part.start, part.stop)
            moved = np.tile(counts.ravel(), (len(cells), 1))
            moved[np.arange(len(cells)), cells] += steps[cells]
            gradient[part] = values(measure, moved.reshape(-1, *p.shape))
        gradient = (gradient - values(measure, p[None])) * counts.sum() / steps
        gradient = gradient.reshape(p.shape)
    gradient = np.where(np.isfinite(gradient) & (p > 0), gradient, 0)
    return gradient - (p * gradient).sum()


def one_table(method: Callable[[Array], Any], p: Array, what: str) -> Array | None:
    """A table of probabilities that a measure's method makes from p, or None."""
    with guarded():
        returned = method(read_only(p))
        if returned is None:
            return None
        table = real_array(returned, p.shape, what)
    if not (np.isfinite(table).all() and table.min() >= 0 and table.sum() > 0):
        raise PluginError(f"{what} returned cells that are not probabilities")
    return table / table.sum()

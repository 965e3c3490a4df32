"""Call a measure on a stack of tables, shape (tables, r, r), whether or not it is vectorised."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from squaretab.basics import Array, keep_freed_memory
from squaretab.plugins.guard import PluginError, guarded, read_only, real_array
from squaretab.plugins.measure import Measure, bounds_of

CHUNK_CELLS = 2**15  # a chunk and the temporaries made from it stay in the processor's cache
LEAST_TABLES = 32  # in a chunk, as they are NumPy's inner loop; but no more cells than the next
MOST_CELLS = 2**20
STEP = 1e-5  # relative to the cell
ROUGH_STEP = 1e-3  # of a cell's standard error


def chunks(tables: int, r: int, cells: int | None = None) -> Iterator[slice]:
    keep_freed_memory()
    if cells is None:
        cells = min(max(CHUNK_CELLS, LEAST_TABLES * r * r), MOST_CELLS)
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
    out = np.empty(len(counts))
    with guarded():
        for part in chunks(len(counts), counts.shape[-1]):
            p = read_only(normalised(counts[part])[0])
            if measure.vectorised:
                out[part] = real_array(method(p), p.shape[:1], "value")
            else:
                tables = read_only(np.ascontiguousarray(p))
                out[part] = [real_array(method(one), (), "value") for one in tables]
    return _allowed(measure, out, counts.shape[-1])


def _allowed(measure: Measure, found: Array, r: int) -> Array:
    """An infinite value stands if a bound allows it, and is undefined otherwise."""
    infinite = np.isinf(found)
    if not infinite.any():
        return found
    return np.where(infinite & ~np.isin(found, bounds_of(measure, r)), np.nan, found)


def linearised(measure: Measure, p: Array) -> tuple[Array, Array, bool]:
    """Values, gradients, and whether those are numerical, for one chunk of probabilities."""
    stacks = [p] if measure.vectorised else np.ascontiguousarray(p)
    found, slopes = [], []
    with guarded():
        for stack in stacks:
            value, gradient = measure.value_and_gradient(read_only(stack))
            found.append(real_array(value, stack.shape[:-2], "value"))
            if gradient is not None:
                slopes.append(real_array(gradient, stack.shape, "gradient"))
    value = found[0] if measure.vectorised else np.array(found)
    value = _allowed(measure, value, p.shape[-1])
    if len(slopes) < len(found):
        return value, numerical_gradient(measure, p, value), True
    return value, slopes[0] if measure.vectorised else np.array(slopes), False


def numerical_gradient(measure: Measure, p: Array, value: Array) -> Array:
    """The gradient less its mean under p, by central differences; 0 at empty cells."""
    cells = np.array(np.nonzero((p > 0) & np.isfinite(value)[:, None, None]))
    table, share = cells[0], p[tuple(cells)]
    slope, roughness = _differences(measure, p, cells, STEP)
    noise = 1e-15 * np.abs(value[table]) / (STEP * share)
    sd = np.sqrt(np.bincount(table, share * slope**2, len(p)))[table]
    # Beside a kink or a tie the step is too long. For a tiny cell it is lost in rounding.
    rough = roughness > 1e-4 * sd / np.sqrt(share) + 10 * noise
    slope[rough] = _differences(measure, p, cells[:, rough], STEP / 100)[0]
    faint = ~rough & (noise * np.sqrt(share) > 1e-7 * sd)
    longer = _differences(measure, p, cells[:, faint], STEP * 300)[0]
    slope[faint] = np.where(np.abs(longer - slope[faint]) <= noise[faint], longer, slope[faint])
    gradient = np.zeros(p.shape)
    gradient[tuple(cells)] = slope
    return gradient


def _differences(measure: Measure, p: Array, cells: Array, step: float) -> Array:
    """For each cell, a fourth-order slope, and how far its two second-order slopes are apart.

    The cell is scaled by 1 + h and the table normalised again, so the measure sees only
    probabilities.
    """
    found = np.empty((2, cells.shape[1]))
    for part in chunks(cells.shape[1], p.shape[-1]):
        table, i, j = cells[:, part]
        moved, share, sides = p[table], p[table, i, j], []
        for h in (step, -step, 2 * step, -2 * step):
            moved[np.arange(len(moved)), i, j] = share * (1 + h)
            sides.append(values(measure, moved))
        near, far = (sides[0] - sides[1]) / 2, (sides[2] - sides[3]) / 4
        found[:, part] = np.array([(4 * near - far) / 3, np.abs(near - far)]) / (step * share)
    return found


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
        made = method(read_only(p))
        if made is None:
            return None
        table = real_array(made, p.shape, what)
    if not (np.isfinite(table).all() and table.min() >= 0 and table.sum() > 0):
        raise PluginError(f"{what} returned cells that are not probabilities")
    return table / table.sum()

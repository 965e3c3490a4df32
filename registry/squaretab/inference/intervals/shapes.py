"""The least favourable shapes: paths of populations, along each of which the true value grows.

An estimate's bias and spread depend on the shape of the departure, which a sample shows only
through noise. Populations are in counts current, so that a cell's noise is its square root.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from squaretab.basics import Array

DOWN, UP = -1, 1
MAX_SPLITS = 8  # of a segment of a path, to find a population with a given value
MIN_CELL_MEAN = 0.02  # a cell with a lower mean would hardly have had a count

# The steepest shape.
# In standard errors. The first step is the longer, the less it changes any one cell.
MIN_FIRST_STEP, MAX_FIRST_STEP = 0.8, 2.4
SLIGHT_TILT = 0.5  # a change in a cell's logarithm over which the gradient hardly turns
STEP_GROWTH = 1.4  # each step is this many times as long as the last
MAX_TILT = 2.0  # the most that one step adds to a cell's logarithm, so that the path can turn
MAX_STEPS, MAX_RETREATS = 40, 4
# The unseen shape.
RARE_COUNT = 5  # with a lower count, a cell may well be three times as common as it looks
# The even shape.
LEEWAY = 1.5  # how far it strays from a cell's count, in standard errors
# The noisiest shape.
POWER_ITERATIONS = 2
# It is tried if it moves the measure this much more than the table's own direction.
MIN_SENSITIVITY_RATIO = 1.25
OVERSHOOT = 2.0  # how far it goes beyond the table, in standard errors

Values = Callable[[Array], Array]  # the measure, on a stack of tables


class Population(NamedTuple):
    """A table of expected counts, and the measure's true value on it."""

    value: float
    cells: Array


class Path:
    """Populations in the order of their values. `beyond` yields further ones, on each side."""

    def __init__(self, values: Values, tables: Array, side: int) -> None:
        """The tables lead to this side. Those where the measure halts or turns are left out."""
        self.values = values
        self.beyond: dict[int, Iterator[Population]] = {}
        self.known: list[Population] = []
        for value, table in zip(values(tables), tables, strict=True):
            advances = not self.known or side * (value - self.end(side).value) > 0
            if np.isfinite(value) and advances:
                self._extend(side, Population(float(value), table))

    def _extend(self, side: int, population: Population) -> None:
        self.known.insert(0 if side == DOWN else len(self.known), population)

    def end(self, side: int) -> Population:
        """The furthest population that is known so far."""
        return self.known[0 if side == DOWN else -1]

    def at(self, value: float, tolerance: float) -> Population:
        """A population with about this value, or the path's end if there is none."""
        known = self.known
        for side in (DOWN, UP):
            while side * (value - self.end(side).value) >= 0:
                further = next(self.beyond.get(side, iter(())), None)
                if further is None:
                    return self.end(side)
                self._extend(side, further)
        for split in range(MAX_SPLITS):
            k = bisect_left(known, value, key=lambda population: population.value)
            below, above = known[k - 1 : k + 1]
            if min(value - below.value, above.value - value) <= tolerance:
                break
            share = (value - below.value) / (above.value - below.value)
            if split > 1:  # interpolation is stalling on a sharp bend
                share = min(max(share, 0.3), 0.7)
            table = below.cells + share * (above.cells - below.cells)
            interpolated = float(self.values(table[None])[0])
            if not below.value < interpolated < above.value:
                break
            known.insert(k, Population(interpolated, table))
        return min(known, key=lambda population: abs(population.value - value))


def steepest(
    values: Values, influence: Callable[[Array], Array], table: Array, gradient: Array
) -> Path:
    """From the table, up and down along the measure's gradient as it turns.

    These are the changes that move the measure most for how little a sample shows of them.
    """
    least_cells = np.where(table >= 1, MIN_CELL_MEAN, 0)
    first_step = SLIGHT_TILT * np.sqrt((table * gradient**2).sum()) / np.abs(gradient).max()
    first_step = np.clip(np.nan_to_num(first_step), MIN_FIRST_STEP, MAX_FIRST_STEP)

    def steps(current: Population, side: int) -> Iterator[Population]:
        direction, length, retreats = side * gradient, first_step, 0
        for _ in range(MAX_STEPS):
            sd = np.sqrt((current.cells * direction**2).sum())
            if not 0 < sd < np.inf or retreats > MAX_RETREATS:
                return
            tilt = np.clip(length * direction / sd, -MAX_TILT, MAX_TILT)
            cells = current.cells * np.exp(tilt)
            cells = np.maximum(cells * table.sum() / cells.sum(), least_cells)
            value = float(values(cells[None])[0])
            if np.isfinite(value) and side * (value - current.value) > 0:
                current = Population(value, cells)
                yield current
                direction, length = side * influence(cells), length * STEP_GROWTH
            else:
                length, retreats = length / 3, retreats + 1

    path = Path(values, table[None], UP)
    path.beyond = {side: steps(start, side) for start in path.known for side in (DOWN, UP)}
    return path


def unseen(values: Values, table: Array, gradient: Array, side: int, se: float) -> Path:
    """More subjects in the rare cell that moves the measure most: a sample easily misses them.

    The path is empty unless one such subject matters beside the standard error, `se`.
    """
    effect = np.where((table < RARE_COUNT) & (table > 0), side * gradient / table.sum(), 0)
    added = np.array([0, 1, 2, 4, 8, 16] if effect.max() > se / 2 else [])
    tables = np.tile(table.ravel(), (len(added), 1))
    tables[:, effect.argmax()] += added
    return Path(values, tables.reshape(-1, *table.shape), side)


@dataclass(frozen=True)
class Departure:
    """A table as its model's fit times 1 + `excess`."""

    fit: Array
    excess: Array

    @classmethod
    def of(cls, table: Array, fit: Array) -> "Departure":
        excess = np.where(fit > 0, table / fit - 1, 0)
        return cls(fit, np.where(np.abs(excess) > 1e-13, excess, 0))  # less is rounding

    @property
    def se(self) -> Array:
        """The standard error of the excess."""
        return 1 / np.sqrt(self.fit)


def peaked(values: Values, departure: Departure, model: Array) -> Path:
    """From the model to the table, adding first the departures that stand out most from noise.

    The other groups stay equal, and there noise adds most to the estimate.
    """
    z = np.abs(departure.excess) / departure.se
    top = max(z.max(), 1e-9)
    thresholds = np.geomspace(min(top, 1) / 20, 2 * top, 24)[:, None, None]
    kept = np.clip(2 * z / thresholds - 1, 0, 1)  # none below half a threshold, all above it
    return Path(values, model * (1 + kept * departure.excess), DOWN)


def even(values: Values, departure: Departure) -> Path:
    """Every group as near to one common imbalance as its counts allow.

    Noise adds least there to a geometric mean, and most to a measure that leaps at an empty cell.
    """
    observed = np.abs(departure.excess)
    leeway = LEEWAY * departure.se
    common = np.linspace(1, 0, 21)[:, None, None]
    largest = np.maximum(observed, 1 - (1 - observed) / 4)  # a cell keeps a quarter of its count
    size = np.minimum(np.clip(common, observed - leeway, observed + leeway), largest)
    return Path(values, departure.fit * (1 + np.sign(departure.excess) * size), DOWN)


def noisiest(values: Values, influence: Callable[[Array], Array], departure: Departure) -> Path:
    """As much of the departure as the counts allow, in the measure's most sensitive direction.

    Noise in that direction can cancel most of a departure. The path is empty if the table's own
    direction moves the measure nearly as much, as where the measure's groups share no cells.
    """
    fit, excess = departure.fit, departure.excess

    def standardised(direction: Array) -> Array:
        """One standard error long."""
        return direction / np.sqrt((fit * direction**2).sum())

    def tables(excesses: Array) -> Array:
        return fit * np.maximum(1 + excesses, MIN_CELL_MEAN)

    positions = np.arange(len(fit))
    direction = standardised(
        standardised(positions - positions[:, None]) + standardised(excess) / 2
    )
    for _ in range(POWER_ITERATIONS):  # towards the leading eigenvector of the measure's curvature
        direction = standardised(influence(tables(direction)))
    trial_excesses = np.array([0 * excess, direction, standardised(excess)])
    at_model, along_direction, along_table = values(tables(trial_excesses))
    if not along_direction - at_model > MIN_SENSITIVITY_RATIO * (along_table - at_model):
        return Path(values, np.empty((0, *fit.shape)), UP)
    projection = (fit * excess * direction).sum()
    rest = excess - projection * direction
    furthest = (projection + np.copysign(OVERSHOOT, projection)) * direction
    steps = np.linspace(0, 1, 9)[:, None, None]
    excesses = np.vstack([steps * furthest, furthest + 1.5 * steps * rest])
    return Path(values, tables(excesses), UP)

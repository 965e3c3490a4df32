"""The least favourable shapes: paths of populations, along each of which the true value grows.

An estimate's bias and spread depend on the shape of the departure, which a sample shows only
through noise. Populations are in counts here, so that a cell's noise is its square root.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from squaretab.basics import Array

DOWN, UP = -1, 1
FIRST_STEP, GROWTH = 0.8, 1.4  # of the steepest path, in standard errors
LARGEST_TILT = 2.0  # of a cell's logarithm in one step, so that the path can turn
LEAST_SEEN = 0.02  # a cell with a lower mean would hardly have had a count
RARE = 5  # a count below which a cell may well be three times as common as it looks
MOST_STEPS, MOST_RETREATS = 40, 4
LEEWAY = 1.5  # how far the even shape strays from a cell's count, in standard errors
POWER_STEPS = 2
NOISIER = 1.25  # times as much as the table's own direction, for the noisiest to be another shape
REACH = 2.0  # how far the noisiest shape goes beyond the table, in standard errors
MOST_SPLITS = 8  # of a stretch of a path, to find a population with a given value

Values = Callable[[Array], Array]  # the measure, on a stack of tables


class Population(NamedTuple):
    value: float
    cells: Array


class Path:
    """Populations in the order of their values. `beyond` yields more, DOWN and UP."""

    def __init__(self, values: Values, tables: Array, side: int) -> None:
        """The tables lead to this side. Those where the measure halts or turns are left out."""
        self.values = values
        self.beyond: dict[int, Iterator[Population]] = {}
        self.known: list[Population] = []
        for value, table in zip(values(tables), tables, strict=True):
            if np.isfinite(value) and (not self.known or side * (value - self.end(side).value) > 0):
                self._extend(side, Population(float(value), table))

    def _extend(self, side: int, population: Population) -> None:
        self.known.insert(0 if side == DOWN else len(self.known), population)

    def end(self, side: int) -> Population:
        """The furthest population that is known so far."""
        return self.known[0 if side == DOWN else -1]

    def at(self, value: float, within: float) -> Population:
        """A population with about this value, or the path's end if there is none."""
        known = self.known
        for side in (DOWN, UP):
            while side * (value - self.end(side).value) >= 0:
                further = next(self.beyond.get(side, iter(())), None)
                if further is None:
                    return self.end(side)
                self._extend(side, further)
        for split in range(MOST_SPLITS):
            k = bisect_left(known, value, key=lambda population: population.value)
            below, above = known[k - 1 : k + 1]
            if min(value - below.value, above.value - value) <= within:
                break
            share = (value - below.value) / (above.value - below.value)
            if split > 1:  # interpolation is stalling on a sharp bend
                share = min(max(share, 0.3), 0.7)
            table = below.cells + share * (above.cells - below.cells)
            found = float(self.values(table[None])[0])
            if not below.value < found < above.value:
                break
            known.insert(k, Population(found, table))
        return min(known, key=lambda population: abs(population.value - value))


def steepest(
    values: Values, influence: Callable[[Array], Array], table: Array, slope: Array
) -> Path:
    """From the table, whose gradient is `slope`, up and down along the gradient as it turns.

    These are the changes that move the measure most for how little a sample shows of them.
    """

    least = np.where(table >= 1, LEAST_SEEN, 0)

    def steps(here: Population, side: int) -> Iterator[Population]:
        direction, length, retreats = side * slope, FIRST_STEP, 0
        for _ in range(MOST_STEPS):
            sd = np.sqrt((here.cells * direction**2).sum())
            if not 0 < sd < np.inf or retreats > MOST_RETREATS:
                return
            tilt = np.clip(length * direction / sd, -LARGEST_TILT, LARGEST_TILT)
            cells = here.cells * np.exp(tilt)
            cells = np.maximum(cells * table.sum() / cells.sum(), least)
            value = float(values(cells[None])[0])
            if np.isfinite(value) and side * (value - here.value) > 0:
                here = Population(value, cells)
                yield here
                direction, length = side * influence(cells), length * GROWTH
            else:
                length, retreats = length / 3, retreats + 1

    path = Path(values, table[None], UP)
    path.beyond = {side: steps(start, side) for start in path.known for side in (DOWN, UP)}
    return path


def unseen(values: Values, table: Array, slope: Array, side: int, unit: float) -> Path:
    """More subjects in the rare cell that moves the measure most: a sample easily misses them.

    The path is empty unless one such subject matters beside the standard error, `unit`.
    """
    effect = np.where((table < RARE) & (table > 0), side * slope / table.sum(), 0)
    added = np.array([0, 1, 2, 4, 8, 16] if effect.max() > unit / 2 else [])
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
    def noise(self) -> Array:
        """The standard error of the excess."""
        return 1 / np.sqrt(self.fit)


def peaked(values: Values, departure: Departure, model: Array) -> Path:
    """From the model to the table, adding first the departures that stand out most from noise.

    The other groups stay equal, and there noise adds most to the estimate.
    """
    z = np.abs(departure.excess) / departure.noise
    top = max(z.max(), 1e-9)
    cuts = np.geomspace(min(top, 1) / 20, 2 * top, 24)[:, None, None]
    kept = np.clip(2 * z / cuts - 1, 0, 1)  # none below half the cut, and all above it
    return Path(values, model * (1 + kept * departure.excess), DOWN)


def even(values: Values, departure: Departure) -> Path:
    """Every group as near to one common imbalance as its counts allow.

    Noise adds least there to a geometric mean, and most to a measure that leaps at an empty cell.
    """
    seen, leeway = np.abs(departure.excess), LEEWAY * departure.noise
    common = np.linspace(1, 0, 21)[:, None, None]
    most = np.maximum(seen, 1 - (1 - seen) / 4)  # a cell that was seen keeps a quarter of its count
    size = np.minimum(np.clip(common, seen - leeway, seen + leeway), most)
    return Path(values, departure.fit * (1 + np.sign(departure.excess) * size), DOWN)


def noisiest(values: Values, influence: Callable[[Array], Array], departure: Departure) -> Path:
    """As much of the departure as the counts allow, in the direction that the measure feels most.

    Noise in that direction can cancel most of a departure. The path is empty if the table's own
    direction is felt nearly as much, as it is where the measure's groups share no cells.
    """
    fit, excess = departure.fit, departure.excess

    def unit(direction: Array) -> Array:
        """One standard error long."""
        return direction / np.sqrt((fit * direction**2).sum())

    def tables(excesses: Array) -> Array:
        return fit * np.maximum(1 + excesses, LEAST_SEEN)

    places = np.arange(len(fit))
    direction = unit(unit(places - places[:, None]) + unit(excess) / 2)
    for _ in range(POWER_STEPS):  # towards the leading eigenvector of the measure's curvature
        direction = unit(influence(tables(direction)))
    model, felt, own = values(tables(np.array([0 * excess, direction, unit(excess)])))
    if not felt - model > NOISIER * (own - model):
        return Path(values, np.empty((0, *fit.shape)), UP)
    along = (fit * excess * direction).sum()
    rest, furthest = excess - along * direction, (along + np.copysign(REACH, along)) * direction
    steps = np.linspace(0, 1, 9)[:, None, None]
    return Path(values, tables(np.vstack([steps * furthest, furthest + 1.5 * steps * rest])), UP)

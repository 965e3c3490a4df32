"""Find the measures that are monotone functions of each other, and so must share a verdict.

Two measures are such functions exactly when their gradients are parallel, with one sign, on every
table. A few tables with no pattern are enough to tell.
"""

import functools
from collections.abc import Hashable, Mapping
from contextlib import suppress

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import evaluate
from squaretab.inference.intervals import null
from squaretab.plugins.guard import PluginError
from squaretab.plugins.measure import Measure

TABLES, DIRECTIONS = 4, 3
STEP = 1e-5
TOLERANCE = 1e-5


class Equivalences:
    """For tables of r categories, each measure's key leads to that of the first of its class."""

    def __init__(self, measures: Mapping[Hashable, Measure], r: int) -> None:
        self.same_ranking: dict[Hashable, Hashable] = {}
        self.same_departure: dict[Hashable, Hashable] = {}  # their models' values correspond too
        earlier: dict[Hashable, Array] = {}
        for key, measure in measures.items() if len(measures) > 1 else ():
            with suppress(PluginError):
                slopes = _unit_slopes(measure, r)
                alike = [other for other in earlier if _parallel(slopes, earlier[other])]
                earlier[key] = slopes
                self.same_ranking[key] = next(iter(alike), key)
                same_null = (other for other in alike if _same_null(measure, measures[other], r))
                self.same_departure[key] = next(same_null, key)


@functools.lru_cache(maxsize=1)
def _probes(r: int) -> Array:
    """Tables, and each moved a step either way: shape (2, tables, directions, r, r).

    Their diagonals are heavy and light, and each is also transposed, so that a signed measure
    takes both signs, and is told from its square.
    """
    rng = np.random.default_rng(0)
    diagonal_weights = np.geomspace(0.1, 10, TABLES)[:, None, None] ** np.eye(r)
    tables = rng.lognormal(size=(TABLES, r, r)) * diagonal_weights
    tables = np.concatenate([tables, tables.transpose(0, 2, 1)])[:, None]
    steps = STEP * rng.normal(size=(DIRECTIONS, r, r))
    return np.array([tables * (1 + steps), tables * (1 - steps)])


def _unit_slopes(measure: Measure, r: int) -> Array:
    """On each probe table, the measure's slopes in the directions, scaled to length 1."""
    if r < measure.min_size:
        return np.full((2 * TABLES, DIRECTIONS), np.nan)
    probes = _probes(r)
    ahead, behind = evaluate.values(measure, probes.reshape(-1, r, r)).reshape(probes.shape[:3])
    with np.errstate(all="ignore"):
        return (ahead - behind) / np.linalg.norm(ahead - behind, axis=1, keepdims=True)


def _parallel(slopes: Array, others: Array) -> bool:
    return bool(min(np.abs(slopes - others).max(), np.abs(slopes + others).max()) < TOLERANCE)


def _same_null(measure: Measure, other: Measure, r: int) -> bool:
    """For monotone functions of each other, one table on which both models hold settles it."""
    if measure.model is None or other.model is None:
        return False
    probe = _probes(r)[0, 0, 0]
    for one, another in ((other, measure), (measure, other)):
        if (table := null.model_table(one, probe)) is not None:
            return null.holds(another, table)
    return measure.model.name == other.model.name

"""Families of populations around the data, along which a measure's true value varies.

A path maps a position t, one for each replicate, to a table of probabilities.
"""

from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array

MAX_LOG_RATIO = 2.0  # so that one nearly empty cell does not decide the direction
REACH = 40.0  # e^-40 of a cell is none of it


@dataclass(frozen=True)
class FromModel:
    """Straight from the model's fit (t = 0) to the table (t = 1), then on by tilting."""

    model: Array
    start = 0.0

    def at(self, tables: Array, t: Array) -> Array:
        t = t[:, None, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            away = np.nan_to_num(np.log(tables / self.model))
        away = np.clip(away, -MAX_LOG_RATIO, MAX_LOG_RATIO)
        mixed = self.model + np.minimum(t, 1) * (tables - self.model)
        return _tilted(mixed, np.maximum(t - 1, 0) * away)


@dataclass(frozen=True)
class Tilted:
    """Through the table (t = 0) both ways along the gradient, the direction hardest to rule out."""

    direction: Array
    start = -REACH

    def at(self, tables: Array, t: Array) -> Array:
        return _tilted(tables, t[:, None, None] * self.direction)


Path = FromModel | Tilted


def _tilted(tables: Array, exponent: Array) -> Array:
    tilted = tables * np.exp(exponent)
    return tilted / tilted.sum(axis=(1, 2), keepdims=True)

"""The imbalance of a group of cells, and its means, each with its derivative.

Arrays are cell-major: the stack of tables is the last axis, so that every NumPy loop is long.
A block holds the groups that have m cells each, in the shape (m, groups, ..., tables).
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from squaretab import Array

# Shares closer than this differ only by rounding, which a geometric mean would magnify.
TIE_TOLERANCE = 1e-14
MAX_LAMBDA = 500  # 4^λ overflows a little beyond


def _box_cox(log: Array, lam: float) -> Array:
    """L(u) = (u^λ - 1) / λ from ln u. Below the cut-off it equals ln u to the last bit."""
    return log if abs(lam) < 1e-20 else np.expm1(lam * log) / lam


def _max_divergence(m: int, lam: float) -> float:
    """L(m), the divergence of m cells of which one takes all. Dividing by it keeps B within 1."""
    return float(_box_cox(np.array(math.log(m)), lam))


class Imbalances(NamedTuple):
    """An array of each, over the groups of one block."""

    mass: Array  # T
    value: Array  # B, which is 0 for an empty group
    slope: Array  # ∂(T B)/∂cell in the shape of the block, if the gradient was asked for


def of_block(block: Array, lam: float, with_gradient: bool) -> Imbalances:
    """The imbalance of each group.

    With u = m c = 1 + x, B = Σ (u L(u) - x) / (m L(m)). The terms x sum to 0; taking them out
    leaves every term non-negative, so the sum cancels nothing.
    """
    m = len(block)
    mass = block.sum(axis=0)
    empty = mass == 0
    mean = mass / m + empty
    u = block / mean
    x = u - 1
    transformed = _box_cox(np.log(u + (u == 0)), lam)  # 0 ln 0 = 0
    terms = u * transformed
    terms -= x
    # A term is of order x², but is computed as a difference of order x. Near 0 use its series.
    near_zero = np.flatnonzero(np.abs(x, out=x) < 1e-4 / max(1, lam))
    if near_zero.size:
        centre = np.take(mean, near_zero % mean.size)
        x = (np.take(block, near_zero) - centre) / centre
        x[np.abs(x) < TIE_TOLERANCE] = 0
        series = (1 + lam) * x * x / 2 * (1 + (lam - 1) * x / 3 * (1 + (lam - 2) * x / 4))
        np.put(terms, near_zero, series)
    maximum = _max_divergence(m, lam)
    value = np.minimum(terms.sum(axis=0) / (m * maximum), 1) * ~empty
    slope = transformed  # built in place
    if with_gradient:
        slope *= (1 + lam) / maximum
        slope -= lam * value
    return Imbalances(mass, value, slope)


def of_split(d: Array | float, lam: float) -> Array:
    """B(d, 1 - d), for one share or an array of them."""
    pairs = np.array([np.ravel(d), 1 - np.ravel(d)])
    return of_block(pairs, lam, with_gradient=False).value.reshape(np.shape(d))


def of_blocks(blocks: Sequence[Array], lam: float, with_gradient: bool) -> list[Imbalances]:
    return [of_block(block, lam, with_gradient) for block in blocks]


def smoothed(blocks: Sequence[Array], lam: float, subjects: Array) -> list[Imbalances]:
    """The imbalances, each raised by its mean under equality when `subjects` are in all groups."""
    parts = of_blocks(blocks, lam, with_gradient=False)
    total = _total_mass(parts)
    for block, part in zip(blocks, parts, strict=True):
        m = len(block)
        by_chance = (1 + lam) * (m - 1) / (2 * _max_divergence(m, lam))  # E(B) × the group's count
        floor = by_chance / (by_chance + part.mass / total * subjects)
        part.value[:] += (1 - part.value) * floor
    return parts


def _sum_over_groups(arrays: Iterable[Array]) -> Array:
    """The sum over every group of every block, given an array for each block."""
    return np.asarray(sum(array.sum(axis=0) for array in arrays))


def _total_mass(parts: Sequence[Imbalances]) -> Array:
    return _sum_over_groups(part.mass for part in parts)


def _replace_zeros(parts: Sequence[Imbalances]) -> Array:
    """Put 1 for each B of 0, to keep ln B and 1 / B finite. Returns where a group was equal."""
    equal_groups = _sum_over_groups((part.value == 0) & (part.mass > 0) for part in parts)
    for part in parts:
        part.value[part.value == 0] = 1
    return equal_groups > 0


# Each mean gives its value and, if asked, its derivative by the cells of each block.


def arithmetic(parts: Sequence[Imbalances], with_gradient: bool) -> tuple[Array, list[Array]]:
    """Σ w B."""
    total = _total_mass(parts)
    mean = np.asarray(_sum_over_groups(part.mass * part.value for part in parts) / total)
    if not with_gradient:
        return mean, []
    return mean, [(part.slope - mean) / total for part in parts]


def geometric(parts: Sequence[Imbalances], with_gradient: bool) -> tuple[Array, list[Array]]:
    """Π B^w."""
    total, is_zero = _total_mass(parts), _replace_zeros(parts)
    logs = [np.log(part.value) for part in parts]
    weighted_logs = (part.mass * log for part, log in zip(parts, logs, strict=True))
    log_mean = _sum_over_groups(weighted_logs) / total
    mean = np.exp(log_mean) * ~is_zero
    gradients = []
    if with_gradient:
        for part, log in zip(parts, logs, strict=True):
            gradients.append((part.slope / part.value + (log - 1 - log_mean)) * (mean / total))
    return mean, gradients


def harmonic(parts: Sequence[Imbalances], with_gradient: bool) -> tuple[Array, list[Array]]:
    """1 / Σ (w / B)."""
    total, is_zero = _total_mass(parts), _replace_zeros(parts)
    mean = total / _sum_over_groups(part.mass / part.value for part in parts) * ~is_zero
    gradients = []
    if with_gradient:
        for part in parts:
            by_cell = (2 - part.slope / part.value) / part.value  # of T / B, which is T² / (T B)
            gradients.append((1 - mean * by_cell) * (mean / total))
    return mean, gradients


def arithmetic_of_every_two(part: Imbalances, with_gradient: bool) -> tuple[Array, list[Array]]:
    """The mean, over every two groups s and t, of their Σ w B. Two empty groups have none.

    That is the sum over s ≠ t of T_s B_s / (T_s + T_t), over the number of such couples.
    """
    mass, weighted = part.mass, part.mass * part.value
    inverse_sums = np.zeros(mass.shape)  # for each s, Σ_t 1 / (T_s + T_t)
    by_mass = np.zeros(mass.shape)  # for each s, the sum's derivative through T_s in the divisors
    for step in range(1, len(mass)):
        s, t = slice(None, -step), slice(step, None)
        inverse = mass[s] + mass[t]
        np.divide(1, inverse, out=inverse, where=inverse > 0)
        inverse_sums[s] += inverse
        inverse_sums[t] += inverse
        if with_gradient:
            slope = (weighted[s] + weighted[t]) * inverse * inverse
            by_mass[s] -= slope
            by_mass[t] -= slope
    empty = (mass == 0).sum(axis=0)
    couples = (len(mass) * (len(mass) - 1) - empty * (empty - 1)) / 2
    mean = np.minimum((weighted * inverse_sums).sum(axis=0) / couples, 1)
    if not with_gradient:
        return mean, []
    return mean, [(part.slope * inverse_sums + by_mass) / couples]

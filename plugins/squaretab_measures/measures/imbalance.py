"""The imbalance of a group of cells, and its two means, each with its derivative.

Arrays are cell-major: the stack of tables is the last axis, so that every NumPy loop is long.
A block has shape (m, groups, ..., tables).
"""

import math
from collections.abc import Sequence

import numpy as np

from squaretab import Array

TIE = 1e-14  # shares closer than this differ by rounding, which a geometric mean would magnify


def _box_cox(log: Array, lam: float) -> Array:
    """L(u) = (u^λ - 1) / λ from ln u. Below the cut-off it equals ln u to the last bit."""
    return log if abs(lam) < 1e-20 else np.expm1(lam * log) / lam


def ceiling(m: int, lam: float) -> float:
    """L(m), which scales the imbalance of m cells to at most 1."""
    return float(_box_cox(np.array(math.log(m)), lam))


def imbalance(block: Array, lam: float, slopes: bool) -> tuple[Array, Array, Array]:
    """Each group's mass T and imbalance B, and if asked ∂(T B)/∂cell. An empty group has B = 0.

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
    close = np.flatnonzero(np.abs(x, out=x) < 1e-4 / max(1, lam))
    if close.size:
        centre = np.take(mean, close % mean.size)
        x = (np.take(block, close) - centre) / centre
        x[np.abs(x) < TIE] = 0
        series = (1 + lam) * x * x / 2 * (1 + (lam - 1) * x / 3 * (1 + (lam - 2) * x / 4))
        np.put(terms, close, series)
    top = ceiling(m, lam)
    b = np.minimum(terms.sum(axis=0) / (m * top), 1) * ~empty
    if slopes:
        transformed *= (1 + lam) / top
        transformed -= lam * b
    return mass, b, transformed


def of_split(d: Array | float, lam: float) -> Array:
    """B(d, 1 - d), for one share or an array of them."""
    pairs = np.array([np.ravel(d), 1 - np.ravel(d)])
    return imbalance(pairs, lam, slopes=False)[1].reshape(np.shape(d))


def arithmetic(blocks: Sequence[Array], lam: float, slopes: bool) -> tuple[Array, list[Array]]:
    """Σ w B."""
    parts = [imbalance(block, lam, slopes) for block in blocks]
    total = sum(mass.sum(axis=0) for mass, _, _ in parts)
    value = np.asarray(sum((mass * b).sum(axis=0) for mass, b, _ in parts) / total)
    return value, [(slope - value) / total for _, _, slope in parts if slopes]


def geometric(blocks: Sequence[Array], lam: float, slopes: bool) -> tuple[Array, list[Array]]:
    """Π B^w."""
    parts = [imbalance(block, lam, slopes) for block in blocks]
    total = sum(mass.sum(axis=0) for mass, _, _ in parts)
    tied = np.any([((b == 0) & (mass > 0)).any(axis=0) for mass, b, _ in parts], axis=0)
    for _, b, _ in parts:
        b += b == 0
    logs = [np.log(b) for _, b, _ in parts]
    weighted = (part[0] * log_b for part, log_b in zip(parts, logs, strict=True))
    log_value = sum(each.sum(axis=0) for each in weighted) / total
    value = np.exp(log_value) * ~tied
    if not slopes:
        return value, []
    return value, [
        (slope / b + (log_b - 1 - log_value)) * (value / total)
        for (_, b, slope), log_b in zip(parts, logs, strict=True)
    ]


def steadied(blocks: Sequence[Array], lam: float, subjects: Array) -> Array:
    """Π B^w, with each B raised by its mean under equality when `subjects` are in all groups."""
    parts = [imbalance(block, lam, slopes=False) for block in blocks]
    total = sum(mass.sum(axis=0) for mass, _, _ in parts)
    log_value = 0
    for m, (mass, b, _) in zip(map(len, blocks), parts, strict=True):
        by_chance = (1 + lam) * (m - 1) / (2 * ceiling(m, lam))  # E(B) × the group's count
        weight = mass / total
        floor = by_chance / (by_chance + weight * subjects)
        log_value += (weight * np.log(b + (1 - b) * floor)).sum(axis=0)
    return np.exp(log_value)

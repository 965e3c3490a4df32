"""Tables near a given one on which a model holds, in closed form, for measures' `model_fit`.

Those for the margins and for quasi-symmetry keep each mirror pair's total, on which the sampling
error of a departure depends.
"""

import numpy as np

from squaretab import Array

RIDGE = 1e-13  # fixes the level of the potentials, of which only differences count
MIN_SHARE_KEPT = 0.02  # of a pair's mean, in each of its cells


def independent(p: Array) -> Array:
    """The product of the margins."""
    return np.outer(p.sum(axis=1), p.sum(axis=0)) / p.sum()


def equal_triangles(p: Array) -> Array:
    """Each triangle scaled to half of the movers. An empty one mirrors the other."""
    above, below = np.triu(p, 1), np.tril(p, -1)
    if not (above.any() and below.any()):
        return (p + p.T) / 2
    half = (above.sum() + below.sum()) / 2
    return np.diag(np.diag(p)) + above * (half / above.sum()) + below * (half / below.sum())


def equal_margins(p: Array) -> Array:
    """The flows between categories less their net part, which leaves only flows round cycles."""
    mean, flow = (p + p.T) / 2, (p - p.T) / 2
    level = potentials(mean, flow)
    cycles = flow - mean * (level[:, None] - level)
    # Shrink the cycles if they would take a cell to 0 or below.
    largest_flow = np.abs(cycles[mean > 0] / mean[mean > 0]).max()
    return mean + cycles / max(1, largest_flow / (1 - MIN_SHARE_KEPT))


def quasi_symmetric(p: Array) -> Array:
    """Each pair split as a_i to a_j, with ln a fitted to the pairs' log odds by least squares."""
    level = log_strengths(p)
    return (p + p.T) * (1 + np.tanh((level[:, None] - level) / 2)) / 2


def log_strengths(p: Array) -> Array:
    """ln a in p_ij / p_ji = a_i / a_j, from the pairs with no zero. Exact if the model holds."""
    weight = precision(p)
    logs = np.log(np.where(weight > 0, p, 1))
    return potentials(weight, weight * (logs - logs.T))


def precision(p: Array) -> Array:
    """The inverse variance of ln(p_ij / p_ji)."""
    total = p + p.T
    return p * p.T / np.where(total > 0, total, 1)


def laplacian(weight: Array) -> Array:
    """The Laplacian matrix of the graph whose edges between categories have these weights."""
    links = weight - np.diag(np.diag(weight))
    return np.diag(links.sum(axis=1)) - links


def potentials(weight: Array, flow: Array) -> Array:
    """The θ for which weight_ij (θ_i - θ_j) takes as much out of each category as `flow` does."""
    matrix = laplacian(weight)
    degree = np.diag(matrix)
    ridge = np.where(degree > 0, RIDGE * degree, 1)
    return np.linalg.solve(matrix + np.diag(ridge), flow.sum(axis=1))

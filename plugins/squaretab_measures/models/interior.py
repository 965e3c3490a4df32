"""Maximum likelihood under constraints h(m) = 0, by a primal-dual interior-point method.

It maximises Σ y ln m - Σ m. The maximum may leave an empty cell at 0 or put mass in it, so each
empty cell gets a barrier ε ln m, and ε is taken to 0. With z = 1 + J'λ the conditions are
m z = y (or ε) and h(m) = 0. The constraints are homogeneous in m, which makes Σ m = Σ y.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from squaretab import Array

SMALL_BARRIER = 1e-7  # from here on an iterate will do, should rounding block further progress
LAST_BARRIER = 1e-13
BARRIER_SHRINKS_BY = 20
STEPS = 400
POLISHING_STEPS = 30  # at most, once there is an iterate that will do
TO_BOUNDARY = 0.95  # a step goes at most this far towards a cell, or its z, being 0
SETTLED = 1e-7  # the relative change of the fit at which an iterate will do
FINAL = 1e-9
ROUGHLY_SETTLED = 0.05  # enough while the barrier is still large


@dataclass(frozen=True)
class Maximum:
    m: Array
    multipliers: Array
    deviance: float  # infinite if the method did not converge


def maximise(
    y: Array,
    jacobian: Callable[[Array], Array],
    start: Array,
    curvature: Callable[[Array, Array], tuple[Array, Array]] | None = None,
    barrier: float = 0.1,
) -> Maximum:
    """By homogeneity h(m) = J m. `curvature(m, λ)` gives (V, k) with Σ λ ∇²h = V' diag(k) V."""
    empty = y == 0
    unit = y[~empty].min()
    m, z = start, np.maximum((y + barrier * unit) / start, 1)
    multipliers = np.zeros(len(jacobian(m)))
    best, patience = Maximum(m, multipliers, np.inf), STEPS
    while patience > 1:
        patience -= 1
        target = y + barrier * unit * empty
        j = jacobian(m)
        bend = None if curvature is None else _bend(z / m, j, *curvature(m, multipliers))
        try:
            dm, multipliers = _newton(m, z, target / m - 1, j, bend)
        except np.linalg.LinAlgError:
            break
        dz = (target - z * dm) / m - z
        primal, dual = _step_length(m, dm), _step_length(z, dz)
        m, z = m + primal * dm, z + dual * dz
        # Relative change where there are counts; where there are none, change in what m z is.
        moved = np.abs(dm / m)[~empty].max()
        centred = primal == 1 and np.abs(m * z / target - 1).max() < 0.5
        if centred and barrier <= SMALL_BARRIER and moved < SETTLED:
            best = _finished(y, m, z * unit, multipliers)
            patience = min(patience, POLISHING_STEPS)
            if barrier <= LAST_BARRIER and moved < FINAL:
                break
        if centred and moved < (ROUGHLY_SETTLED if barrier > SMALL_BARRIER else SETTLED):
            barrier = max(barrier / BARRIER_SHRINKS_BY, LAST_BARRIER)
    return best


def _step_length(positive: Array, step: Array) -> float:
    return 1 / max(1, float((-step / positive).max()) / TO_BOUNDARY)


def _finished(y: Array, m: Array, z: Array, multipliers: Array) -> Maximum:
    """In an empty cell, the smaller of m and z is on its way to 0."""
    seen = y > 0
    fit = np.where(~seen & (m < z), 0, m)
    gap = y[seen] @ np.log(y[seen] / m[seen]) + (fit - y).sum()
    return Maximum(fit, multipliers, 2 * float(gap))


def _bend(diagonal: Array, j: Array, v: Array, k: Array) -> Array:
    """The constraints' part of the Hessian; only its convex part where the whole would mislead."""
    whole = v.T @ (k[:, None] * v)
    scale = diagonal**-0.5
    normal = j * scale / np.linalg.norm(j * scale)
    along = np.eye(len(scale)) - normal.T @ normal
    try:
        np.linalg.cholesky(
            0.99 * np.eye(len(scale)) + along @ (whole * np.outer(scale, scale)) @ along
        )
    except np.linalg.LinAlgError:
        return v.T @ (np.maximum(k, 0)[:, None] * v)
    return whole


def _newton(m: Array, z: Array, slope: Array, j: Array, bend: Array | None) -> tuple[Array, Array]:
    """Solve (diag(z/m) + bend) dm + J'λ = slope and J dm = -J m."""
    # Cells are eliminated where that is stable; an empty cell that takes mass has z near 0.
    kept = z < 1e-3 if bend is None else np.ones(len(m), bool)
    inverse = np.where(kept, 0, m / z)
    block = np.diag((z / m)[kept]) + (0 if bend is None else bend)
    system = np.block([[block, j[:, kept].T], [j[:, kept], -(j * inverse) @ j.T]])
    right = np.concatenate([slope[kept], -j @ (m + inverse * slope)])
    scale = np.concatenate([m[kept], 1 / ((j * j) @ (m / np.maximum(z, 1)))]) ** 0.5
    solved = scale * np.linalg.solve(system * np.outer(scale, scale), scale * right)
    multipliers = solved[len(block) :]
    dm = inverse * (slope - j.T @ multipliers)
    dm[kept] = solved[: len(block)]
    return dm, multipliers

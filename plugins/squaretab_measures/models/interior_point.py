"""Maximum likelihood under constraints h(m) = 0, by a primal-dual interior-point method.

For counts y it maximises Σ y ln m - Σ m over the fitted counts m. The maximum may leave an empty
cell at 0 or put mass in it, so each empty cell gets a barrier ε ln m, and ε is taken to 0.
With J the constraints' Jacobian, λ their multipliers and z = 1 + J'λ the dual variables, the
conditions are m z = y (or ε) and h(m) = 0. The constraints are homogeneous in m, which makes
Σ m = Σ y and h(m) = J m.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from squaretab import Array

ACCEPTABLE_BARRIER = 1e-7  # from here on an iterate is kept, should rounding block further progress
FINAL_BARRIER = 1e-13
BARRIER_SHRINKS_BY = 20
MAX_STEPS = 400
MAX_POLISHING_STEPS = 30  # once there is an acceptable iterate
FRACTION_TO_BOUNDARY = 0.95  # a step goes at most this far towards an m or a z of 0
# Tolerances for the relative change of the fit in one step:
ROUGH_TOLERANCE = 0.05  # to shrink a barrier that is still large
ACCEPTABLE_TOLERANCE = 1e-7  # to keep an iterate
FINAL_TOLERANCE = 1e-9  # to stop


@dataclass(frozen=True)
class Maximum:
    fitted: Array
    multipliers: Array
    deviance: float  # infinite if the method did not converge

    @property
    def converged(self) -> bool:
        return self.deviance < np.inf


def maximise(
    observed: Array,
    jacobian: Callable[[Array], Array],
    start: Array,
    curvature: Callable[[Array, Array], tuple[Array, Array]] | None = None,
    barrier: float = 0.1,
) -> Maximum:
    """The maximum that is reached from `start`, which must be positive.

    `jacobian(m)` gives J. Constraints that are not linear need `curvature(m, λ)`, which gives
    directions V and weights k such that Σ λ ∇²h = V' diag(k) V. The first `barrier` is in units
    of the least count.
    """
    empty = observed == 0
    least_count = observed[~empty].min()
    fitted = start
    dual = np.maximum((observed + barrier * least_count) / start, 1)
    multipliers = np.zeros(len(jacobian(fitted)))
    best = Maximum(fitted, multipliers, np.inf)
    steps_left = MAX_STEPS
    while steps_left > 1:
        steps_left -= 1
        target = observed + barrier * least_count * empty  # of m z
        slopes = jacobian(fitted)
        hessian = None
        if curvature is not None:
            hessian = _constraint_hessian(dual / fitted, slopes, *curvature(fitted, multipliers))
        try:
            step, multipliers = _newton_step(fitted, dual, target / fitted - 1, slopes, hessian)
        except np.linalg.LinAlgError:
            break
        dual_step = (target - dual * step) / fitted - dual
        step_length = _step_length(fitted, step)
        fitted = fitted + step_length * step
        dual = dual + _step_length(dual, dual_step) * dual_step

        on_central_path = step_length == 1 and np.abs(fitted * dual / target - 1).max() < 0.5
        if not on_central_path:
            continue
        change = np.abs(step / fitted)[~empty].max()
        barrier_is_small = barrier <= ACCEPTABLE_BARRIER
        if barrier_is_small and change < ACCEPTABLE_TOLERANCE:
            best = _without_barrier(observed, fitted, dual * least_count, multipliers)
            steps_left = min(steps_left, MAX_POLISHING_STEPS)
            if barrier <= FINAL_BARRIER and change < FINAL_TOLERANCE:
                break
        if change < (ACCEPTABLE_TOLERANCE if barrier_is_small else ROUGH_TOLERANCE):
            barrier = max(barrier / BARRIER_SHRINKS_BY, FINAL_BARRIER)
    return best


def _step_length(positive: Array, step: Array) -> float:
    """The part of a step, at most all of it, that keeps these values positive."""
    return 1 / max(1, float((-step / positive).max()) / FRACTION_TO_BOUNDARY)


def _without_barrier(observed: Array, fitted: Array, dual: Array, multipliers: Array) -> Maximum:
    """The limit as the barrier goes: in an empty cell, the smaller of m and z tends to 0."""
    filled = observed > 0
    limit = np.where(~filled & (fitted < dual), 0, fitted)
    log_ratios = np.log(observed[filled] / fitted[filled])
    half_deviance = observed[filled] @ log_ratios + (limit - observed).sum()
    return Maximum(limit, multipliers, 2 * float(half_deviance))


def _constraint_hessian(diagonal: Array, slopes: Array, directions: Array, weights: Array) -> Array:
    """One constraint's part of the Hessian, whose other part is `diagonal`.

    Where the sum is not positive definite along the constraint, Newton's step could go uphill,
    so only the convex part is given.
    """
    hessian = directions.T @ (weights[:, None] * directions)
    scale = diagonal**-0.5
    identity = np.eye(len(scale))
    normal = slopes * scale / np.linalg.norm(slopes * scale)
    onto_tangent = identity - normal.T @ normal
    along_constraint = onto_tangent @ (hessian * np.outer(scale, scale)) @ onto_tangent
    try:
        np.linalg.cholesky(0.99 * identity + along_constraint)
    except np.linalg.LinAlgError:
        return directions.T @ (np.maximum(weights, 0)[:, None] * directions)
    return hessian


def _newton_step(
    fitted: Array, dual: Array, gradient: Array, slopes: Array, hessian: Array | None
) -> tuple[Array, Array]:
    """The step dm and the λ that solve (diag(z/m) + hessian) dm + J'λ = gradient, J dm = -J m."""
    # Cells are eliminated from the system where that is stable, which is not so for an empty cell
    # that takes mass: its z is near 0.
    kept = dual < 1e-3 if hessian is None else np.ones(len(fitted), bool)
    inverse = np.where(kept, 0, fitted / dual)
    cells_block = np.diag((dual / fitted)[kept]) + (0 if hessian is None else hessian)
    constraints_block = -(slopes * inverse) @ slopes.T
    system = np.block([[cells_block, slopes[:, kept].T], [slopes[:, kept], constraints_block]])
    right_side = np.concatenate([gradient[kept], -slopes @ (fitted + inverse * gradient)])

    # Rows and columns are scaled to a like size, since counts can differ by many powers of ten.
    constraint_sizes = (slopes * slopes) @ (fitted / np.maximum(dual, 1))
    scale = np.concatenate([fitted[kept], 1 / constraint_sizes]) ** 0.5
    solved = scale * np.linalg.solve(system * np.outer(scale, scale), scale * right_side)

    multipliers = solved[len(cells_block) :]
    step = inverse * (gradient - slopes.T @ multipliers)
    step[kept] = solved[: len(cells_block)]
    return step, multipliers

"""Models for the cumulative sums G_ij: the mass that moves from i or before to j or beyond.

Their likelihoods can have several local maxima, so each searches for the highest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, exact
from squaretab_measures.models.constrained import solution_at, symmetric_start
from squaretab_measures.models.interior_point import Maximum, maximise
from squaretab_measures.models.ratios import fit_with_empty_triangle

MAX_RESTARTS = 10
LOG_THETA_STEP = 1e-4  # for the profile likelihood's curvature, by a central difference


def _cumulating_matrix(r: int) -> Array:
    """The matrix that takes the cells of a triangle to their cumulative sums G."""
    i, j = np.triu_indices(r, 1)
    return ((i <= i[:, None]) & (j >= j[:, None])) * 1.0


class AverageCumulativeSymmetry(st.Fitter):
    model = descriptions.AVERAGE_CUMULATIVE_SYMMETRY
    uses_diagonal = False
    slow_above = 20

    def fit(self, counts: Array) -> st.Solution:
        pairs = exact.mirror_pairs(counts)
        if not pairs.any():
            return st.Solution(expected=counts, df=0, df_nominal=1)
        cumulate = _cumulating_matrix(len(counts))

        # The constraint is Σ (u + v) (atan2(v, u) - π/4) = 0, over the cumulative sums u above
        # the diagonal and v below it.
        def jacobian(fitted: Array) -> Array:
            u, v = fitted.reshape(2, -1) @ cumulate.T
            angle = np.arctan2(v, u) - np.pi / 4
            turn = (u + v) / (u * u + v * v)
            by_sums = np.stack([angle - turn * v, angle + turn * u])
            return (by_sums @ cumulate).reshape(1, -1)

        def curvature(fitted: Array, multipliers: Array) -> tuple[Array, Array]:
            u, v = fitted.reshape(2, -1) @ cumulate.T
            directions = np.hstack([v[:, None] * cumulate, -u[:, None] * cumulate])
            return directions, multipliers[0] * 2 * (u - v) / (u * u + v * v) ** 2

        observed = pairs.ravel()
        best = maximise(observed, jacobian, symmetric_start(pairs), curvature)
        if not best.converged:
            return st.Solution(expected=counts, df=1, converged=False)

        # The constraint is not convex: mass put into one thin cell or into another can each give
        # a local maximum. So start again from the thin cells where added mass costs least.
        cost_of_mass = 1 + best.multipliers @ jacobian(best.fitted + 1e-9)
        least_count = observed[observed > 0].min()
        thin_cells = [cell for cell in np.argsort(cost_of_mass) if observed[cell] < 3 * least_count]
        for cell in thin_cells[:MAX_RESTARTS]:
            start = observed + 1e-3 * least_count
            start[cell] += np.abs(best.fitted - observed).sum() + 1e-3 * least_count
            restarted = maximise(observed, jacobian, start, curvature, barrier=1e-3)
            if restarted.deviance < best.deviance - 1e-9:
                best = restarted
        return solution_at(best, counts, 1, 1, jacobian(best.fitted + 1e-12 * least_count))


@dataclass(frozen=True)
class _Profile:
    """The maximum at one Θ, its linear constraints, and their derivatives by ln Θ."""

    maximum: Maximum
    constraints: Array
    by_log_theta: Array

    @property
    def slope(self) -> float:
        """Of half the profile's G², by the envelope theorem."""
        return float(self.maximum.multipliers @ self.by_log_theta)

    def for_any_theta(self) -> Array:
        """The combinations of the constraints that a change in Θ cannot meet."""
        direction = self.by_log_theta / np.linalg.norm(self.by_log_theta)
        return self.constraints - np.outer(direction, direction @ self.constraints)


class CumulativeLinearDiagonalsSymmetry(st.Fitter):
    """For a given Θ the constraints are linear, so the likelihood is profiled over ln Θ."""

    model = descriptions.CUMULATIVE_LINEAR_DIAGONALS_SYMMETRY
    uses_diagonal = False
    slow_above = 20

    def fit(self, counts: Array) -> st.Solution:
        from scipy.special import expit, rel_entr

        pairs = exact.mirror_pairs(counts)
        cumulate = _cumulating_matrix(len(counts))
        cumulative = pairs @ cumulate.T
        i, j = np.triu_indices(len(counts), 1)
        span = j - i
        df = max(int(cumulative.any(axis=0).sum()) - 1, 0)
        df_nominal = len(span) - 1
        if not pairs.any(axis=1).all():
            return fit_with_empty_triangle(counts, "Θ", df, df_nominal)

        @cache
        def profile(log_theta: float) -> _Profile:
            share_below, share_above = expit(-span * log_theta), expit(span * log_theta)
            # G_ij - Θ^k G_ji over 1 + Θ^k, which cannot overflow.
            constraints = np.hstack(
                [share_below[:, None] * cumulate, -share_above[:, None] * cumulate]
            )
            start = symmetric_start(pairs) * 2 * np.concatenate([share_above, share_below])
            maximum = maximise(pairs.ravel(), lambda _: constraints, start)
            if not maximum.converged:
                raise ArithmeticError
            above, below = maximum.fitted.reshape(2, -1) @ cumulate.T
            by_log_theta = -span * share_below * share_above * (above + below)
            return _Profile(maximum, constraints, by_log_theta)

        def lower_bound(low: float, high: float) -> float:
            """G² for ln Θ in [low, high] is no less than that of any one constraint alone."""
            above, below = cumulative
            with np.errstate(divide="ignore", invalid="ignore"):
                logit = np.clip(np.nan_to_num(np.log(above / below)), span * low, span * high)
            fitted = (above + below) * expit([logit, -logit])
            return 2 * float(rel_entr(cumulative, fitted).sum(axis=0).max())

        try:
            log_theta = _least_deviance(profile, lower_bound)
            before, after = profile(log_theta - LOG_THETA_STEP), profile(log_theta + LOG_THETA_STEP)
        except ArithmeticError:
            return st.Solution(expected=counts, df=df, converged=False)
        rise = after.slope - before.slope
        information = rise / (2 * LOG_THETA_STEP)
        theta = float(np.exp(log_theta))
        se = theta / information**0.5 if information > 0 else None
        # A count changes the slope by -∂ ln m / ∂ ln Θ, and ln Θ moves to make up for that.
        log_ratios = np.log(after.maximum.fitted / before.maximum.fitted)
        gradient = np.where(pairs.ravel() > 0, theta * log_ratios / rise, 0)
        best = profile(log_theta)
        parameters = [(st.Coefficient("Θ", theta, se), gradient)]
        solution = solution_at(
            best.maximum, counts, df, df_nominal, best.for_any_theta(), parameters
        )
        may_be_at_kink = abs(log_theta) < LOG_THETA_STEP  # where there is no linear form
        return replace(solution, linearised=None) if may_be_at_kink else solution


def _least_deviance(
    profile: Callable[[float], _Profile],
    lower_bound: Callable[[float, float], float],
) -> float:
    """The ln Θ at which a profile deviance is least, by branch and bound on a grid.

    There can be several local minima, far apart, so every interval of the grid that the lower
    bound does not rule out is searched.
    """
    from scipy.optimize import brentq

    def deviance(log_theta: float) -> float:
        return profile(log_theta).maximum.deviance

    def slope(log_theta: float) -> float:
        return profile(log_theta).slope

    positive = [1e-4, *np.sinh(np.arange(0.1, 4.3, 0.2))]  # at Θ = 1 there is often a ridge
    negative = [-point for point in reversed(positive)]
    intervals = [(lower_bound(low, high), low, high) for low, high in pairwise(negative + positive)]
    deviances: dict[float, float] = {}
    for bound, low, high in sorted(intervals):
        if bound > min(deviances.values(), default=np.inf):
            break
        deviances[low] = deviance(low)
        deviances[high] = deviance(high)
        if slope(low) < 0 < slope(high):
            minimum = brentq(slope, low, high, xtol=1e-9)
            deviances[minimum] = deviance(minimum)
    return min(deviances, key=deviances.__getitem__)

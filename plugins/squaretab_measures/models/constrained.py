"""Models that constrain sums of cells. None involves the diagonal, which is fitted exactly.

Cells are in the order of cells.mirror: those above the diagonal, then their images.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, exact
from squaretab_measures.models.interior import Maximum, maximise
from squaretab_measures.models.loglinear import one_sided

RESTARTS = 10


def _symmetric_start(pairs: Array) -> Array:
    return np.tile(pairs.mean(axis=0) + 0.1 * pairs[pairs > 0].min(), 2)


def _solution(
    counts: Array, found: Maximum, df: int, nominal: int, parameters: Sequence[st.Coefficient] = ()
) -> st.Solution:
    expected = counts.flatten()
    expected[cells.mirror(len(counts))[0].ravel()] = found.m
    return st.Solution(
        expected=expected.reshape(counts.shape),
        df=df,
        df_nominal=nominal,
        parameters=parameters,
        converged=found.deviance < np.inf,
    )


def linked_categories(counts: Array) -> Array:
    """All categories but one from each set that movers link: the margins free to differ."""
    from scipy.sparse.csgraph import connected_components

    _, label = connected_components(counts > 0, directed=False)
    return np.setdiff1d(np.arange(len(counts)), np.unique(label, return_index=True)[1])


class MarginalHomogeneity(st.Fitter):
    model = descriptions.MARGINAL_HOMOGENEITY
    needs_order = False
    uses_diagonal = False
    slow_above = 100

    def fit(self, counts: Array) -> st.Solution:
        r, pairs = len(counts), exact.mirror_pairs(counts)
        if not pairs.any():
            return st.Solution(expected=counts, df=0, df_nominal=r - 1)
        i, j = np.divmod(cells.mirror(r)[0].ravel(), r)
        k = np.arange(1, r)[:, None]
        margins = (i == k) * 1.0 - (j == k)  # row total less column total
        found = maximise(pairs.ravel(), lambda _: margins, _symmetric_start(pairs))
        return _solution(counts, found, len(linked_categories(counts)), r - 1)


def _corner_sums(r: int) -> Array:
    """The matrix that takes the cells of a triangle to their cumulative sums G."""
    i, j = np.triu_indices(r, 1)
    return ((i <= i[:, None]) & (j >= j[:, None])) * 1.0


class AverageCumulativeSymmetry(st.Fitter):
    model = descriptions.AVERAGE_CUMULATIVE_SYMMETRY
    uses_diagonal = False
    slow_above = 20

    def fit(self, counts: Array) -> st.Solution:
        pairs, sums = exact.mirror_pairs(counts), _corner_sums(len(counts))
        if not pairs.any():
            return st.Solution(expected=counts, df=0, df_nominal=1)

        # h = Σ (u + v) (atan2(v, u) - π/4), over the sums u above and v below the diagonal.
        def jacobian(m: Array) -> Array:
            u, v = m.reshape(2, -1) @ sums.T
            angle, turn = np.arctan2(v, u) - np.pi / 4, (u + v) / (u * u + v * v)
            return (np.stack([angle - turn * v, angle + turn * u]) @ sums).reshape(1, -1)

        def curvature(m: Array, multipliers: Array) -> tuple[Array, Array]:
            u, v = m.reshape(2, -1) @ sums.T
            across = np.hstack([v[:, None] * sums, -u[:, None] * sums])
            return across, multipliers[0] * 2 * (u - v) / (u * u + v * v) ** 2

        y = pairs.ravel()
        found = maximise(y, jacobian, _symmetric_start(pairs), curvature)
        # The constraint is not convex: mass put into one thin cell or into another can each give
        # a local maximum. So start again from the cells where mass costs least for what it buys.
        if found.deviance < np.inf:
            price = 1 + found.multipliers @ jacobian(found.m + 1e-9)
            unit = y[y > 0].min()
            for cell in [k for k in np.argsort(price) if y[k] < 3 * unit][:RESTARTS]:
                start = y + 1e-3 * unit
                start[cell] += np.abs(found.m - y).sum() + 1e-3 * unit
                other = maximise(y, jacobian, start, curvature, barrier=1e-3)
                found = other if other.deviance < found.deviance - 1e-9 else found
        return _solution(counts, found, 1, 1)


class CumulativeLinearDiagonalsSymmetry(st.Fitter):
    """For a given Θ the constraints are linear, so the likelihood is profiled over ln Θ."""

    model = descriptions.CUMULATIVE_LINEAR_DIAGONALS_SYMMETRY
    uses_diagonal = False
    slow_above = 20

    def fit(self, counts: Array) -> st.Solution:
        from scipy.special import expit, rel_entr

        pairs, sums = exact.mirror_pairs(counts), _corner_sums(len(counts))
        i, j = np.triu_indices(len(counts), 1)
        span, cumulative = j - i, pairs @ sums.T
        df, nominal = max(int(cumulative.any(axis=0).sum()) - 1, 0), len(span) - 1
        if not pairs.any(axis=1).all():
            return one_sided(counts, "Θ", df, nominal)

        @cache
        def profile(log_theta: float) -> tuple[Maximum, float]:
            """The fit at this Θ, and the slope of half its G² (by the envelope theorem)."""
            up, down = expit(-span * log_theta), expit(span * log_theta)
            # G_ij - Θ^k G_ji over 1 + Θ^k, which cannot overflow.
            rows = np.hstack([up[:, None] * sums, -down[:, None] * sums])
            start = _symmetric_start(pairs) * 2 * np.concatenate([down, up])
            found = maximise(pairs.ravel(), lambda _: rows, start)
            if found.deviance == np.inf:
                raise ArithmeticError
            above, below = found.m.reshape(2, -1) @ sums.T
            return found, -float(found.multipliers @ (span * up * down * (above + below)))

        def slope(log_theta: float) -> float:
            return profile(log_theta)[1]

        def at_least(low: float, high: float) -> float:
            """G² for ln Θ in [low, high] is no less than that of any one constraint alone."""
            above, below = cumulative
            with np.errstate(divide="ignore", invalid="ignore"):
                logit = np.clip(np.nan_to_num(np.log(above / below)), span * low, span * high)
            fitted = (above + below) * expit([logit, -logit])
            return 2 * float(rel_entr(cumulative, fitted).sum(axis=0).max())

        try:
            root = _lowest(lambda at: profile(at)[0].deviance, slope, at_least)
            information = (slope(root + 1e-4) - slope(root - 1e-4)) / 2e-4
        except ArithmeticError:
            return st.Solution(expected=counts, df=df, converged=False)
        theta = float(np.exp(root))
        se = theta / information**0.5 if information > 0 else None
        return _solution(counts, profile(root)[0], df, nominal, [st.Coefficient("Θ", theta, se)])


def _lowest(
    deviance: Callable[[float], float],
    slope: Callable[[float], float],
    at_least: Callable[[float, float], float],
) -> float:
    """Where a profile deviance is least. It can have several dips, far apart, so every stretch
    that the lower bound does not rule out is searched.
    """
    from scipy.optimize import brentq

    outward = [1e-4, *np.sinh(np.arange(0.1, 4.3, 0.2))]  # at Θ = 1 there is often a ridge
    stretches = pairwise([*(-x for x in reversed(outward)), *outward])
    seen: dict[float, float] = {}
    for bound, low, high in sorted((at_least(*ends), *ends) for ends in stretches):
        if bound > min(seen.values(), default=np.inf):
            break
        seen |= {low: deviance(low), high: deviance(high)}
        if slope(low) < 0 < slope(high):
            root = brentq(slope, low, high, xtol=1e-9)
            seen[root] = deviance(root)
    return min(seen, key=seen.__getitem__)

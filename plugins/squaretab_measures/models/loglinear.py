"""Log-linear models with no closed form, and the one routine that fits them.

Each has a free parameter for every group of cells (a mirror pair, or a row), so it fits the
groups' totals exactly. Only the other parameters need to be found: at most r of them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, exact, nearby
from squaretab_measures.models.closed import one_sided_notes


def fit_within_groups(
    y: Array, group: Array, term: Array, score: Array
) -> tuple[Array, Array, Array, bool]:
    """Newton's method for ln m = a[group] + score · β[term], where the maximum is finite.

    Returns the fit, β, its information matrix, and whether it converged.
    """
    from scipy import sparse

    each = np.arange(len(y))
    design = sparse.csr_array((score, (each, term)))
    member = sparse.csr_array((np.ones(len(y)), (group, each)))
    totals = member @ y

    def fitted(beta: Array) -> Array:
        eta = design @ beta
        top = np.full(len(totals), -np.inf)
        np.maximum.at(top, group, eta)
        odds = np.exp(eta - top[group])
        return totals[group] * odds / (member @ odds)[group]

    def deviance(m: Array) -> float:
        return float(y[y > 0] @ np.log(y[y > 0] / m[y > 0]))

    beta = np.zeros(design.shape[1])
    m = fitted(beta)
    for _ in range(200):
        weighted = design * m[:, None]
        within = member @ weighted
        inverse = 1 / np.where(totals > 0, totals, 1)
        information = (design.T @ weighted - within.T @ (within * inverse[:, None])).toarray()
        slope = design.T @ (y - m)
        # Only differences of β count. A trace of ridge fixes the rest, and does not move the fit.
        ridge = 1e-13 * ((design * design).T @ m) + 1e-300
        step = np.linalg.solve(information + np.diag(ridge), slope)
        gain = slope @ step  # about what G² has still to fall
        if gain <= 1e-12 + 1e-16 * y.sum():
            return fitted(beta + step), beta + step, information, True
        step /= max(1, np.abs(design @ step).max() / 4)
        while gain > 1e-3 and np.abs(step).max() > 1e-9:
            if deviance(fitted(beta + step)) <= deviance(m) + 1e-14 * y.sum():
                break
            step /= 2
        beta = beta + step
        m = fitted(beta)
    return m, beta, information, False


def _components(group: Array, column: Array, back: Array) -> tuple[int, Array, Array]:
    """Strong components when each cell links its column to its group, and some link back."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    column = column + group.max() + 1
    links = np.concatenate([[column, group], [group[back], column[back]]], axis=1)
    graph: Any = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(links.max() + 1,) * 2)
    _, label = connected_components(graph, connection="strong")
    return len(set(label[group])), label[group], label[column]


def _with_column_effects(counts: Array, index: Array, group: Array, nominal: int) -> st.Solution:
    """ln m = a[group] + b[column] on the cells `index`; every other cell is fitted exactly."""
    expected = counts.flatten()
    y, column = expected[index], index % len(counts)
    if not y.any():
        return st.Solution(expected=counts, df=0, df_nominal=nominal)
    # Cells less the rank of the design, which is its graph's vertices less its components.
    parts, _, _ = _components(group, column, np.ones(len(y), bool))
    df = len(y) - (len(set(group)) + len(set(column)) - parts)
    # An empty cell has a positive fit only if mass can move into it round a cycle of cells
    # that keeps every total. Leaving out the others makes the maximum finite.
    _, of_group, of_column = _components(group, column, y > 0)
    live = of_group == of_column
    m, _, _, converged = fit_within_groups(y[live], group[live], column[live], np.ones(live.sum()))
    expected[index[live]] = m
    message = "The maximum is on the boundary: some empty cells are fitted as exactly 0."
    return st.Solution(
        expected=expected.reshape(counts.shape),
        df=df,
        df_nominal=nominal,
        converged=converged,
        notes=[] if live.all() else [st.Note("boundary", message)],
    )


class QuasiSymmetry(st.Fitter):
    model = descriptions.QUASI_SYMMETRY
    needs_order = False
    uses_diagonal = False
    slow_above = 500

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        index = cells.mirror(r)[0][:, exact.mirror_pairs(counts).any(axis=0)]
        pair = np.tile(np.arange(index.shape[1]), 2)
        found = _with_column_effects(counts, index.ravel(), pair, (r - 1) * (r - 2) // 2)
        if not (found.converged and index.size):
            return found
        parameters, notes = _strengths(found.expected)
        return replace(found, parameters=parameters, notes=[*found.notes, *notes])


def _strengths(expected: Array) -> tuple[list[st.Coefficient], list[st.Note]]:
    """The a_i of p_ij / p_ji = a_i / a_j, with the first of them set to 1.

    A ratio is finite only between categories that moves link both ways, directly or not. So these
    are the parameters of the largest such set.
    """
    from scipy.sparse.csgraph import connected_components

    precision = nearby.precision(expected)
    _, label = connected_components(precision > 0, directed=False)
    linked = label == np.bincount(label).argmax()
    kept = np.flatnonzero(linked)
    if len(kept) < 2:
        message = "No two categories are linked by moves both ways, so no a_i is given."
        return [], [st.Note("parameters_omitted", message)]
    within = np.ix_(kept, kept)
    logs = nearby.log_strengths(expected[within])
    information = nearby.laplacian(precision[within])[1:, 1:]
    values, errors = np.exp(logs[1:] - logs[0]), np.sqrt(np.diag(np.linalg.inv(information)))
    names = [f"a_{k + 1}" for k in range(len(expected))]
    parameters = [st.Coefficient(names[kept[0]], 1.0)] + [
        st.Coefficient(names[k], value, value * error)
        for k, value, error in zip(kept[1:], values, errors, strict=True)
    ]
    if linked.all():
        return parameters, []
    omitted = cells.among(names, ~linked)
    message = (
        f"There is no finite estimate of {omitted}: no chain of moves leads both ways between "
        f"such a category and that of {names[kept[0]]}."
    )
    return parameters, [st.Note("parameters_omitted", message)]


class QuasiIndependence(st.Fitter):
    model = descriptions.QUASI_INDEPENDENCE
    needs_order = False
    uses_diagonal = False
    slow_above = 500

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        off = ~np.eye(r, dtype=bool)
        movers = counts * off
        index = np.flatnonzero(off & np.outer(movers.any(axis=1), movers.any(axis=0)))
        return _with_column_effects(counts, index, index // r, max((r - 1) ** 2 - r, 0))


class LinearDiagonalsSymmetry(st.Fitter):
    model = descriptions.LINEAR_DIAGONALS_SYMMETRY
    uses_diagonal = False
    slow_above = 500

    def fit(self, counts: Array) -> st.Solution:
        (index,) = cells.mirror(len(counts))
        pairs = exact.mirror_pairs(counts)
        s = pairs.shape[1]
        df = max(int(pairs.any(axis=0).sum()) - 1, 0)
        if not pairs.any(axis=1).all():
            return one_sided(counts, "Δ", df, s - 1)
        i, j = np.divmod(index.ravel(), len(counts))
        m, beta, information, converged = fit_within_groups(
            pairs.ravel(), np.tile(np.arange(s), 2), np.zeros(2 * s, int), np.maximum(j - i, 0.0)
        )
        expected = counts.flatten()
        expected[index.ravel()] = m
        delta = float(np.exp(beta[0]))
        return st.Solution(
            expected=expected.reshape(counts.shape),
            df=df,
            df_nominal=s - 1,
            parameters=[st.Coefficient("Δ", delta, delta / information[0, 0] ** 0.5)],
            converged=converged,
        )


def one_sided(counts: Array, name: str, df: int, df_nominal: int) -> st.Solution:
    """With a triangle empty, a ratio of 0 or infinity fits the table exactly."""
    above, below = exact.mirror_pairs(counts).sum(axis=1)
    names = [name] if above or below else []
    return st.Solution(
        expected=counts,
        df=df,
        df_nominal=df_nominal,
        parameters=[st.Coefficient(each, None if above else 0.0) for each in names],
        notes=one_sided_notes(names),
    )

"""Log-linear models with no closed form, and the one routine that fits them.

Each has a free parameter for every group of cells (a mirror pair, or a row), so it fits the
groups' totals exactly. Only the other parameters need to be found: at most r of them.
"""

from dataclasses import dataclass, replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, exact, nearby
from squaretab_measures.models import linearisation
from squaretab_measures.models.graphs import strong_components
from squaretab_measures.models.newton import ON_BOUNDARY
from squaretab_measures.models.ratios import fit_with_empty_triangle

MAX_STEPS = 200
MAX_LOG_STEP = 4  # of any fitted count, in one step


@dataclass(frozen=True)
class LoglinearFit:
    fitted: Array
    beta: Array
    information: Array  # of β
    converged: bool


def fit_within_groups(observed: Array, group: Array, term: Array, score: Array) -> LoglinearFit:
    """Newton's method for ln m = a[group] + score · β[term], where the maximum is finite.

    Each argument has one entry for each cell.
    """
    from scipy import sparse

    cell = np.arange(len(observed))
    design = sparse.csr_array((score, (cell, term)))
    membership = sparse.csr_array((np.ones(len(observed)), (group, cell)))
    totals = membership @ observed
    inverse_totals = 1 / np.where(totals > 0, totals, 1)
    filled = observed > 0

    def fitted_at(beta: Array) -> Array:
        predictor = design @ beta
        largest = np.full(len(totals), -np.inf)
        np.maximum.at(largest, group, predictor)
        odds = np.exp(predictor - largest[group])
        return totals[group] * odds / (membership @ odds)[group]

    def half_deviance(fitted: Array) -> float:
        return float(observed[filled] @ np.log(observed[filled] / fitted[filled]))

    beta = np.zeros(design.shape[1])
    fitted = fitted_at(beta)
    for _ in range(MAX_STEPS):
        weighted = design * fitted[:, None]
        group_sums = membership @ weighted
        between_groups = group_sums.T @ (group_sums * inverse_totals[:, None])
        information = (design.T @ weighted - between_groups).toarray()
        gradient = design.T @ (observed - fitted)
        # Only differences of β count. A trace of ridge fixes the rest, and does not move the fit.
        ridge = 1e-13 * ((design * design).T @ fitted) + 1e-300
        step = np.linalg.solve(information + np.diag(ridge), gradient)
        decrement = gradient @ step  # about what G² has still to fall
        if decrement <= 1e-12 + 1e-16 * observed.sum():
            return LoglinearFit(fitted_at(beta + step), beta + step, information, converged=True)
        step /= max(1, np.abs(design @ step).max() / MAX_LOG_STEP)
        while decrement > 1e-3 and np.abs(step).max() > 1e-9:  # halve it until it goes downhill
            to_beat = half_deviance(fitted) + 1e-14 * observed.sum()
            if half_deviance(fitted_at(beta + step)) <= to_beat:
                break
            step /= 2
        beta = beta + step
        fitted = fitted_at(beta)
    return LoglinearFit(fitted, beta, information, converged=False)


def _cell_components(group: Array, column: Array, both_ways: Array) -> tuple[Array, Array]:
    """The component of each cell's group and of its column, in a graph of groups and columns.

    Each cell links its column to its group, and those in `both_ways` link back too.
    """
    from scipy.sparse import csr_array

    shape = group.max() + 1, column.max() + 1
    into_groups = csr_array((np.ones(len(group)), (group, column)), shape)
    out_of_groups = csr_array((both_ways * 1.0, (group, column)), shape)
    of_column = strong_components((into_groups.T @ out_of_groups).toarray())[column]
    # A group is in the component of the columns that it links back to; without any, in none.
    of_group = np.full(shape[0], -1)
    of_group[group[both_ways]] = of_column[both_ways]
    return of_group[group], of_column


def _fit_column_effects(counts: Array, index: Array, group: Array, df_nominal: int) -> st.Solution:
    """ln m = a[group] + b[column] on the cells `index`; every other cell is fitted exactly."""
    expected = counts.flatten()
    observed = expected[index]
    column = index % len(counts)
    if not observed.any():
        return st.Solution(expected=counts, df=0, df_nominal=df_nominal)

    # The rank of the design is its graph's vertices less its components.
    component, _ = _cell_components(group, column, np.ones(len(observed), bool))
    rank = len(set(group)) + len(set(column)) - len(set(component))

    # An empty cell has a positive fit only if mass can move into it round a cycle of cells
    # that keeps every total. Leaving out the others makes the maximum finite.
    of_group, of_column = _cell_components(group, column, observed > 0)
    positive = of_group == of_column
    fit = fit_within_groups(
        observed[positive], group[positive], column[positive], np.ones(positive.sum())
    )
    expected[index[positive]] = fit.fitted
    return st.Solution(
        expected=expected.reshape(counts.shape),
        df=len(observed) - rank,
        df_nominal=df_nominal,
        converged=fit.converged,
        notes=[] if positive.all() else [ON_BOUNDARY],
    )


class QuasiSymmetry(st.Fitter):
    model = descriptions.QUASI_SYMMETRY
    needs_order = False
    uses_diagonal = False
    slow_above = 500

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        filled_pairs = exact.mirror_pairs(counts).any(axis=0)
        index = cells.mirror(r)[0][:, filled_pairs]
        pair = np.tile(np.arange(index.shape[1]), 2)
        solution = _fit_column_effects(counts, index.ravel(), pair, (r - 1) * (r - 2) // 2)
        if not (solution.converged and index.size):
            return solution
        parameters, notes, influences = _quasi_symmetry_parameters(solution.expected)

        def linearised() -> st.Linearisation:
            columns = [np.tile(column, (r, 1)) for column in np.eye(r)]
            mirror_share = _mirror_share(solution.expected)
            gradients = {
                name: (influence[:, None] - influence) * mirror_share
                for name, influence in influences.items()
            }
            return linearisation.equal_cells(r, cells.mirror, columns, gradients)

        notes = [*solution.notes, *notes]
        return replace(solution, parameters=parameters, notes=notes, linearised=linearised)


def _mirror_share(expected: Array) -> Array:
    """Each mirror image's share of its pair: the residual that one more count in a cell adds."""
    totals = expected + expected.T
    return expected.T / np.where(totals > 0, totals, 1)


def _quasi_symmetry_parameters(
    expected: Array,
) -> tuple[list[st.Coefficient], list[st.Note], dict[str, Array]]:
    """The a_i of p_ij / p_ji = a_i / a_j, with the first of them set to 1.

    A ratio is finite only between categories that moves link both ways, directly or not. So these
    are the parameters of the largest such set. With them come notes, and how each a_i changes with
    the residual moves out of each category.
    """
    precision = nearby.precision(expected)
    component = strong_components(precision)
    linked = component == np.bincount(component).argmax()
    if linked.sum() < 2:
        message = "No two categories are linked by moves both ways, so no a_i is given."
        return [], [st.Note("parameters_omitted", message)], {}

    among_linked = np.ix_(linked, linked)
    logs = nearby.log_strengths(expected[among_linked])
    values = np.exp(logs[1:] - logs[0])
    information = nearby.laplacian(precision[among_linked])[1:, 1:]
    covariance = np.linalg.inv(information)  # of the logarithms

    names = [f"a_{k + 1}" for k in range(len(expected))]
    reference, *others = np.flatnonzero(linked)
    parameters = [st.Coefficient(names[reference], 1.0)]
    influences = {}
    for k, (category, value) in enumerate(zip(others, values, strict=True)):
        name = names[category]
        parameters.append(st.Coefficient(name, value, value * np.sqrt(covariance[k, k])))
        influences[name] = np.zeros(len(expected))
        influences[name][others] = value * covariance[k]
    if linked.all():
        return parameters, [], influences
    unlinked = cells.name_categories(names, ~linked)
    message = (
        f"There is no finite estimate of {unlinked}: no chain of moves leads "
        f"both ways between such a category and that of {names[reference]}."
    )
    return parameters, [st.Note("parameters_omitted", message)], influences


class QuasiIndependence(st.Fitter):
    model = descriptions.QUASI_INDEPENDENCE
    needs_order = False
    uses_diagonal = False
    slow_above = 500

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        off_diagonal = ~np.eye(r, dtype=bool)
        movers = counts * off_diagonal
        in_filled_margins = np.outer(movers.any(axis=1), movers.any(axis=0))
        index = np.flatnonzero(off_diagonal & in_filled_margins)
        solution = _fit_column_effects(counts, index, index // r, max((r - 1) ** 2 - r, 0))
        return replace(solution, linearised=lambda: linearisation.rows_and_columns(off_diagonal))


class LinearDiagonalsSymmetry(st.Fitter):
    model = descriptions.LINEAR_DIAGONALS_SYMMETRY
    uses_diagonal = False
    slow_above = 500

    def fit(self, counts: Array) -> st.Solution:
        pairs = exact.mirror_pairs(counts)
        number_of_pairs = pairs.shape[1]
        df = max(int(pairs.any(axis=0).sum()) - 1, 0)
        if not pairs.any(axis=1).all():
            return fit_with_empty_triangle(counts, "Δ", df, number_of_pairs - 1)
        index = cells.mirror(len(counts))[0].ravel()
        row, column = np.divmod(index, len(counts))
        fit = fit_within_groups(
            pairs.ravel(),
            group=np.tile(np.arange(number_of_pairs), 2),
            term=np.zeros(len(index), int),
            score=np.maximum(column - row, 0.0),
        )
        expected = counts.flatten()
        expected[index] = fit.fitted
        delta = float(np.exp(fit.beta[0]))

        def linearised() -> st.Linearisation:
            steps = linearisation.steps_above_diagonal(len(counts))
            by_count = steps * _mirror_share(expected.reshape(counts.shape))
            gradients = {"Δ": by_count * delta / fit.information[0, 0]}
            return linearisation.equal_cells(len(counts), cells.mirror, [steps], gradients)

        return st.Solution(
            expected=expected.reshape(counts.shape),
            df=df,
            df_nominal=number_of_pairs - 1,
            parameters=[st.Coefficient("Δ", delta, delta / fit.information[0, 0] ** 0.5)],
            converged=fit.converged,
            linearised=linearised,
        )

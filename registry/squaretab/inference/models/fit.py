"""Fit a model to a table, and judge the fit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import chisquare
from squaretab.inference.common.applicability import diagonal_notes, failure
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.models import rao_scott
from squaretab.inference.models.obstacles import obstacle_to
from squaretab.inference.models.solution import NotConverged, one_thread, solution_of
from squaretab.inference.models.survey_fit import under_design
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Fitter, Solution
from squaretab.plugins.registry import Origin, default_registry
from squaretab.results.fits import Fit
from squaretab.table.table import Table, as_table


def fit(table: Any, model: str | Fitter | type[Fitter]) -> Fit:
    """Fit a model to one table by maximum likelihood.

    Parameters
    ----------
    table : Table or array_like
        A Table, or r×r counts. Under weights or a survey design, the p-value and the parameters'
        errors allow for them.
    model : str or Fitter
        A name that `squaretab plugins` lists, such as "quasi_symmetry", or a Fitter or its class.

    Returns
    -------
    Fit
        G², X², degrees of freedom, p-value, AIC, BIC, parameters, expected counts and residuals.
        If the model does not apply or cannot be fitted, its `status` and `notes` say why.

    Raises
    ------
    InputError
        If the table is not square counts, or the model is unknown.

    Examples
    --------
    >>> fit = st.fit([[20, 10, 5], [3, 30, 15], [2, 5, 40]], "conditional_symmetry")
    >>> round(fit.g2, 2), fit.df
    (0.07, 2)
    >>> fit.parameters[0].name, fit.parameters[0].value
    ('Δ', 3.0)
    """
    table, registry = as_table(table), default_registry()
    fitter = registry.get("model", model)
    result = fit_of(table, fitter, registry.origin(fitter), named=True)
    return for_caller(result, table, asked=[fitter])


def fit_of(table: Table, fitter: Fitter, origin: Origin, named: bool) -> Fit:
    """As `fit`, for a resolved fitter. One that was `named` is run even if it is slow."""
    blank = Fit(table=table.name, model=fitter.name, plugin=origin)
    if reason := obstacle_to(fitter, table, named):
        return replace(blank, status="not_applicable", notes=(reason,))
    counts = rao_scott.counts_of(table)
    try:
        with one_thread():
            solution = solution_of(fitter, counts)
            result = _with_statistics(blank, solution, counts)
            if not table.sampling.simple:
                result = under_design(result, table, fitter)
    except NotConverged:
        note = Note("not_converged", "The fit did not converge, so it gives no number.", True)
        return replace(blank, status="failed", notes=(note,))
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(fitter, origin, error),))
    notes = (
        *solution.notes,
        *diagonal_notes(fitter, table),
        *_adequacy_notes(fitter, solution, result),
    )
    return replace(result, notes=(*notes, *result.notes))


def _with_statistics(blank: Fit, solution: Solution, counts: Array) -> Fit:
    expected, df = solution.expected, solution.df
    residuals = (counts - expected) / np.sqrt(expected + (expected == 0))
    g2 = _deviance(counts, expected)
    return replace(
        blank,
        g2=g2,
        x2=float((residuals**2).sum()),
        df=df,
        df_nominal=solution.df_nominal,
        pvalue=chisquare.upper_tail(g2, df),
        aic=g2 - 2 * df,  # both against the saturated model, as is usual for tables
        bic=g2 - df * math.log(counts.sum()),
        parameters=tuple(solution.parameters),
        expected=expected,
        residuals=residuals,
    )


def _deviance(counts: Array, expected: Array) -> float:
    """2 Σ [n ln(n/m) - (n - m)]. The second terms sum to 0, and keep each term non-negative."""
    filled = counts > 0
    terms = counts[filled] * np.log(counts[filled] / expected[filled]) - (counts - expected)[filled]
    return max(2 * float(terms.sum() + expected[~filled].sum()), 0.0)


def _adequacy_notes(fitter: Fitter, solution: Solution, result: Fit) -> list[Note]:
    """What the reader should know of the degrees of freedom and the χ² approximation."""
    notes = []
    expected, df = solution.expected, solution.df
    if df != solution.df_nominal:
        message = (
            f"Empty groups of cells carry no information: df is {df}, not {solution.df_nominal}."
        )
        notes.append(Note("df_reduced", message))
    if df == 0:
        return [*notes, Note("saturated", "With 0 degrees of freedom there is no p-value.")]
    tested_cells = (
        expected if fitter.uses_diagonal else expected[~np.eye(len(expected), dtype=bool)]
    )
    if result.rao_scott is not None:
        tested_cells = tested_cells / result.rao_scott.design_effect
    if _too_sparse_for_chi_square(tested_cells[tested_cells > 0], df):
        message = "Some expected counts are too small to trust the χ² approximation."
        notes.append(Note("small_expected", message))
    return notes


def _too_sparse_for_chi_square(expected: Array, df: int) -> bool:
    if (expected < 1).any() or 5 * (expected < 5).sum() > expected.size:  # Cochran's rule
        return True
    # Each df adds about 1 / 4m to the mean of G² (Williams), which matters when there are many.
    excess = df * (0.25 / expected).sum() / max(expected.size, 1)
    return bool(excess > 0.1 * math.sqrt(2 * df))

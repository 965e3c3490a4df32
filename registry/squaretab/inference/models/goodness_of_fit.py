"""From a fitter's solution to a result: G², X², the p-value, and what to beware of."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import chisquare
from squaretab.inference.common.applicability import diagonal_notes, failure
from squaretab.inference.common.failures import result_or_failure
from squaretab.inference.models.sample import Sample
from squaretab.inference.models.solution import NoSolution, Solver, one_thread
from squaretab.inference.models.survey_fit import AnyFit, under_design
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Fitter, Solution
from squaretab.results.fits import Fit


def fit_or_reason(blank: AnyFit, fitter: Fitter, compute: Callable[[], AnyFit]) -> AnyFit:
    """What `compute` gives; or the `blank` result, with a status and a note that say why not."""
    try:
        with one_thread():
            return result_or_failure(blank, compute, f"The fit of {fitter.model.title}")
    except NoSolution as none:
        return replace(blank, status=none.status, notes=(none.note,), df_nominal=none.df_nominal)
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(fitter, blank.plugin, error),))


def with_statistics(
    blank: AnyFit, sample: Sample, fitter: Fitter, solve: Solver, solution: Solution
) -> AnyFit:
    counts, expected, df = sample.counts, solution.expected, solution.df
    residuals = (counts - expected) / np.sqrt(expected + (expected == 0))
    g2 = deviance(counts, expected)
    result = replace(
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
    if not sample.simple:
        result = under_design(result, sample, solve, solution, fitter.uses_diagonal)
    notes = list(solution.notes)
    notes += dict.fromkeys(
        note for table in sample.tables for note in diagonal_notes(fitter, table)
    )
    notes += _adequacy_notes(fitter, solution, result)
    return replace(result, notes=(*notes, *result.notes))


def deviance(counts: Array, expected: Array) -> float:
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
    off_diagonal = ~np.eye(expected.shape[-1], dtype=bool)
    tested_cells = expected if fitter.uses_diagonal else expected[..., off_diagonal]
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

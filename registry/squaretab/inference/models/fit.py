"""Fit a model to a table, and judge the fit."""

import functools
import math
import operator
from dataclasses import replace
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference import chisquare
from squaretab.inference.applicability import counting_obstacle, diagonal_notes, failure
from squaretab.inference.estimate import for_caller
from squaretab.inference.results import Fit, finite
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only, real_array
from squaretab.plugins.kinds import Coefficient, Fitter
from squaretab.plugins.registry import Origin, default_registry
from squaretab.tables.table import Table, as_table


def fit(table: Any, model: str | Fitter | type[Fitter]) -> Fit:
    """A model's maximum-likelihood fit: expected counts, residuals, G², X², df, AIC and BIC."""
    table, registry = as_table(table), default_registry()
    fitter = registry.get("model", model)
    return for_caller(fit_of(table, fitter, registry.origin(fitter), named=True), table)


def fit_of(table: Table, fitter: Fitter, origin: Origin, named: bool) -> Fit:
    blank = Fit(table=table.name, model=fitter.name, plugin=origin)
    if reason := counting_obstacle(fitter, table, named):
        return replace(blank, status="not_applicable", notes=(reason,))
    counts = read_only(table.counts.astype(float))
    try:
        # One thread, so that the last digits do not depend on the number of cores or workers.
        with _thread_pools().limit(limits=1), guarded():
            found = fitter.fit(counts)
            if not found.converged:
                note = Note(
                    "not_converged", "The fit did not converge, so it gives no number.", True
                )
                return replace(blank, status="failed", notes=(note,))
            expected = real_array(found.expected, counts.shape, "fit")
            df = operator.index(found.df)
            nominal = df if found.df_nominal is None else operator.index(found.df_nominal)
            parameters = [
                Coefficient(str(c.name), finite(c.value), finite(c.se)) for c in found.parameters
            ]
            notes = plain_notes(found.notes)
            positive = (expected >= 0).all() and (expected[counts > 0] > 0).all()
            if not (positive and math.isclose(expected.sum(), counts.sum(), rel_tol=1e-5)):
                raise PluginError("its expected counts are not positive numbers that add up to n")
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(fitter, origin, error),))
    residuals = (counts - expected) / np.sqrt(expected + (expected == 0))
    g2 = _deviance(counts, expected)
    return replace(
        blank,
        g2=g2,
        x2=float((residuals**2).sum()),
        df=df,
        df_nominal=nominal,
        pvalue=chisquare.upper_tail(g2, df),
        aic=g2 - 2 * df,  # both against the saturated model, as is usual for tables
        bic=g2 - df * math.log(counts.sum()),
        parameters=tuple(parameters),
        expected=expected,
        residuals=residuals,
        notes=(*notes, *diagonal_notes(fitter, table), *_notes(fitter, expected, df, nominal)),
    )


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _deviance(counts: Array, expected: Array) -> float:
    """2 Σ [n ln(n/m) - (n - m)]. The second terms sum to 0, and keep each term non-negative."""
    seen = counts > 0
    terms = counts[seen] * np.log(counts[seen] / expected[seen]) - (counts - expected)[seen]
    return max(2 * float(terms.sum() + expected[~seen].sum()), 0.0)


def _notes(fitter: Fitter, expected: Array, df: int, nominal: int) -> list[Note]:
    notes = []
    if df != nominal:
        message = f"Empty groups of cells carry no information: df is {df}, not {nominal}."
        notes.append(Note("df_reduced", message))
    if df == 0:
        return [*notes, Note("saturated", "With 0 degrees of freedom there is no p-value.")]
    judged = expected if fitter.uses_diagonal else expected[~np.eye(len(expected), dtype=bool)]
    judged = judged[judged > 0]
    if (judged < 1).any() or 5 * (judged < 5).sum() > judged.size:  # Cochran's rule
        message = "Some expected counts are too small to trust the χ² approximation."
        notes.append(Note("small_expected", message))
    return notes

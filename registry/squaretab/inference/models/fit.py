"""Fit a model to a table, and judge the fit."""

import functools
import math
import operator
from dataclasses import replace
from typing import Any

import numpy as np

from squaretab.basics import Array, Note
from squaretab.errors import listing
from squaretab.inference import chisquare
from squaretab.inference.applicability import diagonal_notes, failure
from squaretab.inference.estimate import for_caller
from squaretab.inference.models import rao_scott
from squaretab.inference.models.obstacles import obstacle_to
from squaretab.inference.models.rao_scott import NoCorrection
from squaretab.inference.results import Fit, finite
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only, real_array
from squaretab.plugins.kinds import Coefficient, Fitter, Solution
from squaretab.plugins.registry import Origin, default_registry
from squaretab.tables.table import Table, as_table

PARAMETER_STEP = 1e-4  # of a cell


class NotConverged(Exception):
    """A fitter gave up."""


def fit(table: Any, model: str | Fitter | type[Fitter]) -> Fit:
    """A model's maximum-likelihood fit: expected counts, residuals, G², X², df, AIC and BIC."""
    table, registry = as_table(table), default_registry()
    fitter = registry.get("model", model)
    return for_caller(fit_of(table, fitter, registry.origin(fitter), named=True), table)


def fit_of(table: Table, fitter: Fitter, origin: Origin, named: bool) -> Fit:
    blank = Fit(table=table.name, model=fitter.name, plugin=origin)
    if reason := obstacle_to(fitter, table, named):
        return replace(blank, status="not_applicable", notes=(reason,))
    counts = rao_scott.counts_of(table)
    try:
        with one_thread():
            found = solution_of(fitter, counts)
            result = _judged(blank, found, counts)
            if not table.sampling.simple:
                result = _under_design(result, table, fitter)
    except NotConverged:
        note = Note("not_converged", "The fit did not converge, so it gives no number.", True)
        return replace(blank, status="failed", notes=(note,))
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(fitter, origin, error),))
    notes = (*found.notes, *diagonal_notes(fitter, table), *_notes(fitter, found, result))
    return replace(result, notes=(*notes, *result.notes))


def solution_of(fitter: Fitter, counts: Array) -> Solution:
    """What the fitter finds, checked and made plain."""
    with guarded():
        found = fitter.fit(read_only(counts))
        if found.converged:
            return _plain(found, counts)
    raise NotConverged


def _plain(found: Solution, counts: Array) -> Solution:
    expected = real_array(found.expected, counts.shape, "fit")
    positive = (expected >= 0).all() and (expected[counts > 0] > 0).all()
    if not (positive and math.isclose(expected.sum(), counts.sum(), rel_tol=1e-5)):
        raise PluginError("its expected counts are not positive numbers that add up to n")
    df = operator.index(found.df)
    return Solution(
        expected=expected,
        df=df,
        df_nominal=df if found.df_nominal is None else operator.index(found.df_nominal),
        parameters=[
            Coefficient(str(c.name), finite(c.value), finite(c.se)) for c in found.parameters
        ],
        notes=plain_notes(found.notes),
    )


def _judged(blank: Fit, found: Solution, counts: Array) -> Fit:
    expected, df = found.expected, found.df
    residuals = (counts - expected) / np.sqrt(expected + (expected == 0))
    g2 = _deviance(counts, expected)
    return replace(
        blank,
        g2=g2,
        x2=float((residuals**2).sum()),
        df=df,
        df_nominal=found.df_nominal,
        pvalue=chisquare.upper_tail(g2, df),
        aic=g2 - 2 * df,  # both against the saturated model, as is usual for tables
        bic=g2 - df * math.log(counts.sum()),
        parameters=tuple(found.parameters),
        expected=expected,
        residuals=residuals,
    )


def _under_design(plain: Fit, table: Table, fitter: Fitter) -> Fit:
    """The likelihood is not the sample's, so all that rests on it is corrected or withheld."""
    parameters = _parameters_under_design(plain.parameters, table, fitter)
    result = replace(
        plain,
        pvalue=None,
        aic=None,
        bic=None,
        parameters=parameters,
        expected=plain.expected * (table.counts.sum() / plain.expected.sum()),
    )
    notes = []
    lost = [
        new.name
        for new, old in zip(parameters, plain.parameters, strict=True)
        if old.se and not new.se
    ]
    if lost:
        message = f"No error that allows for the design could be found for {listing(lost)}."
        notes.append(Note("no_error", message))
    if plain.df and plain.x2 is not None:
        try:
            contrasts = contrasts_of(fitter, table, plain.expected, plain.df)
            test = rao_scott.corrected(table, plain.x2, plain.df, contrasts)
            result = replace(result, pvalue=rao_scott.pvalue_of(test), rao_scott=test)
            notes.append(rao_scott.note_of(test))
        except NoCorrection as reason:
            notes.append(rao_scott.withheld(reason))
    return replace(result, notes=tuple(notes))


def contrasts_of(fitter: Fitter, table: Table, expected: Array, df: int) -> Array:
    """Those that the model sets to 0, at its fit to the table."""
    rao_scott.require_correctable(table)
    try:
        return rao_scott.contrasts_of_fit(
            lambda near: solution_of(fitter, near).expected,
            rao_scott.counts_of(table),
            expected,
            df,
        )
    except (NotConverged, PluginError):
        raise NoCorrection("the model could not be fitted to tables near this one") from None


def _parameters_under_design(
    parameters: tuple[Coefficient, ...], table: Table, fitter: Fitter
) -> tuple[Coefficient, ...]:
    """The delta method, with each parameter's gradient from a refit for every filled cell."""
    if not any(c.se for c in parameters) or len(table.counts) > rao_scott.MOST_CATEGORIES:
        return tuple(replace(c, se=None) for c in parameters)
    counts = rao_scott.counts_of(table)
    values = np.array([c.value for c in parameters], dtype=float)
    changes = np.zeros((len(parameters), *counts.shape))  # by the logarithm of each cell
    for i, j in np.argwhere(counts > 0):
        moved = counts.copy()
        moved[i, j] *= 1 + PARAMETER_STEP
        try:
            found = {c.name: c.value for c in solution_of(fitter, moved).parameters}
        except (NotConverged, PluginError):
            found = {}
        there = np.array([found.get(c.name) for c in parameters], dtype=float)
        changes[:, i, j] = (there - values) / PARAMETER_STEP
    # Of a function of the shares, these add up to 0. If not, the parameter depends on the scale
    # of the weights, or the fitter is too coarse to be differentiated.
    sound = np.abs(changes.sum(axis=(1, 2))) <= 0.02 * np.abs(changes).sum(axis=(1, 2))
    gradients = np.nan_to_num(changes) / np.where(counts > 0, table.probabilities, 1)
    variances = np.diag(table.sampling.covariance(gradients))
    return tuple(
        replace(c, se=math.sqrt(variance) if c.se and ok and variance > 0 else None)
        for c, variance, ok in zip(parameters, variances, sound, strict=True)
    )


def one_thread() -> Any:
    """So that the last digits do not depend on the number of cores or workers."""
    return _thread_pools().limit(limits=1)


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _deviance(counts: Array, expected: Array) -> float:
    """2 Σ [n ln(n/m) - (n - m)]. The second terms sum to 0, and keep each term non-negative."""
    seen = counts > 0
    terms = counts[seen] * np.log(counts[seen] / expected[seen]) - (counts - expected)[seen]
    return max(2 * float(terms.sum() + expected[~seen].sum()), 0.0)


def _notes(fitter: Fitter, found: Solution, result: Fit) -> list[Note]:
    notes, expected, df = [], found.expected, found.df
    if df != found.df_nominal:
        message = f"Empty groups of cells carry no information: df is {df}, not {found.df_nominal}."
        notes.append(Note("df_reduced", message))
    if df == 0:
        return [*notes, Note("saturated", "With 0 degrees of freedom there is no p-value.")]
    judged = expected if fitter.uses_diagonal else expected[~np.eye(len(expected), dtype=bool)]
    if result.rao_scott is not None:
        judged = judged / result.rao_scott.design_effect
    if _doubtful(judged[judged > 0], df):
        message = "Some expected counts are too small to trust the χ² approximation."
        notes.append(Note("small_expected", message))
    return notes


def _doubtful(expected: Array, df: int) -> bool:
    if (expected < 1).any() or 5 * (expected < 5).sum() > expected.size:  # Cochran's rule
        return True
    # Each df adds about 1 / 4m to the mean of G² (Williams), which tells when there are many.
    excess = df * (0.25 / expected).sum() / max(expected.size, 1)
    return bool(excess > 0.1 * math.sqrt(2 * df))

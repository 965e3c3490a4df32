"""A fit to a table with weights or a design: its p-value, and its parameters' errors."""

import math
from dataclasses import replace

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.models import contrasts, rao_scott
from squaretab.inference.models.contrasts import Contrasts, NoCorrection
from squaretab.inference.models.solution import NotConverged, solution_of
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Coefficient, Fitter
from squaretab.results.fits import Fit
from squaretab.table.table import Table
from squaretab.text.words import listing

PARAMETER_STEP = 1e-4  # of a cell


def under_design(plain: Fit, table: Table, fitter: Fitter) -> Fit:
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
    without_error = [
        new.name
        for new, old in zip(parameters, plain.parameters, strict=True)
        if old.se and not new.se
    ]
    if without_error:
        message = (
            f"No error that allows for the design could be found for {listing(without_error)}."
        )
        notes.append(Note("no_error", message))
    if plain.df and plain.x2 == 0:  # a perfect fit needs no correction
        result = replace(result, pvalue=1.0)
    elif plain.df and plain.x2 is not None:
        try:
            rao_scott.require_correctable(table)
            tested = contrasts_of(fitter, plain.expected, plain.df)
            test = rao_scott.corrected(table, plain.x2, plain.df, tested)
            result = replace(result, pvalue=rao_scott.pvalue_of(test), rao_scott=test)
            notes.append(rao_scott.note_of(test))
        except NoCorrection as reason:
            notes.append(rao_scott.no_correction_note(reason))
    return replace(result, notes=tuple(notes))


def contrasts_of(fitter: Fitter, expected: Array, df: int) -> Contrasts:
    try:
        return contrasts.of_fit(lambda near: solution_of(fitter, near).expected, expected, df)
    except (NotConverged, PluginError):
        raise NoCorrection("the model could not be fitted to tables near this one") from None


def _parameters_under_design(
    parameters: tuple[Coefficient, ...], table: Table, fitter: Fitter
) -> tuple[Coefficient, ...]:
    """The delta method, with each parameter's gradient from a refit for every filled cell."""
    if not any(c.se for c in parameters) or len(table.counts) > rao_scott.MAX_CATEGORIES:
        return tuple(replace(c, se=None) for c in parameters)
    counts = rao_scott.counts_of(table)
    values = np.array([c.value for c in parameters], dtype=float)
    changes = np.zeros((len(parameters), *counts.shape))  # by the logarithm of each cell
    used = counts > 0
    if not fitter.uses_diagonal:
        np.fill_diagonal(used, False)
    for i, j in np.argwhere(used):
        moved = counts.copy()
        moved[i, j] *= 1 + PARAMETER_STEP
        try:
            refitted = {c.name: c.value for c in solution_of(fitter, moved).parameters}
        except (NotConverged, PluginError):
            refitted = {}
        moved_values = np.array([refitted.get(c.name) for c in parameters], dtype=float)
        changes[:, i, j] = (moved_values - values) / PARAMETER_STEP
    # Of a function of the shares, these add up to 0. If not, the parameter depends on the scale
    # of the weights, or the fitter is too coarse to be differentiated.
    scale_free = np.abs(changes.sum(axis=(1, 2))) <= 0.02 * np.abs(changes).sum(axis=(1, 2))
    gradients = np.nan_to_num(changes) / np.where(counts > 0, table.probabilities, 1)
    variances = np.diag(table.sampling.covariance(gradients))
    return tuple(
        replace(c, se=math.sqrt(variance) if c.se and ok and variance > 0 else None)
        for c, variance, ok in zip(parameters, variances, scale_free, strict=True)
    )

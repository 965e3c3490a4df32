"""A fit under weights, a design or shared subjects: its p-value, and its parameters' errors."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.models import contrasts, rao_scott
from squaretab.inference.models.sample import NoCorrection, Sample
from squaretab.inference.models.solution import NoSolution, Solver, linearisation_of
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Coefficient, Solution
from squaretab.results.fits import Fit
from squaretab.text.words import listing

PARAMETER_STEP = 1e-4  # of a cell
AnyFit = TypeVar("AnyFit", bound=Fit)


def under_design(
    plain: AnyFit, sample: Sample, solve: Solver, solution: Solution, uses_diagonal: bool
) -> AnyFit:
    """The likelihood is not the sample's, so all that rests on it is corrected or withheld."""
    parameters, notes = _parameters(sample, solve, solution, uses_diagonal)
    result = replace(
        plain,
        pvalue=None,
        aic=None,
        bic=None,
        parameters=parameters,
        expected=sample.on_own_scale(plain.expected),
    )
    if plain.df and plain.x2 == 0:  # a perfect fit needs no correction
        result = replace(result, pvalue=1.0)
    elif plain.df and plain.x2 is not None:
        try:
            sample.require_correctable()
            tested = contrasts.of_model(solve, solution)
            test = rao_scott.corrected(sample, plain.x2, plain.df, tested)
            result = replace(result, pvalue=rao_scott.pvalue_of(test), rao_scott=test)
            notes.append(rao_scott.note_of(test))
        except NoCorrection as reason:
            notes.append(rao_scott.no_correction_note(reason))
    return replace(result, notes=tuple(notes))


def _parameters(
    sample: Sample, solve: Solver, solution: Solution, uses_diagonal: bool
) -> tuple[tuple[Coefficient, ...], list[Note]]:
    """With errors by the delta method. A parameter that is fixed, with an error of 0, keeps it."""
    errors, cause = {}, ""
    if any(parameter.se for parameter in solution.parameters):
        try:
            covariance = sample.covariance
        except NoCorrection as reason:
            cause = f": {reason}" if len(sample.tables) > 1 else ""
        else:
            for name, gradient in _gradients(sample, solve, solution, uses_diagonal).items():
                variance = gradient.ravel() @ covariance @ gradient.ravel()
                errors[name] = math.sqrt(variance) if variance > 0 else None

    parameters, without_error = [], []
    for parameter in solution.parameters:
        se = errors.get(parameter.name) if parameter.se else parameter.se
        parameters.append(replace(parameter, se=se))
        if parameter.se and not se:
            without_error.append(parameter.name)
    if not without_error:
        return tuple(parameters), []
    message = f"No error that allows for the design could be found for {listing(without_error)}"
    return tuple(parameters), [Note("no_error", f"{message}{cause}.")]


def _gradients(
    sample: Sample, solve: Solver, solution: Solution, uses_diagonal: bool
) -> dict[str, Array]:
    """Of the parameters by the counts: the fitter's own, or from a refit for every filled cell."""
    linearisation = linearisation_of(solution)
    if linearisation is not None and linearisation.gradients:
        return dict(linearisation.gradients)
    return gradients_by_refitting(sample.counts, solve, solution, uses_diagonal)


def gradients_by_refitting(
    counts: Array, solve: Solver, solution: Solution, uses_diagonal: bool
) -> dict[str, Array]:
    """Flattened, for the parameters that are functions of the shares."""
    names = [parameter.name for parameter in solution.parameters]
    values = np.array([parameter.value for parameter in solution.parameters], dtype=float)
    changes = np.zeros((len(names), counts.size))  # by the logarithm of each cell
    matters = uses_diagonal | ~np.eye(counts.shape[-1], dtype=bool)
    for cell in np.flatnonzero((counts > 0) & matters):
        moved = counts.copy()
        moved.flat[cell] *= 1 + PARAMETER_STEP
        try:
            refitted = {parameter.name: parameter.value for parameter in solve(moved).parameters}
        except (NoSolution, PluginError):
            return {}
        moved_values = np.array([refitted.get(name) for name in names], dtype=float)
        changes[:, cell] = (moved_values - values) / PARAMETER_STEP
    # Of a function of the shares, these add up to 0. If not, the parameter depends on the scale
    # of the weights, or the fitter is too coarse to be differentiated.
    scale_free = np.abs(changes.sum(axis=1)) <= 0.02 * np.abs(changes).sum(axis=1)
    gradients = changes / np.where(counts > 0, counts, 1).ravel()
    return {names[k]: gradients[k] for k in np.flatnonzero(scale_free)}

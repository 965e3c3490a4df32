"""Maximum likelihood for ln m = f(θ), where θ need not be identified nor the maximum finite.

With zeros in the table, the likelihood can rise for ever as some fitted counts tend to 0. The fit
then has a limit, in which those cells are left out and the others determine only part of θ.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.models.information import Information

MAX_STEPS = 150
FIRST_DAMPING = 1e-3
LEAST_DAMPING = 1e-12
# How the damping changes after a full step, a halved one, and so on; the last, also after none.
DAMPING_FACTORS = (0.03, 1, 10, 100)
SETTLED_DAMPING = 1e-6  # above it, a step may be small only because it is damped
NEGLIGIBLE_CHANGE = 1e-4  # of ln m or of an estimate, when θ changes by about 1

ON_BOUNDARY = st.Note(
    "boundary", "The maximum is on the boundary: some empty cells are fitted as exactly 0."
)
INFINITE_PARAMETER = st.Note(
    "no_maximum",
    "The likelihood has no finite maximum, so no parameter is given. G² is its limit as some empty "
    "cells are fitted as 0.",
)
UNIDENTIFIED = st.Note(
    "unidentified", "The counts do not determine the parameters, so none is given."
)


class Likelihood(ABC):
    """A model for the `observed` cells that are `included`. Arrays of cells have their shape."""

    def __init__(self, observed: Array, included: Array) -> None:
        self.observed = observed * included
        self.included = included
        self._filled = self.observed > 0
        self._counts = self.observed[self._filled]
        # What G² may have left to fall, and the rounding error in it.
        self.rounding = 1e-14 * self._counts.sum()
        self.tolerance = 1e-9 * self._counts.min() + 10 * self.rounding

    @abstractmethod
    def log_fitted(self, theta: Array) -> Array:
        """ln m."""

    @abstractmethod
    def change(self, theta: Array, direction: Array) -> Array:
        """J direction, for the Jacobian J of ln m."""

    @abstractmethod
    def score(self, theta: Array, residuals: Array) -> Array:
        """J' residuals."""

    @abstractmethod
    def information(
        self, theta: Array, fitted: Array, damping: float, residuals: Array | None = None
    ) -> Information:
        """The expected information J' diag(fitted) J; with the `residuals`, the observed one."""

    def fitted(self, theta: Array) -> Array:
        return np.where(self.included, np.exp(self.log_fitted(theta)), 0)

    def deviance(self, fitted: Array) -> float:
        log_ratios = np.log(self._counts / fitted[self._filled])
        return 2 * float(self._counts @ log_ratios + (fitted - self.observed).sum())

    def without_maximum(self, ascent: "Ascent", solution: st.Solution) -> st.Solution:
        """After an ascent that did not end. If it is emptying cells, it never would."""
        if self.nearly_vanished(ascent.fitted).any():
            return replace(solution, has_maximum=False)
        return replace(solution, converged=False)

    def nearly_vanished(self, fitted: Array) -> Array:
        """The empty cells whose fit is too small for the likelihood to tell it from 0."""
        return self.included & ~self._filled & (fitted < 1e4 * self.tolerance)


@dataclass(frozen=True)
class Ascent:
    theta: Array
    fitted: Array
    deviance: float
    converged: bool


def ascend(likelihood: Likelihood, theta: Array, max_steps: int = MAX_STEPS) -> Ascent:
    """Newton's method with Levenberg and Marquardt's damping."""
    fitted = likelihood.fitted(theta)
    deviance = likelihood.deviance(fitted)
    damping = FIRST_DAMPING
    for _ in range(max_steps):
        residuals = likelihood.observed - fitted
        gradient = likelihood.score(theta, residuals)
        try:
            information = likelihood.information(theta, fitted, damping, residuals)
        except np.linalg.LinAlgError:  # not concave here: take a step of Fisher's scoring
            information = likelihood.information(theta, fitted, max(damping, 1e-10))
        step = information.solve(gradient)
        settled = gradient @ step < likelihood.tolerance and damping <= SETTLED_DAMPING
        for halvings, factor in enumerate(DAMPING_FACTORS):
            next_damping = max(damping * factor, LEAST_DAMPING)
            moved = theta + step / 2**halvings
            moved_fit = likelihood.fitted(moved)
            moved_deviance = likelihood.deviance(moved_fit)
            if moved_deviance <= deviance + likelihood.rounding:
                theta, fitted, deviance = moved, moved_fit, moved_deviance
                break
        if settled:
            return Ascent(theta, fitted, deviance, converged=True)
        damping = next_damping
    return Ascent(theta, fitted, deviance, converged=False)


class Limit:
    """The fit at the end of an ascent that converged, and what the data determine there."""

    def __init__(self, likelihood: Likelihood, ascent: Ascent) -> None:
        self._likelihood = likelihood
        self.theta = ascent.theta
        # Project a random direction on those that change none of the cells that hold mass.
        # Whatever else that changes is not determined by the data.
        small = likelihood.nearly_vanished(ascent.fitted)
        holds_mass = (likelihood.included & ~small) * 1.0
        information = likelihood.information(self.theta, holds_mass, LEAST_DAMPING)
        self._free_direction = np.random.default_rng(0).standard_normal(len(self.theta))
        change = holds_mass * likelihood.change(self.theta, self._free_direction)
        self._free_direction -= information.solve(likelihood.score(self.theta, change))

        self.vanished = small & (
            abs(likelihood.change(self.theta, self._free_direction)) > NEGLIGIBLE_CHANGE
        )
        self.fitted = np.where(self.vanished, 0, ascent.fitted)
        self.df = int((likelihood.included & ~self.vanished).sum()) - information.rank()

    def estimates(
        self, names: Sequence[str], values: Array, derivatives: Array
    ) -> tuple[list[st.Coefficient], dict[str, Array]]:
        """Functions of θ with their errors, and their gradients by the counts.

        `derivatives` has a row for each. Nothing is given unless the data determine them all.
        """
        sizes = np.linalg.norm(derivatives, axis=1)
        if (abs(derivatives @ self._free_direction) > NEGLIGIBLE_CHANGE * sizes).any():
            return [], {}
        information = self._likelihood.information(self.theta, self.fitted, LEAST_DAMPING)
        directions = information.solve(derivatives.T).T
        coefficients, gradients = [], {}
        for name, value, direction in zip(names, values, directions, strict=True):
            gradients[name] = self._likelihood.change(self.theta, direction) * (self.fitted > 0)
            variance = (gradients[name] ** 2 * self.fitted).sum()  # a count's variance is its fit
            coefficients.append(st.Coefficient(name, value, np.sqrt(variance)))
        return coefficients, gradients

    def notes(self, has_parameters: bool = True) -> list[st.Note]:
        """On a boundary, or on why there are no parameters."""
        if has_parameters:
            return [ON_BOUNDARY] if self.vanished.any() else []
        return [INFINITE_PARAMETER if self.vanished.any() else UNIDENTIFIED]

"""Models with a product of two sets of scores, for cells that are laid out in layers.

    ln m[k, c] = Σ_s a[k, s] margins[c, s]  +  b[c]  +  φ[k] ψ[c]

The margins are the indicator matrices of `factors`, side by side. Across tables the layers k are
tables, and the factors are the row and the column of each cell c. In the row-column model the
layers are rows, and the one factor is a column of ones.
"""

import numpy as np

from squaretab import Array
from squaretab_measures.models.information import Information
from squaretab_measures.models.newton import Likelihood


class Bilinear(Likelihood):
    """The model above, with b only if `common`, and φ ψ only if `product`.

    θ holds each layer's a and φ, then each cell's b and ψ.
    """

    def __init__(
        self, observed: Array, included: Array, factors: list[Array], *, common: bool, product: bool
    ) -> None:
        super().__init__(observed, included)
        self.factors, self.common, self.product = factors, common, product
        self._margins = np.hstack(factors)
        self._layer_parameters = len(observed) * (self._margins.shape[1] + product)

    def split(self, theta: Array) -> tuple[Array, Array]:
        """Views of θ with a row for each layer, and for each cell. φ and ψ are the last columns."""
        layers, cells = self.observed.shape
        stack = theta.shape[:-1]
        of_layers = theta[..., : self._layer_parameters].reshape(*stack, layers, -1)
        return of_layers, theta[..., self._layer_parameters :].reshape(*stack, cells, -1)

    def start(self) -> Array:
        """A θ that fits each factor's totals roughly, with φ and ψ at 0."""
        theta = np.zeros(
            self._layer_parameters + self.observed.shape[1] * (self.common + self.product)
        )
        for _ in range(3):
            self.scale_to_totals(*self.split(theta), self.fitted(theta))
        return theta

    def scale_to_totals(self, of_layers: Array, of_cells: Array, fitted: Array) -> None:
        """One cycle of proportional fitting of a and b, in place. Leading axes are a stack."""
        first = 0
        for factor in self.factors:
            ratio = _ratio(self.observed @ factor, fitted @ factor)
            of_layers[..., first : first + factor.shape[1]] += np.log(ratio)
            fitted *= ratio @ factor.T
            first += factor.shape[1]
        if self.common:
            ratio = _ratio(self.observed.sum(axis=0), fitted.sum(axis=-2))
            of_cells[..., 0] += np.log(ratio)
            fitted *= ratio[..., None, :]

    def _multipliers(self, theta: Array) -> tuple[Array, Array]:
        """What a layer's parameters are multiplied by in each cell, and a cell's in each layer."""
        of_layers, of_cells = self.split(theta)
        in_cells, in_layers = self._margins, np.ones((len(of_layers), int(self.common)))
        if self.product:
            in_cells = np.hstack([in_cells, of_cells[:, -1:]])
            in_layers = np.hstack([in_layers, of_layers[:, -1:]])
        return in_cells, in_layers

    def log_fitted(self, theta: Array) -> Array:
        of_layers, of_cells = self.split(theta)
        in_cells, _ = self._multipliers(theta)
        return of_layers @ in_cells.T + (of_cells[:, 0] if self.common else 0)

    def change(self, theta: Array, direction: Array) -> Array:
        of_layers, of_cells = self.split(direction)
        in_cells, in_layers = self._multipliers(theta)
        return of_layers @ in_cells.T + in_layers @ of_cells.T

    def score(self, theta: Array, residuals: Array) -> Array:
        in_cells, in_layers = self._multipliers(theta)
        return np.concatenate([(residuals @ in_cells).ravel(), (residuals.T @ in_layers).ravel()])

    def information(
        self, theta: Array, fitted: Array, damping: float, residuals: Array | None = None
    ) -> Information:
        in_cells, in_layers = self._multipliers(theta)
        by_layer = fitted[:, None, :] * in_cells.T
        by_cell = fitted.T[:, None, :] * in_layers.T
        cross = by_layer[:, :, :, None] * in_layers[:, None, None, :]
        if self.product and residuals is not None:
            # At the maximum the residuals are orthogonal to the multipliers. Made so on the way,
            # they give no curvature to changes that leave the fit alone, such as φ c and ψ / c.
            residuals = _orthogonal(residuals, in_cells, fitted.sum(axis=0))
            residuals = _orthogonal(residuals.T, in_layers, fitted.sum(axis=1)).T
            cross[:, -1, :, -1] -= residuals
        cross = cross.reshape(self._layer_parameters, -1)
        return Information(by_layer @ in_cells, by_cell @ in_layers, cross, damping)


def _ratio(observed: Array, fitted: Array) -> Array:
    """Of totals; 1 where there is nothing to fit."""
    return np.where(observed > 0, observed / np.maximum(fitted, 1e-300), 1)


def _orthogonal(residuals: Array, columns: Array, weights: Array) -> Array:
    """The rows of residuals less their weighted regression on `columns`."""
    weighted = columns.T * weights
    gram = weighted @ columns
    gram += np.diag(1e-12 * gram.diagonal() + 1e-300)
    return residuals - residuals @ columns @ np.linalg.solve(gram, weighted)

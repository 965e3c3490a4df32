"""An information matrix whose parameters fall in two sets, each made of independent blocks.

In a model across tables, one set has a block for each table and the other one for each cell. The
larger set is eliminated block by block, which leaves a dense system for the smaller one alone.
"""

import numpy as np

from squaretab import Array

NULL_EIGENVALUE = 1e-7  # of a matrix that is scaled to a unit diagonal


class Information:
    """The matrix [[first, cross], [cross', second]], factorised.

    `first` and `second` are stacks of diagonal blocks. The matrix may be singular, as parameters
    are seldom all identified, so each diagonal entry is raised by the share `damping`. It raises
    LinAlgError if that does not make the matrix positive definite.
    """

    def __init__(self, first: Array, second: Array, cross: Array, damping: float) -> None:
        boundary, size = len(cross), sum(cross.shape)
        self._eliminated, self._kept = slice(0, boundary), slice(boundary, size)
        if boundary < size / 2:
            self._eliminated, self._kept = self._kept, self._eliminated
            first, second, cross = second, first, cross.T
        self._blocks, first_scale = _with_unit_diagonal(first, damping)
        kept_blocks, second_scale = _with_unit_diagonal(second, damping)
        self.scale = np.empty(size)  # one over the root of each diagonal entry
        self.scale[self._eliminated], self.scale[self._kept] = first_scale, second_scale

        self._whitening = np.linalg.inv(np.linalg.cholesky(self._blocks))
        self._cross = _blockwise(self._whitening, first_scale[:, None] * cross * second_scale)
        self._schur = -(self._cross.T @ self._cross)
        number, width, _ = kept_blocks.shape
        block = np.arange(number)
        self._schur.reshape(number, width, number, width)[block, :, block, :] += kept_blocks
        np.linalg.cholesky(self._schur)  # only to raise if it is not positive definite

    def solve(self, right_side: Array) -> Array:
        """The inverse of the matrix times a vector, or times each column of a matrix."""
        scaled = self.scale[:, None] * right_side.reshape(len(right_side), -1)
        whitened = _blockwise(self._whitening, scaled[self._eliminated])
        reduced = scaled[self._kept] - self._cross.T @ whitened
        solution = np.empty(scaled.shape)
        solution[self._kept] = np.linalg.solve(self._schur, reduced)
        remainder = whitened - self._cross @ solution[self._kept]
        solution[self._eliminated] = _blockwise(self._whitening.swapaxes(1, 2), remainder)
        return (self.scale[:, None] * solution).reshape(right_side.shape)

    def rank(self) -> int:
        """The number of identified parameters. The damping must be far below NULL_EIGENVALUE."""
        spectra = np.linalg.eigvalsh(self._blocks), np.linalg.eigvalsh(self._schur)
        return sum(int((spectrum > NULL_EIGENVALUE).sum()) for spectrum in spectra)


def _with_unit_diagonal(blocks: Array, damping: float) -> tuple[Array, Array]:
    """The blocks scaled and damped, and the factor by which each row and column was scaled."""
    diagonal = blocks.diagonal(axis1=1, axis2=2)
    scale = np.where(diagonal > 1e-200, diagonal, 1) ** -0.5
    scaled = blocks * scale[:, :, None] * scale[:, None, :]
    return scaled + damping * np.eye(blocks.shape[1]), scale.ravel()


def _blockwise(blocks: Array, matrix: Array) -> Array:
    """A block-diagonal matrix times a dense one."""
    return (blocks @ matrix.reshape(*blocks.shape[:2], -1)).reshape(matrix.shape)

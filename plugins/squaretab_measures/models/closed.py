"""Models whose maximum-likelihood fit has a closed form."""

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, exact, nearby


class EqualCells(st.Fitter):
    """The cells of each group are equal, so each is fitted by the group's mean."""

    layout: cells.Layout

    def fit(self, counts: Array) -> st.Solution:
        layout = type(self).layout
        blocks = [counts.ravel()[block] for block in layout(len(counts))]
        return st.Solution(
            expected=cells.equalised(counts, layout),
            df=sum((len(block) - 1) * int(block.any(axis=0).sum()) for block in blocks),
            df_nominal=sum(block[1:].size for block in blocks),
        )


class Symmetry(EqualCells):
    model = descriptions.SYMMETRY
    layout = cells.mirror
    needs_order = False
    uses_diagonal = False


class PointSymmetry(EqualCells):
    model = descriptions.POINT_SYMMETRY
    layout = cells.point


class DoubleSymmetry(EqualCells):
    model = descriptions.DOUBLE_SYMMETRY
    layout = cells.double


def odds(name: str, above: float, below: float) -> st.Coefficient:
    """above / below, whose logarithm has variance 1/above + 1/below."""
    if not (above and below):
        return st.Coefficient(name, 0.0 if below else None)
    return st.Coefficient(name, above / below, above / below * (1 / above + 1 / below) ** 0.5)


def one_sided_notes(names: list[str]) -> list[st.Note]:
    message = (
        f"The counts behind {', '.join(names[:8])} lie on one side of the diagonal only, so the "
        "estimate is 0 or infinite, and has no error."
    )
    return [st.Note("boundary", message)] if names else []


def _by_bands(counts: Array, index: Array, sides: dict[str, tuple[float, float]]) -> st.Solution:
    """One ratio for each band. An empty band has no parameter to estimate."""
    pairs = exact.mirror_pairs(counts)
    return st.Solution(
        expected=cells.proportional(counts, index),
        df=int(pairs.any(axis=0).sum()) - sum(map(any, sides.values())),
        df_nominal=pairs.shape[1] - len(sides),
        parameters=[odds(name, *side) for name, side in sides.items() if any(side)],
        notes=one_sided_notes([name for name, side in sides.items() if any(side) != all(side)]),
    )


class ConditionalSymmetry(st.Fitter):
    model = descriptions.CONDITIONAL_SYMMETRY
    uses_diagonal = False

    def fit(self, counts: Array) -> st.Solution:
        above, below = exact.mirror_pairs(counts).sum(axis=1)
        return _by_bands(counts, cells.triangles(len(counts)), {"Δ": (above, below)})


class DiagonalsSymmetry(st.Fitter):
    model = descriptions.DIAGONALS_SYMMETRY
    uses_diagonal = False

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        sides = {f"Δ_{k}": (np.trace(counts, k), np.trace(counts, -k)) for k in range(1, r)}
        return _by_bands(counts, cells.bands(r), sides)


class GlobalSymmetry(st.Fitter):
    model = descriptions.GLOBAL_SYMMETRY
    uses_diagonal = False
    gives_way = True

    def fit(self, counts: Array) -> st.Solution:
        moved = exact.mirror_pairs(counts).any()
        return st.Solution(expected=nearby.equal_triangles(counts), df=int(moved), df_nominal=1)


class Independence(st.Fitter):
    model = descriptions.INDEPENDENCE
    needs_order = False

    def fit(self, counts: Array) -> st.Solution:
        rows, columns = counts.sum(axis=1), counts.sum(axis=0)
        return st.Solution(
            expected=nearby.independent(counts),
            df=int(np.count_nonzero(rows) - 1) * int(np.count_nonzero(columns) - 1),
            df_nominal=(len(counts) - 1) ** 2,
        )

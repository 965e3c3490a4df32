"""Models whose maximum-likelihood fit has a closed form."""

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import cells, descriptions, exact, nearby
from squaretab_measures.models import linearisation
from squaretab_measures.models.ratios import one_sided_notes, ratio_of_counts


class EqualCells(st.Fitter):
    """The cells of each group are equal, so each is fitted by the group's mean."""

    layout: cells.Layout

    def fit(self, counts: Array) -> st.Solution:
        layout = type(self).layout
        df = df_nominal = 0
        for block in layout(len(counts)):
            group_size, groups = block.shape
            filled_groups = int(counts.ravel()[block].any(axis=0).sum())
            df += (group_size - 1) * filled_groups
            df_nominal += (group_size - 1) * groups
        return st.Solution(
            expected=cells.equalised(counts, layout),
            df=df,
            df_nominal=df_nominal,
            linearised=lambda: linearisation.equal_cells(len(counts), layout),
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


def _fit_ratio_in_each_band(
    counts: Array, bands: Array, totals: dict[str, tuple[float, float]], band_of_cell: Array
) -> st.Solution:
    """Within a band of mirror pairs, each cell is the same multiple of its mirror image.

    `totals` maps the name of each band's ratio to its counts above and below the diagonal.
    An empty band has no parameter to estimate. `band_of_cell` counts the bands from 1, and is
    negative below the diagonal.
    """
    pairs = exact.mirror_pairs(counts)
    filled = {name: sides for name, sides in totals.items() if any(sides)}
    one_sided = [name for name, sides in filled.items() if not all(sides)]

    def linearised() -> st.Linearisation:
        terms, gradients = [], {}
        for band, (name, (above, below)) in enumerate(totals.items(), 1):
            cells_above, cells_below = band_of_cell == band, band_of_cell == -band
            terms.append(cells_above)
            if above and below:
                gradients[name] = (cells_above - cells_below * above / below) / below
        return linearisation.equal_cells(len(counts), cells.mirror, terms, gradients)

    return st.Solution(
        expected=cells.proportional(counts, bands),
        df=int(pairs.any(axis=0).sum()) - len(filled),
        df_nominal=pairs.shape[1] - len(totals),
        parameters=[ratio_of_counts(name, *sides) for name, sides in filled.items()],
        notes=one_sided_notes(one_sided),
        linearised=linearised,
    )


class ConditionalSymmetry(st.Fitter):
    model = descriptions.CONDITIONAL_SYMMETRY
    uses_diagonal = False

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        above, below = exact.mirror_pairs(counts).sum(axis=1)
        side = np.sign(linearisation.steps_above_diagonal(r))
        return _fit_ratio_in_each_band(counts, cells.triangles(r), {"Δ": (above, below)}, side)


class DiagonalsSymmetry(st.Fitter):
    model = descriptions.DIAGONALS_SYMMETRY
    uses_diagonal = False

    def fit(self, counts: Array) -> st.Solution:
        r = len(counts)
        totals = {f"Δ_{k}": (np.trace(counts, k), np.trace(counts, -k)) for k in range(1, r)}
        steps = linearisation.steps_above_diagonal(r)
        return _fit_ratio_in_each_band(counts, cells.bands(r), totals, steps)


class GlobalSymmetry(st.Fitter):
    model = descriptions.GLOBAL_SYMMETRY
    uses_diagonal = False
    gives_way = True

    def fit(self, counts: Array) -> st.Solution:
        has_movers = exact.mirror_pairs(counts).any()
        side = np.sign(linearisation.steps_above_diagonal(len(counts)))
        return st.Solution(
            expected=nearby.equal_triangles(counts),
            df=int(has_movers),
            df_nominal=1,
            linearised=lambda: st.Linearisation(constraints=[side]),
        )


class Independence(st.Fitter):
    model = descriptions.INDEPENDENCE
    needs_order = False

    def fit(self, counts: Array) -> st.Solution:
        rows, columns = counts.sum(axis=1), counts.sum(axis=0)
        return st.Solution(
            expected=nearby.independent(counts),
            df=int(np.count_nonzero(rows) - 1) * int(np.count_nonzero(columns) - 1),
            df_nominal=(len(counts) - 1) ** 2,
            linearised=lambda: linearisation.rows_and_columns(np.ones(counts.shape, bool)),
        )

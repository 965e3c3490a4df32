"""Models across tables: ln m = a[table, row] + b[table, column] + an association."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures.models import linearisation
from squaretab_measures.models.association import filled_margins
from squaretab_measures.models.bilinear import Bilinear
from squaretab_measures.models.closed_form import Independence
from squaretab_measures.models.loglinear import QuasiIndependence
from squaretab_measures.models.newton import Limit, ascend
from squaretab_measures.models.starts import best_ascent

WEAK_REFERENCE = 0.5  # the error of the first table's score over that score, beside the strongest


class _FreeMargins(st.AcrossFitter):
    diagonal = st.Parameter(
        "included",
        choices=["included", "free"],
        help="With free, each table's diagonal is fitted exactly, so only movers are compared.",
    )
    needs_order = False
    gives_way = True

    @property
    def uses_diagonal(self) -> bool:  # type: ignore[override]
        return bool(self.diagonal == "included")

    @property
    def min_size(self) -> int:  # type: ignore[override]
        return 2 if self.uses_diagonal else 3

    def modelled(self, counts: Array) -> Array:
        """The cells that are not fitted exactly."""
        off_diagonal = ~np.eye(counts.shape[-1], dtype=bool)
        return np.broadcast_to(off_diagonal | self.uses_diagonal, counts.shape)

    def odds_ratios(self, counts: Array) -> int:
        """How many it takes to describe the association in one table."""
        r = counts.shape[-1]
        return (r - 1) ** 2 - (0 if self.uses_diagonal else r)

    def likelihood(self, counts: Array, *, scores: bool) -> Bilinear | None:
        """Of one pattern of association, with or without `scores`. None if no cell bears on it."""
        tables, r, _ = counts.shape
        modelled = self.modelled(counts)
        included = (modelled & filled_margins(counts * modelled)).reshape(tables, -1)
        if not included.any():
            return None
        factors = [np.repeat(np.eye(r), r, axis=0), np.tile(np.eye(r), (r, 1))]
        observed = counts.reshape(tables, -1)
        return Bilinear(observed, included, factors, common=not scores, product=scores)

    def expected(self, counts: Array, limit: Limit) -> Array:
        return np.where(self.modelled(counts), limit.fitted.reshape(counts.shape), counts)


def _cell_terms(strengths: Array, r: int) -> list[Array]:
    """A term for each cell of the pattern, which each table has with its strength."""
    return [strengths[:, None, None] * cell for cell in np.eye(r * r).reshape(-1, r, r)]


class ConditionalIndependence(_FreeMargins):
    model = st.Model(
        "conditional_independence",
        "In each table, the row category says nothing about the column category.",
    )

    def fit_tables(self, counts: Array, names: Sequence[str]) -> st.Solution:
        fitter = Independence() if self.uses_diagonal else QuasiIndependence()
        solutions = [fitter.fit(table) for table in counts]
        return st.Solution(
            expected=np.array([solution.expected for solution in solutions]),
            df=sum(solution.df for solution in solutions),
            df_nominal=len(counts) * self.odds_ratios(counts),
            notes=list(dict.fromkeys(note for solution in solutions for note in solution.notes)),
            converged=all(solution.converged for solution in solutions),
            linearised=lambda: linearisation.rows_and_columns(self.modelled(counts)),
        )


class ConstantAssociation(_FreeMargins):
    model = st.Model(
        "constant_association", "The tables have their own margins, but the same odds ratios."
    )
    extends = ConditionalIndependence

    def fit_tables(self, counts: Array, names: Sequence[str]) -> st.Solution:
        tables, r, _ = counts.shape
        df_nominal = (tables - 1) * self.odds_ratios(counts)
        likelihood = self.likelihood(counts, scores=False)
        if likelihood is None:
            return st.Solution(expected=counts, df=0, df_nominal=df_nominal)
        ascent = ascend(likelihood, likelihood.start())
        if not ascent.converged:
            return st.Solution(expected=counts, df=df_nominal, converged=False)
        limit = Limit(likelihood, ascent)
        return st.Solution(
            expected=self.expected(counts, limit),
            df=limit.df,
            df_nominal=df_nominal,
            notes=limit.notes(),
            linearised=lambda: linearisation.rows_and_columns(
                self.modelled(counts), _cell_terms(np.ones(tables), r)
            ),
        )


class Unidiff(_FreeMargins):
    model = st.Model(
        "unidiff",
        "The tables share one pattern of log odds ratios, which each multiplies by its own score. "
        "The first table's score is 1, and a score nearer to 0 is a weaker association. It is the "
        "model of Xie (1992) and of Erikson and Goldthorpe (1992).",
        "UNIDIFF",
    )
    extends = ConstantAssociation

    def fit_tables(self, counts: Array, names: Sequence[str]) -> st.Solution:
        tables, r, _ = counts.shape
        df_nominal = (tables - 1) * (self.odds_ratios(counts) - 1)
        saturated = st.Solution(expected=counts, df=0, df_nominal=df_nominal)
        likelihood = self.likelihood(counts, scores=True)
        if likelihood is None:
            return saturated
        ascent = best_ascent(likelihood)
        if not ascent.converged:
            return likelihood.without_maximum(ascent, saturated)
        limit = Limit(likelihood, ascent)
        scores, gradients = _scores(likelihood, limit, names, reference=0)
        if limit.vanished.any() and not scores:
            return replace(saturated, has_maximum=False)

        def linearised() -> st.Linearisation:
            of_tables, of_cells = likelihood.split(limit.theta)
            pattern = of_cells[:, -1].reshape(r, r)
            by_score = [table[:, None, None] * pattern for table in np.eye(tables)]
            terms = [*_cell_terms(of_tables[:, -1], r), *by_score]
            stacked = {name: cells.reshape(counts.shape) for name, cells in gradients.items()}
            return linearisation.rows_and_columns(self.modelled(counts), terms, stacked)

        return replace(
            saturated,
            expected=self.expected(counts, limit),
            df=limit.df,
            parameters=scores,
            notes=limit.notes(bool(scores)) + _reference_notes(likelihood, limit, scores),
            linearised=linearised,
        )


def _scores(
    likelihood: Bilinear, limit: Limit, names: Sequence[str], reference: int
) -> tuple[list[st.Coefficient], dict[str, Array]]:
    """Each φ over the reference's, and the gradients. None at all unless each is determined."""
    place = likelihood.split(np.arange(len(limit.theta)))[0][:, -1]
    phi = limit.theta[place]
    if abs(phi[reference]) <= 1e-6 * abs(phi).max():
        return [], {}
    ratios = phi / phi[reference]
    derivatives = np.zeros((len(phi), len(limit.theta)))
    derivatives[:, place] = np.eye(len(phi)) / phi[reference]
    derivatives[:, place[reference]] -= ratios / phi[reference]
    return limit.estimates(names, ratios, derivatives)


def _reference_notes(
    likelihood: Bilinear, limit: Limit, scores: list[st.Coefficient]
) -> list[st.Note]:
    """Ratios to a score that may be 0 can have any size and either sign."""
    if not scores:
        return []
    strongest = int(np.argmax([abs(score.value or 0) for score in scores]))
    beside_strongest, _ = _scores(likelihood, limit, [score.name for score in scores], strongest)
    if not beside_strongest:
        return []
    first = beside_strongest[0]
    if (first.se or 0) <= WEAK_REFERENCE * abs(first.value or 0):
        return []
    message = (
        f"The scores are relative to {first.name}, whose own association is so uncertain that "
        "their errors and intervals are unreliable."
    )
    return [st.Note("weak_reference", message)]

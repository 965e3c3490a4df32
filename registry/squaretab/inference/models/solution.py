"""Call a fitter, and check what it gives."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from squaretab.basics import Array, Note, Status
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only, real_array
from squaretab.plugins.kinds import Coefficient, Linearisation, Solution
from squaretab.results.base import finite

Solver = Callable[[Array], Solution]

NOT_CONVERGED = Note("not_converged", "The fit did not converge, so it gives no number.", True)
NO_MAXIMUM = Note(
    "no_maximum",
    "The likelihood has no finite maximum: it keeps rising as parameters grow without bound and "
    "empty cells are fitted as 0. So there is no fit, and no parameter is given.",
)


class NoSolution(Exception):
    """A fitter gave up, or found that there is no maximum."""

    def __init__(self, status: Status, note: Note, df_nominal: int | None = None) -> None:
        self.status, self.note, self.df_nominal = status, note, df_nominal


def solver_of(fit: Solver) -> Solver:
    """A plugin's method under guard. Its solutions are checked, and hold only plain data."""

    def solve(counts: Array) -> Solution:
        with guarded():
            solution = fit(read_only(counts))
            has_maximum = getattr(solution, "has_maximum", True)  # it need not be a st.Solution
            if solution.converged and has_maximum:
                return _checked(solution, counts)
            df_nominal = None if has_maximum else _df_nominal(solution)
        if has_maximum:
            raise NoSolution("failed", NOT_CONVERGED)
        raise NoSolution("undefined", NO_MAXIMUM, df_nominal)

    return solve


def _df_nominal(solution: Solution) -> int:
    return operator.index(solution.df if solution.df_nominal is None else solution.df_nominal)


def _checked(solution: Solution, counts: Array) -> Solution:
    expected = real_array(solution.expected, counts.shape, "fit")
    positive = (expected >= 0).all() and (expected[counts > 0] > 0).all()
    totals = expected.sum(axis=(-2, -1)), counts.sum(axis=(-2, -1))
    if not (positive and np.allclose(*totals, rtol=1e-5, atol=0)):
        raise PluginError("its expected counts are not positive numbers that add up to n")
    return Solution(
        expected=expected,
        df=operator.index(solution.df),
        df_nominal=_df_nominal(solution),
        parameters=[
            Coefficient(str(each.name), finite(each.value), finite(each.se))
            for each in solution.parameters
        ],
        notes=plain_notes(solution.notes),
        linearised=_once(getattr(solution, "linearised", None), counts.shape),
    )


def _once(linearised: Any, shape: tuple[int, ...]) -> Callable[[], Linearisation] | None:
    """The plugin's function under guard, called at most once."""
    if linearised is None:
        return None

    def cells(returned: object) -> Array:
        array = real_array(np.asarray(returned) * 1.0, shape, "linearised")
        if not np.isfinite(array).all():
            raise PluginError("linearised returned numbers that are not finite")
        return array

    @functools.cache
    def checked() -> Linearisation:
        with guarded():
            given = linearised()
            return Linearisation(
                groups=None if given.groups is None else cells(given.groups).astype(int),
                terms=list(map(cells, given.terms)),
                constraints=list(map(cells, given.constraints)),
                gradients={str(name): cells(each) for name, each in given.gradients.items()},
            )

    return checked


def linearisation_of(solution: Solution) -> Linearisation | None:
    return solution.linearised() if solution.linearised else None


def one_thread() -> Any:
    """A context in which BLAS has one thread, so that the last digits do not depend on cores."""
    return _thread_pools().limit(limits=1)


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

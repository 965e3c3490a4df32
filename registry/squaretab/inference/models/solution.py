"""Call a fitter, and check what it gives."""

import functools
import math
import operator
from typing import Any

from squaretab.basics import Array
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only, real_array
from squaretab.plugins.kinds import Coefficient, Fitter, Solution
from squaretab.results.base import finite


class NotConverged(Exception):
    """A fitter gave up."""


def solution_of(fitter: Fitter, counts: Array) -> Solution:
    """The fitter's solution, checked, and holding only plain numbers and text."""
    with guarded():
        solution = fitter.fit(read_only(counts))
        if solution.converged:
            return _checked(solution, counts)
    raise NotConverged


def _checked(solution: Solution, counts: Array) -> Solution:
    expected = real_array(solution.expected, counts.shape, "fit")
    positive = (expected >= 0).all() and (expected[counts > 0] > 0).all()
    if not (positive and math.isclose(expected.sum(), counts.sum(), rel_tol=1e-5)):
        raise PluginError("its expected counts are not positive numbers that add up to n")
    df = operator.index(solution.df)
    return Solution(
        expected=expected,
        df=df,
        df_nominal=df if solution.df_nominal is None else operator.index(solution.df_nominal),
        parameters=[
            Coefficient(str(each.name), finite(each.value), finite(each.se))
            for each in solution.parameters
        ],
        notes=plain_notes(solution.notes),
    )


def one_thread() -> Any:
    """A context in which BLAS has one thread, so that the last digits do not depend on cores."""
    return _thread_pools().limit(limits=1)


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

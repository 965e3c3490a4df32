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
    """What the fitter finds, checked and made plain."""
    with guarded():
        found = fitter.fit(read_only(counts))
        if found.converged:
            return _plain(found, counts)
    raise NotConverged


def _plain(found: Solution, counts: Array) -> Solution:
    expected = real_array(found.expected, counts.shape, "fit")
    positive = (expected >= 0).all() and (expected[counts > 0] > 0).all()
    if not (positive and math.isclose(expected.sum(), counts.sum(), rel_tol=1e-5)):
        raise PluginError("its expected counts are not positive numbers that add up to n")
    df = operator.index(found.df)
    return Solution(
        expected=expected,
        df=df,
        df_nominal=df if found.df_nominal is None else operator.index(found.df_nominal),
        parameters=[
            Coefficient(str(c.name), finite(c.value), finite(c.se)) for c in found.parameters
        ],
        notes=plain_notes(found.notes),
    )


def one_thread() -> Any:
    """So that the last digits do not depend on the number of cores or workers."""
    return _thread_pools().limit(limits=1)


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

"""Run a hypothesis test on a table."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from squaretab.basics import Array, Note
from squaretab.inference.common import chisquare, resample
from squaretab.inference.common.applicability import failure
from squaretab.inference.common.failures import result_or_failure
from squaretab.inference.common.standalone import for_caller
from squaretab.inference.models import contrasts, rao_scott
from squaretab.inference.models.contrasts import Contrasts
from squaretab.inference.models.obstacles import obstacle_to
from squaretab.inference.models.sample import NoCorrection, Sample
from squaretab.inference.models.solution import NoSolution, one_thread, solver_of
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only
from squaretab.plugins.kinds import Fitter, HypothesisTest, Outcome, Pair, decides_verdicts
from squaretab.plugins.registry import Origin, Registry, default_registry
from squaretab.results.base import finite
from squaretab.results.fits import Significance
from squaretab.results.precision import seed_of
from squaretab.table.table import Table, as_table

PSEUDO_COUNT = 0.5  # added to every cell, where a table with no empty cell is needed
Run = Callable[[Array], Significance]


def run_test(
    table: Any, test: str | HypothesisTest | type[HypothesisTest], *, rng: Any = None
) -> Significance:
    """Run a hypothesis test on one table.

    Parameters
    ----------
    table : Table or array_like
        A Table, or r×r counts. Under weights or a survey design a χ² test is corrected, and an
        exact one is withheld.
    test : str or HypothesisTest
        A name that `squaretab plugins` lists, such as "bowker", or a HypothesisTest or its class.
    rng : int or numpy.random.Generator, optional
        Seeds a test that draws tables. Without it the seed is fixed, so results repeat.

    Returns
    -------
    Significance
        The statistic, degrees of freedom and p-value. If the test does not apply or cannot be
        run, its `status` and `notes` say why.

    Raises
    ------
    InputError
        If the table is not square counts, or the test is unknown.

    Examples
    --------
    >>> test = st.run_test([[20, 10, 5], [3, 30, 15], [2, 5, 40]], "bowker")
    >>> round(test.statistic, 2), test.df, round(test.pvalue, 3)
    (10.05, 3, 0.018)
    """
    table, registry = as_table(table), default_registry()
    chosen = registry.get("test", test)
    origin, fitter = registry.origin(chosen), fitter_for(chosen, registry)
    result = significance_of(table, chosen, origin, True, seed_of(rng), fitter)
    return for_caller(result, table, asked=[chosen])


def fitter_for(test: HypothesisTest, registry: Registry) -> Fitter | None:
    return registry.all("model").get(test.model.name)


def significance_of(
    table: Table,
    test: HypothesisTest,
    origin: Origin,
    named: bool,
    seed: int,
    fitter: Fitter | None = None,
) -> Significance:
    """Under a design, the `fitter` of the test's model is the quick way to its contrasts."""
    blank = Significance(table=table.name, test=test.name, plugin=origin)
    if reason := obstacle_to(test, table, named):
        return replace(blank, status="not_applicable", notes=(reason,))

    def run(counts: Array) -> Significance:
        with guarded():
            return _with_outcome(blank, test.run(read_only(counts), table.categories, rng))

    rng = resample.generator(seed, table.counts, "test", test.name)
    sample = Sample([table])
    try:
        result = run(sample.counts)
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(test, origin, error),))
    if sample.simple or result.status != "ok" or result.df == 0:
        return result
    if not (decides_verdicts(test) or _is_chi_square(result)):
        message = "It is withheld: only a χ² test can be corrected for weights or a design."
        return replace(blank, status="not_applicable", notes=(Note("not_applicable", message),))
    with one_thread():
        return result_or_failure(
            blank,
            lambda: _under_design(result, sample, run, fitter),
            f"The correction of {test.name} for the design",
        )


def _is_chi_square(result: Significance) -> bool:
    if result.statistic is None or result.df is None or result.pvalue is None:
        return False
    tail = chisquare.upper_tail(result.statistic, result.df) or 0.0
    return math.isclose(result.pvalue, tail, rel_tol=1e-3, abs_tol=1e-12)


def _under_design(
    plain: Significance, sample: Sample, run: Run, fitter: Fitter | None
) -> Significance:
    """Whatever else assumed a simple random sample is dropped: pairs, and p-values in a note."""
    notes = tuple(note for note in plain.notes if note.code != "other_pvalues")
    result = replace(
        plain, pvalue=None, pvalue_nominal=None, pairs=(), method="Rao-Scott F", notes=notes
    )
    try:
        if plain.statistic is None or plain.df is None:
            raise NoCorrection("the test has no χ² statistic")
        tested = _tested_contrasts(sample, run, fitter, plain.df)
        test = rao_scott.corrected(sample, plain.statistic, plain.df, tested)
    except NoCorrection as reason:
        return replace(result, notes=(*result.notes, rao_scott.no_correction_note(reason)))
    notes = (*result.notes, rao_scott.note_of(test))
    return replace(result, pvalue=rao_scott.pvalue_of(test), rao_scott=test, notes=notes)


def _tested_contrasts(sample: Sample, run: Run, fitter: Fitter | None, df: int) -> Contrasts:
    """Those of the model, if the test has all its degrees of freedom; else the statistic's own."""
    sample.require_correctable()
    counts = sample.counts
    if fitter is not None and len(counts) >= fitter.min_size:
        with suppress(NoSolution, PluginError, NoCorrection):
            solve = solver_of(fitter.fit)
            solution = solve(counts)
            if solution.df == df:
                return contrasts.of_model(solve, solution)
    start = counts + PSEUDO_COUNT  # which may fill groups that were empty, and so add df
    try:
        return contrasts.of_statistic(
            lambda nearby: _nan_if_none(run(nearby).statistic), start, run(start).df or df
        )
    except PluginError:
        raise NoCorrection("the test failed on tables near this one") from None


def _nan_if_none(statistic: float | None) -> float:
    return math.nan if statistic is None else statistic


def _with_outcome(blank: Significance, outcome: Outcome) -> Significance:
    """A plugin's outcome, checked, and holding only plain numbers and text."""
    statistic, pvalue = finite(outcome.statistic), finite(outcome.pvalue)
    if pvalue is not None and not 0 <= pvalue <= 1:
        raise PluginError(f"its p-value is {pvalue:g}")
    df = None if outcome.df is None else operator.index(outcome.df)
    df_nominal = df if outcome.df_nominal is None else operator.index(outcome.df_nominal)

    def chi_square_tail(degrees: int | None) -> float | None:
        return None if statistic is None else chisquare.upper_tail(statistic, degrees or 0)

    return replace(
        blank,
        status="undefined" if statistic is None and pvalue is None else "ok",
        statistic=statistic,
        df=df,
        df_nominal=df_nominal,
        pvalue=chi_square_tail(df) if pvalue is None else pvalue,
        pvalue_nominal=chi_square_tail(df_nominal),
        method=str(outcome.method),
        pairs=tuple(map(_plain_pair, outcome.pairs)),
        notes=tuple(plain_notes(outcome.notes)),
    )


def _plain_pair(pair: Pair) -> Pair:
    return Pair(
        row=str(pair.row),
        column=str(pair.column),
        count=int(pair.count),
        mirror_count=int(pair.mirror_count),
        pvalue=float(pair.pvalue),
        adjusted_pvalue=finite(pair.adjusted_pvalue),
    )

"""Run a hypothesis test on a table."""

import operator
from dataclasses import replace
from typing import Any

from squaretab.basics import Note
from squaretab.inference import chisquare, resample
from squaretab.inference.applicability import counting_obstacle, failure
from squaretab.inference.estimate import for_caller
from squaretab.inference.results import Significance, finite
from squaretab.plugins.guard import PluginError, guarded, plain_notes, read_only
from squaretab.plugins.kinds import HypothesisTest, Outcome, Pair
from squaretab.plugins.registry import Origin, default_registry
from squaretab.tables.table import Table, as_table


def run_test(
    table: Any, test: str | HypothesisTest | type[HypothesisTest], *, rng: Any = None
) -> Significance:
    """A test's statistic, degrees of freedom and p-value. `rng` seeds a Monte Carlo test."""
    table, registry = as_table(table), default_registry()
    chosen = registry.get("test", test)
    result = significance_of(table, chosen, registry.origin(chosen), True, resample.seed_of(rng))
    return for_caller(result, table)


def significance_of(
    table: Table, test: HypothesisTest, origin: Origin, named: bool, seed: int
) -> Significance:
    blank = Significance(table=table.name, test=test.name, plugin=origin)
    reason = counting_obstacle(test, table, named)
    if not reason and test.needs_whole_counts and table.counts.dtype.kind == "f":
        reason = Note("not_applicable", "An exact test needs counts that are whole numbers.")
    if reason:
        return replace(blank, status="not_applicable", notes=(reason,))
    rng = resample.generator(seed, table.counts, "test", test.name)
    try:
        with guarded():
            return _filled(
                blank, test.run(read_only(table.counts.astype(float)), table.categories, rng)
            )
    except PluginError as error:
        return replace(blank, status="failed", notes=(failure(test, origin, error),))


def _filled(blank: Significance, found: Outcome) -> Significance:
    statistic, pvalue = finite(found.statistic), finite(found.pvalue)
    df, nominal = (None if d is None else operator.index(d) for d in (found.df, found.df_nominal))
    nominal = df if nominal is None else nominal

    def tail(degrees: int | None) -> float | None:
        return None if statistic is None else chisquare.upper_tail(statistic, degrees or 0)

    if pvalue is not None and not 0 <= pvalue <= 1:
        raise PluginError(f"its p-value is {pvalue:g}")
    return replace(
        blank,
        status="undefined" if statistic is None and pvalue is None else "ok",
        statistic=statistic,
        df=df,
        df_nominal=nominal,
        pvalue=tail(df) if pvalue is None else pvalue,
        pvalue_nominal=tail(nominal),
        method=str(found.method),
        pairs=tuple(
            Pair(
                str(p.row),
                str(p.column),
                int(p.count),
                int(p.mirror_count),
                float(p.pvalue),
                finite(p.adjusted_pvalue),
            )
            for p in found.pairs
        ),
        notes=tuple(plain_notes(found.notes)),
    )

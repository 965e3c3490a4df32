"""The one test of a model that verdicts rest on, whatever else an analysis was asked for."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from squaretab.basics import Array
from squaretab.inference.common import chisquare
from squaretab.plugins.kinds import Fitter, HypothesisTest, decides_verdicts
from squaretab.plugins.measure import Measure
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Origin, Registry, built_in_registry
from squaretab.results.evidence import Evidence
from squaretab.results.fits import Fit, Significance
from squaretab.table.table import Table

SYMMETRY = "symmetry"  # the model that is asked about when nothing else is
# A test on many df is slow to see a drift one way, so that gets this share of the error rate.
DRIFT_SHARE = 0.1
FEW_DISCORDANT = 10  # with no more, the χ² and the exact p-value can be far apart
_NO_ORIGIN = Origin("", "")  # evidence names no plugin


@dataclass(frozen=True)
class ModelPlugins:
    """What is registered for one model. Unlike a Registry, it can be sent to a worker."""

    fitter: Fitter | None = None
    test: HypothesisTest | None = None  # one that decides verdicts, or else the first


def plugins_for(model: str, registry: Registry) -> ModelPlugins:
    tests = [test for test in registry.all("test").values() if test.model.name == model]
    deciding = list(filter(decides_verdicts, tests))
    return ModelPlugins(registry.all("model").get(model), next(iter(deciding + tests), None))


def plugins_for_measure(measure: Measure, registry: Registry) -> ModelPlugins:
    return ModelPlugins() if measure.model is None else plugins_for(measure.model.name, registry)


@functools.cache
def built_in_plugins(model: str) -> ModelPlugins:
    return plugins_for(model, built_in_registry())


@functools.cache
def symmetry_model() -> Model:
    """Symmetry, with every built-in model that it implies."""
    registry = built_in_registry()
    return registry.nested(registry.get("model", SYMMETRY).model)


def discordant_cells(table: Table) -> Array:
    """Marks the cells above the diagonal whose mirror pair holds anyone."""
    return np.triu(table.counts + table.counts.T, 1) > 0


def has_one_discordant_pair(table: Table) -> bool:
    """Whether all who are off the diagonal are in one cell or its mirror image, as in a 2×2."""
    return bool(discordant_cells(table).sum() == 1)


def standard_evidence(
    table: Table, model: Model, seed: int, registered: ModelPlugins | None = None
) -> Evidence | None:
    """By the built-in test or fit, which no plugin can replace; else by the `registered` one."""
    plugins = built_in_plugins(model.name)
    if plugins == ModelPlugins():
        return evidence_from(table, model, seed, registered or plugins)
    if plugins.test is None:
        return evidence_from(table, model, seed, plugins)
    result = _tested(table, plugins.test, seed, plugins.fitter)
    evidence = evidence_in(result, model, plugins.test.title)
    if evidence is None:
        return None
    if result.df == 1 and table.sampling.simple:
        return _as_chi_square(evidence, table)
    if model.name == SYMMETRY and table.order_declared and (result.df or 0) > 1:
        return _with_drift(evidence, table, seed)
    return evidence


def evidence_from(table: Table, model: Model, seed: int, plugins: ModelPlugins) -> Evidence | None:
    """By the test, or else by the fit."""
    if plugins.test is not None:
        result = _tested(table, plugins.test, seed, plugins.fitter)
        return evidence_in(result, model, plugins.test.title)
    if plugins.fitter is not None:
        from squaretab.inference.models.fit import fit_of

        return evidence_in(fit_of(table, plugins.fitter, _NO_ORIGIN, named=False), model)
    return None


def _tested(table: Table, test: HypothesisTest, seed: int, fitter: Fitter | None) -> Significance:
    from squaretab.inference.models.significance import significance_of

    return significance_of(table, test, _NO_ORIGIN, False, seed, fitter)


def _as_chi_square(evidence: Evidence, table: Table) -> Evidence:
    """On 1 df an exact test is needlessly cautious, and disagrees with the score intervals."""
    discordant = table.counts.sum() - np.trace(table.counts)
    give_exact = evidence.method.startswith("exact") and discordant <= FEW_DISCORDANT
    return replace(
        evidence,
        method="χ²",
        pvalue=chisquare.upper_tail(evidence.statistic or 0.0, 1) or 0.0,
        test="McNemar's test" if len(table.counts) == 2 else evidence.test,
        exact_pvalue=evidence.pvalue if give_exact else None,
    )


def _with_drift(general: Evidence, table: Table, seed: int) -> Evidence:
    """Bonferroni's rule with unequal shares, over the general test and the test of a drift."""
    for test in filter(decides_verdicts, built_in_registry().all("test").values()):
        if test.model.name not in symmetry_model().implies:
            continue
        if drift := standard_evidence(table, test.model, seed):
            pvalue = min(general.pvalue / (1 - DRIFT_SHARE), drift.pvalue / DRIFT_SHARE, 1.0)
            return replace(
                general,
                method=f"{general.method} with drift",
                pvalue=pvalue,
                test="Bowker's test with the sign test",
            )
    return general


def is_doubtful(result: Fit | Significance) -> bool:
    """Whether the expected counts are too small to trust χ²."""
    return any(note.code == "small_expected" for note in result.notes)


def evidence_in(result: Fit | Significance, model: Model, test: str = "") -> Evidence | None:
    """What a fit or a test says against its model. None if it has no p-value."""
    df: float | None = result.df
    statistic: float | None
    pvalue = result.pvalue
    if result.rao_scott is not None:
        method, statistic, df = "Rao-Scott F", result.rao_scott.f, result.rao_scott.df
        test = test and "Rao and Scott's F test"
    elif isinstance(result, Significance):
        method, statistic = result.method.replace("chi-square", "χ²"), result.statistic
    else:
        method, statistic = "G²", result.g2
        # Expected counts of a few inflate G², and those well below 1 inflate X². None does both.
        if is_doubtful(result) and result.x2 is not None and result.x2 <= (result.g2 or 0.0):
            method, statistic = "X²", result.x2
            pvalue = chisquare.upper_tail(result.x2, result.df or 0)
    if pvalue is None:
        return None
    return Evidence(
        table=result.table,
        model=model.name,
        title=model.title,
        method=method,
        statistic=statistic,
        df=None if df is None else float(df),
        pvalue=pvalue,
        test=str(test),
    )

"""For each table and model, the one p-value that verdicts rest on and that reports show."""

from collections import defaultdict

from squaretab.findings.nesting import Nesting
from squaretab.inference.common import chisquare
from squaretab.inference.models.significance import fitter_for, significance_of
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.findings import Evidence
from squaretab.results.fits import Fit, Significance
from squaretab.table.table import Table

RAO_SCOTT = "Rao-Scott F"


def evidence_of(analysis: Analysis, nesting: Nesting, registry: Registry) -> list[Evidence]:
    tested = {m.name: m.model.name for m in analysis.methods if m.kind == "test"}
    fits = {(fit.table, fit.model): fit for fit in analysis.fits}
    tests = defaultdict(list)
    for test in analysis.tests:
        tests[test.table, tested.get(test.test)].append(test)
    found = []
    for table in analysis.tables:
        for name, model in nesting.models.items():
            own = _deciding(table, name, nesting, registry, analysis.settings.seed)
            if evidence := _best(model, own, fits.get((table.name, name)), tests[table.name, name]):
                found.append(evidence)
    return found


def _deciding(
    table: Table, model: str, nesting: Nesting, registry: Registry, seed: int
) -> Significance | None:
    """The first of the model's own tests for verdicts that gives a p-value."""
    for test in nesting.tests:
        if test.model.name == model:
            origin, fitter = registry.origin(test), fitter_for(test, registry)
            result = significance_of(table, test, origin, False, seed, fitter)
            if result.pvalue is not None:
                return result
    return None


def _best(
    model: Model, deciding: Significance | None, fit: Fit | None, tests: list[Significance]
) -> Evidence | None:
    if deciding is not None:
        return _evidence(model, deciding)
    sound = [test for test in tests if test.pvalue is not None and not _doubtful(test)]
    if fit is None or fit.pvalue is None:
        return _evidence(model, sound[0]) if sound else None
    return _evidence(model, fit)


def _doubtful(result: Fit | Significance) -> bool:
    return any(note.code == "small_expected" for note in result.notes)


def _evidence(model: Model, result: Fit | Significance) -> Evidence | None:
    df: float | None = result.df
    statistic: float | None
    pvalue = result.pvalue
    if result.rao_scott is not None:
        method, statistic, df = RAO_SCOTT, result.rao_scott.f, result.rao_scott.df
    elif isinstance(result, Significance):
        method, statistic = result.method.replace("chi-square", "χ²"), result.statistic
    else:
        method, statistic = "G²", result.g2
        # Expected counts of a few inflate G², and those well below 1 inflate X². None does both.
        if _doubtful(result) and result.x2 is not None and result.x2 <= (result.g2 or 0.0):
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
    )

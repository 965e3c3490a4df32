"""For each table and model of an analysis, the one p-value that its verdict rests on."""

import math
from collections.abc import Iterator
from dataclasses import replace

from squaretab.inference.models import evidence
from squaretab.plugins.kinds import decides_verdicts
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.evidence import Evidence
from squaretab.table.table import Table

ByTableAndModel = dict[tuple[str | None, str], Evidence]


def evidence_of(analysis: Analysis, leading: str | None, registry: Registry) -> Iterator[Evidence]:
    """`leading` names the model of the leading question, which is tested whatever was asked for."""
    models, seed = _models(analysis, leading, registry), analysis.settings.seed
    registered = {name: evidence.plugins_for(name, registry) for name in models}
    of_measures, of_methods = _of_measures(analysis), _of_fits_and_tests(analysis)
    displaced = {name for plugin in registry.plugins for name in plugin.displaces}

    def best(table: Table, model: Model) -> Evidence | None:
        place, plugins = (table.name, model.name), registered[model.name]
        if f"model {model.name}" in displaced:  # a third party's, with a built-in model's name
            return of_methods.get(place)
        built_in = evidence.built_in_plugins(model.name).test
        if model.name == leading or (built_in and decides_verdicts(built_in)):
            own = of_measures.get(place) or evidence.standard_evidence(table, model, seed, plugins)
        elif plugins.test and decides_verdicts(plugins.test):
            own = evidence.evidence_from(table, model, seed, plugins) or of_methods.get(place)
        else:
            own = of_measures.get(place) or of_methods.get(place)
        if own and _says_the_same_as_symmetry(own, table):
            return evidence.standard_evidence(table, evidence.symmetry_model(), seed)
        return own

    for table in analysis.tables:
        for model in models.values():
            if chosen := best(table, model):
                yield replace(chosen, model=model.name, title=model.title)


def _models(analysis: Analysis, leading: str | None, registry: Registry) -> dict[str, Model]:
    """Symmetry, the leading model, and those of the analysis's measures, fits and tests."""
    models = [evidence.symmetry_model()]
    plugins = evidence.plugins_for(leading or "", registry)
    if of_leading := plugins.fitter or plugins.test:
        models.append(of_leading.model)
    models += [info.model for info in analysis.measures if not info.describes_only]
    models += [method.model for method in analysis.methods]
    return {model.name: model for model in models}


def _of_measures(analysis: Analysis) -> ByTableAndModel:
    """The tests of models that gave measures their p-values."""
    model_of = {info.name: info.model.name for info in analysis.measures}
    tests: ByTableAndModel = {}
    for estimate in analysis.estimates:
        if estimate.test and estimate.test.model:
            tests.setdefault((estimate.table, model_of[estimate.measure]), estimate.test)
    return tests


def _of_fits_and_tests(analysis: Analysis) -> ByTableAndModel:
    """Each model's fit; or else its first test whose χ² can be trusted."""
    methods = {(method.kind, method.name): method for method in analysis.methods}
    results = [
        evidence.evidence_in(fit, methods["model", fit.model].model) for fit in analysis.fits
    ]
    for test in analysis.tests:
        if not evidence.is_doubtful(test):
            method = methods["test", test.test]
            results.append(evidence.evidence_in(test, method.model, method.title))
    return {(each.table, each.model): each for each in reversed(results) if each}


def _says_the_same_as_symmetry(own: Evidence, table: Table) -> bool:
    """With one discordant pair, a model that symmetry implies has that one df, or none."""
    implied = own.model in evidence.symmetry_model().implies
    return implied and math.isclose(own.df or 0, 1) and evidence.has_one_discordant_pair(table)

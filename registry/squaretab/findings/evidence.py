"""For each table and model of an analysis, the one p-value that its verdict rests on."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from squaretab.inference.models import evidence
from squaretab.inference.models.evidence import SYMMETRY
from squaretab.plugins.kinds import decides_verdicts
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.evidence import Evidence
from squaretab.results.settings import Question
from squaretab.table.table import Table


def evidence_of(analysis: Analysis, question: Question, registry: Registry) -> list[Evidence]:
    return list(_Sources(analysis, question, registry).evidence())


class _Sources:
    """The results of an analysis that bear on each model, by table and model."""

    def __init__(self, analysis: Analysis, question: Question, registry: Registry) -> None:
        self.analysis, self.seed = analysis, analysis.settings.seed
        models = [evidence.symmetry_model()]
        models += [info.model for info in analysis.measures if not info.describes_only]
        models += [method.model for method in analysis.methods]
        self.models = {model.name: model for model in models}
        self.plugins = {name: evidence.plugins_for(name, registry) for name in self.models}
        self.leading = question.model
        if question.model and question.model not in self.models:
            plugins = self.plugins[question.model] = evidence.plugins_for(question.model, registry)
            if source := plugins.fitter or plugins.test:
                self.models[question.model] = source.model
        # A built-in test says nothing of a third party's model that only has its model's name.
        displaced = {name for plugin in registry.plugins for name in plugin.displaces}
        self.namesakes = {name for name in self.models if f"model {name}" in displaced}

        self.of_measures: dict[tuple[str | None, str], Evidence] = {}
        model_of = {info.name: info.model.name for info in analysis.measures}
        for estimate in analysis.estimates:
            if estimate.test is not None and estimate.test.model:
                self.of_measures.setdefault(
                    (estimate.table, model_of[estimate.measure]), estimate.test
                )
        self.fits = {(fit.table, fit.model): fit for fit in analysis.fits}
        methods = {method.name: method for method in analysis.methods if method.kind == "test"}
        self.tests = defaultdict(list)
        for test in analysis.tests:
            if test.pvalue is not None and not evidence.is_doubtful(test):
                method = methods[test.test]
                self.tests[test.table, method.model.name].append((test, method.title))

    def evidence(self) -> Iterator[Evidence]:
        for table in self.analysis.tables:
            symmetry = self.best(table, self.models[SYMMETRY])
            for name, model in self.models.items():
                best = symmetry if name == SYMMETRY else self.best(table, model)
                if best and symmetry and self.is_symmetry(best, table):
                    best = symmetry
                if best:
                    yield replace(best, model=name, title=model.title)

    def best(self, table: Table, model: Model) -> Evidence | None:
        """A test that is run for the verdict; or else the fit; or else the first other test."""
        if model.name not in self.namesakes:
            deciding = self.deciding(table, model)
            if deciding or model.name == self.leading:
                return deciding
        if (fit := self.fits.get((table.name, model.name))) and fit.pvalue is not None:
            return evidence.evidence_in(fit, model)
        for test, title in self.tests[table.name, model.name]:
            return evidence.evidence_in(test, model, title)
        return None

    def deciding(self, table: Table, model: Model) -> Evidence | None:
        plugins, already_run = (
            self.plugins[model.name],
            self.of_measures.get((table.name, model.name)),
        )
        built_in = evidence.built_in_plugins(model.name).test
        if model.name == self.leading or (built_in and decides_verdicts(built_in)):
            return already_run or evidence.standard_evidence(table, model, self.seed, plugins)
        if plugins.test and decides_verdicts(plugins.test):
            return evidence.evidence_from(table, model, self.seed, plugins)
        return already_run

    def is_symmetry(self, own: Evidence, table: Table) -> bool:
        """With one discordant pair, a model that symmetry implies says the same, or nothing."""
        implied = own.model in evidence.symmetry_model().implies and own.model not in self.namesakes
        return implied and math.isclose(own.df or 0, 1) and evidence.has_one_discordant_pair(table)

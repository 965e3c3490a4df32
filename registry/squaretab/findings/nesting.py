"""The models of an analysis, and which imply which."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array, Params
from squaretab.inference.intervals import null
from squaretab.inference.models.fit import fit_of
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import HypothesisTest, decides_verdicts
from squaretab.plugins.measure import Measure
from squaretab.plugins.model import Model
from squaretab.plugins.registry import Registry
from squaretab.results.analysis import Analysis
from squaretab.results.descriptions import MeasureInfo
from squaretab.table.table import Table

PROBE_SIZE = 6  # categories: enough to tell the usual models apart


def key_of(measure: str, params: Params) -> Hashable:
    return measure, tuple(params.items())


def base_of(info: MeasureInfo) -> Hashable:
    """The same for measures that only rescale each other."""
    if info.rescales is None:
        return key_of(info.name, info.params)
    return key_of(info.rescales.measure, info.rescales.params)


@dataclass(frozen=True)
class Nesting:
    models: dict[str, Model]  # those of the analysis, and those of `tests`
    narrower: dict[str, set[str]]  # for each of them, the others that imply it
    tests: list[HypothesisTest]  # the registered ones that decide verdicts, asked for or not

    @property
    def gates(self) -> set[str]:
        """The models with a test of their own for verdicts."""
        return {test.model.name for test in self.tests}

    def question(self, model: str) -> str | None:
        """The first gate on the way to this model."""
        before = sorted(({model} | self.narrower.get(model, set())) & self.gates)
        return min(before, key=lambda gate: len(self.narrower[gate] & self.gates), default=None)


def models_of(analysis: Analysis) -> dict[str, Model]:
    measured = [info.model for info in analysis.measures if not info.describes_only]
    return {model.name: model for model in (*measured, *(m.model for m in analysis.methods))}


def nesting_of(analysis: Analysis, measures: Sequence[Measure], registry: Registry) -> Nesting:
    # A built-in test says nothing of a third party's model that only has its model's name.
    taken = {name for plugin in registry.plugins for name in plugin.displaces}
    tests = [
        test
        for test in registry.all("test").values()
        if decides_verdicts(test)
        and not (f"model {test.model.name}" in taken and registry.gives_way(test))
    ]
    models = {test.model.name: registry.nested(test.model) for test in tests} | models_of(analysis)
    narrower = {name: set(model.implied_by) & set(models) for name, model in models.items()}
    for name, model in models.items():
        for wider in set(model.implies) & set(models):
            narrower[wider].add(name)
    nesting = Nesting(models, narrower, tests)
    for name in [name for name in models if nesting.question(name) is None]:
        own = [m for m in measures if m.model is not None and m.model.name == name]
        for gate in nesting.gates:
            if own and all(_null_under(gate, measure, analysis, registry) for measure in own):
                narrower[name] |= {gate} | narrower[gate]
    return nesting


def _null_under(model: str, measure: Measure, analysis: Analysis, registry: Registry) -> bool:
    """Whether the measure has its null value wherever the model holds, though nobody declared it.

    One table shows that, if it is the model's fit to cells with no pattern.
    """
    fitter = registry.all("model").get(model)
    if fitter is None:
        return False
    r = max(len(table.counts) for table in analysis.tables)
    for size in dict.fromkeys([min(r, max(PROBE_SIZE, measure.min_size)), r]):
        fitted = fit_of(Table(_patternless(size)), fitter, registry.origin(fitter), named=False)
        try:
            return fitted.expected is not None and null.holds(measure, fitted.expected)
        except PluginError:  # it may be written for tables of the user's size alone
            continue
    return False


def _patternless(r: int) -> Array:
    return np.random.default_rng(0).integers(1000, 10_000, (r, r))

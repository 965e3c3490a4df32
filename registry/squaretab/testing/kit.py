"""Which checks the declared traits of a measure, a fitter or a test call for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Fitter, HypothesisTest
from squaretab.plugins.measure import Measure, Rescaling, trait_of
from squaretab.plugins.registry import MeasureLike, Registry, default_registry
from squaretab.testing import methods, properties
from squaretab.testing.probe import Probe, Tables

Subject = Measure | Fitter | HypothesisTest
KINDS = {"measure": Measure, "model": Fitter, "test": HypothesisTest}


@dataclass(frozen=True)
class Check:
    """Call it. It raises AssertionError, with its name and a table that shows the fault."""

    name: str
    probe: Tables
    test: Callable[[Any], None]

    def __str__(self) -> str:
        return f"{self.probe.label} {self.name}"

    def __call__(self) -> None:
        __tracebackhide__ = True
        try:
            self.test(self.probe)
        except (AssertionError, PluginError) as error:
            raise AssertionError(f"{self}: {error}. On this table:\n{self.probe.shown()}") from None


def checks(*measures: MeasureLike | Subject | type[Subject]) -> list[Check]:
    """The checks for these measures, fitters and tests: classes, instances or registered names."""
    registry = default_registry()
    found = [subject for wanted in measures for subject in subjects(wanted, registry)]
    return [check for subject in found for check in checks_of(subject, registry)]


def subjects(wanted: Any, registry: Registry) -> list[Subject]:
    """What is meant. A measure, a model and a test may share a name."""
    if isinstance(wanted, str):
        kinds = [kind for kind in KINDS if wanted in registry.all(kind)]
        if not kinds:
            raise registry.unknown("measure, model or test", wanted, KINDS)
    else:
        given = wanted if isinstance(wanted, type) else type(wanted)
        kinds = [kind for kind, base in KINDS.items() if issubclass(given, base)] or ["measure"]
    return [registry.get(kind, wanted) for kind in kinds]


def checks_of(subject: Subject, registry: Registry) -> list[Check]:
    probe: Tables
    applies: dict[Callable[[Any], None], bool]
    if isinstance(subject, Measure):
        probe, applies = Probe(subject, _fitters_for(subject, registry)), _for_measure(subject)
    elif isinstance(subject, Fitter):
        probe = methods.FitterProbe(subject)
        applies = {
            methods.runs: True,
            methods.maximum: True,
            methods.df: True,
            methods.permutation: not subject.needs_order,
            methods.diagonal: not subject.uses_diagonal,
            methods.determinism: True,
        }
    else:
        names = [subject.model.name, *registry.nested(subject.model).implied_by]
        fitters = [registry.all("model")[name] for name in names if name in registry.all("model")]
        probe = methods.TestProbe(subject, fitters)
        applies = {
            methods.runs: True,
            methods.size: bool(fitters),
            methods.power: True,
            methods.permutation: not subject.needs_order,
            methods.determinism: True,
        }
    return [Check(test.__name__, probe, test) for test in applies if applies[test]]


def _for_measure(measure: Measure) -> dict[Callable[[Any], None], bool]:
    analytic = any(
        getattr(type(measure), method) is not getattr(Measure, method)
        for method in ("gradient", "value_and_gradient")
    )
    return {
        properties.bounds: True,
        properties.gradient: analytic,
        properties.model: measure.model is not None,
        properties.permutation: not measure.needs_order,
        properties.diagonal: not measure.uses_diagonal,
        properties.stacks: measure.vectorised,
        properties.zeros: True,
        properties.determinism: True,
        properties.standard_error: True,
        properties.rescaling: trait_of(measure, "rescales", Rescaling) is not None,
    }


def _fitters_for(measure: Measure, registry: Registry) -> list[Fitter]:
    """Those of the measure's model, and of the models that it says imply it."""
    if measure.model is None:
        return []
    known: dict[str, Fitter] = registry.all("model")
    own = known.get(measure.model.name)
    # A plugin may have given this name to another model before a built-in had it.
    if own and registry.gives_way(own) and own.model != measure.model:
        own = None
    return [each for each in (own, *map(known.get, measure.model.implied_by)) if each]

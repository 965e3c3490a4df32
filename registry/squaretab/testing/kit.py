"""Which checks a measure's declared traits call for."""

from collections.abc import Callable
from dataclasses import dataclass

from squaretab.inference.results import params_text
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Fitter
from squaretab.plugins.measure import Measure, params_of
from squaretab.plugins.registry import MeasureLike, Registry, default_registry
from squaretab.testing import properties
from squaretab.testing.probe import Probe


@dataclass(frozen=True)
class Check:
    """Call it. It raises AssertionError, with its name and a table that shows the fault."""

    name: str
    probe: Probe
    test: Callable[[Probe], None]

    def __str__(self) -> str:
        measure = self.probe.measure
        return " ".join(filter(None, [measure.name, params_text(params_of(measure)), self.name]))

    def __call__(self) -> None:
        __tracebackhide__ = True
        try:
            self.test(self.probe)
        except (AssertionError, PluginError) as error:
            raise AssertionError(f"{self}: {error}. On this table:\n{self.probe.shown()}") from None


def checks(*measures: MeasureLike) -> list[Check]:
    """The checks for these measures, given as classes, instances or registered names."""
    registry = default_registry()
    return [
        check for measure in measures for check in checks_of(registry.measure(measure), registry)
    ]


def _fitter_of(measure: Measure, registry: Registry) -> Fitter | None:
    if measure.model is None:
        return None
    fitter: Fitter | None = registry.all("model").get(measure.model.name)
    # A plugin may have given this name to another model before a built-in had it.
    if fitter and registry.gives_way(fitter) and fitter.model != measure.model:
        return None
    return fitter


def checks_of(measure: Measure, registry: Registry) -> list[Check]:
    analytic = any(
        getattr(type(measure), method) is not getattr(Measure, method)
        for method in ("gradient", "value_and_gradient")
    )
    applies = {
        properties.bounds: True,
        properties.gradient: analytic,
        properties.model: measure.model is not None,
        properties.permutation: not measure.needs_order,
        properties.diagonal: not measure.uses_diagonal,
        properties.stacks: measure.vectorised,
        properties.zeros: True,
        properties.determinism: True,
        properties.standard_error: True,
    }
    fitter = _fitter_of(measure, registry)
    return [Check(test.__name__, Probe(measure, fitter), test) for test in applies if applies[test]]

"""Which checks the declared traits of a measure, a fitter or a test call for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from squaretab.plugins.across_fitter import AcrossFitter
from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.guard import PluginError
from squaretab.plugins.kinds import Fitter, HypothesisTest
from squaretab.plugins.measure import Measure, Rescaling, trait_of
from squaretab.plugins.registry import MeasureLike, Registry, default_registry
from squaretab.testing import category_checks, interval_check, measure_checks, method_checks
from squaretab.testing.probe import MeasureProbe, Probe

Subject = Measure | Fitter | HypothesisTest
KINDS = {"measure": Measure, "model": Fitter, "test": HypothesisTest}
Applicability = dict[Callable[[Any], None], bool]  # each check, and whether it applies


@dataclass(frozen=True)
class Check:
    """Call it. It raises AssertionError, with its name and a table that shows the fault."""

    name: str
    probe: Probe
    test: Callable[[Any], None]

    def __str__(self) -> str:
        return f"{self.probe.label} {self.name}"

    def __call__(self) -> None:
        __tracebackhide__ = True
        try:
            self.test(self.probe)
        except (AssertionError, PluginError) as error:
            raise AssertionError(
                f"{self}: {error}. On this table:\n{self.probe.last_as_text()}"
            ) from None


def checks(*measures: MeasureLike | Subject | type[Subject]) -> list[Check]:
    """The checks that apply to these measures, fitters and tests.

    They are the ones that `squaretab check` runs. In a test file, write
    `@pytest.mark.parametrize("check", checks(MyMeasure), ids=str)` above a test that calls it.

    Parameters
    ----------
    *measures
        Measures, fitters or tests: classes, instances or registered names.

    Returns
    -------
    list of callable
        Each takes no argument, and raises AssertionError with a table that shows the fault. Its
        `str` is its name.

    Examples
    --------
    >>> from squaretab.testing import checks
    >>> first, *others = checks("agreement")
    >>> str(first)
    'agreement bounds'
    >>> first()
    """
    registry = default_registry()
    all_checks = []
    for wanted in measures:
        for subject in subjects(wanted, registry):
            all_checks += checks_of(subject, registry)
    return all_checks


def subjects(wanted: Any, registry: Registry) -> list[Subject]:
    """What a name, class or instance stands for. A measure, model and test may share a name."""
    if isinstance(wanted, str):
        kinds = [kind for kind in KINDS if wanted in registry.namespace(kind)]
        if not kinds:
            raise registry.unknown("measure, model or test", wanted, KINDS)
    else:
        given = wanted if isinstance(wanted, type) else type(wanted)
        kinds = [kind for kind, base in KINDS.items() if issubclass(given, base)] or ["measure"]
    return [registry.get(kind, wanted) for kind in kinds]


def checks_of(subject: Subject, registry: Registry) -> list[Check]:
    probe: Probe
    if isinstance(subject, CategoryMeasure):
        probe = category_checks.CategoryProbe(subject)
        applies = _for_category_measure(subject)
    elif isinstance(subject, Measure):
        probe = MeasureProbe(subject, _fitters_for(subject, registry))
        applies = _for_measure(subject)
    elif isinstance(subject, AcrossFitter):
        probe = method_checks.AcrossProbe(subject)
        applies = _for_fitter(subject)
        applies[method_checks.standard_error] = True
        applies[method_checks.extends] = subject.extends is not None
    elif isinstance(subject, Fitter):
        probe = method_checks.FitterProbe(subject)
        applies = _for_fitter(subject)
    else:
        registered = registry.all("model")
        null_models = [subject.model.name, *registry.nested(subject.model).implied_by]
        fitters = [registered[name] for name in null_models if name in registered]
        probe = method_checks.TestProbe(subject, fitters)
        applies = _for_test(subject, can_simulate=bool(fitters))
    return [Check(test.__name__, probe, test) for test in applies if applies[test]]


def _for_fitter(fitter: Fitter) -> Applicability:
    return {
        method_checks.runs: True,
        method_checks.maximum: True,
        method_checks.df: True,
        method_checks.linearisation: True,
        method_checks.permutation: not fitter.needs_order,
        method_checks.diagonal: not fitter.uses_diagonal,
        method_checks.determinism: True,
    }


def _for_test(test: HypothesisTest, can_simulate: bool) -> Applicability:
    return {
        method_checks.runs: True,
        method_checks.size: can_simulate,
        method_checks.power: True,
        method_checks.permutation: not test.needs_order,
        method_checks.determinism: True,
    }


def _for_measure(measure: Measure) -> Applicability:
    return {
        measure_checks.bounds: True,
        measure_checks.gradient: _has_own_gradient(measure, Measure),
        measure_checks.model: measure.model is not None,
        measure_checks.permutation: not measure.needs_order,
        measure_checks.diagonal: not measure.uses_diagonal,
        measure_checks.stacks: measure.vectorised,
        measure_checks.zeros: True,
        measure_checks.determinism: True,
        measure_checks.standard_error: True,
        measure_checks.rescaling: trait_of(measure, "rescales", Rescaling) is not None,
        interval_check.coverage: measure.model is not None,
    }


def _for_category_measure(measure: CategoryMeasure) -> Applicability:
    of_each_place = category_checks.of_each_place
    return {
        of_each_place(measure_checks.bounds): True,
        of_each_place(measure_checks.gradient): _has_own_gradient(measure, CategoryMeasure),
        category_checks.permutation: not measure.needs_order,
        category_checks.one_against_rest: measure.one_against_rest,
        of_each_place(measure_checks.diagonal): not measure.uses_diagonal,
        of_each_place(measure_checks.stacks): measure.vectorised,
        of_each_place(measure_checks.zeros): True,
        of_each_place(measure_checks.determinism): True,
        of_each_place(measure_checks.standard_error): True,
    }


def _has_own_gradient(measure: Measure, base: type[Measure]) -> bool:
    methods = ("gradient", "value_and_gradient")
    return any(getattr(type(measure), name) is not getattr(base, name) for name in methods)


def _fitters_for(measure: Measure, registry: Registry) -> list[Fitter]:
    """Those of the measure's model, and of the models that it says imply it."""
    if measure.model is None:
        return []
    known: dict[str, Fitter] = registry.all("model")
    own = known.get(measure.model.name)
    # A plugin may have given this name to another model before a built-in had it.
    if own and registry.gives_way(own) and own.model != measure.model:
        own = None
    narrower = [known.get(name) for name in measure.model.implied_by]
    return [fitter for fitter in (own, *narrower) if fitter]

"""Turn Settings into the measures, regions, models and tests to run, or refuse them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

from squaretab.errors import InputError, unknown
from squaretab.findings.question import leading_question
from squaretab.plugins.across_fitter import AcrossFitter, with_params
from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.kinds import Fitter, HypothesisTest, decides_verdicts
from squaretab.plugins.measure import Measure, family_of, parameters_of, params_of
from squaretab.plugins.multirater import MultiraterMeasure
from squaretab.plugins.parameter import Parameter
from squaretab.plugins.registry import Registry
from squaretab.results.descriptions import StudyInfo
from squaretab.results.settings import Grid, Request, Settings
from squaretab.text.words import did_you_mean, listing

MAX_GRID_POINTS = 10_000
ALL = "all"  # as a name, it stands for every registered measure, model or test


@dataclass(frozen=True)
class Plan:
    measures: list[Measure]  # one instance for each point of a parameter grid
    regions: list[tuple[str, tuple[int, ...]]]  # a name, and positions in `measures`
    fitters: list[Fitter]
    tests: list[HypothesisTest]
    settings: Settings  # as they are recorded: with names in place of instances
    requested: Settings  # as they were given
    category_measures: Sequence[CategoryMeasure] = ()
    multirater_measures: Sequence[MultiraterMeasure] = ()  # if there are three raters or more
    asked_of_raters: Sequence[str] = ()  # the user's measures and parameters that need them
    across_fitters: Sequence[AcrossFitter] = ()  # one for each point of a parameter grid
    study: StudyInfo | None = None

    @property
    def methods(self) -> list[Fitter | HypothesisTest]:
        return [*self.fitters, *self.tests]


def plan_of(requested: Settings, registry: Registry) -> Plan:
    """The plan, as far as it can be made and checked before any table is read.

    What a study computes depends on the tables, so `with_study` makes its plan again.
    """
    settings = replace(requested, named_measures=_named_measures(requested, registry))
    if settings.study is not None:
        registry.get("study", settings.study)
        plan = complete_plan(replace(settings, params={}), registry)
    else:
        plan = complete_plan(settings, registry)
    return replace(plan, requested=settings)


def _named_measures(settings: Settings, registry: Registry) -> tuple[str, ...]:
    wanted = [request.measure for request in settings.measures or ()]
    if ALL in wanted:
        return ()
    return tuple(dict.fromkeys(registry.any_measure(each).name for each in wanted))


def complete_plan(settings: Settings, registry: Registry) -> Plan:
    settings = replace(
        settings,
        models=None if settings.models == (ALL,) else settings.models,
        tests=None if settings.tests == (ALL,) else settings.tests,
    )
    chosen = _distinct(_measures(_requests(settings, registry), settings.params, registry))
    multirater = _multirater_measures(chosen, settings.params, registry)
    models = _chosen("model", settings.models, registry)
    fitters = [each for each in models if not isinstance(each, AcrossFitter)]
    across = [each for each in models if isinstance(each, AcrossFitter)]
    _refuse_unused_parameters(settings.params, [*chosen, *across], multirater)
    measures = [m for m in chosen if not isinstance(m, CategoryMeasure | MultiraterMeasure)]
    category_measures = [each for each in chosen if isinstance(each, CategoryMeasure)]
    tests = _chosen("test", settings.tests, registry)
    if settings.tests is None:  # these are run for the verdicts, and shown as their evidence
        tests = [test for test in tests if not decides_verdicts(test)]
    recorded = replace(
        settings,
        question=leading_question(settings.question, settings.named_measures, measures),
        measures=tuple(map(_as_request, chosen)),
        params={},
        models=None if settings.models is None else tuple(each.name for each in models),
        tests=None if settings.tests is None else tuple(test.name for test in tests),
    )
    regions = _regions(settings, measures, registry)
    return Plan(
        measures,
        regions,
        fitters,
        tests,
        recorded,
        settings,
        category_measures,
        multirater,
        _asked_of_raters([*chosen, *across], settings.params),
        _across_variants(across, settings.params),
    )


def _across_variants(fitters: Iterable[AcrossFitter], shared: Grid) -> list[AcrossFitter]:
    """Each model across tables at each point of its grid, once."""
    distinct = {}
    for fitter in fitters:
        for point in grid_points(fitter, {}, shared):
            variant = with_params(fitter, point)
            distinct[variant.name, repr(params_of(variant))] = variant
    return list(distinct.values())


def _as_request(measure: Measure) -> Request:
    return Request(measure.name, {key: (value,) for key, value in params_of(measure).items()})


def _multirater_measures(chosen: list[Measure], shared: Grid, registry: Registry) -> list[Any]:
    """All that are registered, and any others that are chosen."""
    named = [measure for measure in chosen if isinstance(measure, MultiraterMeasure)]
    claimed = _declared_parameters(measure for measure in chosen if measure not in named)
    measures: list[Measure] = []
    for name, base in registry.all("multirater measure").items():
        if all(measure.name != name for measure in named):
            grid = _without_foreign_values(shared, base, claimed)
            measures += variants(Request(base), grid, registry)
    return [*named, *_distinct(measures)]


def _asked_of_raters(chosen: list[Any], given: Grid) -> list[str]:
    named = [measure.name for measure in chosen if isinstance(measure, MultiraterMeasure)]
    declared = _declared_parameters(chosen)
    return [
        *dict.fromkeys(named),
        *(f"the parameter {key!r}" for key in given if key not in declared),
    ]


def _declared_parameters(measures: Iterable[Measure]) -> dict[str, Parameter]:
    declared: dict[str, Parameter] = {}
    for measure in measures:
        declared |= parameters_of(type(measure))
    return declared


def _refuse_unused_parameters(given: Grid, chosen: list[Any], implied: list[Measure]) -> None:
    declared = sorted(_declared_parameters(chosen))
    for key in given:
        if key not in declared and key not in _declared_parameters(implied):
            have = f"They have {listing(declared)}." if declared else "They have none."
            raise InputError(
                f"No chosen measure has the parameter {key!r}.{did_you_mean(key, declared)} {have}"
            )


def families(registry: Registry) -> dict[str, list[Measure]]:
    """The registered measures by family, each family where its first measure stands."""
    by_family: dict[str, list[Measure]] = {}
    for measure in registry.all("measure").values():
        by_family.setdefault(family_of(measure), []).append(measure)
    return by_family


def members(wanted: Iterable[str], registry: Registry) -> list[Measure]:
    """The measures of these families, in this order."""
    by_family = families(registry)
    measures = []
    for family in dict.fromkeys(wanted):
        if family not in by_family:
            raise unknown("family", family, by_family)
        measures += by_family[family]
    return measures


def _requests(settings: Settings, registry: Registry) -> list[Request]:
    """The measures that are named; then the rest of each family, and of each joint region."""
    if settings.measures is None and settings.families is None:
        requests = list(map(Request, registry.all("measure")))
    else:
        requests = with_all_expanded(settings.measures or (), registry)
    named = {registry.any_measure(request.measure).name for request in requests}
    more = [measure.name for measure in members(settings.families or (), registry)]
    more += [name for names in settings.joint or () for name in names]
    requests += [Request(name) for name in dict.fromkeys(more) if name not in named]
    if not requests:
        raise InputError("No measure is chosen. Name one, or leave the list out for all of them.")
    return requests


def with_all_expanded(requests: Iterable[Request], registry: Registry) -> list[Request]:
    expanded: list[Request] = []
    for request in requests:
        expanded += map(Request, registry.all("measure")) if request.measure == ALL else [request]
    return expanded


def _measures(requests: list[Request], shared: Grid, registry: Registry) -> Iterator[Measure]:
    bases = [registry.any_measure(request.measure) for request in requests]
    claimed = _declared_parameters(base for base in bases if not registry.gives_way(base))
    for request, base in zip(requests, bases, strict=True):
        grid = (
            _without_foreign_values(shared, base, claimed) if registry.gives_way(base) else shared
        )
        yield from variants(request, grid, registry)


def _without_foreign_values(shared: Grid, built_in: Measure, claimed: dict[str, Parameter]) -> Grid:
    """What a later built-in takes of the shared values, given the parameters that others have.

    A value meant for a third party's `weights` or `scores` is no fault of the built-in's.
    """
    grid = dict(shared)
    for key, own in parameters_of(type(built_in)).items():
        if key in shared and key in claimed:
            is_alike = own._is_list == claimed[key]._is_list
            if not (is_alike and all(map(own._allows, own._grid(shared[key])))):
                del grid[key]
    return grid


def variants(request: Request, shared: Grid, registry: Registry) -> list[Measure]:
    """The measure at each point of its grid. Its own values overrule the `shared` ones."""
    base = registry.any_measure(request.measure)
    return [
        registry.any_measure(base, point) for point in grid_points(base, request.params, shared)
    ]


def grid_points(item: Any, own: Grid, shared: Grid) -> list[dict[str, Any]]:
    """Every combination of the values for the item's parameters."""
    declared = parameters_of(type(item))
    grid = {key: shared[key] for key in declared if key in shared} | own
    for key in grid.keys() & declared.keys():
        grid[key] = declared[key]._grid(grid[key])
    if math.prod(map(len, grid.values())) > MAX_GRID_POINTS:
        raise InputError(
            f"The grid for {item.name} is over the limit of {MAX_GRID_POINTS:,} points."
        )
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _distinct(measures: Iterable[Measure]) -> list[Measure]:
    """Each measure and setting once. Results are keyed by name, so namesakes are refused."""
    kept: dict[tuple[str, str], Measure] = {}
    kinds: dict[str, type] = {}
    for measure in measures:
        twin = kept.setdefault((measure.name, repr(params_of(measure))), measure)
        same_class = kinds.setdefault(measure.name, type(measure)) is type(measure)
        if not same_class or repr(vars(twin)) != repr(vars(measure)):
            raise InputError(f"Two different measures are called {measure.name!r}. Rename one.")
    return list(kept.values())


def _chosen(kind: str, wanted: Sequence[Any] | None, registry: Registry) -> list[Any]:
    """The models or tests that are wanted, each once; for None, all that are registered."""
    if wanted is None:
        return list(registry.all(kind).values())
    items: list[Any] = []
    for each in wanted:
        items += registry.all(kind).values() if each == ALL else [registry.get(kind, each)]
    return list({item.name: item for item in items}.values())


def _regions(
    settings: Settings, measures: list[Measure], registry: Registry
) -> list[tuple[str, tuple[int, ...]]]:
    """A region for each choice of variants that agree on the parameters that they share."""
    titles = {tuple(vector.measures): name for name, vector in registry.all("region").items()}
    regions = []
    for names in dict.fromkeys(titles if settings.joint is None else settings.joint):
        if len(set(names)) < max(len(names), 2):
            raise InputError(
                f"A joint region needs two or more different measures, not {list(names)}."
            )
        places = [[k for k, m in enumerate(measures) if m.name == name] for name in names]
        if settings.joint is not None and not all(places):
            raise InputError(f"A joint region needs measures of the whole table: {list(names)}.")
        choices = list(product(*places))
        agreeing = [
            choice for choice in choices if _agree_on_parameters([measures[k] for k in choice])
        ]
        if settings.joint is not None:
            agreeing = agreeing or choices
        regions += [(titles.get(names, ""), choice) for choice in agreeing]
    return regions


def _agree_on_parameters(measures: list[Measure]) -> bool:
    pairs = combinations(map(params_of, measures), 2)
    return all(a[key] == b[key] for a, b in pairs for key in a.keys() & b.keys())

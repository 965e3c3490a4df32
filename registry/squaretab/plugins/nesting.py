"""Which models imply which. Each declares a few neighbours by name, and the rest follows."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from squaretab.plugins.measure import Model


def nested(model: Model, others: Iterable[Model]) -> Model:
    """The model in its own words, with all that is declared of its name anywhere."""
    known = [*others, model]
    wider: dict[str, set[str]] = defaultdict(set)
    narrower: dict[str, set[str]] = defaultdict(set)
    for each in known:
        steps = [(each.name, other) for other in each.implies]
        steps += [(other, each.name) for other in each.implied_by]
        for parts in each.decompositions:
            steps += [(each.name, parts.allowing), (each.name, parts.forbidding)]
        for strict, loose in steps:
            wider[strict].add(loose)
            narrower[loose].add(strict)
    namesakes = [each for each in known if each.name == model.name]
    return Model(
        model.name,
        model.description,
        model.title,
        implies=_reachable(model.name, wider),
        implied_by=_reachable(model.name, narrower),
        decompositions=tuple(dict.fromkeys(d for m in namesakes for d in m.decompositions)),
    )


def _reachable(start: str, steps: Mapping[str, set[str]]) -> tuple[str, ...]:
    found, waiting = {start}, [start]
    while waiting:
        new = steps[waiting.pop()] - found
        found |= new
        waiting += new
    return tuple(sorted(found - {start}))

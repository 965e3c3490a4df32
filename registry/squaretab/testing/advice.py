"""What is allowed, but is probably a slip: `squaretab check` warns of it, and passes."""

from collections.abc import Iterable, Iterator

from squaretab.plugins.kinds import Fitter, HypothesisTest
from squaretab.plugins.measure import Measure, Rescaling, family_of, trait_of
from squaretab.plugins.model import Model
from squaretab.plugins.own_interval import OwnInterval
from squaretab.plugins.registry import Registry
from squaretab.plugins.wording import Wording


def advice(item: Measure | Fitter | HypothesisTest, registry: Registry) -> Iterator[str]:
    """A sentence for each probable slip."""
    if item.model is not None:
        yield from _on_model(item.model, registry)
    if not isinstance(item, Measure):
        return
    families = {family_of(other) for other in _built_ins(registry) if isinstance(other, Measure)}
    if near := _one_letter_from(family_of(item), families):
        yield f"Its family {family_of(item)!r} is one letter from {near!r}. Did you mean that?"
    traits = {"wording": Wording, "rescales": Rescaling, "own_interval": OwnInterval}
    for name, kind in traits.items():
        if getattr(type(item), name, None) is not None and trait_of(item, name, kind) is None:
            yield f"Its `{name}` is ignored: it gives no st.{kind.__name__}."


def _built_ins(registry: Registry) -> list[object]:
    return [item for plugin, _, item in registry.offers() if plugin.built_in]


def _model_names(items: Iterable[object]) -> set[str]:
    models = (getattr(item, "model", None) for item in items)
    return {model.name for model in models if isinstance(model, Model)}


def _on_model(model: Model, registry: Registry) -> Iterator[str]:
    known = _model_names(item for _, _, item in registry.offers())
    built_in = _model_names(_built_ins(registry))
    if model.name not in built_in and (near := _one_letter_from(model.name, known - {model.name})):
        yield (
            f"Its model {model.name!r} is one letter from the registered {near!r}. If that is "
            "meant, correct it: fits, tests and verdicts are linked by the name."
        )
    for name in sorted({*model.implies, *model.implied_by} - known):
        near = _one_letter_from(name, known)
        hint = f" Did you mean {near!r}?" if near else ""
        yield f"Its model is nested with {name!r}, which is not registered.{hint}"


def _one_letter_from(name: str, others: Iterable[str]) -> str | None:
    """The first that differs only in case, or by one letter more, fewer, changed or swapped."""
    others = sorted(others)
    if name in others:
        return None
    for other in others:
        if _within_one_edit(name.casefold(), other.casefold()):
            return other
    return None


def _within_one_edit(a: str, b: str) -> bool:
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    changed = a[1:] == b[1:]
    added_or_dropped = a[1:] == b or a == b[1:]
    swapped = a[:2] == b[:2][::-1] and a[2:] == b[2:]
    return changed or added_or_dropped or swapped

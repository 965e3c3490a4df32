"""Everything that the plugins offer, by kind and name."""

import copy
import functools
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError, SquaretabWarning, unknown
from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.guard import PluginError
from squaretab.plugins.hooks import KINDS, kind_of, namespace_of
from squaretab.plugins.loading import Plugin, file_plugin, installed_plugins, instance_of
from squaretab.plugins.measure import Measure, Rescaling, params_of, trait_of
from squaretab.plugins.model import Model, with_nesting
from squaretab.plugins.multirater import MultiraterMeasure
from squaretab.text.words import listing

MeasureLike = str | Measure | type[Measure]


@dataclass(frozen=True)
class Origin:
    """The distribution or file that gave a number."""

    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}".strip()


class Registry:
    """The plugins' measures, models, tests and so on, with every clash of names settled."""

    def __init__(self, plugins: list[Plugin]) -> None:
        # Loaded plugins are cached and shared, so the outcome of clashes is kept on copies.
        self.plugins = [
            replace(plugin, offers=[], problems=list(plugin.problems), displaces=[])
            for plugin in plugins
        ]
        offers = []
        for original, plugin in zip(plugins, self.plugins, strict=True):
            offers += [(plugin, kind, item) for kind, item in original.offers]
        third_party_owners = {
            (namespace_of(kind), item.name): plugin
            for plugin, kind, item in offers
            if not plugin.built_in
        }
        claims = defaultdict(list)
        for plugin, kind, item in offers:
            namespace = namespace_of(kind)
            owner = third_party_owners.get((namespace, item.name))
            if owner and _gives_way(plugin, item):
                owner.displaces.append(f"{namespace} {item.name}")
            else:
                claims[namespace, item.name].append((plugin, item))
        for (namespace, name), claimants in claims.items():
            _award_name(namespace, name, claimants)

    def offers(self) -> Iterator[tuple[Plugin, str, Any]]:
        """Each registered item, with its plugin and its kind."""
        for plugin in self.plugins:
            for kind, item in plugin.offers:
                yield plugin, kind, item

    def all(self, kind: str) -> dict[str, Any]:
        """The registered items of one kind, by name, in the order of their plugins."""
        return {item.name: item for _, item_kind, item in self.offers() if item_kind == kind}

    def namespace(self, kind: str) -> dict[str, Any]:
        """As `all`, together with the items of its subkinds."""
        return {item.name: item for _, other, item in self.offers() if namespace_of(other) == kind}

    def get(self, kind: str, wanted: Any) -> Any:
        """The thing of that name, of this kind or a subkind; or the given class or instance."""
        if not isinstance(wanted, str):
            try:
                return instance_of(wanted, kind, dict(KINDS.values())[kind])
            except PluginError as error:
                raise InputError(f"Cannot use this {kind}: {error}.") from None
        known = self.namespace(kind)
        if wanted not in known:
            raise self.unknown(kind, wanted, [kind])
        return known[wanted]

    def unknown(self, what: str, name: str, kinds: Iterable[str]) -> InputError:
        """The error for a name that none of these kinds has. A plugin's fault may be the cause."""
        known: dict[str, Any] = {}
        for kind in kinds:
            known |= self.namespace(kind)
        faults = "".join(f" {note.message}" for note in self.problems())
        return InputError(f"{unknown(what, name, known)}{faults}")

    def measure(self, wanted: MeasureLike, params: Mapping[str, Any] | None = None) -> Measure:
        """As `any_measure`, where only a measure of the whole table will do."""
        measure = self.any_measure(wanted, params)
        if isinstance(measure, CategoryMeasure):
            raise InputError(
                f"{measure.name} has a value for each category, and this needs a measure with one "
                "value. Use it with `squaretab compute`, or with st.estimate_categories."
            )
        if isinstance(measure, MultiraterMeasure):
            raise InputError(
                f"{measure.name} is of three raters or more, and this needs a table's measure. "
                "Read the file with `raters`, and see the analysis's overall_agreement."
            )
        return measure

    def any_measure(self, wanted: MeasureLike, params: Mapping[str, Any] | None = None) -> Measure:
        """A measure with these parameters. An instance keeps its other state and is not changed."""
        kind = "multirater measure" if self._is_multirater(wanted) else "measure"
        measure: Measure = self.get(kind, wanted)
        if params:
            measure = copy.copy(measure)
            Measure.__init__(measure, **{**params_of(measure), **params})
            self.get(kind, measure)  # its bounds may depend on the parameters
        return measure

    def _is_multirater(self, wanted: MeasureLike) -> bool:
        """A name that both kinds have stands for the measure of one table."""
        if isinstance(wanted, str):
            return wanted in self.all("multirater measure") and wanted not in self.namespace(
                "measure"
            )
        return issubclass(wanted if isinstance(wanted, type) else type(wanted), MultiraterMeasure)

    def nested(self, model: Model) -> Model:
        """The model with the nesting and the decompositions that are registered for its name."""
        models = []
        for kind in ("measure", "model", "test"):
            models += [item.model for item in self.all(kind).values() if item.model is not None]
        return with_nesting(model, models)

    def gives_way(self, item: object) -> bool:
        """Whether this is a built-in that came after third parties could use its names."""
        return any(
            type(offered) is type(item) and _gives_way(plugin, offered)
            for plugin, _, offered in self.offers()
        )

    def origin(self, item: object) -> Origin:
        """The plugin that registered this item's class."""
        for plugin, _, offered in self.offers():
            if type(offered) is type(item):
                return Origin(plugin.distribution, plugin.version)
        return Origin(f"unregistered class {type(item).__name__}", "")

    def problems(self) -> list[Note]:
        """One warning for each plugin that has faults."""
        notes = []
        for plugin in self.plugins:
            if plugin.problems:
                message = f"{_full_name(plugin)}: {'; '.join(plugin.problems)}."
                notes.append(Note("plugin_failed", message, warning=True))
        return notes

    def notes(self) -> list[Note]:
        """Which built-ins gave way to a third party's name. That is nobody's fault."""
        notes = []
        for plugin in self.plugins:
            if plugin.displaces:
                message = (
                    f"{_full_name(plugin)} has its own {listing(plugin.displaces)}, so the "
                    "built-in of that name is left out."
                )
                notes.append(Note("name_taken", message))
        return notes


def _full_name(plugin: Plugin) -> str:
    return f"Plugin {plugin.name} ({plugin.distribution} {plugin.version})"


def _gives_way(plugin: Plugin, item: object) -> bool:
    return plugin.built_in and getattr(item, "gives_way", False)


def _award_name(kind: str, name: str, claimants: list[tuple[Plugin, Any]]) -> None:
    """A built-in keeps its name. Between third parties nobody gets it: either might be meant."""
    (first, item), *rivals = claimants
    if first.built_in or not rivals:
        first.offers.append((kind_of(item, kind), item))
    if not rivals:
        return
    owners = listing(plugin.distribution for plugin, _ in claimants)
    outcome = "the built-in keeps it" if first.built_in else "none of them is loaded"
    problem = f"{owners} each give a {kind} the name {name!r}, so {outcome}; rename one"
    for plugin, _ in rivals:
        plugin.problems.append(problem)
    if not first.built_in:
        first.shadowed = problem


def warn(message: str) -> None:
    warnings.warn(message, SquaretabWarning, stacklevel=3)


@functools.cache
def _installed() -> list[Plugin]:
    return installed_plugins()


def load_registry(files: Iterable[str | os.PathLike[str]] = ()) -> Registry:
    """The installed plugins and those in `files`. The caller reports `problems()`."""
    paths = {Path(file).resolve(): Path(file) for file in files}
    return Registry([*_installed(), *map(file_plugin, paths.values())])


@functools.cache
def built_in_registry() -> Registry:
    """The built-ins alone, so that none has given way to a third party's name."""
    return Registry([plugin for plugin in _installed() if plugin.built_in])


def rescaling_of(measure: Measure) -> Rescaling | None:
    """What it rescales, as an instance. One that is not installed has no verdict to share."""
    declared = trait_of(measure, "rescales", Rescaling)
    if declared is None:
        return None
    try:
        rescaled = load_registry().measure(declared.measure, declared.params)
    except InputError:  # `squaretab check` says why
        return None
    return Rescaling(rescaled, declared.factor)


@functools.cache
def default_registry() -> Registry:
    """The installed plugins, whose faults are warned of once."""
    registry = load_registry()
    for problem in registry.problems():
        warn(problem.message)
    return registry

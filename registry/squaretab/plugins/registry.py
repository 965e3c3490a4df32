"""Everything that the plugins offer, by kind and name."""

import copy
import functools
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from squaretab.basics import Note
from squaretab.errors import InputError, SquaretabWarning, unknown
from squaretab.plugins.guard import PluginError, contained
from squaretab.plugins.hooks import KINDS
from squaretab.plugins.loading import Plugin, file_plugin, installed_plugins, instance_of
from squaretab.plugins.measure import Measure, Model, Rescaling, params_of, trait_of
from squaretab.plugins.nesting import nested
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
    def __init__(self, plugins: list[Plugin]) -> None:
        self.plugins = [
            replace(p, offers=[], problems=list(p.problems), displaces=[]) for p in plugins
        ]
        taken = {
            (kind, item.name): plugin
            for loaded, plugin in zip(plugins, self.plugins, strict=True)
            for kind, item in loaded.offers
            if not plugin.built_in
        }
        claims = defaultdict(list)
        for loaded, plugin in zip(plugins, self.plugins, strict=True):
            for kind, item in loaded.offers:
                if _gives_way(plugin, item) and (kind, item.name) in taken:
                    taken[kind, item.name].displaces.append(f"{kind} {item.name}")
                else:
                    claims[kind, item.name].append((plugin, item))
        for (kind, name), claimants in claims.items():
            _settle(kind, name, claimants)

    def all(self, kind: str) -> dict[str, Any]:
        return {item.name: item for p in self.plugins for k, item in p.offers if k == kind}

    def get(self, kind: str, wanted: Any) -> Any:
        """The registered thing of that name; or, given a class or an instance, that one."""
        if not isinstance(wanted, str):
            try:
                return instance_of(wanted, kind, dict(KINDS.values())[kind])
            except PluginError as error:
                raise InputError(f"Cannot use this {kind}: {error}.") from None
        known = self.all(kind)
        if wanted not in known:
            raise self.unknown(kind, wanted, [kind])
        return known[wanted]

    def unknown(self, what: str, name: str, kinds: Iterable[str]) -> InputError:
        """The error for a name that none of these kinds has. A plugin's fault may be the cause."""
        known = dict.fromkeys(each for kind in kinds for each in self.all(kind))
        faults = "".join(f" {note.message}" for note in self.problems())
        return InputError(f"{unknown(what, name, known)}{faults}")

    def measure(self, wanted: MeasureLike, params: Mapping[str, Any] | None = None) -> Measure:
        """A measure with these parameters. An instance keeps its other state and is not changed."""
        measure: Measure = self.get("measure", wanted)
        if params:
            measure = copy.copy(measure)
            Measure.__init__(measure, **{**params_of(measure), **params})
            self.get("measure", measure)  # its bounds may depend on the parameters
        return measure

    def nested(self, model: Model) -> Model:
        """The model with the nesting and the decompositions that are registered for its name."""
        items = [item for kind in ("measure", "model", "test") for item in self.all(kind).values()]
        return nested(model, [item.model for item in items if item.model is not None])

    def gives_way(self, item: object) -> bool:
        """Whether this is a built-in that came after third parties could use its names."""
        return any(
            type(offered) is type(item) and _gives_way(plugin, offered)
            for plugin in self.plugins
            for _, offered in plugin.offers
        )

    def origin(self, item: object) -> Origin:
        for plugin in self.plugins:
            if any(type(offered) is type(item) for _, offered in plugin.offers):
                return Origin(plugin.distribution, plugin.version)
        return Origin(f"unregistered class {type(item).__name__}", "")

    def problems(self) -> list[Note]:
        """One warning for each plugin that has faults."""
        return [
            Note(
                "plugin_failed",
                f"Plugin {p.name} ({p.distribution} {p.version}): {'; '.join(p.problems)}.",
                warning=True,
            )
            for p in self.plugins
            if p.problems
        ]

    def notes(self) -> list[Note]:
        """Which built-ins gave way to a third party's name. That is nobody's fault."""
        return [
            Note(
                "name_taken",
                f"Plugin {p.name} ({p.distribution} {p.version}) has its own "
                f"{listing(p.displaces)}, so the built-in of that name is left out.",
            )
            for p in self.plugins
            if p.displaces
        ]

    def figures(self, subject: object) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for plugin in self.plugins:
            if plugin.hooks is None:
                continue
            try:
                with contained():
                    for answer in plugin.hooks.squaretab_figures(subject=subject):
                        found = found | dict(answer) | found  # an earlier plugin keeps its names
            except PluginError as error:
                warn(f"Plugin {plugin.name} drew no figures: {error}.")
        return found


def _gives_way(plugin: Plugin, item: object) -> bool:
    return plugin.built_in and getattr(item, "gives_way", False)


def _settle(kind: str, name: str, claimants: list[tuple[Plugin, Any]]) -> None:
    """A built-in keeps its name. Between third parties nobody gets it: either might be meant."""
    (first, item), *rest = claimants
    if first.built_in or not rest:
        first.offers.append((kind, item))
    if rest:
        owners = listing(plugin.distribution for plugin, _ in claimants)
        outcome = "the built-in keeps it" if first.built_in else "none of them is loaded"
        for plugin, _ in rest:
            plugin.problems.append(
                f"{owners} each give a {kind} the name {name!r}, so {outcome}; rename one"
            )
        if not first.built_in:
            first.shadowed = rest[0][0].problems[-1]


def warn(message: str) -> None:
    warnings.warn(message, SquaretabWarning, stacklevel=3)


@functools.cache
def _installed() -> list[Plugin]:
    return installed_plugins()


def load_registry(files: Iterable[str | os.PathLike[str]] = ()) -> Registry:
    """The installed plugins and those in `files`. The caller reports `problems()`."""
    paths = {Path(file).resolve(): Path(file) for file in files}
    return Registry([*_installed(), *map(file_plugin, paths.values())])


def rescaling_of(measure: Measure) -> Rescaling | None:
    """What it rescales, as an instance. One that is not installed has no verdict to share."""
    declared = trait_of(measure, "rescales", Rescaling)
    if declared is None:
        return None
    try:
        return Rescaling(
            load_registry().measure(declared.measure, declared.params), declared.factor
        )
    except InputError:  # `squaretab check` says why
        return None


@functools.cache
def default_registry() -> Registry:
    """The installed plugins, whose faults are warned of once."""
    registry = load_registry()
    for problem in registry.problems():
        warn(problem.message)
    return registry

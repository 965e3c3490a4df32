"""Import plugins, each on its own, and collect what their hooks return."""

import hashlib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from squaretab.errors import InputError, unknown
from squaretab.plugins.guard import PluginError, captured_prints, contained, describe_prints
from squaretab.plugins.hooks import ENTRY_POINT_GROUP, KINDS, Hooks, kind_of
from squaretab.plugins.study import require_usable_study
from squaretab.plugins.validation import require_complete, require_model, require_name


@dataclass
class Plugin:
    """One entry point or file: where it is from, what it offers by kind, and its faults."""

    name: str
    distribution: str
    version: str
    offers: list[tuple[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    hooks: pluggy.HookRelay | None = None
    shadowed: str = ""  # how it lost a name to a clash, which the other plugin is warned of
    displaces: list[str] = field(default_factory=list)  # built-ins that it replaces: "model x"

    @property
    def built_in(self) -> bool:
        return self.distribution == "squaretab"


def installed_plugins() -> list[Plugin]:
    """Built-ins first, then by distribution and name, so the order is the same everywhere."""
    entries = []
    for entry_point in metadata.entry_points(group=ENTRY_POINT_GROUP):
        if entry_point.dist:
            plugin = Plugin(entry_point.name, entry_point.dist.name, entry_point.dist.version)
        else:
            plugin = Plugin(entry_point.name, entry_point.module, "")
        entries.append((plugin, entry_point))
    entries.sort(key=lambda entry: _load_order(entry[0]))
    return [_load(plugin, entry_point.load) for plugin, entry_point in entries]


def _load_order(plugin: Plugin) -> tuple[bool, str, str]:
    return not plugin.built_in, plugin.distribution.casefold(), plugin.name


def file_plugin(path: Path) -> Plugin:
    """A plugin in one file. Having no version, it is known by its checksum."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {path}: {error.strerror}.") from None
    digest = hashlib.sha256(source).hexdigest()[:12]

    def execute() -> ModuleType:
        module = ModuleType(f"squaretab_file_{digest}")
        module.__file__ = str(path)
        # Dataclasses look their module up while it runs. Afterwards it must not be importable,
        # so that cloudpickle sends its classes to workers by value.
        sys.modules[module.__name__] = module
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        finally:
            del sys.modules[module.__name__]
        return module

    return _load(Plugin(path.stem, path.name, f"sha256:{digest}"), execute)


def _load(plugin: Plugin, importer: Callable[[], object]) -> Plugin:
    with captured_prints() as printed:
        try:
            with contained():
                plugin.hooks = _hooks_of(importer())
        except PluginError as error:
            plugin.problems.append(f"it did not load: {error}")
        else:
            for hook in KINDS:
                _collect(plugin, hook)
    if printed:
        plugin.problems.append(describe_prints(printed))
    return plugin


def _hooks_of(module: object) -> pluggy.HookRelay:
    """The module's hooks. A misspelt one is refused, as it would never be called."""
    # A manager for each plugin: in a shared one, one raising hook loses everyone's results.
    manager = pluggy.PluginManager("squaretab")
    manager.add_hookspecs(Hooks)
    hook_names = list(vars(manager.hook))
    manager.register(module, name="plugin")
    callers = manager.get_hookcallers(module) or []
    for caller in callers:
        optional = all(implementation.optionalhook for implementation in caller.get_hookimpls())
        if caller.name not in hook_names and not optional:
            raise PluginError(str(unknown("hook", caller.name, hook_names)).rstrip("."))
    if not callers:
        raise PluginError("it implements no hook. Mark squaretab_measures with @st.hookimpl")
    return manager.hook


def _collect(plugin: Plugin, hook: str) -> None:
    """Add what one hook returns to the plugin's offers, and whatever goes wrong to its problems."""
    kind, base = KINDS[hook]
    caller = getattr(plugin.hooks, hook)
    try:
        with contained():
            answers = caller()
            if caller.get_hookimpls() and not answers:
                raise PluginError("it returned None, not a list")
            items = [item for answer in answers for item in answer]
    except PluginError as error:
        plugin.problems.append(f"its hook {hook} failed: {error}")
        return
    for item in items:
        try:
            instance = instance_of(item, kind, base)
            plugin.offers.append((kind_of(instance, kind), instance))
        except PluginError as error:
            plugin.problems.append(f"a {kind} was left out: {error}")


def instance_of(item: Any, kind: str, base: type) -> Any:
    """A complete instance of `base`, from a class or an instance."""
    with contained():
        instance = item() if isinstance(item, type) and issubclass(item, base) else item
        if not isinstance(instance, base):
            raise PluginError(f"{getattr(item, '__name__', item)!r} is no st.{base.__name__}")
        if kind in ("model", "test"):
            require_model(instance)
        require_name(instance)
        if kind == "measure":
            require_complete(instance)  # type: ignore[arg-type]
        if kind == "study":
            require_usable_study(instance)  # type: ignore[arg-type]
        if kind == "region" and len(set(instance.measures)) < 2:  # type: ignore[attr-defined]
            raise PluginError("a st.Vector needs two measures or more")
        return instance

"""Ask the plugins for their figures of a table, an estimate or an analysis."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from squaretab.errors import OutputError
from squaretab.plugins.guard import PluginError, contained
from squaretab.plugins.loading import Plugin
from squaretab.plugins.registry import Registry, default_registry, warn


class Displayed:
    """A base class for the objects that plugins can draw."""

    def figures(self) -> dict[str, Any]:
        """Draw this object, with every plugin that can.

        Returns
        -------
        dict
            Matplotlib figures by name. The first plugin to use a name keeps it.
        """
        figures: dict[str, Any] = {}
        for name, figure in self._named_figures():
            figures.setdefault(name, figure)
        return figures

    def plot(self) -> Any:
        """Draw this object's main figure.

        That is a table's heat maps, an estimate's intervals, or the figure on an analysis's
        page one.

        Returns
        -------
        matplotlib.figure.Figure
            It displays itself in a notebook, and its `savefig` writes it to a file.
        """
        for _, figure in self._named_figures():  # the built-in plugin yields the main one first
            return figure
        raise OutputError("No plugin drew a figure. Run `squaretab plugins` to see their faults.")

    def _named_figures(self) -> Iterator[tuple[str, Any]]:
        for plugin in self._plugin_registry().plugins:
            yield from figures_from(plugin, self, _warn_of_failure)

    def _plugin_registry(self) -> Registry:
        return default_registry()


def _warn_of_failure(plugin: Plugin, error: PluginError) -> None:
    warn(f"A figure of the plugin {plugin.name} is left out: {error}.")


def draws_figures(plugin: Plugin) -> bool:
    return plugin.hooks is not None and bool(plugin.hooks.squaretab_figures.get_hookimpls())


def figures_from(
    plugin: Plugin, subject: object, on_failure: Callable[[Plugin, PluginError], None]
) -> Iterator[tuple[str, Any]]:
    """The (name, figure) pairs of a plugin's hook, one at a time.

    A failure goes to `on_failure`, and costs none of the figures that can still be had.
    """
    if plugin.hooks is None:
        return
    try:
        with contained():
            answers = plugin.hooks.squaretab_figures(subject=subject)
            iterators = [
                iter(answer.items() if isinstance(answer, Mapping) else answer)
                for answer in answers
            ]
    except PluginError as error:
        on_failure(plugin, error)
        return
    for pairs in iterators:
        yield from _valid_pairs(plugin, pairs, on_failure)


def _valid_pairs(
    plugin: Plugin, pairs: Iterator[Any], on_failure: Callable[[Plugin, PluginError], None]
) -> Iterator[tuple[str, Any]]:
    exhausted = object()
    while True:
        try:
            with contained():
                pair = next(pairs, exhausted)  # a generator draws here
        except PluginError as error:
            on_failure(plugin, error)
            return
        if pair is exhausted:
            return
        if isinstance(pair, tuple | list) and len(pair) == 2:
            yield str(pair[0]), pair[1]
        else:
            fault = f"it gave a {type(pair).__name__} where a (name, figure) pair belongs"
            on_failure(plugin, PluginError(fault))

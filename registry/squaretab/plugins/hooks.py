"""The hooks that a plugin may implement. Each returns a list, of classes or of instances."""

from collections.abc import Iterable
from typing import Any, Protocol

import pluggy

from squaretab.plugins.kinds import Fitter, HypothesisTest, Vector, Writer
from squaretab.plugins.measure import Measure

ENTRY_POINT_GROUP = "squaretab.plugins.v1"
hookimpl = pluggy.HookimplMarker("squaretab")
hookspec = pluggy.HookspecMarker("squaretab")


class Hooks(Protocol):
    @hookspec
    def squaretab_measures(self) -> Iterable[type[Measure] | Measure]:
        """Measures."""

    @hookspec
    def squaretab_regions(self) -> Iterable[Vector]:
        """Joint regions that an analysis gives by default."""

    @hookspec
    def squaretab_models(self) -> Iterable[type[Fitter] | Fitter]:
        """Models that can be fitted."""

    @hookspec
    def squaretab_tests(self) -> Iterable[type[HypothesisTest] | HypothesisTest]:
        """Hypothesis tests."""

    @hookspec
    def squaretab_writers(self) -> Iterable[Writer]:
        """Output formats."""

    @hookspec
    def squaretab_figures(self, subject: Any) -> Iterable[tuple[str, Any]]:
        """(name, matplotlib Figure) pairs for a Table, an Estimate or an Analysis."""


# Each hook that adds named things: what one is called, and its class.
KINDS: dict[str, tuple[str, type]] = {
    "squaretab_measures": ("measure", Measure),
    "squaretab_regions": ("region", Vector),
    "squaretab_models": ("model", Fitter),
    "squaretab_tests": ("test", HypothesisTest),
    "squaretab_writers": ("format", Writer),
}

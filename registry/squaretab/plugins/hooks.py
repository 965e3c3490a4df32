"""The hooks that a plugin may implement. Each returns a list, of classes or of instances."""

from collections.abc import Iterable
from typing import Any, Protocol

import pluggy

from squaretab.plugins.across_fitter import AcrossFitter
from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.kinds import Fitter, HypothesisTest, Vector, Writer
from squaretab.plugins.measure import Measure
from squaretab.plugins.multirater import MultiraterMeasure
from squaretab.plugins.study import Study

ENTRY_POINT_GROUP = "squaretab.plugins.v1"
hookimpl = pluggy.HookimplMarker("squaretab")
hookspec = pluggy.HookspecMarker("squaretab")


class Hooks(Protocol):
    @hookspec
    def squaretab_measures(self) -> Iterable[type[Measure] | Measure]:
        """Measures, of the table or of each category."""

    @hookspec
    def squaretab_multirater_measures(
        self,
    ) -> Iterable[type[MultiraterMeasure] | MultiraterMeasure]:
        """Measures of agreement over three raters or more."""

    @hookspec
    def squaretab_regions(self) -> Iterable[Vector]:
        """Joint regions that an analysis gives by default."""

    @hookspec
    def squaretab_models(self) -> Iterable[type[Fitter] | Fitter]:
        """Models that can be fitted, to one table or across several."""

    @hookspec
    def squaretab_tests(self) -> Iterable[type[HypothesisTest] | HypothesisTest]:
        """Hypothesis tests."""

    @hookspec
    def squaretab_writers(self) -> Iterable[Writer]:
        """Output formats."""

    @hookspec
    def squaretab_studies(self) -> Iterable[type[Study] | Study]:
        """Kinds of study."""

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
    "squaretab_multirater_measures": ("multirater measure", MultiraterMeasure),
    "squaretab_studies": ("study", Study),
}

# A subclass that is a kind of its own. It comes from its parent's hook, and shares its names.
SUBKINDS: dict[str, tuple[str, type]] = {
    "category measure": ("measure", CategoryMeasure),
    "across-table model": ("model", AcrossFitter),
}


def namespace_of(kind: str) -> str:
    """The kind within which a name must be unique."""
    return SUBKINDS[kind][0] if kind in SUBKINDS else kind


def kind_of(item: object, namespace: str) -> str:
    """The subkind that the item is of, or else the namespace itself."""
    for kind, (parent, base) in SUBKINDS.items():
        if parent == namespace and isinstance(item, base):
            return kind
    return namespace

"""How far a square contingency table is from symmetry and its relatives.

The names below, and those of `squaretab.writing` and `squaretab.testing`, are the public
interface. Other submodules are not. Each name is imported on first use, so that a command or a
worker loads only what it needs.
"""

import importlib

_NAMES_BY_MODULE = {
    "analysis.analyse": "analyse",
    "analysis.fit_across": "fit_across",
    "analysis.load": "load",
    "analysis.simulation.simulate": "simulate",
    "basics": "Array Note",
    "errors": "InputError OutputError SquaretabError SquaretabWarning",
    "inference.categories": "estimate_categories",
    "inference.compare": "compare",
    "inference.estimate": "estimate estimate_many",
    "inference.joint": "joint",
    "inference.models.fit": "fit",
    "inference.models.significance": "run_test",
    "plugins.across_fitter": "AcrossFitter",
    "plugins.category_measure": "CategoryMeasure",
    "plugins.hooks": "hookimpl",
    "plugins.kinds": (
        "Coefficient Fitter HypothesisTest Linearisation Outcome Pair Solution Vector Writer"
    ),
    "plugins.measure": "Measure Rescaling",
    "plugins.model": "Decomposition Model",
    "plugins.multirater": "MultiraterMeasure",
    "plugins.own_interval": "OwnInterval OwnTest",
    "plugins.parameter": "Parameter",
    "plugins.study": "Study Topic",
    "plugins.wording": "Wording",
    "reading.crosstab": "crosstab",
    "reading.read": "read",
    "results.analysis": "Analysis",
    "results.descriptions": "MeasureInfo MethodInfo",
    "results.estimates": "CategoryEstimate Difference Estimate",
    "results.evidence": "Evidence",
    "results.findings": "Comparisons Finding Heterogeneity Trend VerdictInterval",
    "results.fits": "AcrossFit Fit Significance",
    "results.regions": "Region RegionDifference",
    "results.settings": "Question",
    "table.table": "Table",
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name == "__version__":
        value = importlib.import_module("importlib.metadata").version("squaretab")
    elif name in _MODULE_OF:
        value = getattr(importlib.import_module(f"squaretab.{_MODULE_OF[name]}"), name)
    else:
        raise AttributeError(f"module 'squaretab' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    """Only the public names: importing a subpackage would otherwise list it too."""
    return [*__all__, "__version__"]

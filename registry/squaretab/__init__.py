"""How far a square contingency table is from symmetry and its relatives.

The names below, `squaretab.writing` and `squaretab.testing.checks` are the public interface.
Other submodules are not.
"""

from importlib import metadata as _metadata

from squaretab.analysis.analyse import analyse
from squaretab.analysis.fit_across import fit_across
from squaretab.analysis.load import load
from squaretab.analysis.simulation.simulate import simulate
from squaretab.basics import Array, Note
from squaretab.errors import InputError, OutputError, SquaretabError, SquaretabWarning
from squaretab.inference.categories import estimate_categories
from squaretab.inference.compare import compare
from squaretab.inference.estimate import estimate, estimate_many
from squaretab.inference.joint import joint
from squaretab.inference.models.fit import fit
from squaretab.inference.models.significance import run_test
from squaretab.plugins.across_fitter import AcrossFitter
from squaretab.plugins.category_measure import CategoryMeasure
from squaretab.plugins.hooks import hookimpl
from squaretab.plugins.kinds import (
    Coefficient,
    Fitter,
    HypothesisTest,
    Linearisation,
    Outcome,
    Pair,
    Solution,
    Vector,
    Writer,
)
from squaretab.plugins.measure import Measure, Rescaling
from squaretab.plugins.model import Decomposition, Model
from squaretab.plugins.multirater import MultiraterMeasure
from squaretab.plugins.own_interval import OwnInterval, OwnTest
from squaretab.plugins.parameter import Parameter
from squaretab.plugins.study import Study, Topic
from squaretab.plugins.wording import Wording
from squaretab.reading.crosstab import crosstab
from squaretab.reading.read import read
from squaretab.results.analysis import Analysis
from squaretab.results.descriptions import MeasureInfo, MethodInfo
from squaretab.results.estimates import CategoryEstimate, Difference, Estimate
from squaretab.results.evidence import Evidence
from squaretab.results.findings import Comparisons, Finding, Heterogeneity, Trend, VerdictInterval
from squaretab.results.fits import AcrossFit, Fit, Significance
from squaretab.results.regions import Region, RegionDifference
from squaretab.results.settings import Question
from squaretab.table.table import Table

__version__ = _metadata.version("squaretab")
__all__ = [
    "AcrossFit",
    "AcrossFitter",
    "Analysis",
    "Array",
    "CategoryEstimate",
    "CategoryMeasure",
    "Coefficient",
    "Comparisons",
    "Decomposition",
    "Difference",
    "Estimate",
    "Evidence",
    "Finding",
    "Fit",
    "Fitter",
    "Heterogeneity",
    "HypothesisTest",
    "InputError",
    "Linearisation",
    "Measure",
    "MeasureInfo",
    "MethodInfo",
    "Model",
    "MultiraterMeasure",
    "Note",
    "Outcome",
    "OutputError",
    "OwnInterval",
    "OwnTest",
    "Pair",
    "Parameter",
    "Question",
    "Region",
    "RegionDifference",
    "Rescaling",
    "Significance",
    "Solution",
    "SquaretabError",
    "SquaretabWarning",
    "Study",
    "Table",
    "Topic",
    "Trend",
    "Vector",
    "VerdictInterval",
    "Wording",
    "Writer",
    "analyse",
    "compare",
    "crosstab",
    "estimate",
    "estimate_categories",
    "estimate_many",
    "fit",
    "fit_across",
    "hookimpl",
    "joint",
    "load",
    "read",
    "run_test",
    "simulate",
]


def __dir__() -> list[str]:
    """Only the public names: importing a subpackage would otherwise list it too."""
    return [*__all__, "__version__"]

"""squaretab's own measures, models and tests. They enter through the same hooks as anyone's."""

from collections.abc import Sequence

import squaretab as st
from squaretab_measures.divergence import (
    DivergenceMeasure,
    GeometricDivergenceMeasure,
    HarmonicDivergenceMeasure,
    imbalance,
)
from squaretab_measures.measures import MEASURES
from squaretab_measures.measures.multirater import MULTIRATER_MEASURES
from squaretab_measures.models import MODELS, MODELS_ACROSS
from squaretab_measures.significance import TESTS
from squaretab_measures.studies import STUDIES

__all__ = [
    "DivergenceMeasure",
    "GeometricDivergenceMeasure",
    "HarmonicDivergenceMeasure",
    "imbalance",
]


@st.hookimpl
def squaretab_measures() -> Sequence[type[st.Measure]]:
    return MEASURES


@st.hookimpl
def squaretab_multirater_measures() -> Sequence[type[st.MultiraterMeasure]]:
    return MULTIRATER_MEASURES


@st.hookimpl
def squaretab_regions() -> Sequence[st.Vector]:
    return [st.Vector("Ψ", ["phi_s", "phi_ps"])]


@st.hookimpl
def squaretab_models() -> Sequence[type[st.Fitter]]:
    return (*MODELS, *MODELS_ACROSS)


@st.hookimpl
def squaretab_studies() -> Sequence[type[st.Study]]:
    return STUDIES


@st.hookimpl
def squaretab_tests() -> Sequence[type[st.HypothesisTest]]:
    return TESTS

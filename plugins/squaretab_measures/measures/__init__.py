"""The built-in measures, in the order in which reports show them."""

from squaretab_measures.measures.agreement import Agreement, BrennanPrediger, GwetAC, Kappa, ScottPi
from squaretab_measures.measures.categories import (
    CategoryChange,
    Precision,
    Recall,
    SpecificAgreement,
)
from squaretab_measures.measures.conditional import PhiCS, PhiPartial, Tau
from squaretab_measures.measures.cumulative import Phi, PhiCum
from squaretab_measures.measures.cuts import Matusita, PhiCoMH, PhiMH
from squaretab_measures.measures.diagonals import Gamma, PhiDPS
from squaretab_measures.measures.homogeneity import PhiHazard, PhiPMH
from squaretab_measures.measures.margins import Dissimilarity, NetChange
from squaretab_measures.measures.mobility import Association, Shorrocks, SkewAssociation
from squaretab_measures.measures.odds_ratio import PairedOddsRatio
from squaretab_measures.measures.svensson import RelativeConcentration, RelativePosition
from squaretab_measures.measures.symmetry import CohenG, PhiDS, PhiPS, PhiS

MEASURES = (
    *(PhiS, Phi, PhiCum, PhiPartial, PhiCS, Tau, PhiDPS, Gamma, PhiPS, PhiDS),
    # A third party may have had one of the names from here on, so each sets `gives_way`.
    *(CohenG, SkewAssociation),
    *(NetChange, Dissimilarity, RelativePosition, RelativeConcentration, Matusita),
    *(Agreement, Kappa),
    *(Shorrocks, Association),
    *(PhiMH, PhiPMH, PhiCoMH, PhiHazard),
    *(GwetAC, ScottPi, BrennanPrediger),
    PairedOddsRatio,
    *(CategoryChange, SpecificAgreement, Recall, Precision),
)

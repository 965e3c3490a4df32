"""The built-in measures, in the order in which reports show them."""

from squaretab_measures.measures.conditional import PhiCS, PhiPartial, Tau
from squaretab_measures.measures.cumulative import Phi, PhiCum
from squaretab_measures.measures.diagonals import Gamma, PhiDPS
from squaretab_measures.measures.symmetry import PhiDS, PhiPS, PhiS

MEASURES = (PhiS, Phi, PhiCum, PhiPartial, PhiCS, Tau, PhiDPS, Gamma, PhiPS, PhiDS)

"""The built-in kinds of study. docs/studies.md says what each is for."""

from squaretab_measures.studies.change import Change
from squaretab_measures.studies.classifier import Classifier
from squaretab_measures.studies.flows import Flows
from squaretab_measures.studies.matched import Matched
from squaretab_measures.studies.mobility import Mobility
from squaretab_measures.studies.raters import Raters

STUDIES = [Change, Matched, Raters, Classifier, Mobility, Flows]

"""Origin by destination."""

from collections.abc import Mapping, Sequence
from typing import Any

from squaretab import Study, Table, Topic
from squaretab_measures.descriptions import SYMMETRY
from squaretab_measures.measures.agreement import Agreement
from squaretab_measures.measures.margins import Dissimilarity
from squaretab_measures.measures.symmetry import PhiS
from squaretab_measures.models.across import ConditionalIndependence, ConstantAssociation, Unidiff

HOW_MANY = (
    Topic(
        "counts",
        "How many were mobile?",
        sentence="{of_all}, {same} stayed in their class of origin and {different} left it",
    ),
    Topic(
        "measure",
        about=Agreement,
        noun="share that is mobile",
        shown_as="complement",
        compared=True,
    ),
)
FORCED = Topic(
    "measure",
    "How much do the margins force?",
    Dissimilarity,
    sentence="the difference in the classes’ sizes forces {value} of all to move{details}, or "
    "{net_share} of the mobile",
    noun="share that the classes’ sizes force to move",
    verdicts=(),
)
LARGEST_CHANGES = Topic(
    "margins",
    sentence="the largest growth from origin to destination is that of {gainers}, by {gain}, and "
    "the largest decline that of {losers}, by {loss}",
)
BALANCE = (
    Topic("model", "Do opposite moves balance?", SYMMETRY.name),
    Topic("measure", about=PhiS, verdicts=()),
    Topic("causes"),
)
LARGEST_FLOWS = Topic("pairs", sentence="the largest net {number|flow is|flows are} {cells}")
FLUIDITY = Topic(
    "scores",
    "Which is most fluid?",
    Unidiff.model.name,
    sentence="the association of origin with destination is weakest in {lowest}, which is thus "
    "the most fluid, and strongest in {highest}",
    noun="UNIDIFF score",
    verdicts=("the tables differ in fluidity", "no difference in fluidity is established"),
)


class Mobility(Study):
    """Social mobility: the class of origin in the rows, and the destination in the columns."""

    name = "mobility"
    title = "Mobility from origin to destination"
    question: Any = Agreement
    order = "assumed"
    figure = "pairs"
    page: Sequence[Topic] = (*HOW_MANY, FORCED, LARGEST_CHANGES, *BALANCE, LARGEST_FLOWS)
    models: Sequence[Any] = ("symmetry", "quasi_symmetry", "conditional_symmetry")
    words: Mapping[str, str] = {
        "subject": "person",
        "subjects": "people",
        "rows": "the origin",
        "columns": "the destination",
        "categories": "classes",
        "same": "immobile",
        "different": "mobile",
        "towards": "moved towards {category}",
        "better_end": "the top",
        "better": "moved up",
        "worse": "moved down",
        "directions": "{earlier} {to_first} and {later} {to_last}",
        "two_directions": "{earlier} {to_first} and {later} {to_last}",
        "no_diagonal": "the immobile are not counted, and {total} moved",
        "cell": "from {row} to {column}",
        "link": "to",
        "differ": "Do they differ in other ways?",
    }

    def adapt(self, tables: Sequence[Table], params: Mapping[str, Sequence[Any]]) -> None:
        if not self.ordered:
            self.models = ("symmetry", "quasi_symmetry")
        if len(tables) > 1:
            self.question, self.figure = None, "scores"
            self.models = (*self.models, ConditionalIndependence, ConstantAssociation, Unidiff)
            self.page = (FLUIDITY, *HOW_MANY, FORCED, *BALANCE)

"""From by to."""

from collections.abc import Mapping, Sequence
from typing import Any

from squaretab import Study, Table, Topic
from squaretab_measures.descriptions import SYMMETRY
from squaretab_measures.measures.agreement import Agreement
from squaretab_measures.measures.categories import CategoryChange
from squaretab_measures.measures.margins import Dissimilarity
from squaretab_measures.measures.symmetry import PhiS

COUNTS = Topic(
    "counts", "How much moved?", sentence="{of_all}, {different} moved to another category"
)
SHARE_MOVED = Topic(
    "measure", about=Agreement, noun="share that moved", shown_as="complement", compared=True
)
NET = Topic(
    "margins",
    "How much of that is net?",
    sentence="the categories’ net gains total {net}, or {net_share} of what moved",
)
NET_SHARE = Topic(
    "measure", about=Dissimilarity, noun="net change as a share of the whole", verdicts=()
)
WHERE = (
    Topic(
        "margins",
        "Which gained and lost?",
        sentence="the largest net loss is that of {losers}, {loss}, and the largest net gain that "
        "of {gainers}, {gain}",
    ),
    Topic("category_table", sentence="what each category lost and gained"),
    Topic(
        "pairs", "Where did it go?", sentence="the largest net {number|flow is|flows are} {cells}"
    ),
    Topic("model", "How one-sided are the flows?", SYMMETRY.name),
    Topic("measure", about=PhiS, verdicts=()),
)


class Flows(Study):
    """Flows between places, land classes or brands: from the rows, to the columns."""

    name = "flows"
    title = "Flows between categories"
    question = Agreement
    order = "none"
    figure = "pairs"
    page: Sequence[Topic] = (COUNTS, SHARE_MOVED, NET, NET_SHARE, *WHERE)
    measures = (Agreement, Dissimilarity, CategoryChange)
    words: Mapping[str, str] = {
        "rows": "the start",
        "columns": "the end",
        "same": "unchanged",
        "different": "moved",
        "two_directions": "{later} from {first} to {last}, and {earlier} the other way",
        "no_diagonal": "what stayed is not counted, and {total} moved",
        "cell": "from {row} to {column}",
        "link": "to",
    }

    def adapt(self, tables: Sequence[Table], params: Mapping[str, Sequence[Any]]) -> None:
        if len(tables) == 1 and tables[0].n is None:  # the shares have no intervals to add
            self.page = (COUNTS, NET, *WHERE)

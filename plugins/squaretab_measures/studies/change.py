"""Before by after."""

from collections.abc import Mapping, Sequence
from typing import Any

from squaretab import Study, Table, Topic
from squaretab_measures.descriptions import MARGINAL_HOMOGENEITY
from squaretab_measures.measures.categories import CategoryChange
from squaretab_measures.measures.margins import Dissimilarity, NetChange

COUNTS = Topic(
    "counts",
    "What happened?",
    sentence="{of_all}, {same} stayed in their category and {different} moved",
)
NET_CHANGE = Topic(
    "measure",
    "Is there a net change?",
    NetChange,
    sentence="a net {value} {direction}",
    noun="net share that {direction}",
    verdicts=("a net change is established", "no net change is established"),
    shown_as="direction",
    compared=True,
)
CHANGE_WITHOUT_ORDER = (
    Topic(
        "model",
        "Did the categories change in size?",
        MARGINAL_HOMOGENEITY.name,
        verdicts=("a change in their sizes is established", "no change in size is established"),
    ),
    Topic(
        "measure",
        about=Dissimilarity,
        sentence="the least share that had to move to give the new sizes is {value}",
        noun="least share that had to move",
        verdicts=(),
        compared=True,
    ),
)
EACH_CATEGORY = (
    Topic(
        "margins",
        "Which categories grew and shrank?",
        sentence="the largest gain is that of {gainers}, a net {gain}, and the largest loss that "
        "of {losers}, a net {loss}",
    ),
    Topic("category_table", about=CategoryChange, sentence="each category’s totals and change"),
)


class Change(Study):
    """The same subjects, classified twice: before and after a treatment, or in waves."""

    name = "change"
    title = "Change between two occasions"
    question: Any = NetChange
    order = "assumed"
    page: Sequence[Topic] = (COUNTS, NET_CHANGE, *EACH_CATEGORY)
    tests: Sequence[str] = ("stuart_maxwell",)
    words: Mapping[str, str] = {
        "subject": "subject",
        "subjects": "subjects",
        "rows": "the first occasion",
        "columns": "the second occasion",
        "same": "stayed",
        "different": "moved",
        "towards": "moved towards {category}",
        "better": "improved",
        "worse": "worsened",
        "directions": "{earlier} {to_first} and {later} {to_last}",
        "two_directions": "{earlier} {to_first} and {later} {to_last}",
        "no_diagonal": "those who stayed are not counted, and {total} moved",
    }

    def adapt(self, tables: Sequence[Table], params: Mapping[str, Sequence[Any]]) -> None:
        if all(len(table.categories) == 2 for table in tables):
            self.words = {**self.words, "towards": "moved to {category}"}
            self.page = (COUNTS, NET_CHANGE, EACH_CATEGORY[1])
            self.tests = ("mcnemar",)
        elif not self.ordered:
            self.question = MARGINAL_HOMOGENEITY
            self.page = (COUNTS, *CHANGE_WITHOUT_ORDER, *EACH_CATEGORY)

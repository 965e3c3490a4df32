"""A case by its matched control."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from squaretab import Study, Table, Topic
from squaretab_measures.descriptions import SYMMETRY
from squaretab_measures.measures.categories import CategoryChange
from squaretab_measures.measures.margins import NetChange
from squaretab_measures.measures.odds_ratio import PairedOddsRatio
from squaretab_measures.measures.symmetry import PhiS

VERDICTS = ("an association is established", "no association is established")
COUNTS = Topic(
    "counts",
    "How many pairs differ?",
    sentence="{of_all}, {different} {different|is|are} discordant",
)
ODDS = Topic(
    "measure",
    "Is there an association?",
    PairedOddsRatio,
    sentence="the odds of {first} are {value} times as high in {rows} as in {columns}",
    noun="odds ratio for {first}",
    verdicts=VERDICTS,
    compared=True,
)
ODDS_OF_THE_OTHER = Topic(
    "measure",
    about=PairedOddsRatio,
    sentence="equally, the odds of {last} are {value} times as high",
    noun="odds ratio for {last}",
    verdicts=(),
    shown_as="reciprocal",
)
SHARES = Topic(
    "measure",
    "How do the shares differ?",
    NetChange,
    sentence="the share of {first} is {first_in_rows} in {rows} and {first_in_columns} in "
    "{columns}, a difference of {value}",
    noun="difference in the share of {first}",
    verdicts=(),
    shown_as="points",
)
EACH_CATEGORY = Topic(
    "category_table",
    "How do the shares differ?",
    CategoryChange,
    sentence="each category’s totals, and its share in {columns} less that in {rows}",
    noun="difference",
)
PAGE_WITH_ORDER = (
    COUNTS,
    replace(
        ODDS,
        sentence="pairs with {rows} nearer {first} are {value} times as common as those with it "
        "nearer {last}",
        noun="odds ratio for being nearer {first}",
    ),
    replace(
        ODDS_OF_THE_OTHER,
        sentence="the other way round, this odds ratio is {value}",
        noun="odds ratio for being nearer {last}",
    ),
    EACH_CATEGORY,
)
PAGE_WITHOUT_ORDER = (
    COUNTS,
    Topic("model", "Is there an association?", SYMMETRY.name, verdicts=VERDICTS),
    Topic("measure", about=PhiS, verdicts=(), compared=True),
    Topic("pairs"),
    EACH_CATEGORY,
)


class Matched(Study):
    """Matched pairs: each case in the rows, by its control in the columns."""

    name = "matched"
    title = "Matched pairs"
    question: Any = PairedOddsRatio
    page: Sequence[Topic] = (COUNTS, ODDS, ODDS_OF_THE_OTHER, SHARES)
    tests: Sequence[str] = ("mcnemar",)
    words: Mapping[str, str] = {
        "subject": "pair",
        "subjects": "pairs",
        "rows": "the case",
        "columns": "the control",
        "same": "concordant",
        "different": "discordant",
        "earlier": "only {columns} is {first}",
        "later": "only {rows} is {first}",
        "directions": "in {later} {rows} is nearer {first} than {columns} is, and in {earlier} "
        "nearer {last}",
        "two_directions": "in {later} only {rows} is {first}, and in {earlier} only {columns}",
        "no_diagonal": "concordant pairs are not counted, and {total} {total|is|are} discordant",
    }

    def adapt(self, tables: Sequence[Table], params: Mapping[str, Sequence[Any]]) -> None:
        if all(len(table.categories) == 2 for table in tables):
            return
        self.words = {
            **self.words,
            "earlier": "{rows} nearer {last}",
            "later": "{rows} nearer {first}",
        }
        self.tests = ("bowker",)
        if self.ordered:
            self.page = PAGE_WITH_ORDER
        else:
            self.question, self.page = SYMMETRY, PAGE_WITHOUT_ORDER

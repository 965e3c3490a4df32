"""One rating by another."""

from collections.abc import Mapping, Sequence
from typing import Any

from squaretab import Study, Table, Topic
from squaretab_measures.descriptions import MARGINAL_HOMOGENEITY
from squaretab_measures.measures.agreement import Agreement, GwetAC, Kappa
from squaretab_measures.measures.categories import SpecificAgreement
from squaretab_measures.measures.margins import NetChange
from squaretab_measures.measures.multirater import FleissKappa, KrippendorffAlpha, MultiraterGwetAC

UNWEIGHTED_KAPPA = {Kappa: {"weights": "none"}}
AC1 = {GwetAC: {"weights": "none"}}
KAPPA_VERDICTS = (
    "agreement beyond chance is established",
    "agreement beyond chance is not established",
    "less agreement than by chance is established",
)
BIAS_VERDICTS = (
    "a systematic difference is established",
    "no systematic difference is established",
)

COUNTS = (
    Topic(
        "counts",
        "How often do they agree?",
        sentence="{of_all}, the two agree on {same} and disagree on {different}",
    ),
    Topic(
        "categories",
        about=SpecificAgreement,
        sentence="they agree most on {highest} ({high} {high_of} {high_of|rating|ratings}) and "
        "least on {lowest} ({low} {low_of} {low_of|rating|ratings})",
    ),
)
BIAS_ALONG_THE_SCALE = Topic(
    "measure",
    "Does one rate higher?",
    NetChange,
    sentence="where they disagree, {columns} is nearer {first} in {earlier} and nearer {last} in "
    "{later}, a net {value} of all {direction}",
    noun="net share that {columns} rates further {direction}",
    verdicts=BIAS_VERDICTS,
    shown_as="direction",
)
BIAS_OF_TWO_CATEGORIES = Topic(
    "measure",
    "Does one use a category more?",
    NetChange,
    sentence="the share of {first} is {first_in_rows} for {rows} and {first_in_columns} for "
    "{columns}, a difference of {value}",
    noun="difference in the share of {first}",
    verdicts=BIAS_VERDICTS,
    shown_as="points",
)
BIAS_WITHOUT_ORDER = (
    Topic(
        "model", "Does one use a category more?", MARGINAL_HOMOGENEITY.name, verdicts=BIAS_VERDICTS
    ),
    Topic(
        "margins",
        sentence="compared with {rows}, {columns} uses {gainers} more often, by {gain}, and "
        "{losers} less often, by {loss}",
    ),
)
OVERALL_FOR_AN_ORDER = [
    {FleissKappa: {"weights": "quadratic"}},
    {MultiraterGwetAC: {"weights": "quadratic"}},
    {KrippendorffAlpha: {"metric": "ordinal"}},
    *(FleissKappa, MultiraterGwetAC, KrippendorffAlpha),
]
RARE = "the category {rarest} is rare ({rarest_share} of the ratings), which holds κ down"
COMMON = "the category {commonest} has {commonest_share} of the ratings, which holds κ down"


class Raters(Study):
    """Two or more raters, readers or tests, who classify the same subjects."""

    name = "raters"
    title = "Agreement between raters"
    implied_by = "raters"
    page: Sequence[Topic] = COUNTS
    measures: Sequence[Any] = (Agreement,)
    figure = "categories"
    words: Mapping[str, str] = {
        "subject": "subject",
        "subjects": "subjects",
        "rows": "the first rater",
        "columns": "the second rater",
        "same": "agree",
        "different": "disagree",
        "towards": "towards {category}",
        "directions": "",
        "two_directions": "",
        "no_diagonal": "agreements are not counted, and the two disagree on {total}",
    }

    def adapt(self, tables: Sequence[Table], params: Mapping[str, Sequence[Any]]) -> None:
        if all(table.rows and table.columns for table in tables):  # the two have the same role
            self.words = {**self.words, "rows": "", "columns": ""}
        is_binary = all(len(table.categories) == 2 for table in tables)
        customary = "quadratic" if self.ordered and not is_binary else "none"
        weights = params.get("weights", [customary])[0]
        self.question = {Kappa: {"weights": weights}}
        noun = "Cohen’s unweighted κ" if weights == "none" else f"Cohen’s κ with {weights} weights"
        panels = [table.panel for table in tables if table.panel]
        if any(panel.kind == "raters" and len(panel.names) > 2 for panel in panels):
            heading = "How well do they agree?"
            self.page = [Topic("overall_agreement", heading, self.question, noun=noun)]
            self.measures, self.figure = (UNWEIGHTED_KAPPA, Agreement), "matrix"
            if weights == "quadratic" and not {"weights", "metric"} & set(params):
                self.measures = (*self.measures, *OVERALL_FOR_AN_ORDER)
            return
        heading = "Is that more than chance?"
        page = [
            *COUNTS,
            Topic(
                "measure", heading, self.question, noun=noun, verdicts=KAPPA_VERDICTS, compared=True
            ),
        ]
        if weights != "none":
            page.append(Topic("measure", about=UNWEIGHTED_KAPPA, noun="unweighted κ", verdicts=()))
        page += [
            Topic(
                "prevalence", about=[UNWEIGHTED_KAPPA, AC1], sentence=RARE if is_binary else COMMON
            ),
            Topic("measure", about=AC1, noun="Gwet’s AC1", verdicts=()),
        ]
        if is_binary:
            self.page, self.tests = [*page, BIAS_OF_TWO_CATEGORIES], ("mcnemar",)
        else:
            bias = (BIAS_ALONG_THE_SCALE,) if self.ordered else BIAS_WITHOUT_ORDER
            self.page, self.tests = [*page, *bias], ("stuart_maxwell",)

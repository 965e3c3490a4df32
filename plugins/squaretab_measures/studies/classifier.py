"""The truth by a prediction."""

from collections.abc import Mapping

from squaretab import Study, Topic
from squaretab_measures.measures.agreement import Agreement
from squaretab_measures.measures.categories import Precision, Recall, SpecificAgreement


class Classifier(Study):
    """A classifier or a map: the truth in the rows, and the prediction in the columns."""

    name = "classifier"
    title = "Accuracy of a classification"
    question = Agreement
    order = "none"
    figure = "cells"
    tests = ("mirror_pairs",)
    page = (
        Topic(
            "counts",
            "How often is it right?",
            sentence="{of_all}, {same} {same|is|are} right and {different} wrong",
        ),
        Topic("measure", about=Agreement, noun="accuracy", compared=True),
        Topic(
            "cells",
            "What does it get wrong?",
            sentence="the commonest {number|mistake is|mistakes are} {cells}",
        ),
        Topic(
            "pairs",
            verdicts=(
                "the {number|mistake|mistakes} that {number|is|are} one-sided beyond chance "
                "{number|is|are} {cells}",
                "no mistake is shown to be one-sided",
            ),
        ),
        Topic("categories", "Which classes are hard?", SpecificAgreement, noun="F1 score"),
        Topic(
            "category_table",
            about=[Recall, Precision, SpecificAgreement],
            sentence="each class’s totals and results",
            noun="recall, precision, F1 score",
        ),
    )
    words: Mapping[str, str] = {
        "subject": "item",
        "subjects": "items",
        "rows": "the truth",
        "columns": "the prediction",
        "categories": "classes",
        "same": "right",
        "different": "wrong",
        "two_directions": "in {later} {first} is mistaken for {last}, and in {earlier} the reverse",
        "no_diagonal": "right answers are not counted, and {total} {total|is|are} wrong",
        "cell": "{row} mistaken for {column}",
        "link": "as",
    }

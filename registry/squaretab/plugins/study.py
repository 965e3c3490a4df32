"""A kind of study: its leading question, what it computes, and the outline of its page one."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import Any, Literal, get_args

from squaretab.errors import InputError, unknown

Facts = Literal[
    "counts", "measure", "model", "margins", "categories", "category_table", "prevalence",
    "cells", "pairs", "causes", "scores", "overall_agreement",
]  # fmt: skip
Figure = Literal["shares", "categories", "cells", "pairs", "scores", "matrix"]
OrderRule = Literal["declared", "assumed", "none"]
ShownAs = Literal["value", "direction", "points", "complement", "reciprocal"]

FACTS_ABOUT_MEASURES = (
    "measure",
    "categories",
    "category_table",
    "prevalence",
    "overall_agreement",
)

# What page one says where a study has no word of its own. All of it is true of any square table.
NEUTRAL_WORDS = MappingProxyType(
    {
        "subject": "",
        "subjects": "",
        "rows": "",
        "columns": "",
        "categories": "categories",
        "same": "on the diagonal",
        "different": "off the diagonal",
        "earlier": "{to_first}",
        "later": "{to_last}",
        "towards": "{columns} nearer {category}",
        "better_end": "the better end",
        "better": "",
        "worse": "",
        "directions": (
            "in {earlier} {columns} lies nearer {first} than {rows} does, and in {later} "
            "nearer {last}"
        ),
        "two_directions": (
            "{later} {later|has|have} {first} in {rows} and {last} in {columns}, and {earlier} "
            "the reverse"
        ),
        "no_diagonal": "the diagonal is not counted, and the other cells hold {total}",
        "cell": "row {row} with column {column}",
        "link": "/",
        "differ": "Do the tables differ?",
    }
)


@dataclass(frozen=True)
class Topic:
    """One thing that a study's page one says.

    The report works out the facts, and puts them into the topic's words. docs/studies.md lists
    the placeholders, such as ``{value}`` and ``{first}``, that each text may use.

    Parameters
    ----------
    facts : str
        What is said: "counts", "measure", "model", "margins", "categories", "category_table",
        "prevalence", "cells", "pairs", "causes", "scores" or "overall_agreement".
    heading : str
        The question that starts a paragraph. Without one, the topic continues the last paragraph.
    about : optional
        The measures that it speaks of, in any form that `analyse` takes; they are computed for
        it. For "model" and "scores", the name of a model.
    sentence : str
        In place of the neutral sentence for these facts. It starts in lower case.
    noun : str
        What the measure or the score is called, as in "the *net change* is higher in A".
        For a table of several measures, their nouns with commas between.
    verdicts : tuple of str, optional
        The clause for a departure that is established, that for one that is not, and optionally
        that for one established below the model's value. ``()`` gives no verdict.
    shown_as : str
        How a measure's value is given. "direction": positive towards the end of the scale that
        the sentence names. "points": a share, in percentage points. "complement": 1 less it.
        "reciprocal": 1 over it, and only where it is below 1.
    compared : bool
        With several tables, also say whether they differ in this measure.

    Examples
    --------
    >>> topic = st.Topic("measure", "How many kept their grade?", "agreement", noun="share kept")
    >>> topic.facts
    'measure'
    """

    facts: Facts
    heading: str = ""
    about: Any = ()
    _: KW_ONLY
    sentence: str = ""
    noun: str = ""
    verdicts: tuple[str, ...] | None = None
    shown_as: ShownAs = "value"
    compared: bool = False

    def __post_init__(self) -> None:
        _require_choice("kind of facts", self.facts, get_args(Facts))
        _require_choice("shown_as", self.shown_as, get_args(ShownAs))
        _require_texts("st.Topic", [self.heading, self.sentence, self.noun, *(self.verdicts or ())])
        if self.verdicts and (isinstance(self.verdicts, str) or len(self.verdicts) not in (2, 3)):
            raise InputError("st.Topic needs two or three texts as `verdicts`.")


class Study:
    """A kind of study, chosen with `--study`. Subclass it, and return it from `squaretab_studies`.

    The first paragraph of the subclass's docstring is its line in `squaretab studies`.

    Attributes
    ----------
    name, title : str
        What users ask for, and the title of its reports.
    question : optional
        The leading question, which gets the whole error rate: a measure, in any form that
        `analyse` takes, or a `Model`.
    page : list of Topic
        What page one says, in order.
    words : mapping
        Its own words for the subjects, the variables and the directions. `Study.words` has every
        key, with the neutral words.
    figure : str
        Page one's figure: "shares", "categories", "cells", "pairs", "scores" or "matrix".
    measures, models, tests : list
        What is computed beside the measures that `page` speaks of.
    order : str
        When page one may speak of direction. "declared": where the user or the file states the
        order of the categories. "assumed": also where that is only the order of a matrix's rows.
        "none": never.
    ordered : bool
        The outcome of that rule on the tables at hand. It is set before `adapt` is called.
    implied_by : str
        "raters" or "waves", for the study that this reading option chooses if none is named.

    Examples
    --------
    >>> class Retest(st.Study):
    ...     name = "retest"
    ...     title = "Test and retest"
    ...     question = "kappa"
    ...     page = [st.Topic("counts", "What happened?"), st.Topic("measure", about="kappa")]
    >>> st.analyse([[20, 4], [3, 30]], study=Retest).settings.report.title
    'Test and retest'
    """

    name: str
    title: str
    question: Any = None
    page: Sequence[Topic] = ()
    words: Mapping[str, str] = NEUTRAL_WORDS
    figure: str = "shares"
    measures: Sequence[Any] = ()
    models: Sequence[Any] = ()
    tests: Sequence[Any] = ()
    order: OrderRule = "declared"
    ordered: bool = False
    implied_by: str = ""

    def adapt(self, tables: Sequence[Any], params: Mapping[str, Sequence[Any]]) -> None:
        """Change any attribute to suit these `tables`, and the `params` that the user has set.

        It is called on a copy of the study, once for each analysis.
        """


def require_usable_study(study: Study) -> None:
    """Refuse a declaration that a report could not be made from."""
    owner = f"the study {study.name}"
    _require_texts(owner, [getattr(study, "title", None), *study.words.values()])
    _require_choice("figure", study.figure, get_args(Figure))
    _require_choice("order", study.order, get_args(OrderRule))
    for key in study.words:
        _require_choice("key of words", key, list(NEUTRAL_WORDS))
    if not study.page or not all(isinstance(topic, Topic) for topic in study.page):
        raise InputError(f"{owner} needs a list of st.Topic as `page`.")


def _require_choice(what: str, given: object, choices: Sequence[str]) -> None:
    if given not in choices:
        raise unknown(what, given, choices)


def _require_texts(owner: str, items: Sequence[object]) -> None:
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{owner} needs text as its title and words.")

"""A model in words, and which models imply which."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from squaretab.basics import as_texts


@dataclass(frozen=True, kw_only=True)
class Decomposition:
    """Two models that both hold exactly when the decomposed one does.

    Parameters
    ----------
    allowing : str
        The name of the model that allows one kind of departure from the decomposed model.
    forbidding : str
        The name of the model that forbids that kind of departure, and allows every other.
    cause : str
        That kind of departure, as a phrase that a report can put in a sentence.

    Examples
    --------
    >>> drift = st.Decomposition(
    ...     allowing="conditional_symmetry", forbidding="global_symmetry", cause="one overall drift"
    ... )
    >>> symmetry = st.Model("symmetry", "Mirror cells are equal.", decompositions=[drift])
    >>> symmetry.decompositions[0].cause
    'one overall drift'
    """

    allowing: str
    forbidding: str
    cause: str


@dataclass(frozen=True)
class Model:
    """A model in words: what a measure departs from, a fitter fits, or a test tests.

    Parameters
    ----------
    name : str
        Measures, fitters and tests whose models share a name are shown and judged together.
    description : str
        One sentence that says what the model holds to be true.
    title : str, optional
        How a sentence names it. By default, the name with spaces for underscores.
    implies : sequence of str, optional
        The names of models that hold whenever this one does. The nearest ones are enough.
    implied_by : sequence of str, optional
        The names of models under which this one holds.
    decompositions : sequence of Decomposition, optional
        Pairs of models that together amount to this one.

    Examples
    --------
    >>> model = st.Model("equal_means", "The margins have one mean.", implied_by=["symmetry"])
    >>> model.title, model.implied_by
    ('equal means', ('symmetry',))
    """

    name: str
    description: str
    title: str = ""
    _: KW_ONLY
    implies: Sequence[str] = ()
    implied_by: Sequence[str] = ()
    decompositions: Sequence[Decomposition] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or str(self.name).replace("_", " "))
        object.__setattr__(self, "implies", as_texts(self.implies))
        object.__setattr__(self, "implied_by", as_texts(self.implied_by))
        object.__setattr__(self, "decompositions", tuple(self.decompositions))


def with_nesting(model: Model, others: Sequence[Model]) -> Model:
    """The model, completed by all the implications and decompositions declared for its name.

    Each model names only its neighbours, so this takes the transitive closure over all of them.
    """
    wider: dict[str, set[str]] = defaultdict(set)
    narrower: dict[str, set[str]] = defaultdict(set)
    decompositions: list[Decomposition] = []
    for declared in [*others, model]:
        for narrow, wide in _implications(declared):
            wider[narrow].add(wide)
            narrower[wide].add(narrow)
        if declared.name == model.name:
            decompositions += declared.decompositions
    title = model.title
    if title == Model(model.name, "").title:  # it gave none, so take that of its first namesake
        title = next((other.title for other in others if other.name == model.name), title)
    return Model(
        model.name,
        model.description,
        title,
        implies=_reachable(model.name, wider),
        implied_by=_reachable(model.name, narrower),
        decompositions=tuple(dict.fromkeys(decompositions)),
    )


def _implications(model: Model) -> Iterable[tuple[str, str]]:
    """Each (a, b) for which the model declares that a implies b."""
    for name in model.implies:
        yield model.name, name
    for name in model.implied_by:
        yield name, model.name
    for decomposition in model.decompositions:
        yield model.name, decomposition.allowing
        yield model.name, decomposition.forbidding


def _reachable(start: str, neighbours: Mapping[str, set[str]]) -> tuple[str, ...]:
    visited, pending = {start}, [start]
    while pending:
        new = neighbours[pending.pop()] - visited
        visited |= new
        pending += new
    return tuple(sorted(visited - {start}))

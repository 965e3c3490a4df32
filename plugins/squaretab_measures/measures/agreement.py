"""How often two ratings of the same subjects agree."""

from collections.abc import Iterator, Sequence

import numpy as np

import squaretab as st
from squaretab import Array
from squaretab_measures import descriptions, nearby
from squaretab_measures.measures import marks, stacks
from squaretab_measures.measures.margins import MARGINS_FORMULA
from squaretab_measures.measures.stacks import StackMeasure, ValueAndGradient


class Agreement(StackMeasure):
    """The share of subjects on the diagonal: those on whom two ratings agree, or who stayed."""

    name = "agreement"
    symbol = "p_o"
    title = "Observed agreement"
    family = "agreement"
    gives_way = True
    model = None
    bounds = (0.0, 1.0)
    needs_order = False
    bound_meanings = ("nobody is on the diagonal", "everyone is on the diagonal")
    wording = st.Wording(noun="share that stayed", headline=True, percent=True, ratings=True)
    formula = r"p_o=\sum_i p_{ii}"
    references = "Cohen (1960)."

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        value = stacks.diagonal(p).sum(axis=0)
        return value, np.broadcast_to(np.eye(len(p))[..., None], p.shape) if with_gradient else None


class Kappa(StackMeasure):
    """How much less the two ratings disagree than independent ones would, as a share of the
    latter. With weights, a disagreement counts by its distance, or by its square.
    """

    name = "kappa"
    symbol = "κ"
    title = "Cohen's kappa"
    family = "agreement"
    gives_way = True
    model = descriptions.CHANCE_AGREEMENT
    bounds = (-1.0, 1.0)
    weights = st.Parameter(
        "none",
        choices=("none", "linear", "quadratic"),
        help="Whether disagreements count alike, by their distance, or by its square.",
    )
    bound_meanings = ("twice the disagreement that chance would give", "perfect agreement")
    finding = ("shows less agreement than chance would give", "shows agreement beyond chance")
    directions = (
        "{rows} and {columns} agree less than they would by chance",
        "{rows} and {columns} agree more than they would by chance",
    )
    wording = st.Wording(
        noun="chance-corrected agreement",
        ratings=True,
        scale="{mark} of the way from chance to perfect agreement",
        marks=marks.percentages(100),
    )
    formula = (
        r"\kappa=1-\sum_{ij}d_{ij}p_{ij}\,/\sum_{ij}d_{ij}x_iy_j,\quad " + MARGINS_FORMULA,
        r"d_{ij}=[i\neq j],\ \ |i-j|\ \ \mathrm{or}\ \ (i-j)^2",
    )
    references = ("Cohen (1960).", "Cohen (1968).")

    @property
    def needs_order(self) -> bool:  # type: ignore[override]
        return bool(self.weights != "none")

    def evaluate(self, p: Array, with_gradient: bool) -> ValueAndGradient:
        steps = np.arange(len(p), dtype=float)
        power = {"none": 0, "linear": 1, "quadratic": 2}[self.weights]
        cost = np.abs(steps[:, None] - steps) ** power
        np.fill_diagonal(cost, 0)
        x, y = stacks.margins(p)
        row_cost = np.einsum("ij,jt->it", cost, y)
        observed, by_chance = np.einsum("ij,ijt->t", cost, p), stacks.dot(x, row_cost)
        value = stacks.difference(by_chance, observed) / by_chance
        if not with_gradient:
            return value, None
        gradient = stacks.gradient_from_margins(row_cost, np.einsum("ij,it->jt", cost, x))
        gradient *= 1 - value
        gradient -= cost[..., None]
        gradient /= by_chance
        return value, gradient

    def notes(self, p: Array, categories: Sequence[str]) -> Iterator[st.Note]:
        used = np.flatnonzero(p.any(axis=0) | p.any(axis=1))
        if len(used) == 1:
            yield st.Note(
                "undefined",
                f"Both ratings are always {categories[used[0]]}, so chance agrees perfectly too.",
            )

    def model_fit(self, p: Array) -> Array:
        return nearby.independent(p)

"""Measures as a third party would first write them: a value, and no gradient or fit."""

import numpy as np

import squaretab as st

INDEPENDENCE = st.Model("independence", "No association.")
SYMMETRY = st.Model("symmetry", "Mirror cells are equal.")


class Kappa(st.Measure):
    """Its model lies inside its bounds, and is none of the symmetries."""

    name, bounds, model, vectorised = "plain_kappa", (-1, 1), INDEPENDENCE, True

    def value(self, p):
        chance = (p.sum(axis=-1) * p.sum(axis=-2)).sum(axis=-1)
        return (np.trace(p, axis1=-2, axis2=-1) - chance) / (1 - chance)


class Likeness(st.Measure):
    """Its model lies at its upper bound, and it has a kink wherever a pair is equal."""

    name, bounds, model, vectorised = "likeness", (0, 1), SYMMETRY, True
    null_value = 1

    def value(self, p):
        return 1 - abs(p - p.swapaxes(-1, -2)).sum(axis=(-2, -1)) / 2


class Cramer(st.Measure):
    """Cramér's V², in which every category counts alike, however rare."""

    name, bounds, model, vectorised = "cramer", (0, 1), INDEPENDENCE, True

    def value(self, p):
        expected = p.sum(axis=-1, keepdims=True) * p.sum(axis=-2, keepdims=True)
        terms = np.where(expected > 0, (p - expected) ** 2 / expected, 0)
        return np.minimum(terms.sum(axis=(-2, -1)) / (p.shape[-1] - 1), 1)


class Cycles(st.Measure):
    """How far the flows round each triangle of categories are from those the other way round."""

    name = "cycles"
    bounds = (0.0, 1.0)
    model = st.Model("quasi_symmetry", "It has no model_fit, but a registered fitter.")
    min_size = 3
    vectorised = True

    def value(self, p):
        forwards = np.einsum("...ij,...jk,...ki->...ijk", p, p, p)
        both = forwards + np.swapaxes(forwards, -1, -2)
        gaps = (2 * forwards - both) ** 2 / np.where(both > 0, both, 1)
        return gaps.sum(axis=(-3, -2, -1)) / both.sum(axis=(-3, -2, -1))


class Odds(st.Measure):
    """The odds of a move above the diagonal to one below, which may be infinite."""

    name, bounds, model, vectorised = "odds", (0, np.inf), st.Model("even_odds", "As many."), True
    null_value = 1

    def value(self, p):
        return np.triu(p, 1).sum(axis=(-2, -1)) / np.tril(p, -1).sum(axis=(-2, -1))

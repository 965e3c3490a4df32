"""Survey samples from a known population: weights, clusters, strata and repeated transitions."""

from dataclasses import dataclass

import numpy as np

import squaretab as st
from squaretab.table import design


def table_of(r, cell, weight, cluster=None, survey="simulated", clusters=None):
    """The table that reading these subjects would give."""
    sums, squares = (np.bincount(cell, w, r * r).reshape(r, r) for w in (weight, weight**2))
    plan = None
    if cluster is not None:
        one_stratum = np.zeros(clusters or cluster.max() + 1, int)
        plan = design.clustered((r, r), cluster, cell, weight, one_stratum, survey)
    return st.Table(sums)._sampled(len(cell), squares, plan)


def lognormal(rng, cv, size):
    return rng.lognormal(0, np.sqrt(np.log1p(cv**2)), size)


def _draw(rng, p):
    """One cell from each row of probabilities."""
    return (rng.random((len(p), 1)) > p.cumsum(axis=1)[:, :-1]).sum(axis=1)


@dataclass(frozen=True)
class Weights:
    """Weights with this coefficient of variation. Informative ones also depend on the cell."""

    n: int
    cv: float
    informative: bool = False

    def sample(self, rng, p):
        i, j = np.indices(p.shape)
        chance = np.ones(p.shape)
        if self.informative:  # moves one way, and the last row, are oversampled
            chance = np.where(i < j, 2.5, 1) * np.where(i == len(p) - 1, 2, 1)
        drawn = (p * chance).ravel()
        cell = rng.choice(p.size, self.n, p=drawn / drawn.sum())
        return table_of(len(p), cell, lognormal(rng, self.cv, self.n) / chance.ravel()[cell])


@dataclass(frozen=True)
class Clusters:
    """Dirichlet-multinomial clusters of log-normal sizes.

    With `drift`, the clusters differ in one direction only: how far they lean above the diagonal.
    """

    clusters: int
    size: int
    correlation: float = 0.05
    size_cv: float = 0.6
    weight_cv: float = 0.5
    drift: float = 0

    def subjects(self, rng, p):
        sizes = lognormal(rng, self.size_cv, self.clusters)
        sizes = np.maximum(np.rint(sizes * self.size / np.hypot(1, self.size_cv)), 1).astype(int)
        if self.drift:
            i, j = np.indices(p.shape)
            lean = (np.sign(j - i) * np.minimum(p, p.T)).ravel()
            own = p.ravel() + self.drift * rng.uniform(-1, 1, (self.clusters, 1)) * lean
        else:
            own = rng.dirichlet(p.ravel() * (1 / self.correlation - 1), self.clusters)
        cluster = np.repeat(np.arange(self.clusters), sizes)
        return _draw(rng, own[cluster]), lognormal(rng, self.weight_cv, len(cluster)), cluster

    def sample(self, rng, p):
        return table_of(len(p), *self.subjects(rng, p))

    def domains(self, rng, p):
        """Two tables of one population, which share the clusters."""
        cell, weight, cluster = self.subjects(rng, p)
        first = rng.random(len(cell)) < 0.35
        return [
            table_of(len(p), cell[k], weight[k], cluster[k], clusters=self.clusters)
            for k in (first, ~first)
        ]


@dataclass(frozen=True)
class Panel:
    """Each person makes several transitions of a Markov chain, and is a cluster."""

    people: int
    transitions: int

    def population(self, p):
        """The table of all transitions, from a start in p's rows."""
        state, step = p.sum(axis=1), p / p.sum(axis=1, keepdims=True)
        visits = sum(state @ np.linalg.matrix_power(step, k) for k in range(self.transitions))
        return visits[:, None] * step / self.transitions

    def sample(self, rng, p):
        r, step = len(p), p / p.sum(axis=1, keepdims=True)
        states = [rng.choice(r, self.people, p=p.sum(axis=1))]
        for _ in range(self.transitions):
            states.append(_draw(rng, step[states[-1]]))
        cell = (np.array(states[:-1]) * r + states[1:]).ravel()
        person = np.tile(np.arange(self.people), self.transitions)
        return table_of(r, cell, np.ones(len(cell)), person)


def population_of(scheme, p):
    return scheme.population(p) if isinstance(scheme, Panel) else p


SCHEMES = [
    Weights(300, 0.5),
    Weights(600, 1),
    Weights(600, 0.5, informative=True),
    Clusters(15, 30),
    Clusters(30, 30),
    Clusters(30, 30, size_cv=1),
    Clusters(30, 40, drift=0.9),
    Clusters(200, 5, correlation=0.2),
    Panel(40, 8),
    Panel(200, 4),
]

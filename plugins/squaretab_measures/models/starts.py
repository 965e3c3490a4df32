"""Search a bilinear model's likelihood, which can have several maxima, from several starts.

All the starts take a few cheap steps together. Newton's method then finishes those that may
still come out best. The starts are seeded, so a table always gets the same fit.
"""

import numpy as np

from squaretab import Array
from squaretab_measures.models.bilinear import Bilinear
from squaretab_measures.models.newton import Ascent, ascend

STARTS = 12
CYCLES = 12  # in each of two rounds
MAX_LOG_STEP = 1.5  # of any fitted count, in one of the cheap steps
MAX_FINISHED = 3
FURTHER_FALL = 10  # how often a start's G² may yet fall by as much as in the second round
SAME_FIT = 0.1  # the X² within which a start has joined a maximum that is known
TRIAL_STEPS = 20  # of Newton's method; only the best start is followed further
FURTHER_STEPS = 80  # a finite maximum hardly ever takes half of these


def best_ascent(likelihood: Bilinear) -> Ascent:
    thetas = _starts(likelihood)
    earlier = _cycle(likelihood, thetas)
    deviances = _cycle(likelihood, thetas)
    hoped_for = deviances - FURTHER_FALL * abs(earlier - deviances)
    ascents: list[Ascent] = []
    for start in np.argsort(deviances, kind="stable"):
        fitted = likelihood.fitted(thetas[start])
        if any(_leads_nowhere_new(fitted, hoped_for[start], known) for known in ascents):
            continue
        ascents.append(ascend(likelihood, thetas[start], TRIAL_STEPS))
        if len(ascents) == MAX_FINISHED:
            break
    best = min(ascents, key=lambda ascent: ascent.deviance)
    return best if best.converged else ascend(likelihood, best.theta, FURTHER_STEPS)


def _leads_nowhere_new(fitted: Array, hoped_for: float, known: Ascent) -> bool:
    distance = 4 * ((np.sqrt(fitted) - np.sqrt(known.fitted)) ** 2).sum()
    return bool(distance < SAME_FIT or not hoped_for < known.deviance)


def _starts(likelihood: Bilinear) -> Array:
    """ψ is 0, and φ is taken from the two main axes of Pearson's residuals, then at random."""
    theta = likelihood.start()
    fitted = likelihood.fitted(theta)
    pearson = (likelihood.observed - fitted) / np.sqrt(np.where(fitted > 0, fitted, 1))
    _, axes = np.linalg.eigh(pearson @ pearson.T)
    layer_sizes = np.maximum(fitted.sum(axis=1), likelihood.tolerance)
    phi = np.random.default_rng(0).standard_normal((STARTS, len(fitted)))
    phi[:2] = axes.T[:-3:-1] / np.sqrt(layer_sizes)
    if likelihood.common:  # b takes up the mean of φ
        phi -= np.average(phi, axis=1, weights=layer_sizes)[:, None]
    else:
        phi[2] = 1
    thetas = np.tile(theta, (STARTS, 1))
    of_layers, _ = likelihood.split(thetas)
    of_layers[..., -1] = phi
    return thetas


def _cycle(likelihood: Bilinear, thetas: Array) -> Array:
    """Update ψ, φ and the other parameters in turn, in place. Gives each start's G²."""
    of_layers, of_cells = likelihood.split(thetas)
    phi, psi = of_layers[..., -1], of_cells[..., -1]
    fitted = np.array([likelihood.fitted(theta) for theta in thetas])
    for _ in range(CYCLES):
        _update_scores(psi, phi, likelihood.observed, fitted)
        likelihood.scale_to_totals(of_layers, of_cells, fitted)
        _update_scores(phi, psi, likelihood.observed.T, fitted.swapaxes(1, 2))
        likelihood.scale_to_totals(of_layers, of_cells, fitted)
    return np.array([likelihood.deviance(each) for each in fitted])


def _update_scores(scores: Array, multipliers: Array, observed: Array, fitted: Array) -> None:
    """A Newton step for each column's score alone, given the rows' multipliers. In place."""
    multipliers = multipliers[:, None, :]
    gradient = multipliers @ observed - multipliers @ fitted
    curvature = multipliers**2 @ fitted
    longest = MAX_LOG_STEP / np.maximum(abs(multipliers).max(axis=2, keepdims=True), 1e-100)
    step = np.clip(gradient / np.maximum(curvature, 1e-300), -longest, longest)
    scores += step[:, 0]
    fitted *= np.exp(multipliers.swapaxes(1, 2) * step)

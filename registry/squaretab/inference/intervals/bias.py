"""A cheap estimate of an estimate's bias, to tell when Wald's interval cannot be trusted."""

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import delta, evaluate, resample
from squaretab.inference.intervals import null
from squaretab.plugins.measure import Measure

SIZEABLE = 0.4  # of the standard error: Wald then misses on one side over twice as often as it says
CELLS = 2**13  # resampled in all. A large table needs few resamples: its bias is a sum of many


def bias(measure: Measure, p: Array, n: int) -> float:
    """The mean error of resamples, less its linear part, which has mean 0 and most of the noise."""
    # Resampling p itself keeps every zero, and so hides the bias just where it is worst.
    model = null.model_table(measure, p) if null.null_on_bound(measure, len(p)) else None
    population = p if model is None else 0.75 * p + 0.25 * model
    rng = resample.generator(0, np.empty(0), "bias", n)
    samples = resample.draw(rng, n, population, int(np.clip(CELLS // p.size, 2, 256)))
    first = delta.linear(measure, population[None])
    linear_part = np.einsum("tij,ij->t", samples, first.influence[0]) / n
    errors = evaluate.values(measure, samples) - first.value[0] - linear_part
    errors = errors[np.isfinite(errors)]
    return float(errors.mean()) if errors.size else 0.0


def bias_notes(measure: Measure, p: Array, n: float, se: float) -> list[Note]:
    amount = bias(measure, p, max(round(n), 1))
    if abs(amount) < SIZEABLE * se:
        return []
    message = (
        f"The bias is about {amount:+.2g}, "
        f"or {abs(amount) / se:.1f} standard errors. Sampling noise "
        "alone shifts the estimate, so an interval or region centred on it covers less often than "
        "it claims. The calibrated interval allows for this."
    )
    return [Note("bias", message, warning=True)]

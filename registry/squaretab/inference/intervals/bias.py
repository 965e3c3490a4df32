"""A cheap estimate of an estimate's bias, to tell when Wald's interval cannot be trusted."""

import functools

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import delta, evaluate, resample
from squaretab.inference.intervals import null
from squaretab.plugins.measure import Measure
from squaretab.results.base import Result

# In standard errors. From here on, Wald's interval misses on one side twice as often as it says.
SIZEABLE_BIAS = 0.4
# Over all the resamples. A large table needs few, since its bias is a sum of many terms.
RESAMPLED_CELLS = 2**13


def _resamples(population: bytes, r: int, n: int) -> Array:
    """The population comes as bytes, which a cache can take as its key."""
    rng = resample.generator(0, np.empty(0), "bias", n)
    number = int(np.clip(RESAMPLED_CELLS // r**2, 2, 256))
    samples = resample.draw(rng, n, np.frombuffer(population).reshape(r, r), number)
    samples.flags.writeable = False
    return samples


# Most measures of a table share one of a few populations.
_remembered_resamples = functools.lru_cache(8)(_resamples)


def bias(measure: Measure, p: Array, n: int) -> float:
    """The mean error of resamples, less its linear part, which has mean 0 and most of the noise."""
    # Resampling p itself keeps every zero, and so hides the bias just where it is worst.
    model = null.model_table(measure, p) if null.null_on_bound(measure, len(p)) else None
    population = p if model is None else 0.75 * p + 0.25 * model
    resamples = _remembered_resamples if p.size <= RESAMPLED_CELLS else _resamples
    samples = resamples(population.astype(float).tobytes(), len(p), n)
    linearised = delta.linear(measure, population[None])
    linear_part = np.einsum("tij,ij->t", samples, linearised.influence[0]) / n
    errors = evaluate.values(measure, samples) - linearised.value[0] - linear_part
    errors = errors[np.isfinite(errors)]
    return float(errors.mean()) if errors.size else 0.0


def bias_notes(measure: Measure, p: Array, n: float, se: float) -> list[Note]:
    estimated_bias = bias(measure, p, max(round(n), 1))
    if abs(estimated_bias) < SIZEABLE_BIAS * se:
        return []
    message = (
        f"The bias is about {estimated_bias:+.2g}, "
        f"or {abs(estimated_bias) / se:.1f} standard errors. Sampling noise "
        "alone shifts the estimate, so an interval or region centred on it covers less often than "
        "it claims. The calibrated interval allows for this."
    )
    return [Note("bias", message, warning=True)]


def has_bias_note(result: Result) -> bool:
    return any(note.code == "bias" for note in result.notes)

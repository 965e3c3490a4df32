"""Seeds, multinomial draws, and the percentile bootstrap."""

import hashlib
from dataclasses import dataclass

import numpy as np

from squaretab.basics import Array, Note
from squaretab.inference.common import evaluate
from squaretab.plugins.measure import Measure
from squaretab.results.evidence import Evidence

BOOTSTRAP_DRAWS = 9999
MAX_CATEGORIES = 150  # resampling a larger table takes minutes for each measure
MAX_UNDEFINED_SHARE = 0.5  # the share of resamples that may lack a value


class NoInterval(Exception):
    """The reason why an interval cannot be had."""


@dataclass(frozen=True)
class Interval:
    """What an interval method gives."""

    low: float
    high: float
    centre: float | None = None  # a bias-corrected estimate
    notes: tuple[Note, ...] = ()
    pvalue: float | None = None  # against the model's value
    method: str = ""  # the name of a measure's own interval
    test: Evidence | None = None  # the test, if one gave the p-value


def require_resampling(counts: Array) -> None:
    if len(counts) > MAX_CATEGORIES:
        raise NoInterval(f"resampling stops at {MAX_CATEGORIES} categories")
    if counts.sum() < 1:
        raise NoInterval("the counts add up to less than one")


def generator(seed: int, counts: Array, *task: object) -> "np.random.Generator":
    """A stream that depends on the seed and the task alone: not on other tasks, or on workers."""
    digest = hashlib.sha256(repr((seed, *task)).encode())
    digest.update(np.ascontiguousarray(counts, dtype="<f8").data)
    return np.random.default_rng(int.from_bytes(digest.digest()))


def draw(rng: "np.random.Generator", n: int, p: Array, size: int | None = None) -> Array:
    """`size` samples of n from the table p, or one from each table of a stack."""
    flat = p.reshape(*p.shape[:-2], -1)
    return rng.multinomial(n, flat, size=size).reshape(-1, *p.shape[-2:])


def draw_off_diagonal(rng: "np.random.Generator", n: int, p: Array, size: int) -> Array:
    """As `draw`, but with the whole diagonal in its last cell, which saves r - 1 binomials."""
    merged = p - np.diag(np.diag(p))
    merged[-1, -1] = min(np.trace(p), 1)
    return draw(rng, n, merged, size)


def bootstrap(
    measure: Measure, counts: Array, level: float, rng: "np.random.Generator"
) -> Interval:
    """The percentile interval."""
    n, p = round(counts.sum()), counts / counts.sum()
    sample = draw if measure.uses_diagonal else draw_off_diagonal
    estimates = np.empty(BOOTSTRAP_DRAWS)
    for part in evaluate.chunks(BOOTSTRAP_DRAWS, len(p)):
        estimates[part] = evaluate.values(measure, sample(rng, n, p, part.stop - part.start))
    defined = estimates[~np.isnan(estimates)]
    if len(defined) < (1 - MAX_UNDEFINED_SHARE) * len(estimates):
        raise NoInterval("the measure is undefined on most resamples")
    tails = [(1 - level) / 2, (1 + level) / 2]
    with np.errstate(invalid="ignore"):  # between infinite resamples there is no interpolating
        limits = np.quantile(defined, tails)
    low, high = np.where(np.isnan(limits), np.quantile(defined, tails, method="nearest"), limits)
    notes = []
    if dropped := len(estimates) - len(defined):
        message = f"The bootstrap leaves out {dropped:,} resamples with no value."
        notes.append(Note("resamples_dropped", message))
    return Interval(float(low), float(high), notes=tuple(notes))

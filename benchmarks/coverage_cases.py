"""One case of the coverage study: draw samples, and count how often an interval holds the truth."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import norm, t

import squaretab as st
from surveys import population_of
from value_only import Cramer, Cycles, Kappa, Likeness, Odds

sys.path.insert(0, str(Path(__file__).parents[1] / "plugins" / "example"))
from squaretab_example import PhiMH

PLUGINS = {plugin.name: plugin for plugin in (Kappa(), Likeness(), Cramer(), Odds(), Cycles())}
PLUGINS["example"] = PhiMH()
PSI = ["phi_s", "phi_ps"]
ROUNDING = 1e-12


@dataclass(frozen=True)
class Row:
    """A sample with a value but no interval is a miss."""

    part: str
    design: str
    measure: str
    samples: int
    wald: float
    calibrated: float
    excused: float  # the coverage if an estimate with a warning on its interval counts as covered
    warned: float
    ratio: float  # of the mean widths, calibrated to Wald


def counted(part, design, measure, outcomes):
    """An outcome is: Wald covers, calibrated covers, warned, and the two widths."""
    if not outcomes:
        return None
    wald, own, warned, wald_width, width = np.array(outcomes, dtype=float).T
    both = np.isfinite(wald_width + width)
    ratio = width[both].sum() / wald_width[both].sum() if both.any() else np.nan
    shares = (np.mean(x) for x in (wald, own, np.maximum(own, warned), warned))
    return Row(part, design, measure, len(own), *shares, ratio)


def outcome(found, truth):
    arm = (norm.isf(0.025) if found.df is None else t.isf(0.025, found.df)) * (found.se or np.nan)
    low, high = found.intervals["calibrated"] or (np.nan, np.nan)
    warned = any(note.code == "unreliable_interval" for note in found.notes)
    covers = low - ROUNDING <= truth <= high + ROUNDING
    return abs(found.value - truth) <= arm, covers, warned, 2 * arm, high - low


def draw(rng, p, n):
    return rng.multinomial(n, p.ravel()).reshape(p.shape)


def single(design, name, samples, rng):
    measure, params = PLUGINS.get(name, name), {"lam": design.lam} if design.lam else {}
    if design.weights:
        params["weights"] = design.weights
    truth = st.estimate(design.population, measure, params=params).value
    if truth is None:
        return None
    tables = (draw(rng, design.population, design.n) for _ in range(samples))
    found = (st.estimate(x, measure, params=params, interval="calibrated") for x in tables)
    label = f"{design.name} n={design.n} lam={design.lam}"
    return counted("table", label, name, [outcome(e, truth) for e in found if e.value is not None])


def difference(pair, name, samples, rng):
    label, first, n, second, m = pair
    measure = PLUGINS.get(name, name)
    truth = st.compare(first, second, measure).value
    pairs = ((draw(rng, first, n), draw(rng, second, m)) for _ in range(samples))
    found = (st.compare(*tables, measure, interval="calibrated") for tables in pairs)
    outcomes = [outcome(d, truth) for d in found if d.value is not None]
    return counted("difference", label, name, outcomes)


def survey(label, scheme, p, name, samples, rng):
    truth = st.estimate(population_of(scheme, p), name).value
    found = (
        st.estimate(scheme.sample(rng, p), name, interval="calibrated") for _ in range(samples)
    )
    outcomes = [outcome(e, truth) for e in found if e.value is not None]
    return counted("survey", f"{label}, {scheme}", name, outcomes)


def domains(label, scheme, p, name, samples, rng):
    found = (
        st.compare(*scheme.domains(rng, p), name, interval="calibrated") for _ in range(samples)
    )
    outcomes = [outcome(d, 0) for d in found if d.value is not None]
    return counted("survey difference", f"{label}, {scheme}", name, outcomes)


def region(label, sample, p, samples, rng):
    """`sample` draws a table from a generator."""
    truth, outcomes = st.joint(p, PSI).value, []
    for _ in range(samples):
        table = sample(rng)
        both = (st.joint(table, PSI, interval=method) for method in ("wald", "calibrated"))
        covers = [found.threshold is not None and found.contains(truth) for found in both]
        outcomes.append((*covers, False, np.nan, np.nan))
    return counted("region", label, "Ψ", outcomes)


def vector_test(label, p, n, samples, rng):
    """Samples of n and of 5n from one population. To cover is not to reject."""
    outcomes = []
    for _ in range(samples):
        tables = draw(rng, p, n), draw(rng, p, 5 * n)
        both = (st.compare(*tables, PSI, interval=method) for method in ("wald", "calibrated"))
        kept = [found.pvalue is None or found.pvalue > 0.05 for found in both]
        outcomes.append((*kept, False, np.nan, np.nan))
    return counted("vector test", label, "Ψ", outcomes)


def unsteadiness(table, name, seeds=30):
    """The larger of the two limits' standard deviations over seeds, as a share of the width."""
    found = [st.estimate(table, name, interval="calibrated", rng=seed) for seed in range(seeds)]
    limits = np.array([(e.low, e.high) for e in found], dtype=float)
    return limits.std(axis=0, ddof=1).max() / np.ptp(limits, axis=1).mean()

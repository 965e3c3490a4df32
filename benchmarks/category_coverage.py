"""Measure how often the intervals for each category cover the truth, for docs/measures.md.

    python benchmarks/category_coverage.py [--samples 250] [--part simple survey plugin]

A case is one category and one measure in one design. It exits with 1 if a target is missed.
"""

import argparse
import sys

import numpy as np

import squaretab as st
from designs import tilted, two_raters
from surveys import SCHEMES, population_of, table_of

MEASURES = ["category_change", "specific_agreement", "recall", "precision"]
TARGETS = {"simple": 0.93, "survey": 0.92, "plugin": 0.93}
MIN_SAMPLES = 100  # with a value, for a case to count
ROUNDING = 1e-12
ACCURATE = two_raters(np.array([0.6, 0.3, 0.07, 0.03]), 0.9)
NEVER_RIGHT = np.array([[80, 4, 1], [3, 0, 2], [0, 0, 10]]) / 100


class Recall(st.CategoryMeasure):
    """A plugin that gives only its value, and so has the simulated interval."""

    name, bounds, needs_order, vectorised = "plain_recall", (0, 1), False, True

    def value(self, p):
        return np.einsum("...ii->...i", p) / p.sum(axis=-1)


def simple(p, n):
    return lambda rng: st.Table(rng.multinomial(n, p.ravel()).reshape(p.shape))


def by_column(p, each):
    """As a map's accuracy is assessed: equally many points in each mapped class, however small."""

    def sample(rng):
        r, sizes = len(p), p.sum(axis=0)
        rows = [rng.choice(r, each, p=p[:, j] / sizes[j]) for j in range(r)]
        columns = np.repeat(np.arange(r), each)
        return table_of(r, np.concatenate(rows) * r + columns, sizes[columns])

    return sample


def designs():
    """The part, a label, the population, how to draw a table, and the measures."""
    populations = {"accurate": ACCURATE, "never right": NEVER_RIGHT, "tilted": tilted(4, 1)}
    for name, p in populations.items():
        for n in (20, 60, 300):
            yield "simple", f"{name} n={n}", p, simple(p, n), MEASURES
    for n in (30, 150):
        yield "plugin", f"accurate n={n}", ACCURATE, simple(ACCURATE, n), [Recall]
    yield "survey", "accurate, 50 in each column", ACCURATE, by_column(ACCURATE, 50), MEASURES
    for scheme in SCHEMES:
        truth = population_of(scheme, ACCURATE)
        yield "survey", str(scheme), truth, lambda rng, s=scheme: s.sample(rng, ACCURATE), MEASURES


def coverages(population, tables, measure):
    """For each category with enough samples: its label, and the coverage of the two intervals."""
    truths = st.estimate_categories(population, measure)
    samples = [st.estimate_categories(t, measure, interval=["calibrated", "wald"]) for t in tables]
    for truth, *estimates in zip(truths, *samples, strict=True):
        hits = [covers(each, truth.value) for each in estimates if each.value is not None]
        if len(hits) >= MIN_SAMPLES:
            yield f"{truth.measure} of {truth.category}", *np.mean(hits, axis=0)


def covers(estimate, truth):
    limits = [limits or (np.nan, np.nan) for limits in estimate.intervals.values()]
    return [low - ROUNDING <= truth <= high + ROUNDING for low, high in limits]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=250)
    parser.add_argument("--part", nargs="+", choices=TARGETS, default=TARGETS)
    options = parser.parse_args()
    samples, cases, met = options.samples, {part: [] for part in options.part}, True
    for seed, (part, label, population, draw, measures) in enumerate(designs()):
        if part not in cases:
            continue
        rng, target = np.random.default_rng(seed), TARGETS[part]
        tables = [draw(rng) for _ in range(samples)]
        for measure in measures:
            for case, calibrated, wald in coverages(population, tables, measure):
                cases[part].append((calibrated, wald))
                missed = calibrated < target - 2 * np.sqrt(target * (1 - target) / samples)
                if calibrated < target:
                    print(f"  {'MISSED' if missed else 'low'}: {label}, {case} {calibrated:.3f}")
                met = met and not missed
    for part, shares in cases.items():
        least, mean = np.min(shares, axis=0), np.mean(shares, axis=0)
        print(
            f"{part}, {len(shares)} cases: calibrated least {least[0]:.3f}, mean {mean[0]:.3f}; "
            f"Wald least {least[1]:.3f}, mean {mean[1]:.3f}"
        )
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())

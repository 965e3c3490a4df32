"""Measure the size of comparisons of waves or raters, and the coverage of overall agreement.

    python benchmarks/panel_study.py [--scale 1] [--only size|coverage]

It exits with 1 if a target is missed by more than twice the Monte Carlo error.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

import squaretab as st
from squaretab.inference.overall_agreement import overall_agreement_of
from squaretab.plugins.registry import default_registry

MAX_SIZE, MIN_COVERAGE = 0.06, 0.93
GRADES = np.array([0.3, 0.3, 0.25, 0.15])


def draw(rng, probabilities):
    """One category from each row of probabilities."""
    return (rng.random((len(probabilities), 1)) > probabilities.cumsum(axis=1)[:, :-1]).sum(axis=1)


def noisy(rng, n, size, shares=GRADES, accuracy=0.6):
    """Each value is the subject's own grade, or else a draw from all. Every pair is alike."""
    own = rng.choice(len(shares), (n, 1), p=shares)
    return np.where(
        rng.random((n, size)) < accuracy, own, rng.choice(len(shares), (n, size), p=shares)
    )


def circling(rng, n, size):
    """A Markov chain in its steady state that is far from symmetric. Every step is alike."""
    step = np.array([np.roll([0.5, 0.3, 0.12, 0.08], k) for k in range(4)])
    states = [rng.integers(4, size=n)]
    for _ in range(size - 1):
        states.append(draw(rng, step[states[-1]]))
    return np.column_stack(states)


def tables_of(rng, values, kind, missing, categories=4, weighted=False):
    names = [f"v{k}" for k in range(values.shape[1])]
    frame = pl.DataFrame(
        np.where(rng.random(values.shape) < missing, np.nan, values), names, orient="row"
    )
    weight = {"weight": "w"} if weighted else {}
    frame = frame.with_columns(w=rng.lognormal(0, 0.5, len(values)))
    return st.read(frame, order=range(categories), count="none", **{kind: names}, **weight)


def size_rates(rng, samples):
    """How often a true null hypothesis is rejected; and a difference, if tables are independent."""
    cases = [
        ("noisy waves", noisy, "waves", "net_change", 0.0, False),
        ("noisy waves, 15% missing, weights", noisy, "waves", "net_change", 0.15, True),
        ("circling waves", circling, "waves", "phi_s", 0.05, False),
        ("raters", noisy, "raters", "kappa", 0.1, False),
    ]
    for label, population, kind, measure, missing, weighted in cases:
        rejected = defaultdict(list)
        for _ in range(samples if measure == "net_change" and not weighted else samples // 4):
            values = population(rng, 300, 4 if kind == "waves" else 3)
            tables = tables_of(rng, values, kind, missing, weighted=weighted)
            analysis = st.analyse(tables, measure, models=[], tests=[], joint=[])
            results = {"difference": analysis.differences, "trend": analysis.trends}
            for name, own in (results | {"heterogeneity": analysis.heterogeneity}).items():
                rejected[name] += [result.pvalue <= 0.05 for result in own[:1]]
            apart = [t._replace(sampling=replace(t.sampling, panel_pair=None)) for t in tables[:2]]
            rejected["as if independent"].append(st.compare(*apart, measure).pvalue <= 0.05)
        for name, outcomes in rejected.items():
            if outcomes:
                limit = 1 if name == "as if independent" else MAX_SIZE
                yield f"size: {label}, {measure}, {name}", outcomes, 0, limit


def overall(tables, interval=()):
    measures = list(default_registry().all("multirater measure").values())
    measures += [type(measures[0])(weights="quadratic"), type(measures[2])(metric="ordinal")]
    for measure in measures:
        yield overall_agreement_of(tables[0].panel, tables[0], measure, None, interval, 0.95)


def coverage_rates(rng, samples):
    cases = [
        ("15 subjects", 15, 4, GRADES, 0.7, 0.1, False),
        ("nearly perfect", 30, 3, GRADES, 0.98, 0.0, False),
        ("near chance", 40, 3, GRADES, 0.2, 0.0, False),
        ("a rare finding", 60, 3, np.array([0.95, 0.05]), 0.7, 0.0, False),
        ("weights, 30% missing", 100, 5, GRADES, 0.8, 0.3, True),
    ]
    for label, n, raters, shares, accuracy, missing, weighted in cases:

        def sample(size, shares=shares, accuracy=accuracy, raters=raters):
            return noisy(rng, size, raters, shares, accuracy)

        truths = list(overall(tables_of(rng, sample(400_000), "raters", 0, len(shares))))
        covered = defaultdict(list)
        for _ in range(samples):
            tables = tables_of(rng, sample(n), "raters", missing, len(shares), weighted)
            for truth, result in zip(truths, overall(tables, ["calibrated"]), strict=True):
                if result.status == "ok":
                    name = f"{result.measure} {next(iter(result.params.values()))}"
                    covered[name].append(result.low <= truth.value <= result.high)
        for name, outcomes in covered.items():
            yield f"coverage: {label}, {name}", outcomes, MIN_COVERAGE, 1


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--only", choices=["size", "coverage"])
    arguments = parser.parse_args()
    any_missed = False
    for part, (rates, samples) in {
        "size": (size_rates, 2000),
        "coverage": (coverage_rates, 1000),
    }.items():
        if arguments.only not in (None, part):
            continue
        rng = np.random.default_rng(0)
        for label, outcomes, least, most in rates(rng, round(samples * arguments.scale)):
            rate, error = np.mean(outcomes), np.std(outcomes) / len(outcomes) ** 0.5
            missed = rate - 2 * error > most or rate + 2 * error < least
            any_missed |= missed
            print(
                f"{rate:6.3f} of {len(outcomes):5}  {label}{'  MISSED' * bool(missed)}", flush=True
            )
    return int(any_missed)


if __name__ == "__main__":
    sys.exit(main())

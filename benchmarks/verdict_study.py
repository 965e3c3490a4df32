"""Measure the errors and the power of verdicts: the figures in docs/findings.md.

    python benchmarks/verdict_study.py [--scale 1] [--only PART]

It exits with 1 if a target is missed by more than twice the Monte Carlo error. It takes about
seven minutes on one core.
"""

import argparse
import sys
import time
from collections import Counter
from dataclasses import dataclass, replace
from unittest import mock

import numpy as np

import squaretab as st
from designs import DATA, dominant, flat, neighbours, tilted
from squaretab.analysis import run
from squaretab.findings import pvalues
from squaretab.plugins.registry import default_registry
from squaretab_measures.significance import exact_symmetry
from surveys import SCHEMES, Clusters, table_of

ALPHA = 0.05
REGISTRY = default_registry()
# The measures of symmetry and of the models that it implies.
IMPLIED = [
    name
    for name, measure in REGISTRY.all("measure").items()
    if measure.model
    and "symmetry" in (measure.model.name, *REGISTRY.nested(measure.model).implied_by)
]
BARE = {"models": [], "tests": [], "joint": []}
GROWING = np.geomspace(60, 3000, 12).round().astype(int)


@dataclass(frozen=True)
class Rate:
    label: str
    outcomes: list
    most: float = np.inf
    least: float = -np.inf

    def missed(self):
        mean, error = np.mean(self.outcomes), np.std(self.outcomes) / len(self.outcomes) ** 0.5
        return mean - 2 * error > self.most or mean + 2 * error < self.least

    def __str__(self):
        mark = "  MISSED" if self.missed() else ""
        return f"{np.mean(self.outcomes):7.3f} of {len(self.outcomes):5}  {self.label}{mark}"


def draw(rng, p, n):
    return st.Table(rng.multinomial(n, p.ravel() / p.sum()).reshape(p.shape))


def established(analysis, *claims):
    return [f for f in analysis.findings if f.established and f.claim in claims]


def models_only(tables, *models):
    return st.analyse(tables, "phi_s", intervals=[], models=models, tests=[])


def gate_opens(tables):
    """Nothing that symmetry implies is established unless it is, so no interval is needed yet."""
    found = established(models_only(tables, "symmetry"), "departure")
    return any(f.model == "symmetry" for f in found)


def false_findings(rng, size):
    """Whole analyses of samples from one symmetric population."""
    for r, n in ((5, 500), (8, 150), (3, 60)):
        for k, analyses in ((1, 2000), (6, 600), (12, 400)):
            samples = [
                [draw(rng, tilted(r, 0), n) for _ in range(k)] for _ in range(size(analyses))
            ]
            opened = list(map(gate_opens, samples))
            label = f"{k} of grid({r}, 0), n = {n}"
            yield Rate(f"any departure, {label}", opened, most=0.06)
            if k > 1 and r == 5:
                differ = [
                    is_open and bool(established(st.analyse(tables, IMPLIED, **BARE), "difference"))
                    for tables, is_open in zip(samples, opened, strict=True)
                ]
                yield Rate(f"any difference, {label}", differ, most=0.06)


def some_measure_departs(table):
    """The likeliest first, since one is enough."""
    for names in (["phi_s"], ["net_change", "phi_cum"], IMPLIED):
        if any(f.measure for f in established(st.analyse(table, names, **BARE), "departure")):
            return True
    return False


def power(rng, size):
    populations = {
        "2×2, 2 to 1": (np.array([[3, 2], [1, 3]]), 120),
        "grid(4, 1)": (tilted(4, 1), 120),
        "grid(8, 1)": (tilted(8, 1), 250),
        "dominant(8, 0.5)": (dominant(8, 0.5), 160),
        "flat(6), mixed": (flat(6, 0.4, mixed=True), 90),
        "flat(6)": (flat(6, 0.4), 70),
        "neighbours(8)": (neighbours(8), 200),
    }
    for name, (p, n) in populations.items():
        tables = [draw(rng, p, n) for _ in range(size(400))]
        with mock.patch.multiple(exact_symmetry, DRAWS=1999, MAX_OUTCOMES=10_000):
            exact = np.array([st.run_test(t, "exact_symmetry").pvalue <= ALPHA for t in tables])
        opened = np.array(list(map(gate_opens, tables)))
        label = f"{name}, n = {n}"
        yield Rate(f"power of the exact test, {label}", exact)
        yield Rate("  less that of the verdict on symmetry", exact * 1 - opened, most=0.1)
        few = slice(size(100))
        starred = [o and some_measure_departs(t) for t, o in zip(tables[few], opened, strict=False)]
        yield Rate("  less that of some measure's verdict", exact[few] * 1 - starred)
    analyses = (st.analyse(table, "phi_s", **BARE) for table in tables)
    stars = [a.finding(a.estimates[0]).established for a in analyses]
    yield Rate(f"phi_s is established, {label}", stars, least=0.65)
    papers = ["estrogen", "japan_1955", "japan_1975", "prices", "production", "vision"]
    analysis = st.analyse([DATA / f"{name}.csv" for name in papers], "phi_s")
    stars = [analysis.finding(estimate).established for estimate in analysis.estimates]
    yield Rate("phi_s is established, the papers' tables together", [all(stars)], least=1)


def evidence(rng, size):
    """Sparse tables on which the model holds."""
    skewed = 0.6 ** np.arange(10)
    drifting = tilted(12, 0) * np.where(np.triu(np.ones((12, 12)), 1), 10, 1)
    cases = [
        ("symmetry", "grid(5, 0)", tilted(5, 0), 100),
        ("symmetry", "grid(12, 0)", tilted(12, 0), 500),
        ("diagonals_symmetry", "grid(12, 0)", tilted(12, 0), 500),
        ("quasi_symmetry", "grid(5, 0)", tilted(5, 0), 100),
        ("point_symmetry", "grid(12, 0)", tilted(12, 0), 2500),
        ("conditional_symmetry", "12×12, Δ = 10", drifting, 300),
        ("independence", "10×10, skewed margins", np.outer(skewed, skewed), 200),
    ]
    for model, name, p, n in cases:
        analyses = [models_only(draw(rng, p, n), model) for _ in range(size(600))]
        shown = [e.pvalue <= ALPHA for a in analyses for e in a.evidence if e.model == model]
        yield Rate(f"evidence against {model}, {name}, n = {n}", shown, most=0.06)
        yield Rate("  G² would give", [a.fits[0].pvalue <= ALPHA for a in analyses])


def designs(rng, size):
    """Tests of true models under weights and clusters. Under 30 clusters a table is warned of."""
    for scheme in SCHEMES:
        most = 0.07 if getattr(scheme, "clusters", 30) >= 30 else np.inf
        for r, samples in ((2, 600), (4, 500), (8, 100)):
            p, found = tilted(r, 0), {}
            for _ in range(size(samples)):
                for name, rejected in _under_design(rng, scheme, p).items():
                    found.setdefault(name, []).append(rejected)
            for name, outcomes in found.items():
                yield Rate(f"{name}, r = {r}, {scheme}", outcomes, most=most)


def _under_design(rng, scheme, p):
    table = scheme.sample(rng, p)
    if len(p) == 2:
        return {"bowker": st.run_test(table, "bowker").pvalue <= ALPHA}
    analysis = models_only(table, "symmetry")
    independent = scheme.sample(rng, np.outer(p.sum(axis=1), p.sum(axis=0)))
    return {
        "fit of symmetry": analysis.fits[0].pvalue <= ALPHA,
        "verdict on symmetry": analysis.finding(analysis.fits[0]).established,
        "fit of independence": st.fit(independent, "independence").pvalue <= ALPHA,
    }


def pooled(rng, pools, analyses, measures, **options):
    """Analyses of one table from each pool. Each table's intervals are simulated only once."""
    known, estimate_of = {}, run.estimate_of

    def remembered(table, measure, *arguments):
        key = table.counts.tobytes(), measure.name
        if key not in known:
            known[key] = estimate_of(table, measure, *arguments)
        return replace(known[key], table=table.name)

    with mock.patch.object(run, "estimate_of", remembered):
        for _ in range(analyses):
            tables = [pool[rng.integers(len(pool))] for pool in pools]
            yield st.analyse(tables, measures, **BARE, **options)


def _across(label, analyses):
    """Of the whole analysis; and of each measure, as if it had been the only one."""
    anything, alone = [], Counter()
    for analysis in analyses:
        anything.append(bool(established(analysis, "trend", "heterogeneity", "difference")))
        for trend, test in zip(analysis.trends, analysis.heterogeneity, strict=True):
            if test.pvalue is not None:
                both = [pvalues.from_interval(trend, 0), test.pvalue]
                alone[test.measure] += pvalues.simes(both) <= ALPHA
    yield Rate(f"any trend, heterogeneity or difference, {label}", anything, most=0.07)
    ((worst, count),) = alone.most_common(1)
    yield Rate(f"  the worst measure alone: {worst}", np.arange(len(anything)) < count, most=0.07)


def series(rng, size):
    few = ["phi_s", "phi", "phi_partial", "dissimilarity"]
    cases = [("grid(4, 1)", tilted(4, 1), None), ("grid(8, 1)", tilted(8, 1), few)]
    cases += [("flat(6)", flat(6, 0.4), few), ("grid(5, 0)", tilted(5, 0), few)]
    for name, p, measures in cases:
        pools = [[draw(rng, p, n) for _ in range(size(20))] for n in GROWING]
        analyses = pooled(rng, pools, size(250), measures, series=True)
        yield from _across(f"twelve of {name}, n = 60 to 3000", analyses)
    pools = [[draw(rng, tilted(4, 1), n) for _ in range(size(40))] for n in (100, 500)]
    differ = [bool(established(a, "difference")) for a in pooled(rng, pools, size(400), None)]
    yield Rate("any difference, two of grid(4, 1), n = 100 and 500", differ, most=0.06)
    yield from _across("four domains that share 30 clusters", _domains(rng, size(150)))
    yield from _true_trend(rng, size)


def _domains(rng, analyses):
    scheme, p = Clusters(30, 80, drift=0.9), tilted(4, 1)
    for _ in range(analyses):
        cell, weight, cluster = scheme.subjects(rng, p)
        domain = rng.choice(4, len(cell), p=[0.1, 0.2, 0.3, 0.4])
        parts = [domain == k for k in range(4)]
        tables = [table_of(4, cell[k], weight[k], cluster[k], clusters=30) for k in parts]
        yield st.analyse(tables, ["phi_s", "net_change"], series=True, **BARE)


def _true_trend(rng, size):
    populations = [tilted(4, t) for t in np.linspace(0.6, 1.4, 6)]
    slope = np.polyfit(range(6), [st.estimate(p, "phi_s").value for p in populations], 1)[0]
    pools = [[draw(rng, p, 600) for _ in range(size(60))] for p in populations]
    analyses = list(pooled(rng, pools, size(300), "phi_s", series=True))
    covered = [a.trends[0].low <= slope <= a.trends[0].high for a in analyses]
    yield Rate("a true slope of phi_s is covered, six tables of 600", covered, least=0.93)
    yield Rate("  and established", [bool(established(a, "trend")) for a in analyses])


PARTS = [false_findings, power, evidence, designs, series]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of samples")
    parser.add_argument("--only", choices=[part.__name__ for part in PARTS])
    given = parser.parse_args()
    missed = 0
    for seed, part in enumerate(PARTS):
        if given.only in (None, part.__name__):
            for rate in part(np.random.default_rng(seed), lambda n: max(round(n * given.scale), 2)):
                print(rate, flush=True)
                missed += rate.missed()
            print(f"({part.__name__} ends at {time.process_time():.0f} s)\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

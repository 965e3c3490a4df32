"""Measure the size and the power of verdicts: the figures in docs/findings.md.

    python benchmarks/verdict_study.py [--scale 1] [--only PART ...]

The leading verdict and the usual test see the same samples. It exits with 1 if a target is missed
by more than twice the Monte Carlo error. It takes about twenty minutes on one core.
"""

import argparse
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from unittest import mock

import numpy as np
from scipy import stats
from statsmodels.stats.inter_rater import cohens_kappa

import squaretab as st
from designs import discordant_pairs, dominant, drifting, flat, neighbours, tilted, two_raters
from squaretab.analysis import run
from squaretab.inference.intervals.own import own_evidence
from squaretab.inference.models import fit as fitting
from squaretab.inference.models.evidence import standard_evidence, symmetry_model
from squaretab.plugins.registry import default_registry
from surveys import SCHEMES, Clusters, table_of

ALPHA, MAX_SIZE, MAX_POWER_LOSS = 0.05, 0.06, 0.03
BARE = {"models": [], "tests": [], "joint": []}
GROWING = np.geomspace(60, 3000, 12).round().astype(int)
COMPARISONS = ("difference", "heterogeneity", "trend")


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
    return rng.multinomial(n, p.ravel() / p.sum()).reshape(p.shape)


def leads(tables, measure, *claims, **options):
    """Whether a leading claim of one of these kinds is established."""
    findings = st.analyse(tables, measure, intervals="calibrated", **BARE, **options).findings
    return any(f.leading and f.established and f.claim in claims for f in findings)


def beside_usual(label, samples, verdict, usual_pvalue, is_null=False):
    own = np.array([verdict(sample) for sample in samples], dtype=float)
    usual = np.array([usual_pvalue(sample) <= ALPHA for sample in samples], dtype=float)
    if is_null:
        yield Rate(f"size, {label} (usual: {usual.mean():.3f})", own, most=MAX_SIZE)
    else:
        label = f"power lost, {label} ({own.mean():.3f} against {usual.mean():.3f})"
        yield Rate(label, usual - own, most=MAX_POWER_LOSS)


def discordant(counts):
    return np.triu(counts, 1).sum(), np.tril(counts, -1).sum()


def mid_p_sign_test(counts):
    b, c = discordant(counts)
    return 2 * stats.binom.cdf(min(b, c), b + c, 0.5) - stats.binom.pmf(min(b, c), b + c, 0.5)


def net_changes(tables):
    """Each table's net change, and its variance."""
    b, c = np.array(list(map(discordant, tables))).T
    n = np.array([table.sum() for table in tables])
    return (b - c) / n, np.maximum(b + c - (b - c) ** 2 / n, 0.5) / n**2


def weighted_regression(tables):
    """The p-value of the net change's slope. For two tables, that is the z test."""
    values, variances = net_changes(tables)
    x = np.arange(len(tables)) - np.average(np.arange(len(tables)), weights=1 / variances)
    return 2 * stats.norm.sf(abs(x @ (values / variances)) / np.sqrt(x @ (x / variances)))


def cochrans_q(tables):
    values, variances = net_changes(tables)
    q = ((values - np.average(values, weights=1 / variances)) ** 2 / variances).sum()
    return stats.chi2.sf(q, len(tables) - 1)


def net_change(rng, size):
    def verdict(table):
        return leads(table, "net_change", "departure")

    cases = [
        ("drifting(2.4), n = 100", drifting(2.4), 100, False),
        ("2×2, ten discordant", discordant_pairs(0.09, 0.01), 100, False),
        ("neighbours(8), n = 80", neighbours(8), 80, False),
        ("drifting(1), n = 100", drifting(1), 100, True),
        ("2×2, ten discordant", discordant_pairs(0.05, 0.05), 100, True),
        ("2×2, n = 15", discordant_pairs(0.25, 0.25), 15, True),
    ]
    for label, p, n, is_null in cases:
        samples = [draw(rng, p, n) for _ in range(size(2000))]
        yield from beside_usual(f"net change, {label}", samples, verdict, mid_p_sign_test, is_null)


def comparisons(rng, size):
    rising = np.geomspace(1 / 1.8, 1.8, 5)
    cases = [
        ("difference", [3.2, 1], [130, 130], weighted_regression),
        ("difference", [1.7, 1 / 1.7], [130, 130], weighted_regression),
        ("difference", [3.2, 1], [60, 400], weighted_regression),
        ("difference", [2, 2], [130, 130], weighted_regression),
        ("difference", [2, 2], [30, 300], weighted_regression),
        ("trend", rising, [100] * 5, weighted_regression),
        ("trend", 2 * rising, [50, 80, 100, 200, 400], weighted_regression),
        ("trend", [2] * 5, [100] * 5, weighted_regression),
        ("heterogeneity", [1, 2.8, 1, 1], [130] * 4, cochrans_q),
        ("heterogeneity", [2] * 4, [130] * 4, cochrans_q),
    ]
    for claim, drifts, sizes, usual in cases:
        is_null = len(set(drifts)) == 1
        claims = COMPARISONS if is_null else [claim]  # the size is that of the whole question
        samples = [
            [draw(rng, drifting(drift), n) for drift, n in zip(drifts, sizes, strict=True)]
            for _ in range(size(2000))
        ]

        def verdict(tables, claims=claims, series=claim == "trend"):
            return leads(tables, "net_change", *claims, series=series)

        label = f"{claim} of net change, drifts {np.round(drifts, 2).tolist()}, n = {sizes}"
        yield from beside_usual(label, samples, verdict, usual, is_null)
    yield from _odds_ratios(rng, size)


def _odds_ratios(rng, size):
    def verdict(tables):
        return leads(tables, "paired_odds_ratio", "difference")

    def chi_square(tables):
        return stats.chi2_contingency(list(map(discordant, tables)), correction=False).pvalue

    first = (0.27, 0.03)
    for second in ((0.18, 0.12), first):
        populations = discordant_pairs(*first), discordant_pairs(*second)
        samples = [[draw(rng, p, 120) for p in populations] for _ in range(size(2000))]
        samples = [s for s in samples if np.sum(list(map(discordant, s)), axis=0).all()]
        label = f"difference of odds ratios, {first} against {second}"
        yield from beside_usual(label, samples, verdict, chi_square, first == second)


def kappa_is_established(counts, weights):
    """Where kappa's own test applies, that is the verdict, and no interval need be simulated."""
    measure = default_registry().measure("kappa", {"weights": weights})
    test = own_evidence(measure, st.Table(counts))
    return test.pvalue <= ALPHA if test else leads(counts, measure, "departure")


def kappa(rng, size):
    even, skewed = np.full(5, 0.2), np.array([0.6, 0.3, 0.1])
    cases = [
        (even, 0.15, 80, "none"),
        (even, 0.25, 80, "quadratic"),
        (skewed, 0.2, 100, "none"),
        (np.array([0.5, 0.5]), 0.35, 50, "none"),
        (np.array([0.8, 0.2]), 0.3, 80, "none"),
        (np.array([0.9, 0.1]), 0.3, 150, "none"),
        (skewed, 0.3, 60, "linear"),
    ]
    for (sizes, value, n, weights), is_null in product(cases, (False, True)):
        samples = [
            draw(rng, two_raters(sizes, value * (not is_null)), n) for _ in range(size(1000))
        ]

        def verdict(table, weights=weights):
            return kappa_is_established(table, weights)

        def z_test(table, weights=weights):
            return cohens_kappa(table, wt=None if weights == "none" else weights).pvalue_two_sided

        label = f"kappa {value}, weights {weights}, margins {sizes.tolist()}, n = {n}"
        yield from beside_usual(label, samples, verdict, z_test, is_null)
    yield from _kappa_without_independence(rng, size)


def _kappa_without_independence(rng, size):
    """Kappa is 0, but extreme ratings go together. The z test does not keep its size here."""
    p = np.array([[3, 1, 3], [1, 6, 1], [3, 1, 3]])
    samples = [draw(rng, p, 100) for _ in range(size(1000))]
    own = [kappa_is_established(table, "quadratic") for table in samples]
    usual = np.mean([cohens_kappa(t, wt="quadratic").pvalue_two_sided <= ALPHA for t in samples])
    yield Rate(f"size, kappa 0 without independence (usual: {usual:.3f})", own)


def symmetry_rejected(table):
    """The leading verdict on symmetry in one table, which needs no interval."""
    return standard_evidence(table, symmetry_model(), seed=1).pvalue <= ALPHA


def bowker(counts):
    pairs_used = np.count_nonzero(np.triu(counts + counts.T, 1))
    terms = (counts - counts.T) ** 2 / np.maximum(counts + counts.T, 1)
    return stats.chi2.sf(terms.sum() / 2, max(pairs_used, 1))


def symmetry(rng, size):
    cases = [
        ("drifting(2.4)", drifting(2.4), 100),
        ("grid(4, 1)", tilted(4, 1), 120),
        ("grid(8, 1)", tilted(8, 1), 250),
        ("dominant(8, 0.5)", dominant(8, 0.5), 160),
        ("flat(6), mixed", flat(6, 0.4, mixed=True), 90),
        ("flat(6)", flat(6, 0.4), 70),
        ("drifting(1)", drifting(1), 100),
        ("grid(8, 0)", tilted(8, 0), 150),
        ("grid(3, 0)", tilted(3, 0), 60),
    ]
    for (name, p, n), scale in product(cases, ("nominal", "ordinal")):
        samples = [draw(rng, p, n) for _ in range(size(1000))]

        def verdict(counts, scale=scale):
            return symmetry_rejected(st.Table(counts, scale=scale))

        label = f"symmetry, {name}, {scale}, n = {n}"
        yield from beside_usual(label, samples, verdict, bowker, np.allclose(p, p.T))


def established_falsely(analyses, p):
    """Whether a false secondary claim is established, other than one that repeats a leading one."""
    truth = st.analyse(1e6 * p / p.sum(), intervals=[], tests=[])
    nulls = {info.name: info.null_value for info in truth.measures}
    values = {e.measure: e.value for e in truth.estimates}
    holding = {name for name, v in values.items() if v is not None and abs(v - nulls[name]) < 1e-7}
    holding |= {fit.model for fit in truth.fits if fit.g2 is not None and fit.g2 < 1e-4}
    for each in analyses:
        leading = {f.pvalue for f in each.findings if f.leading}
        secondary = [f for f in each.findings if f.established and f.pvalue not in leading]
        yield any(f.claim != "departure" or (f.measure or f.model) in holding for f in secondary)


def secondary(rng, size):
    """Whole default analyses. Where there are several tables, they are of one population."""
    cycle = np.eye(4) * 4 + 1 + 2 * np.roll(np.eye(4), 1, axis=1)
    cases = [
        ("equal cells", np.ones((4, 4)), 200),
        ("drifting(1)", drifting(1), 100),
        ("drifting(2.4)", drifting(2.4), 300),
        ("a cycle", cycle, 300),
    ]
    for name, p, n in cases:
        pool = [draw(rng, p, n) for _ in range(size(400))]
        with remembered_estimates():
            for tables, count in ((1, len(pool)), (2, size(400)), (6, size(300))):
                chosen = (rng.choice(len(pool), tables, replace=False) for _ in range(count))
                if tables == 1:
                    chosen = ([k] for k in range(count))
                analyses = (st.analyse([pool[k] for k in places]) for places in chosen)
                outcomes = list(established_falsely(analyses, p))
                yield Rate(f"any false secondary, {tables} of {name}, n = {n}", outcomes, most=0.05)


@contextmanager
def remembered_estimates():
    """A context in which each table's estimates and fits are computed only once."""
    known = {}

    def remembering(compute):
        def remembered(table, item, *arguments, **keywords):
            key = table.counts.tobytes(), compute, item.name
            if key not in known:
                known[key] = compute(table, item, *arguments, **keywords)
            result = replace(known[key], table=table.name)
            if getattr(result, "test", None):
                result = replace(result, test=replace(result.test, table=table.name))
            return result

        return remembered

    with (
        mock.patch.object(run, "estimate_of", remembering(run.estimate_of)),
        mock.patch.object(fitting, "fit_of", remembering(fitting.fit_of)),
    ):
        yield


def pooled(rng, pools, count, measure):
    """Series of one table from each pool."""
    with remembered_estimates():
        for _ in range(count):
            tables = [pool[rng.integers(len(pool))] for pool in pools]
            yield st.analyse(tables, measure, series=True, **BARE)


def differ(analysis):
    return any(f.leading and f.established and f.claim in COMPARISONS for f in analysis.findings)


def series(rng, size):
    """Measures whose bias changes with n, and tables that share their clusters."""
    populations = {"grid(4, 1)": tilted(4, 1), "grid(8, 1)": tilted(8, 1), "flat(6)": flat(6, 0.4)}
    for (name, p), measure in product(populations.items(), ("phi_s", "phi", "dissimilarity")):
        pools = [[draw(rng, p, n) for _ in range(size(200))] for n in GROWING]
        outcomes = list(map(differ, pooled(rng, pools, size(1000), measure)))
        label = f"any comparison of {measure}, twelve of {name}, n = 60 to 3000"
        yield Rate(label, outcomes, most=MAX_SIZE)
    for measure in ("phi_s", "net_change"):
        outcomes = [differ(_domains(rng, measure)) for _ in range(size(250))]
        label = f"any comparison of {measure}, four domains that share 30 clusters"
        yield Rate(label, outcomes, most=MAX_SIZE)
    rising = [tilted(4, t) for t in np.linspace(0.6, 1.4, 6)]
    slope = np.polyfit(range(6), [st.estimate(p, "phi_s").value for p in rising], 1)[0]
    pools = [[draw(rng, p, 600) for _ in range(size(60))] for p in rising]
    trends = [analysis.trends[0] for analysis in pooled(rng, pools, size(300), "phi_s")]
    covered = [trend.low <= slope <= trend.high for trend in trends]
    yield Rate("a true slope of phi_s is covered, six tables of 600", covered, least=0.93)
    yield Rate("  and established", [trend.low > 0 for trend in trends])


def _domains(rng, measure):
    cell, weight, cluster = Clusters(30, 80, drift=0.9).subjects(rng, tilted(4, 1))
    domain = rng.choice(4, len(cell), p=[0.1, 0.2, 0.3, 0.4])
    parts = [domain == k for k in range(4)]
    tables = [table_of(4, cell[k], weight[k], cluster[k], clusters=30) for k in parts]
    return st.analyse(tables, measure, series=True, **BARE)


def evidence(rng, size):
    """Sparse tables on which the model holds."""
    skewed = 0.6 ** np.arange(10)
    lopsided = tilted(12, 0) * np.where(np.triu(np.ones((12, 12)), 1), 10, 1)
    cases = [
        ("symmetry", "grid(12, 0)", tilted(12, 0), 500),
        ("marginal_homogeneity", "grid(8, 0)", tilted(8, 0), 100),
        ("diagonals_symmetry", "grid(12, 0)", tilted(12, 0), 500),
        ("quasi_symmetry", "grid(5, 0)", tilted(5, 0), 100),
        ("point_symmetry", "grid(12, 0)", tilted(12, 0), 2500),
        ("conditional_symmetry", "12×12, Δ = 10", lopsided, 300),
        ("independence", "10×10, skewed margins", np.outer(skewed, skewed), 200),
    ]
    for name, population, p, n in cases:
        model = default_registry().get("model", name).model
        tables = [st.Table(draw(rng, p, n)) for _ in range(size(600))]
        rejected = [standard_evidence(table, model, 1).pvalue <= ALPHA for table in tables]
        yield Rate(f"evidence against {name}, {population}, n = {n}", rejected, most=MAX_SIZE)


def designs(rng, size):
    """True models under weights and clusters. Under 30 clusters a table is warned of."""
    cases = [("symmetry", 2), ("symmetry", 4), ("global_symmetry", 4), ("marginal_homogeneity", 4)]
    for scheme, (name, r) in product(SCHEMES, cases):
        model = default_registry().get("model", name).model
        tables = (scheme.sample(rng, tilted(r, 0)) for _ in range(size(2000)))
        rejected = [standard_evidence(table, model, 1).pvalue <= ALPHA for table in tables]
        most = MAX_SIZE if getattr(scheme, "clusters", 30) >= 30 else np.inf
        yield Rate(f"size, {name}, r = {r}, {scheme}", rejected, most=most)


PARTS = [net_change, comparisons, kappa, symmetry, secondary, series, evidence, designs]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of samples")
    parser.add_argument("--only", nargs="+", choices=[part.__name__ for part in PARTS])
    given = parser.parse_args()
    missed = 0
    for seed, part in enumerate(PARTS):
        if given.only is None or part.__name__ in given.only:
            for rate in part(np.random.default_rng(seed), lambda n: max(round(n * given.scale), 6)):
                print(rate, flush=True)
                missed += rate.missed()
            print(f"({part.__name__} ends at {time.process_time():.0f} s)\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

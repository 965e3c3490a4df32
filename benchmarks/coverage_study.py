"""Measure how often intervals and regions cover the truth, for docs/intervals.md.

    python benchmarks/coverage_study.py [--samples 150] [--jobs 2] [--measure NAME ...]
    python benchmarks/coverage_study.py --screen 300    # random populations, in place of the usual

A case that looks low is drawn four times as often, up to twice, and the last samples alone count.
It exits with 1 if a target is missed. With the defaults it takes about 45 minutes of one core.
"""

import argparse
import csv
import sys
from dataclasses import astuple, fields
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import coverage_cases as cases
import squaretab as st
from designs import DRUG, designs, flat, random_design, real, tilted
from surveys import SCHEMES, Clusters, population_of

ROOT = Path(__file__).parents[1]
SUSPECT = 0.93  # a first coverage below this is measured again
TARGETS = {
    "table": 0.93,
    "difference": 0.93,
    "survey": 0.92,
    "survey difference": 0.92,
    "region": 0.92,
    "vector test": 0.93,
}
WIDEST, MOST_WARNED, UNSTEADIEST = 1.12, 0.1, 0.05
PAIRS = [
    ("symmetric, n = 100 and 1000", tilted(4, 0), 100, tilted(4, 0), 1000),
    ("equal, 8×8, n = 500 and 3000", tilted(8, 1), 500, tilted(8, 1), 3000),
    ("4×4 against 8×8", tilted(4, 2.5), 100, tilted(8, 0.3), 500),
    ("strong against weak", tilted(4, 2.5), 1000, tilted(4, 1), 100),
    ("Japan, n = 1866 and 300", real("japan_1955"), 1866, real("japan_1975"), 300),
]
VECTORS = [
    ("grid r=5 t=1", tilted(5, 1), 300),
    ("grid r=8 t=1", tilted(8, 1), 1000),
    ("grid r=5 t=0", tilted(5, 0), 300),
    ("flat r=4", flat(4), 100),
    ("prices", real("prices"), 2000),
]
SURVEYED = [
    ("grid r=4 t=1", tilted(4, 1), ("phi_s", "phi", "net_change", "kappa", "dissimilarity")),
    ("grid r=8 t=0", tilted(8, 0), ("phi_s",)),
    ("grid r=8 t=1", tilted(8, 1), ("phi_s", "phi")),
]


def measures():
    """Whether each has a λ. One that only rescales another has that one's coverage."""
    listed = st.analyse(DRUG, intervals=[], models=[], tests=[]).measures
    built_in = {m.name: "lam" in m.params for m in listed if m.rescales is None}
    return built_in | {"example": True, "plain_kappa": False, "likeness": False}


def usual_cases():
    names = measures()
    for design in designs():
        for name in design.only or [name for name, lam in names.items() if lam or not design.lam]:
            yield partial(cases.single, design, name)
    for pair, name in product(PAIRS, names):
        yield partial(cases.difference, pair, name)
    for label, p, n in VECTORS:
        yield partial(cases.region, f"{label} n={n}", partial(cases.draw, p=p, n=n), p)
        yield partial(cases.vector_test, f"{label} n={n}", p, n)
    for scheme in SCHEMES:
        for label, p, chosen in SURVEYED:
            yield from (partial(cases.survey, label, scheme, p, name) for name in chosen)
        label, p, _ = SURVEYED[0]
        sample = partial(scheme.sample, p=p)
        yield partial(cases.region, f"{label}, {scheme}", sample, population_of(scheme, p))
        if isinstance(scheme, Clusters):
            yield from (partial(cases.domains, label, scheme, p, m) for m in ("phi_s", "phi"))


def random_cases(seeds):
    names = list(measures())
    for seed in seeds:
        for name in np.random.default_rng(seed).choice(names, 3, replace=False):
            yield partial(cases.single, random_design(seed), str(name))


def is_of(case, names):
    return any(isinstance(argument, str) and argument in names for argument in case.args)


def measured(case, seed, samples, rounds):
    rng = np.random.default_rng(seed)
    for k in range(rounds):
        row = case(samples * 4**k, rng)
        if row is None or row.excused >= SUSPECT:
            break
    return row


def draw(rows, path):
    from matplotlib.figure import Figure

    kinds = {"table": ("o", "#0b5394"), "difference": ("x", "#c25400"), "survey": ("+", "#38761d")}
    rows = [row for row in rows if row.part in kinds and row.samples >= 50]
    names = list(dict.fromkeys(row.measure for row in rows))
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    rng = np.random.default_rng(0)
    for part, (marker, colour) in kinds.items():
        own = [row for row in rows if row.part == part]
        y = [names.index(row.measure) + rng.uniform(-0.25, 0.25) for row in own]
        for axes, method in zip(panels, ("wald", "calibrated"), strict=True):
            x = [getattr(row, method) for row in own]
            axes.plot(x, y, marker, ms=3, alpha=0.6, color=colour, label=part)
            axes.axvline(0.95, color="0.3", linewidth=0.8)
            axes.set(title=method.title(), xlabel="Coverage of a 95% interval", xlim=(-0.02, 1.02))
    panels[0].set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    panels[1].legend(loc="lower left", frameon=False)
    figure.savefig(path, dpi=130)


def coverage_met(rows):
    met = True
    for part, target in TARGETS.items():
        own = [row for row in rows if row.part == part]
        # The figures leave out cases where the measure has a value on too few samples to judge.
        shown = np.array([(r.excused, r.wald) for r in own if r.samples >= 100]).reshape(-1, 2)
        if len(shown):
            least, mean = shown.min(axis=0), shown.mean(axis=0)
            print(
                f"{part}, {len(shown)} cases: calibrated least {least[0]:.3f}, mean {mean[0]:.3f}; "
                f"Wald least {least[1]:.3f}, mean {mean[1]:.3f}"
            )
        for row in (row for row in own if row.excused < target):
            missed = row.excused < target - 2 * np.sqrt(target * (1 - target) / row.samples)
            print(f"  {'MISSED' if missed else 'low'}: {row.design}, {row.measure}", end=" ")
            print(f"{row.excused:.3f} of {row.samples}")
            met = met and not missed
    return met


def width_and_warnings_met(rows):
    rows = [row for row in rows if row.part == "table"]
    width = np.nanmedian([row.ratio for row in rows if row.wald >= 0.93])
    warned = np.mean([row.warned > 0.05 for row in rows])
    print(f"Median ratio of widths where Wald covers 0.93 or more: {width:.3f}")
    print(f"Cases in which over 5% of the estimates have a warning: {warned:.3f}")
    return width <= WIDEST and warned < MOST_WARNED


def steadiness_met(run):
    rng = np.random.default_rng(30)
    populations = [tilted(3, 1), tilted(4, 0), tilted(4, 1), tilted(4, 2.5), flat(5)]
    tables = [DRUG, *(cases.draw(rng, p, 30) for p in populations)]
    pairs = list(product(tables, (name for name in measures() if name not in cases.PLUGINS)))
    found = np.array(run(delayed(cases.unsteadiness)(*pair) for pair in pairs))
    print(
        f"A limit's deviation over seeds at n = 30, in widths: median {np.nanmedian(found):.3f}, "
        f"greatest {np.nanmax(found):.3f}, of {np.isfinite(found).sum()} cases"
    )
    for k in np.flatnonzero(found > UNSTEADIEST):
        print(f"  MISSED: {pairs[k][1]} on {pairs[k][0].tolist()}: {found[k]:.3f}")
    return np.nanmax(found) <= UNSTEADIEST


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, help="default: 150, or 15 to screen")
    parser.add_argument("--screen", type=int, metavar="N", help="try N random populations")
    parser.add_argument("--seed", type=int, default=1000, help="of the first random population")
    parser.add_argument("--measure", nargs="+", help="run only these measures' cases")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=ROOT / "out", help="for the rows and a figure")
    options = parser.parse_args()
    if options.screen:
        name, samples, rounds = "screen", options.samples or 15, 4
        chosen = random_cases(range(options.seed, options.seed + options.screen))
    else:
        name, samples, rounds, chosen = "coverage", options.samples or 150, 3, usual_cases()
    run = Parallel(options.jobs, verbose=5)
    seeded = list(enumerate(chosen))
    if options.measure:
        seeded = [(seed, case) for seed, case in seeded if is_of(case, options.measure)]
    found = run(delayed(measured)(case, seed, samples, rounds) for seed, case in seeded)
    rows = [row for row in found if row]
    options.out.mkdir(exist_ok=True)
    with (options.out / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([[f.name for f in fields(cases.Row)], *map(astuple, rows)])
    if options.screen or options.measure:
        print(f"{len(rows)} cases")
        return int(not coverage_met(rows))
    draw(rows, options.out / "coverage.png")
    return int(not all([coverage_met(rows), width_and_warnings_met(rows), steadiness_met(run)]))


if __name__ == "__main__":
    sys.exit(main())

"""Measure how often intervals cover the truth, and draw the figure in docs/intervals.md.

    python benchmarks/coverage_study.py [--samples 400] [--jobs 2]

It exits with 1 if a target is missed. With the defaults it takes about an hour on two cores.
"""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import squaretab as st
from designs import designs, real, tilted

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "plugins" / "example"))
from squaretab_example import PhiMH  # noqa: E402

MEASURES = [
    *("phi_s", "phi", "phi_cum", "phi_partial", "phi_cs", "tau", "phi_dps", "gamma"),
    *("phi_ps", "phi_ds", PhiMH()),
]
PAIRS = {
    "symmetric, n = 100 and 1000": (tilted(4, 0), 100, tilted(4, 0), 1000),
    "equal, 8×8, n = 500 and 3000": (tilted(8, 1), 500, tilted(8, 1), 3000),
    "4×4 against 8×8": (tilted(4, 2.5), 100, tilted(8, 0.3), 500),
    "strong against weak": (tilted(4, 2.5), 1000, tilted(4, 1), 100),
    "Japan, n = 1866 and 300": (real("japan_1955"), 1866, real("japan_1975"), 300),
}


def single(design, samples, seed, measures=MEASURES):
    """A row for each measure: Wald's coverage, the calibrated one's, and the ratio of widths."""
    found = st.simulate(
        design.population,
        measures,
        n=design.n,
        replicates=samples,
        params={"lam": design.lam},
        intervals=["wald", "calibrated"],
        seed=seed,
    ).simulations
    name = f"{design.name} n={design.n} lam={design.lam}"
    return [
        (name, wald.measure, wald.coverage, own.coverage, own.width / (wald.width or np.nan))
        for wald, own in zip(found[::2], found[1::2], strict=True)
    ]


def difference(name, measure, samples, seed):
    first, n, second, m = PAIRS[name]
    truth = st.compare(first, second, measure)
    rng, covered, valued = np.random.default_rng(seed), np.zeros(2), 0
    for _ in range(samples):
        one = rng.multinomial(n, first.ravel()).reshape(first.shape)
        other = rng.multinomial(m, second.ravel()).reshape(second.shape)
        found = st.compare(one, other, measure, interval=["wald", "calibrated"])
        valued += found.value is not None
        covered += [bool(i) and i[0] <= truth.value <= i[1] for i in found.intervals.values()]
    return [(f"difference: {name}", truth.measure, *(covered / valued), np.nan)]


def draw(rows, path):
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row[1] for row in rows))
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    y = np.array([names.index(row[1]) for row in rows]) + jitter
    paired = np.array([row[0].startswith("difference") for row in rows])
    for axes, column, title in zip(panels, (2, 3), ("Wald", "Calibrated"), strict=True):
        x = np.array([row[column] for row in rows])
        axes.axvline(0.95, color="0.3", linewidth=0.8)
        axes.plot(x[~paired], y[~paired], "o", ms=3, alpha=0.6, color="#0b5394", label="one table")
        axes.plot(x[paired], y[paired], "x", ms=4, color="#c25400", label="difference of two")
        axes.set(title=title, xlabel="Coverage of a 95% interval", xlim=(-0.02, 1.02))
    panels[0].set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    panels[1].legend(loc="lower left", frameon=False)
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=ROOT / "out", help="for coverage.csv and .png")
    options = parser.parse_args()
    tasks = [delayed(single)(d, options.samples, seed) for seed, d in enumerate(designs())]
    tasks += [
        delayed(difference)(name, measure, options.samples, seed)
        for seed, name in enumerate(PAIRS)
        for measure in MEASURES
    ]
    rows = [row for part in Parallel(options.jobs, verbose=5)(tasks) for row in part]
    options.out.mkdir(exist_ok=True)
    with (options.out / "coverage.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("design", "measure", "wald", "calibrated", "ratio"), *rows])
    draw(rows, options.out / "coverage.png")

    floor = 0.9 - 2 * np.sqrt(0.9 * 0.1 / options.samples)  # less two Monte Carlo errors
    paired = np.array([row[0].startswith("difference") for row in rows])
    wald, own, ratio = np.array([row[2:] for row in rows]).T
    for title, kept in (("One table", ~paired), ("Differences", paired)):
        print(
            f"{title}, {kept.sum()} designs: calibrated least {own[kept].min():.3f}, mean "
            f"{own[kept].mean():.3f}; Wald least {wald[kept].min():.3f}, "
            f"mean {wald[kept].mean():.3f}"
        )
    width = np.median(ratio[~paired & (wald >= 0.93)])
    print(f"Median ratio of widths where Wald covers 0.93 or more: {width:.3f}")
    for row in (row for row in rows if row[3] < 0.9):
        print("Below 0.90:", *row[:4])
    return int(not (own.min() >= floor and 0.94 <= own[~paired].mean() <= 0.98 and width <= 1.15))


if __name__ == "__main__":
    sys.exit(main())

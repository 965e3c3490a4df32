"""The size of UNIDIFF's tests, and the coverage of its scores, by how the tables are sampled.

    python benchmarks/across_study.py [SAMPLES]

The association is constant, so both tests should reject 5% of samples, and the last table's
interval should hold 1 in 95%.
"""

import sys

import numpy as np
import pandas as pd

import squaretab as st

TABLES, SUBJECTS, CLUSTERS = 3, 1500, 60  # the subjects are those of one table
CUTS = [-0.7, 0, 0.7]


def grades(latent):
    return np.digitize(latent, CUTS)


def domains(rng, cluster_effect=0.0, weight_spread=0.0):
    """Each cluster is in all the tables, with its own strength of association in each."""
    n = TABLES * SUBJECTS
    group, cluster = rng.integers(TABLES, size=n), rng.integers(CLUSTERS, size=n)
    effects = rng.normal(size=(CLUSTERS, 1)) + rng.normal(size=(CLUSTERS, TABLES))
    strength = 0.5 + cluster_effect * effects[cluster, group]
    first = rng.normal(size=n)
    second = strength * first + 0.8 * rng.normal(size=n)
    columns = {"a": grades(first), "b": grades(second), "group": group}
    design = {}
    if cluster_effect:
        columns["school"], design["cluster"] = cluster, "school"
    if weight_spread:
        columns["w"], design["weight"] = rng.lognormal(0, weight_spread, n), "w"
    return st.read(pd.DataFrame(columns), rows="a", columns="b", by="group", **design)


def waves(rng):
    latent = rng.normal(size=(SUBJECTS, 1)) + 0.7 * rng.normal(size=(SUBJECTS, TABLES + 1))
    frame = pd.DataFrame(grades(latent), columns=[f"wave {k}" for k in range(TABLES + 1)])
    return st.read(frame, waves=list(frame))


SCHEMES = {
    "Independent samples": domains,
    "Weights": lambda rng: domains(rng, weight_spread=0.7),
    "Shared clusters, and weights": lambda rng: domains(rng, 0.2, 0.4),
    "Waves of one panel": waves,
}


def main():
    samples = int(sys.argv[1]) if sys.argv[1:] else 250
    print("| Sampling | Fit rejected | Constant association rejected | Coverage |")
    print("|---|--:|--:|--:|")
    for title, draw in SCHEMES.items():
        rng, outcomes = np.random.default_rng(0), []
        for _ in range(samples):
            fit = st.fit_across(draw(rng), "unidiff")
            last = fit.parameters[-1]
            covers = last.lower <= 1 <= last.upper
            outcomes.append([fit.pvalue < 0.05, fit.against.pvalue < 0.05, covers])
        shares = " | ".join(f"{share:.3f}" for share in np.mean(outcomes, axis=0))
        print(f"| {title} | {shares} |", flush=True)


if __name__ == "__main__":
    main()

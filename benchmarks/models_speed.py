"""Time UNIDIFF beside R's gnm, and reports under a survey design beside plain ones.

python benchmarks/models_speed.py [unidiff] [survey] [domains]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import squaretab as st
from designs import tilted
from timing import HEADER, SQUARETAB, process, row, seconds

# Only the fit is timed. Of three runs, from gnm's own random starts, the quickest counts.
GNM = """
suppressMessages(library(gnm))
cells <- read.csv(commandArgs(TRUE)[1], colClasses = c(rep("factor", 3), "numeric"))
set.seed(1)
times <- numeric(3)
for (run in 1:3) times[run] <- system.time(fit <- gnm(
    count ~ layer:destination + Mult(layer, origin:destination), eliminate = layer:origin,
    family = poisson, data = cells, verbose = FALSE))[["elapsed"]]
cat(min(times), format(deviance(fit), digits = 12))
"""


def has_gnm():
    if shutil.which("Rscript") is None:
        return False
    command = ["Rscript", "-e", "library(gnm)"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def unidiff(folder):
    job = "UNIDIFF on 30 tables of 9×9, with errors and its test; gnm's fit with `eliminate`"
    if not has_gnm():
        print(f"| {job} | skipped: it needs R with gnm | | |")
        return
    rng = np.random.default_rng(0)
    populations = tilted(9, 1) ** rng.uniform(0.7, 1.3, (30, 1, 1))
    tables = np.array([rng.multinomial(3000, p.ravel() / p.sum()) for p in populations])
    tables = tables.reshape(populations.shape)
    cells = pd.DataFrame(
        np.indices(tables.shape).reshape(3, -1).T, columns=["layer", "origin", "destination"]
    )
    cells.assign(count=tables.ravel()).to_csv(folder / "cells.csv", index=False)
    (folder / "unidiff.R").write_text(GNM)
    printed = subprocess.check_output(["Rscript", folder / "unidiff.R", folder / "cells.csv"])
    peer, g2 = map(float, printed.split())
    np.testing.assert_allclose(st.fit_across(tables, "unidiff").g2, g2, rtol=1e-6)
    row(job, seconds(lambda: st.fit_across(tables, "unidiff")), peer, "s", least=20)


def write_survey(path, r, subjects, clusters, domains=1):
    rng = np.random.default_rng(r)
    first, second = np.divmod(rng.choice(r * r, subjects, p=tilted(r, 0.5).ravel()), r)
    columns = {
        "first": first,
        "second": second,
        "weight": rng.lognormal(0, 0.4, subjects).round(3),
        "cluster": rng.integers(clusters, size=subjects),
        "domain": rng.integers(domains, size=subjects),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def design_beside_plain(job, path, *options):
    report = [*SQUARETAB, "report", path, "--rows", "first", "--columns", "second", *options]
    report += ["-o", path.with_suffix(".pdf")]
    ours, _ = process(*report, "--weight", "weight", "--cluster", "cluster", repeats=1)
    plain, _ = process(*report, repeats=1)
    row(f"{job}; the same without the design", ours, plain, "s", most=2)


def survey(folder):
    for r in (5, 20, 40):
        write_survey(folder / "survey.csv", r, subjects=40_000, clusters=400)
        design_beside_plain(f"A report on {r} categories in 400 clusters", folder / "survey.csv")


def domains(folder):
    write_survey(folder / "domains.csv", 4, subjects=200_000, clusters=20_000, domains=60)
    job = "A report on 60 domains of 20,000 clusters"
    design_beside_plain(job, folder / "domains.csv", "--by", "domain")


def main():
    jobs = {job.__name__: job for job in (unidiff, survey, domains)}
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or jobs:
            jobs[name](Path(folder))


if __name__ == "__main__":
    main()

"""Every number that the four papers print, within one unit of its last digit."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import squaretab as st
from support import PUBLISHED, ROOT, TABLES

PRINTED = ("value", "se", "wald", "loglog")


def assert_as_printed(found, row):
    ours = {"value": found.value, "se": found.se, **found.intervals}
    for key in (key for key in PRINTED if key in row):
        assert ours[key] == pytest.approx(row[key], abs=10.0 ** -row["decimals"])


def test_all_238_numbers_are_covered():
    assert (
        sum(np.size(row[k]) for row in PUBLISHED["estimates"] for k in PRINTED if k in row) == 238
    )


@pytest.mark.parametrize(
    "row", PUBLISHED["estimates"], ids=lambda r: f"{r['table']} {r['measure']} {r['params']}"
)
def test_estimates(row):
    found = st.estimate(
        TABLES[row["table"]], row["measure"], params=row["params"], interval=["wald", "loglog"]
    )
    assert_as_printed(found, row)


@pytest.mark.parametrize("row", PUBLISHED["joint"], ids=lambda row: row["table"])
def test_covariances(row):
    counts = np.array(TABLES[row["table"]])
    covariance = st.joint(counts, row["measures"]).covariance
    assert counts.sum() * covariance == pytest.approx(np.array(row["n_times_covariance"]), abs=1e-4)


@pytest.mark.parametrize("row", PUBLISHED["fits"], ids=lambda row: f"{row['table']} {row['model']}")
def test_fits(row):
    fit = st.fit(TABLES[row["table"]], row["model"])
    assert (fit.g2, fit.df) == pytest.approx((row["g2"], row["df"]), abs=0.01)


@pytest.mark.parametrize("path", sorted((ROOT / "config/data").glob("*.csv")), ids=lambda p: p.stem)
def test_the_shipped_tables_are_the_papers(path):
    assert st.read(path)[0].counts.tolist() == TABLES[path.stem]


@pytest.mark.parametrize(("paper", "rows"), [("gamma", 10), ("tau", 10), ("phi", 2), ("psi", 6)])
def test_each_papers_analysis_gives_its_numbers(cli, paper, rows):
    path = shutil.copytree(ROOT / "config", Path("config")) / f"{paper}_paper.yaml"
    path.write_bytes(path.read_bytes().replace(b".pdf", b".csv"))
    assert cli(f"run {path}").code == 0
    found = st.load(f"out/{paper}_paper.json").estimates
    assert len(found) == rows
    for estimate in found:
        which = (estimate.table.lower().replace(" ", "_"), estimate.measure, estimate.params)
        (row,) = (
            r for r in PUBLISHED["estimates"] if (r["table"], r["measure"], r["params"]) == which
        )
        assert_as_printed(estimate, row)


# The printed rows for 1f at n = 500 treat samples on a bound in different ways.
@pytest.mark.parametrize(
    ("table", "n"),
    [
        ("c", 500),
        ("c", 1000),
        ("c", 5000),
        ("e", 500),
        ("e", 1000),
        ("e", 5000),
        ("f", 1000),
        ("f", 5000),
    ],
)
def test_the_tau_papers_coverage(table, n):
    name = f"artificial_cps_{table}"
    printed = {r["lam"]: r for r in PUBLISHED["coverage"] if (r["table"], r["n"]) == (name, n)}
    options = {"params": {"lam": list(printed)}, "intervals": ["wald", "loglog"]}
    found = st.simulate(TABLES[name], "tau", n=n, replicates=100_000, **options).simulations
    assert len(found) == 6
    for row in found:
        assert row.coverage == pytest.approx(printed[row.params["lam"]][row.interval], abs=0.007)

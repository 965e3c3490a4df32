"""Rows of speed.py: files that are long or wide, beside what pandas does with them."""

import sys

import numpy as np
import pandas as pd
import polars as pl

from designs import real
from timing import SQUARETAB, process, row, row_without_peer

LABELS = ["professional", "clerical", "skilled", "unskilled"]
NAMED = ["--rows", "father", "--columns", "son"]


def subjects(size, rng):
    cells = rng.choice(16, size, p=real("japan_1955").ravel())
    return {"father": cells // 4, "son": cells % 4}


def with_pandas(reading, repeats):
    script = f"import pandas as pd; d = pd.{reading}; pd.crosstab(d.father, d.son)"
    return process(sys.executable, "-c", script, repeats=repeats)


def long_text(folder):
    size, rng, path = 10_000_000, np.random.default_rng(0), folder / "subjects.csv"
    pair = {name: pl.Series(LABELS).gather(codes) for name, codes in subjects(size, rng).items()}
    regions = pl.Series(["north", "south"]).gather(rng.integers(2, size=size))
    for name, third in {"id": np.arange(size), "region": regions}.items():
        pl.DataFrame({name: third, **pair}).write_csv(path)
        ours = process(*SQUARETAB, "compute", path, *NAMED, "--order", ",".join(LABELS), repeats=3)
        peer = with_pandas(f"read_csv({str(path)!r})", 3)
        job = f"`compute`, 10 million rows of {name}, father, son; pandas"
        row(job, ours[0], peer[0], "s", least=3)
        row("the same, peak memory", ours[1], peer[1], "MB", least=2)


def wide_text(folder):
    path, rng = folder / "wide.csv", np.random.default_rng(0)
    pl.DataFrame(rng.integers(1, 6, (5000, 2000))).write_csv(path)
    ours = process(*SQUARETAB, "compute", path, code=2, repeats=3)[0]
    row_without_peer("Refusing a CSV of 2,000 columns with no options", ours, "s", most=3)


def stata(folder):
    path, rng = folder / "survey.dta", np.random.default_rng(0)
    for size, width in ((50_000, 1000), (2_000_000, 50)):
        frame = pd.DataFrame(rng.integers(0, 99, (size, width - 2), np.int8)).add_prefix("v")
        frame.assign(**subjects(size, rng)).to_stata(path, write_index=False)
        ours = process(*SQUARETAB, "compute", path, *NAMED, repeats=1)[1]
        job = f"peak memory, two columns of a Stata file of {size:,} × {width:,}"
        row_without_peer(job, ours, "MB", most=300)


def replicate_weights(folder):
    size, rng, path = 1_000_000, np.random.default_rng(0), folder / "replicates.csv"
    weight = rng.uniform(50, 150, size).round(1)
    columns = {f"rep{k}": weight * rng.choice([0.5, 1.5], size) for k in range(80)}
    pl.DataFrame({**subjects(size, rng), "w": weight, **columns}).write_csv(path, float_precision=2)
    design = ["--weight", "w", "--replicate-weights", "rep*", "--replicate-method", "fay"]
    ours = process(*SQUARETAB, "compute", path, *NAMED, *design, repeats=1)
    peer = with_pandas(f"read_csv({str(path)!r})", 1)
    job = "`compute`, a million rows with 80 replicate weights; pandas, reading them"
    row(job, ours[0], peer[0], "s", most=1)
    row("the same, peak memory", ours[1], peer[1], "MB", least=2)


def many_strata(folder):
    size, rng, path = 50_000, np.random.default_rng(0), folder / "strata.csv"
    sizes = {"father": 500, "son": 500, "unit": 997}
    pl.DataFrame({name: rng.integers(k, size=size) for name, k in sizes.items()}).write_csv(path)
    command = [*SQUARETAB, "compute", path, *NAMED, "-m", "phi_s"]
    ours, peer = (
        process(*command, role, "unit", repeats=1)[1] for role in ("--strata", "--cluster")
    )
    row("peak memory, 500 categories in 997 strata; as clusters", ours, peer, "MB", most=1.5)


def waves(folder):
    rng, path, names = np.random.default_rng(0), folder / "waves.csv", list("abcde")
    long = ["--id", "id", "--occasion", "variable", "--value", "value"]
    for layout, options in {"wide": [], "long": long}.items():
        costs = []
        for size in (1_000_000, 250_000):
            frame = pl.DataFrame(rng.integers(1, 6, (size, 5)), names).with_row_index("id")
            (frame.unpivot(index="id") if options else frame).write_csv(path)
            arguments = [path, "--waves", ",".join(names), "-m", "net_change", *options]
            costs.append(process(*SQUARETAB, "compute", *arguments, repeats=1))
        job = f"`compute`, a million subjects by five waves, {layout}; a quarter of them"
        row(job, costs[0][0], costs[1][0], "s", most=5)
        row("the same, peak memory", costs[0][1], costs[1][1], "MB", most=4)

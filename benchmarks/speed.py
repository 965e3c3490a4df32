"""Time squaretab beside what a user would do instead, and print each row as a ratio.

    python benchmarks/speed.py [ROW ...]

A missed target is marked, but is no error: times vary.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import large_files
import squaretab as st
from designs import DATA, tilted
from squaretab_measures import DivergenceMeasure
from timing import HEADER, SQUARETAB, process, row, seconds

JAPAN = st.read(DATA / "japan_1955.csv")[0]
MEASURES = [info.name for info in st.analyse(JAPAN, intervals=[], models=[], tests=[]).measures]


class Margins(DivergenceMeasure):
    name, model = "margins", st.Model("marginal_homogeneity", "The margins are equal.")

    def groups(self, p):
        return zip(p.sum(axis=1), p.sum(axis=0), strict=True)


def stacks(_):
    from statsmodels.stats.contingency_tables import SquareTable

    def draw():
        return np.random.default_rng(0).multinomial(JAPAN.n, JAPAN.probabilities.ravel(), 100_000)

    tables = draw().reshape(-1, 4, 4)
    times = {m: 10 * seconds(lambda m=m: st.estimate_many(tables, m)) for m in MEASURES}
    peer = 200 * seconds(
        lambda: [SquareTable(t, shift_zeros=False).symmetry() for t in tables[:5000]], 3
    )
    name = max(times, key=times.get)
    ours, drawing = times[name], 10 * seconds(draw)
    job = f"`estimate_many` ({name}, the slowest of {len(times)}), a table; statsmodels' `symmetry`"
    row(job, ours, peer, "µs", least=100)
    row("the same; NumPy drawing the table", ours, drawing, "µs")
    plugin = 10 * seconds(lambda: st.estimate_many(tables, Margins))
    job = "`estimate_many` of a `DivergenceMeasure` plugin; statsmodels' `symmetry`"
    row(job, plugin, peer, "µs")


def intervals(_):
    from scipy.stats import bootstrap

    subjects, (i, j) = np.repeat(np.arange(16), JAPAN.counts.ravel()), np.triu_indices(4, 1)

    def phi_s(cells):
        counts = np.bincount(cells, minlength=16).reshape(4, 4)
        a, b = counts[i, j], counts[j, i]
        return (a @ np.log2(2 * a / (a + b)) + b @ np.log2(2 * b / (a + b))) / (a + b).sum()

    peer = 1e3 * seconds(
        lambda: bootstrap((subjects,), phi_s, n_resamples=9999, method="percentile")
    )
    for method, least in (("bootstrap", 15), ("calibrated", 10)):
        ours = 1e3 * seconds(lambda m=method: st.estimate(JAPAN, "phi_s", interval=m), 15)
        row(f"{method} interval, Japan 1955; `scipy.stats.bootstrap`", ours, peer, "ms", least)


def start_up(_):
    ours = process(*SQUARETAB, "compute", DATA / "japan_1955.csv", repeats=7)[0]
    script = "import statsmodels.stats.contingency_tables"
    peer = process(sys.executable, "-c", script, repeats=7)[0]
    row("`compute`, a 4×4 table; importing statsmodels' tables", ours, peer, "s", least=2)


def categories(_):
    small, large = (np.random.default_rng(0).poisson(20, (r, r)) for r in (100, 1000))
    times = {
        m: [1e3 * seconds(lambda m=m, t=t: st.estimate(t, m), 3) for t in (large, small)]
        for m in MEASURES
    }
    name = max(times, key=lambda m: times[m][0] / times[m][1])
    row(f"`estimate` ({name}, the steepest), r = 1,000; r = 100", *times[name], "ms", most=200)


def matrices(folder, number, r, n):
    drawn = np.random.default_rng(0).multinomial(n, tilted(r, 1).ravel(), number)
    paths = [folder / f"{r}_{k}.csv" for k in range(number)]
    for path, counts in zip(paths, drawn, strict=True):
        np.savetxt(path, counts.reshape(r, r), "%d", ",")
    return paths


def scaling(folder):
    simulate = [*SQUARETAB, "simulate", DATA / "japan_1955.csv", "--replicates"]
    more, fewer = (process(*simulate, number, repeats=1) for number in (1_000_000, 100_000))
    row("`simulate`, a million replicates; 100,000", more[0], fewer[0], "s", most=12)
    row("the same, peak memory", more[1], fewer[1], "MB", most=1.1)
    report = [*SQUARETAB, "report", "-o", folder / "r.pdf", "-o", folder / "r.html"]
    more, fewer, dozen = (
        process(*report, *matrices(folder, k, 5, 2000), repeats=1) for k in (30, 3, 12)
    )
    row("`report` as PDF and HTML, 30 tables; 3 tables", more[0], fewer[0], "s", most=12)
    row("the same, peak memory", more[1], fewer[1], "MB", most=10)
    row("`report`, 12 tables of 5×5; its budget", dozen[0], 30, "s", most=1)
    six = process(*report, *sorted(DATA.glob("*.csv")), repeats=1)[0]
    row("`report`, the papers' six tables; its budget", six, 20, "s", most=1)


def models(folder):
    tables = [st.read(path)[0] for n in (60, 1000, 10**6) for path in matrices(folder, 3, 10, n)]
    names = [fit.model for fit in st.analyse(JAPAN, "phi", intervals=[], tests=[]).fits]
    ours, name = max((seconds(lambda t=t, m=m: st.fit(t, m), 2), m) for t in tables for m in names)
    row(f"the slowest fit of nine 10×10 tables ({name}); its budget", ours, 1, "s", most=1)
    path = folder / "large.csv"
    np.savetxt(path, np.random.default_rng(0).poisson(10, (100, 100)), "%d", ",")
    ours = process(*SQUARETAB, "report", path, "-o", folder / "r.pdf", repeats=1)[0]
    row("a default `report` of a 100×100 table; its budget", ours, 60, "s", most=1)


def main():
    jobs = [stacks, intervals, start_up, categories, scaling, models]
    jobs += [large_files.long_text, large_files.wide_text]
    jobs += [large_files.stata, large_files.replicate_weights]
    jobs += [large_files.many_strata, large_files.many_domains, large_files.waves]
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        chosen = [job for job in jobs if job.__name__ in sys.argv or len(sys.argv) == 1]
        for job in chosen:
            job(Path(folder))


if __name__ == "__main__":
    main()

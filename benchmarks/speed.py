"""Time squaretab beside what a user would do instead, and print the table of docs/performance.md.

    python benchmarks/speed.py [JOB ...]

Name some jobs to run those alone, or `more` for those that the manual leaves out. A missed target
is marked, but is no error: times vary.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import large_files
import models_speed
import report_speed
import squaretab as st
from designs import DATA, tilted
from squaretab_measures import DivergenceMeasure
from timing import HEADER, SQUARETAB, process, row, row_without_peer, seconds

JAPAN = st.read(DATA / "japan_1955.csv")[0]
MEASURES = [info.name for info in st.analyse(JAPAN, intervals=[], models=[], tests=[]).measures]


class Margins(DivergenceMeasure):
    name, model = "margins", st.Model("marginal_homogeneity", "The margins are equal.")

    def groups(self, p):
        return zip(p.sum(axis=1), p.sum(axis=0), strict=True)


def stacks(_):
    from statsmodels.stats.contingency_tables import SquareTable

    rng = np.random.default_rng(0)
    tables = rng.multinomial(JAPAN.n, JAPAN.probabilities.ravel(), 100_000).reshape(-1, 4, 4)

    def microseconds_a_table(measure):
        return 1e6 * seconds(partial(st.estimate_many, tables, measure), 3) / len(tables)

    def loop(few=tables[:5000]):
        return [SquareTable(table, shift_zeros=False).symmetry() for table in few]

    peer = 1e6 * seconds(loop, 3) / 5000
    times = {measure: microseconds_a_table(measure) for measure in MEASURES}
    slowest = max(times, key=times.get)
    job = f"`estimate_many` ({slowest}, the slowest of {len(times)}), a table"
    row(f"{job}; statsmodels' `symmetry`", times[slowest], peer, "µs", least=100)
    row("the same for a `DivergenceMeasure` plugin", microseconds_a_table(Margins), peer, "µs")


def intervals(_):
    from scipy.stats import bootstrap

    subjects = np.repeat(np.arange(16), JAPAN.counts.ravel())
    i, j = np.triu_indices(4, 1)

    def phi_s(cells):
        counts = np.bincount(cells, minlength=16).reshape(4, 4)
        a, b = counts[i, j], counts[j, i]
        return (a @ np.log2(2 * a / (a + b)) + b @ np.log2(2 * b / (a + b))) / (a + b).sum()

    by_scipy = partial(bootstrap, (subjects,), phi_s, n_resamples=9999, method="percentile")
    peer = 1e3 * seconds(by_scipy, 3)
    for method, least in (("bootstrap", 15), ("calibrated", 10)):
        ours = 1e3 * seconds(partial(st.estimate, JAPAN, "phi_s", interval=method), 15)
        row(f"A {method} interval, Japan 1955; `scipy.stats.bootstrap`", ours, peer, "ms", least)


def start_up(_):
    compute = [*SQUARETAB, "compute", DATA / "japan_1955.csv"]
    importing = [sys.executable, "-c", "import statsmodels.stats.contingency_tables"]
    runs = [[process(*job, repeats=1)[0] for job in (compute, importing)] for _ in range(7)]
    ours, peer = np.min(runs, axis=0)
    row("`compute`, a 4×4 table; importing statsmodels' tables", ours, peer, "s", least=4)


def categories(_):
    small, large = (np.random.default_rng(0).poisson(20, (r, r)) for r in (100, 1000))
    times = {}
    for measure in MEASURES:
        at_large = seconds(partial(st.estimate, large, measure), 1)
        at_small = seconds(partial(st.estimate, small, measure), 3)
        times[measure] = 1e3 * at_large, 1e3 * at_small
    slowest = max(times, key=times.get)
    row(f"`estimate` ({slowest}, the slowest), r = 1,000; r = 100", *times[slowest], "ms", most=200)


def write_matrices(folder, number, r, n):
    samples = np.random.default_rng(0).multinomial(n, tilted(r, 1).ravel(), number)
    paths = [folder / f"{r}_{k}.csv" for k in range(number)]
    for path, counts in zip(paths, samples, strict=True):
        np.savetxt(path, counts.reshape(r, r), "%d", ",")
    return paths


def simulation(_):
    command = [*SQUARETAB, "simulate", DATA / "japan_1955.csv", "--family", "symmetry"]
    more, fewer = (process(*command, "--replicates", n, repeats=1) for n in (1_000_000, 100_000))
    row(
        "`simulate`, the symmetry family, a million replicates; 100,000",
        more[0],
        fewer[0],
        "s",
        most=12,
    )
    row("the same, peak memory", more[1], fewer[1], "MB", most=1.1)


def many_tables(folder):
    report = [*SQUARETAB, "report", "-o", folder / "r.pdf", "-o", folder / "r.html"]
    more, fewer = (
        process(*report, *write_matrices(folder, k, 5, 2000), repeats=1) for k in (30, 3)
    )
    row("`report` as PDF and HTML, 30 tables of 5×5; 3 tables", more[0], fewer[0], "s", most=12)
    row("the same, peak memory", more[1], fewer[1], "MB", most=10)


def studies(folder):
    """The slowest study's report, beside the default."""
    report = [*SQUARETAB, "report", DATA / "japan_1955.csv", "-o", folder / "r.pdf"]
    default, _ = process(*report, repeats=2)  # the first also fills the cache of formulas
    times = {}
    for study in report_speed.STUDIES:
        times[study], _ = process(*report, "--study", study, repeats=2)
    slowest = max(times, key=times.get)
    job = f"`report` as PDF on a 4×4 table, with the slowest study ({slowest}); with none"
    row(job, times[slowest], default, "s", most=0.6)


def survey_report(folder):
    models_speed.write_survey(folder / "survey.csv", 20, subjects=40_000, clusters=400)
    job = "`report` as PDF, 20 categories in 400 clusters"
    models_speed.design_beside_plain(job, folder / "survey.csv")


def large_table(folder):
    path = folder / "large.csv"
    np.savetxt(path, np.random.default_rng(0).poisson(10, (100, 100)), "%d", ",")
    time, _ = process(*SQUARETAB, "report", path, "-o", folder / "r.pdf", repeats=1)
    row_without_peer("`report` as PDF, a 100×100 table", time, "s", most=60)


def fits(folder):
    tables = []
    for n in (60, 1000, 10**6):
        tables += [st.read(path)[0] for path in write_matrices(folder, 3, 10, n)]
    times = {}
    for fit in st.analyse(JAPAN, "phi", intervals=[], tests=[]).fits:
        times[fit.model] = max(seconds(partial(st.fit, table, fit.model), 2) for table in tables)
    slowest = max(times, key=times.get)
    row_without_peer(
        f"The slowest fit of nine 10×10 tables ({slowest})", times[slowest], "s", most=1
    )


IN_THE_MANUAL = [
    stacks, intervals, models_speed.unidiff, start_up, large_files.long_text,
    large_files.replicate_weights, categories, simulation, studies, many_tables, survey_report,
    large_table,
]  # fmt: skip
MORE = [
    fits, large_files.wide_text, large_files.stata, large_files.many_strata, large_files.waves,
    models_speed.survey, models_speed.domains,
]  # fmt: skip


def main():
    groups = {job.__name__: [job] for job in IN_THE_MANUAL + MORE} | {"more": MORE}
    if unknown := [name for name in sys.argv[1:] if name not in groups]:
        sys.exit(f"There is no job {unknown[0]}. The jobs are {', '.join(groups)}.")
    chosen = [job for name in sys.argv[1:] for job in groups[name]]
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        for job in chosen or IN_THE_MANUAL:
            job(Path(folder))


if __name__ == "__main__":
    main()

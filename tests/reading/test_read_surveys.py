"""Reading a design. The schools' values are from R's survey 4.1.1."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.linalg import hadamard

import squaretab as st
from squaretab.reading.records import survey
from squaretab.reading.sources import encoding, frames
from support import A_TEXT, codes, lines, message, shared_file

SCHOOLS = {"rows": "no_diploma", "columns": "learners", "weight": "pw"}
JACKKNIFE = {"replicate_weights": "rep*", "replicate_method": "jk1"}
CLUSTERED, STRATIFIED = (0.455293, -0.747577), (0.164756, -0.564805)
FROM_R = [
    ("clustered", {}, None, CLUSTERED, (0.072907, 0.071758)),
    ("clustered", {"cluster": "dnum"}, 14, CLUSTERED, (0.146392, 0.110087)),
    ("clustered", JACKKNIFE, 14, CLUSTERED, (0.163763, 0.124737)),
    (
        "clustered",
        {"cluster": "dnum", "where": {"awards": "No"}},
        14,
        (0.292884, -0.365827),
        (0.131797, 0.142996),
    ),
    ("stratified", {"strata": "stype"}, 197, STRATIFIED, (0.054823, 0.125361)),
    ("stratified", {"strata": "stype", "cluster": "dnum"}, 159, STRATIFIED, (0.079647, 0.174624)),
]


def six(expected):
    return pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(("kind", "design", "df", "values", "errors"), FROM_R)
def test_values_from_r(kind, design, df, values, errors):
    (table,) = st.read(shared_file(f"schools_{kind}.csv"), **SCHOOLS, **design)
    found = [st.estimate(table, name) for name in ("phi_s", "phi")]
    assert ([e.value for e in found], [e.se for e in found]) == (six(values), six(errors))
    assert table.sampling.df == df
    assert ("weights" in codes(table), "design" in codes(table)) == (not design, bool(design))


@pytest.mark.parametrize("as_frame", [False, True])
def test_domains_share_their_clusters(as_frame):
    source = shared_file("schools_clustered.csv")
    source = pd.read_csv(source) if as_frame else source
    design = SCHOOLS | {"cluster": "dnum"}
    by = {table.part: table for table in st.read(source, by="awards", **design)}
    apart = [st.read(source, where={"awards": x}, **design)[0] for x in ("No", "Yes")]
    assert st.estimate(by["No"], "phi_s").se == six(0.131797)
    for no, yes in ([by["No"], by["Yes"]], apart, [by["No"], apart[1]]):
        first, second = (st.compare(no, yes, name) for name in ("phi_s", "phi"))
        assert (first.value, first.se) == six((-0.339491, 0.155721))
        assert (second.value, second.se) == six((0.489495, 0.143052))
    other = pd.read_csv(shared_file("schools_clustered.csv")).assign(wave=2)
    (unrelated,) = st.read(other, where={"awards": "Yes"}, **design)
    assert st.compare(by["No"], unrelated, "phi_s").se == six(0.209521)


def sample(size=240, seed=1):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({name: rng.integers(1, 4, size) for name in ("x", "y", "h")})
    frame["c"] = [f"psu{k}" for k in rng.integers(5, size=size)]
    frame["g"] = rng.choice(["u", "v"], size)
    frame["w"] = rng.integers(2, 9, size) / 4
    for k in range(4):
        frame[f"rep{k}"] = frame.w * rng.choice([0.5, 1.5], size)
    return frame


def by_definition(frame, inside, cluster, replicates=None):
    """The covariance of the cells, straight from the formulas."""
    e = np.eye(9)[(frame.x.fillna(1) * 3 + frame.y - 4).astype(int)] * inside.to_numpy()[:, None]
    w = frame.w.to_numpy() * inside.to_numpy()
    p = w @ e / w.sum()
    if replicates:
        each = [frame[f"rep{k}"].to_numpy() @ e for k in range(4)]
        return replicates * sum(np.outer(t / t.sum() - p, t / t.sum() - p) for t in each)
    z = pd.DataFrame(w[:, None] * (e - p) / w.sum()).groupby([frame.h, cluster]).sum()
    return sum(len(own) * np.cov(own.to_numpy().T) for _, own in z.groupby(level=0))


def covariance(table):
    return table.sampling.covariance(np.eye(9).reshape(9, 3, 3))


def saved(frame, form):
    if form == "csv":
        frame.to_csv("t.csv", index=False)
    elif form == "parquet":
        frame.to_parquet("t.parquet")
    elif form == "xlsx":
        frame.to_excel("t.xlsx", index=False, engine="xlsxwriter")
    elif form != "frame":
        getattr(pyreadstat, f"write_{form}")(frame, f"t.{form}")
    return frame if form == "frame" else f"t.{form}"


@pytest.mark.parametrize("form", ["csv", "frame", "parquet", "dta", "sav", "xlsx"])
def test_every_format_follows_the_formulas_as_it_streams(write, monkeypatch, form):
    monkeypatch.setattr(encoding, "HEAD", 1500)
    monkeypatch.setattr(encoding, "BLOCK", 6000)
    monkeypatch.setattr(frames, "HEAD_ROWS", 30)
    monkeypatch.setattr(survey, "BUFFER", 8)
    frame = sample(120 if form == "xlsx" else 500)
    frame.loc[(frame.c == "psu0") & (frame.h == 1), "x"] = np.nan  # a cluster with nobody left
    source, inside = saved(frame, form), frame.x.notna() & (frame.g == "u")
    common = {"rows": "x", "columns": "y", "weight": "w", "where": {"g": "u"}}
    for design, expected in (
        ({"strata": "h", "cluster": "c"}, by_definition(frame, inside, frame.c)),
        ({"strata": "h"}, by_definition(frame, inside, frame.index)),
        (JACKKNIFE, by_definition(frame, inside, None, 3 / 4)),
    ):
        (table,) = st.read(source, **common, **design)
        assert (table.n, covariance(table)) == (inside.sum(), pytest.approx(expected, abs=1e-14))


@pytest.mark.parametrize(
    ("method", "scale"),
    [("jk2", 1), ("BRR", 1 / 4), ("bootstrap", 1 / 4), ("fay", 1), ("sdr", 1), (0.3, 0.3)],
)
def test_replicate_methods(method, scale):
    frame = sample(60).rename(columns={"w": "rep"})  # the pattern fits the weight too
    options = JACKKNIFE | {"weight": "rep", "replicate_method": method}
    (table,) = st.read(frame, "x", "y", **options)
    expected = by_definition(sample(60), frame.x > 0, None, scale)
    assert (table.sampling.df, covariance(table)) == (3, pytest.approx(expected, abs=1e-14))


@pytest.mark.parametrize("weight", [None, "w"])
def test_ten_copies_in_a_cluster_are_one_subject(weight):
    frame = sample(60).assign(person=range(60))
    found = [
        st.estimate(st.read(data, "x", "y", weight=weight, cluster="person", count=n)[0], "phi_s")
        for data, n in ((frame, None), (pd.concat([frame] * 10), None), (frame.assign(k=10), "k"))
    ]
    assert [(e.value, e.se, e.df) for e in found] == [
        pytest.approx((found[0].value, found[0].se, 59))
    ] * 3
    alone = st.read(frame.assign(one=1), "x", "y", weight=weight or "one")[0]
    assert st.estimate(alone, "phi_s").se == pytest.approx(found[0].se)


@pytest.mark.parametrize("design", [{"cluster": "c", "strata": "h"}, {"strata": "h"}, JACKKNIFE])
def test_the_design_follows_the_categories_and_the_layout(design):
    frame = sample(90)
    frame["z"] = frame.y.where((frame.y < 3) | (frame.index % 2 == 0), 4)
    common = {"weight": "w", "where": {"g": "u"}, **design}
    (plain,) = st.read(frame, "x", "y", **common)
    (moved,) = st.read(
        frame, "z", "x", order=[3, 2, 1], merge={3: [3, 4]}, transpose=True, **common
    )
    assert covariance(moved)[::-1, ::-1] == pytest.approx(covariance(plain))
    tall = frame.assign(who=range(90)).melt([*frame.columns.drop(["x", "y"]), "who"])
    (joined,) = st.read(tall, "x", "y", id="who", occasion="variable", value="value", **common)
    assert covariance(joined) == pytest.approx(covariance(plain))
    assert joined.sampling.df == plain.sampling.df


def test_stored_results_keep_the_errors_and_no_identifier(cli, write):
    saved(sample(), "csv")
    write(
        "tables: {file: t.csv, rows: x, columns: y, weight: w, strata: h, cluster: c, by: h}\n"
        "measures: phi_s\nintervals: wald\nmodels: []\ntests: []\noutputs: r.json\n",
        "a.yaml",
    )
    assert cli("run a.yaml").code == 0
    stored = st.load("r.json")
    assert st.estimate(stored.tables[0], "phi_s").se == pytest.approx(stored.estimates[0].se)
    assert "psu" not in stored.to_json()


def test_warnings():
    frame = sample()
    frame.loc[frame.h == 3, "c"] = "psu1"
    (table,) = st.read(frame, "x", "y", strata="h", cluster="c")
    assert "stratum '3'" in message(table, "lone_cluster")
    assert "11 clusters" in message(table, "few_clusters")
    (many,) = st.read(frame.assign(c=frame.index // 4), "x", "y", cluster="c")
    assert [note for note in many.notes if note.warning] == []
    frame.loc[frame.g == "u", "rep2"] = 0
    tables = {t.part: t for t in st.read(frame, "x", "y", by="g", weight="w", **JACKKNIFE)}
    assert "'rep2'" in message(tables["u"], "empty_replicate")
    assert "empty_replicate" not in codes(tables["v"])
    (factors,) = st.read(frame.assign(w=100 * frame.w), "x", "y", weight="w", **JACKKNIFE)
    assert "replicate_scale" in codes(factors)


def replicated(method, size=400, seed=2):
    """Subjects in 8 strata of 2 clusters, and the method's multipliers of their weights."""
    frame = sample(size, seed)[["x", "y", "w"]]
    frame["w"] /= frame.w.mean()
    cluster = np.arange(size) % 16
    stratum, side = cluster // 2, 2 * (cluster % 2) - 1
    signs = hadamard(16)[:, 1 + stratum].T * side[:, None]
    is_dropped = cluster[:, None] == np.arange(16)
    multipliers = {
        "brr": 1 + signs,
        "fay": 1 + signs / 2,
        "jk1": np.where(is_dropped, 0, 16 / 15),
        "jkn": np.where(stratum[:, None] == np.arange(16) // 2, 2.0 * ~is_dropped, 1),
    }[method]
    return frame.assign(h=stratum, c=cluster), pd.DataFrame(multipliers).add_prefix("rep")


def read_replicates(frame, replicates, method):
    options = {"weight": "w", "replicate_weights": "rep*", "replicate_method": method}
    return st.read(pd.concat([frame, replicates], axis=1), "x", "y", **options)[0]


def error(table):
    return st.estimate(table, "net_change").se


def warnings_of(table):
    return {note.code for note in table.notes if note.warning} - {"few_clusters"}


@pytest.mark.parametrize("scale", [1, 250])
@pytest.mark.parametrize("method", ["brr", "fay", "jk1"])
def test_multipliers_and_a_flag_column_leave_the_error_as_it_is(method, scale):
    frame, multipliers = replicated(method)
    frame["w"] *= scale
    weights = multipliers.mul(frame.w, axis=0)
    plain = read_replicates(frame, weights, method)
    assert (warnings_of(plain), "replicate_multipliers" in codes(plain)) == (set(), False)
    multiplied = read_replicates(frame, multipliers, method)
    assert (error(multiplied), warnings_of(multiplied)) == (pytest.approx(error(plain)), set())
    flagged = read_replicates(frame.assign(rep=1), weights, method)
    assert (error(flagged), flagged.sampling.df) == (pytest.approx(error(plain)), 15)
    assert warnings_of(flagged) == {"replicate_left_out"}
    assert "'rep' fits" in message(flagged, "replicate_left_out")


@pytest.mark.parametrize(
    ("made", "named", "words"),
    [
        ("fay", "brr", "0.5 times what they should be. They fit fay, sdr, or a factor near 0.25"),
        ("jk1", "brr", "They fit jk1"),
        ("jkn", "jk1", "1.4 times what they should be. They fit a factor near 0.5"),
    ],
)
def test_replicates_that_belie_their_method(made, named, words):
    frame, multipliers = replicated(made)
    table = read_replicates(frame, multipliers.mul(frame.w, axis=0), named)
    assert words in message(table, "replicate_method")


def test_a_stratified_jackknife_takes_a_factor_for_each_replicate():
    frame, multipliers = replicated("jkn")
    (linearised,) = st.read(frame, "x", "y", weight="w", strata="h", cluster="c")
    table = read_replicates(frame, multipliers, [0.5] * 16)
    assert (error(table), warnings_of(table)) == (pytest.approx(error(linearised), rel=0.01), set())
    halves = [read_replicates(frame, multipliers, [f] * 8 + [1 - f] * 8) for f in (0.25, 0.75)]
    assert sum(error(half) ** 2 for half in halves) == pytest.approx(2 * error(table) ** 2)
    with pytest.raises(st.InputError, match="has 3 factors, and there are 16 replicates"):
        read_replicates(frame, multipliers, "0.5,0.5,0.75")


@pytest.mark.parametrize("design", [{}, {"cluster": "c"}, JACKKNIFE])
def test_subjects_of_weight_zero_are_left_out_of_n(design):
    frame = sample(300)
    frame.loc[frame.index % 10 > 0, ["w", "rep0", "rep1", "rep2", "rep3"]] = 0
    table, subsample = (st.read(f, "x", "y", weight="w", **design)[0] for f in (frame, frame[::10]))
    assert (table.n, error(table)) == (30, pytest.approx(error(subsample)))
    assert table.sampling.design_effect == pytest.approx(subsample.sampling.design_effect)
    assert "270 subjects" in message(table, "zero_weights")


@pytest.mark.parametrize("style", ["{:.2f}", " {:.3e}", '"{}"', "comma"])
def test_blocks_of_numbers_are_read_as_single_lines_are(write, monkeypatch, style):
    frame = sample(700)[["w", "x", "y", "rep0", "rep1", "rep2", "rep3"]].round(2)
    spelt = (lambda x: str(x).replace(".", ",")) if style == "comma" else style.format
    rows = [[spelt(w), int(x), int(y), *map(spelt, rest)] for w, x, y, *rest in frame.to_numpy()]
    path = write(lines([frame.columns, *rows], ";").replace("\n", "\r\n"))
    monkeypatch.setattr(encoding, "HEAD", 1500)
    monkeypatch.setattr(encoding, "BLOCK", 6000)
    table, expected = (
        st.read(each, "x", "y", weight="w", **JACKKNIFE)[0] for each in (path, frame)
    )
    assert covariance(table) == pytest.approx(covariance(expected), abs=1e-14)


REPLICATES = "--replicate-weights rep* --replicate-method jk1"
REFUSED = [
    ("w", "-1", "--weight w", ["line 4", "'w'", "negative"]),
    ("w", "", "--weight w --cluster c", ["line 4", "'w'", "blank"]),
    ("w", "heavy", "--weight w --strata h", ["line 4", "'heavy'"]),
    ("rep1", "-1", REPLICATES, ["line 4", "'rep1'", "negative"]),
    ("rep1", "", REPLICATES, ["line 4", "'rep1'", "blank"]),
    ("c", "", "--strata h --cluster c", ["line 4", "'c'", "cluster is missing"]),
    ("h", "NA", "--strata h --cluster c", ["line 4", "'h'", "stratum is missing"]),
    ("g", "u", "--cluster cc", ["'cc'", "Did you mean 'c'"]),
    ("g", "u", REPLICATES.replace("rep*", "jk*"), ["'jk*'", "rep0"]),
    ("g", "u", REPLICATES.replace("rep*", "rep1"), ["only the column 'rep1'"]),
    ("g", "u", "--replicate-weights rep*", ["--replicate-method", "jk1"]),
    ("g", "u", "--replicate-method jk1", ["--replicate-weights"]),
    ("g", "u", REPLICATES.replace("jk1", "jk3"), ["'jk3'", "jk2"]),
    ("g", "u", f"{REPLICATES} --cluster c", ["either"]),
]


@pytest.mark.parametrize(("column", "cell", "options", "words"), REFUSED)
def test_refusals(cli, column, cell, options, words):
    frame = sample(20).astype(str)
    frame.loc[2, column] = cell
    run = cli(f"show {saved(frame, 'csv')} --rows x --columns y {options}")
    assert (run.code, len(run.err.splitlines())) == (2, 1)
    assert [word for word in words if word not in run.err] == []


@pytest.mark.parametrize("text", [A_TEXT, ",a,b\na,1,2\nb,3,4\n", "a,b\n1,2\n3,4\n"])
def test_a_matrix_takes_no_design(write, text):
    with pytest.raises(st.InputError, match=r"holds a matrix.*cluster="):
        st.read(write(text), cluster="a")


def test_lines_in_no_table_need_no_weight_or_cluster(write):
    rows = [("x", "y", "w", "c", "in"), (1, 2, 1, "a", 1), (2, 1, 2, "b", 1), (1, 1, "", "", 0)]
    (table,) = st.read(write(lines(rows)), "x", "y", weight="w", cluster="c", where={"in": 1})
    assert (table.n, table.sampling.df) == (2, 1)

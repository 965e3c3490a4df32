"""Waves and raters: the pairs' tables, and the subjects that they share."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import squaretab as st
from squaretab.reading.sources import encoding
from squaretab.table.covariances import cell_covariance, covariance_across
from support import codes, lines, message

WAVES = ["a", "b", "c"]
LONG = {"id": "who", "occasion": "variable", "value": "value"}
REPLICATES = {"replicate_weights": "rep*", "replicate_method": "fay"}
DESIGNS = [
    {},
    {"weight": "w"},
    {"weight": "w", "cluster": "school"},
    {"weight": "w", "strata": "region"},
    {"weight": "w", **REPLICATES},
]


def subjects(size=150):
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"who": range(size), "arm": rng.choice(["x", "y"], size)})
    level = rng.integers(1, 4, size)
    for wave in WAVES:
        level = np.where(rng.random(size) < 0.5, level, rng.integers(1, 4, size))
        frame[wave] = np.where(rng.random(size) < 0.1, np.nan, level)
    frame["w"] = rng.integers(2, 9, size) / 4
    frame["school"], frame["region"] = rng.integers(12, size=size), rng.integers(3, size=size)
    for k in range(4):
        frame[f"rep{k}"] = frame.w * rng.choice([0.5, 1.5], size)
    return frame


def as_long(frame):
    return frame.melt(frame.columns.drop(WAVES))


@pytest.mark.parametrize("design", DESIGNS)
def test_each_table_is_that_of_its_pair_read_alone(design):
    frame = subjects()
    options = {"by": "arm", **design}
    wide = st.read(frame, raters=WAVES, **options)
    long = st.read(as_long(frame), raters="a,b,c", **LONG, **options)
    assert [table.part for table in wide[:3]] == [
        f"{wide[0].stratum[0].label}, {pair}" for pair in ("a and b", "a and c", "b and c")
    ]
    for table in (*wide, *long):
        arm = {"arm": table.stratum[0].label}
        (alone,) = st.read(frame, table.rows, table.columns, where=arm, **design)
        assert (table.counts, table.n) == (pytest.approx(alone.counts), alone.n)
        assert (table.sampling.simple, table.sampling.df) == (not design, alone.sampling.df)
        assert st.estimate(table, "kappa").se == pytest.approx(st.estimate(alone, "kappa").se)
        assert (table.panel.kind, table.panel.names) == ("raters", ("a", "b", "c"))


def net_change_scores(frame, first, second, weights):
    """Each subject's part in the net change, from its definition as a ratio."""
    weights = weights * (frame[first].notna() & frame[second].notna())
    sign = np.sign(frame[second] - frame[first]).fillna(0)
    return weights * (sign - np.average(sign, weights=weights)) / weights.sum()


@pytest.mark.parametrize("design", DESIGNS[:4])
@pytest.mark.parametrize("transpose", [False, True])
def test_a_difference_allows_for_the_shared_subjects(design, transpose):
    frame = subjects()
    tables = st.read(frame, waves=WAVES, transpose=transpose, **design)
    weights = frame.w if design else 1
    first, second = (net_change_scores(frame, *pair, weights) for pair in ("ab", "bc"))
    if design == {"weight": "w"}:
        first, second = (
            z * np.sqrt(t.n / (t.n - 1)) for z, t in zip((first, second), tables, strict=True)
        )
    gap = first - second
    variance = (gap**2).sum()
    if "cluster" in design:
        variance = 12 * gap.groupby(frame.school).sum().var()
    if "strata" in design:
        variance = sum(len(own) * own.var() for _, own in gap.groupby(frame.region))
    assert st.compare(*tables, "net_change").se == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("design", DESIGNS)
def test_covariances_over_all_tables_are_those_of_each_two(design):
    samplings = [t.sampling for t in st.read(subjects(), raters=WAVES, by="arm", **design)]
    gradients = np.random.default_rng(0).normal(size=(6, 1, 3, 3))
    expected = np.zeros((6, 6))
    for a, b in np.ndindex(6, 6):
        shared = samplings[a].shared_covariance(gradients[a], samplings[b], gradients[b])
        expected[a, b] = (samplings[a].covariance(gradients[a]) if a == b else shared)[0, 0]
    assert covariance_across(samplings, gradients[:, 0]) == pytest.approx(expected)
    by_cell = cell_covariance(samplings).reshape(6, 9, 6, 9)
    flat = gradients.reshape(6, 9)
    assert np.einsum("ai,aibj,bj->ab", flat, by_cell, flat) == pytest.approx(expected)
    assert (expected[0, 3] == 0) == (len(design) < 2)  # the arms share nothing but a design


def test_waves_are_a_series_whose_panel_is_stored_once(cli, monkeypatch):
    monkeypatch.setattr(encoding, "HEAD", 1500)
    monkeypatch.setattr(encoding, "BLOCK", 4000)
    frame = subjects(900)[["who", *WAVES]]
    frame.to_csv("wide.csv", index=False)
    as_long(frame).to_csv("long.csv", index=False)
    common = "--waves a,b,c -m net_change --format json"
    wide = cli(f"compute wide.csv {common}").json
    long = cli(f"compute long.csv --id who --occasion variable --value value {common}").json
    assert [table["name"] for table in wide["tables"]] == ["wide: a to b", "wide: b to c"]
    assert wide["tables"][1]["counts"] == pd.crosstab(frame.b, frame.c).to_numpy().tolist()
    assert wide["differences"][0]["se"] == pytest.approx(long["differences"][0]["se"])
    assert len(wide["trends"]) == 1
    (panel,) = wide["panels"]
    assert len(panel["patterns"]) <= 4**3
    assert sum(panel["counts"]) == (frame[WAVES].count(axis=1) > 1).sum()
    with open("r.json", "w") as stream:  # noqa: PTH123
        json.dump(wide, stream)
    loaded = st.load("r.json")
    assert st.compare(*loaded.tables, "net_change").se == wide["differences"][0]["se"]
    assert json.loads(loaded.to_json()) == wide


def test_all_tables_share_their_categories(write):
    rows = [("a", "b", "c"), ("lo", "lo", "LO"), ("lo", "mid", "HI"), ("mid", "lo", "MID")]
    order = ["lo", "mid", "hi"]
    first, second = st.read(write(lines(rows)), waves=WAVES, order=order)
    assert first.counts.tolist() == [[1, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert second.counts.tolist() == [[1, 1, 0], [0, 0, 1], [0, 0, 0]]


def test_waves_that_are_coded_differently_are_paired_by_label(write):
    frame = pd.DataFrame({"a": [1, 1, 2, 9], "b": [2, 1, 1, 1], "c": [0, 1, 1, 0]})
    labels = {"a": {1: "no", 2: "yes", 9: "Refused"}, "b": {1: "no", 2: "yes"}}
    labels["c"] = {0: "no", 1: "yes"}
    pyreadstat.write_dta(frame, "t.dta", variable_value_labels=labels)
    first, second = st.read("t.dta", waves=WAVES, missing="Refused")
    assert first.categories == second.categories == ("no", "yes")
    assert (first.counts.tolist(), second.counts.tolist()) == ([[1, 1], [1, 0]], [[1, 2], [1, 0]])


def test_a_count_for_each_pattern_is_its_subjects():
    frame = subjects()[WAVES].dropna()
    counted = frame.value_counts().rename("Freq").reset_index()
    totals = pd.DataFrame([[1, 1, "Total", 99]], columns=counted.columns)
    by_pattern = st.read(pd.concat([counted, totals]).astype(str), waves=WAVES, cells="counts")
    expected = st.compare(*st.read(frame, waves=WAVES), "kappa")
    assert st.compare(*by_pattern, "kappa").se == pytest.approx(expected.se)
    assert not [note for note in by_pattern[0].notes if note.warning]


REFUSED = [
    ("--waves a,b,cc", ["'cc'", "Did you mean 'c'"]),
    ("--waves a,b,a", ["--waves", "'a' twice"]),
    ("--raters a,b,A", ["'a'", "two roles"]),
    ("--waves a", ["two names or more"]),
    ("--waves a,b --raters a,b", ["--waves", "--raters", "not both"]),
    ("--waves a,b --rows a", ["--waves", "--rows", "not both"]),
    ("--id who --occasion arm --value a --waves x,y,z", ["occasion 'z'"]),
    ("--waves a,b,c -p metric=ordinal", ["'metric'", "--raters"]),
    ("--rows a --columns b -m fleiss_kappa", ["fleiss_kappa", "--raters"]),
]


@pytest.mark.parametrize(("options", "words"), REFUSED)
def test_panel_refusals(cli, options, words):
    subjects(12).to_csv("t.csv", index=False)
    run = cli(f"compute t.csv {options}")
    assert (run.code, len(run.err.splitlines())) == (2, 1)
    assert [word for word in words if word not in run.err] == []


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [
        ({}, {}, True),
        ({"strata": "region"}, {"strata": "region"}, True),
        ({"by": "arm"}, {"where": {"arm": "x"}}, True),
        ({"cluster": "who"}, {"cluster": "who"}, False),
        ({"where": {"arm": "y"}}, {"where": {"arm": "x"}}, False),
    ],
)
def test_two_readings_of_the_same_lines_get_a_warning(write, first, second, warns):
    subjects(40).to_csv("t.csv", index=False)
    tables = st.read("t.csv", "a", "b", **first) + st.read("t.csv", "b", "c", **second)
    analysis = st.analyse(tables, "net_change", intervals="wald", models=[], tests=[])
    assert ("same_subjects" in codes(analysis)) == warns


def test_lines_with_no_value_and_subjects_with_no_partner(write):
    rows = [("id", "t", "y"), ("P1", 1, ""), ("P1", 1, 1), ("P1", 2, 2), ("P1", 2, "")]
    rows += [("P2", 1, 2), ("P2", 2, 1), ("P03", 1, 1), ("p3", 2, 1)]
    (table,) = st.read(write(lines(rows)), 1, 2, id="id", occasion="t", value="y")
    assert table.counts.tolist() == [[0, 1], [1, 0]]
    assert "2 lines: not used (further lines for an occasion, with no value)" in map(
        str, table.account
    )
    assert "2 subjects have a line for only one occasion" in message(table, "occasions_unpaired")
    assert "'P03' and 'p3'" in message(table, "occasions_unpaired")


def test_missing_ratings_get_one_warning_for_all_the_pairs():
    frame = pd.DataFrame({"a": [1, 2, None, 1], "b": [1, 2, 2, None], "c": [None, None, 1, 2]})
    tables = st.read(frame, raters=WAVES)
    warnings = {note.message for table in tables for note in table.notes if note.warning}
    assert [text[:33] for text in warnings] == ["Of the 12 ratings, 4 are missing."]
    assert "2 subjects are left out" in message(tables[0], "missing_dropped")


def test_a_measurement_beside_many_raters_is_no_count():
    names = [f"r{k}" for k in range(8)]
    frame = pd.DataFrame(np.random.default_rng(0).integers(3, size=(20, 8)), columns=names)
    frame["size"] = np.arange(20) % 7 + 10
    assert not frame.duplicated(names).any()
    table, *_ = st.read(frame, raters=names)
    assert (table.n, "count=" in message(table, "count_unused")) == (20, True)
    table, *_ = st.read(pd.concat([frame, frame[:1]]), raters=names)
    assert (table.n, "count_unused" in codes(table)) == (21, False)
    table, *_ = st.read(frame.rename(columns={"size": "cases"}), raters=names)
    assert table.n == frame["size"].sum()


def test_raters_who_have_no_subject_in_common():
    frame = pd.DataFrame({"a": [1, 2, None, None], "b": [1, 2, 2, 1], "c": [None, None, 1, 1]})
    first, second = st.read(frame, raters=WAVES)
    assert "both values of 'a and c'" in message(first, "strata_skipped")
    assert not first.sampling.shared_covariance(np.eye(2)[None], second.sampling, np.eye(2)[None])
    with pytest.raises(st.InputError, match="10,011 tables"):
        st.read(pd.DataFrame(np.eye(3, 142)).add_prefix("r"), raters=[f"r{k}" for k in range(142)])


def test_strata_that_are_identifiers_are_refused():
    frame = pd.DataFrame({"a": 1, "b": 2, "who": range(10_001)})
    with pytest.raises(st.InputError, match="'who' would make more than the limit of 10,000"):
        st.read(frame, "a", "b", by="who", count="none")

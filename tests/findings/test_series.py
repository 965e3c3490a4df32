"""Series: their order, their reference, trends and heterogeneity."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.meta_analysis import combine_effects

import squaretab as st
from squaretab.findings import series
from squaretab.table import design
from support import lines

BARE = {"models": [], "tests": [], "joint": []}
Z = 1.959963984540054


def records(waves, ups=(20, 40, 60)):
    return [
        (wave, before, after, count)
        for wave, up in zip(waves, ups, strict=True)
        for before, after, count in ((1, 1, 100 - up), (1, 2, up), (2, 1, 10), (2, 2, 90))
    ]


def strata(waves, ups=(20, 40, 60), declared=None):
    frame = pd.DataFrame(records(waves, ups), columns=["wave", "before", "after", "n"])
    if declared:
        frame["wave"] = pd.Categorical(frame["wave"], declared, ordered=True)
    return st.read(frame, rows="before", columns="after", count="n", by="wave")


def analysed(tables, **options):
    return st.analyse(tables, "net_change", **BARE, **options)


def parts(analysis):
    return [table.part for table in analysis.tables]


def test_numbers_give_their_order_and_a_slope_per_unit():
    found = analysed(strata([2010, 1990, 2000], (60, 20, 40)), series=True)
    assert parts(found) == ["1990", "2000", "2010"]
    assert (found.comparisons.positions, found.comparisons.unit) == ((1990, 2000, 2010), "wave")
    (trend,) = found.trends
    assert trend.low < 0.01 < trend.high and trend.value == pytest.approx(0.01, rel=0.1)
    assert found.finding(trend).direction == 1
    assert found.finding(found.heterogeneity[0]).established


def test_text_needs_an_order():
    tables = strata(["late", "early", "middle"])
    with pytest.raises(st.InputError, match=r"'wave' are text.*series_order="):
        analysed(tables, series=True)
    found = analysed(tables, series_order=["early", "middle", "absent", "late"])
    assert parts(found) == ["early", "middle", "late"]
    assert (found.comparisons.positions, found.comparisons.unit) == ((1, 2, 4), None)
    declared = strata(["late", "early", "middle"], declared=["early", "middle", "late"])
    assert parts(analysed(declared, series=True)) == ["early", "middle", "late"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"series_order": "a,b,d"}, "leaves out 'c'. No table is called 'd'"),
        ({"series_order": "a,b,c,a"}, "names 'a' twice"),
        ({"reference": "A"}, "no table is called 'A'. Did you mean 'a'"),
        ({"series": "a,b,c"}, "true or false"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(st.InputError, match=words):
        analysed(strata("abc"), **options)


def test_one_table_or_two_columns_are_no_series():
    with pytest.raises(st.InputError, match="two tables or more"):
        analysed(strata("abc")[0], series=True)
    rows = [(sex, *row) for sex in "fm" for row in records([1, 2, 3])]
    frame = pd.DataFrame(rows, columns=["sex", "wave", "before", "after", "n"])
    tables = st.read(frame, rows="before", columns="after", count="n", by=["sex", "wave"])
    with pytest.raises(st.InputError, match="split by 'sex' and 'wave'"):
        analysed(tables, series=True)


def test_a_reference():
    found = analysed(strata([1, 2, 3]), reference=2, intervals="wald")
    first, second, third = (table.name for table in found.tables)
    assert [(d.table, d.other) for d in found.differences] == [(first, second), (third, second)]
    assert found.comparisons == st.Comparisons(pairs="reference", reference=second, count=2)
    assert f"compared with {second}" in found.notes[0].message
    assert found.trends == ()


def test_the_command_line_and_yaml_agree(cli, write):
    write(lines([("wave", "before", "after", "n"), *records("bac")]))
    reading = "--rows before --columns after --count n --by wave"
    typed = cli(
        f"compute t.csv {reading} -m net_change --format json --series-order c,a,b --reference a"
    ).json
    write(
        "tables: {file: t.csv, rows: before, columns: after, count: n, by: wave}\n"
        "measures: net_change\nmodels: []\ntests: []\nseries: true\nseries_order: [c, a, b]\n"
        "reference: a\noutputs: out.json\n",
        "a.yaml",
    )
    assert cli("run a.yaml").code == 0
    stored = st.load("out.json")
    assert parts(stored) == ["c", "a", "b"] and stored.comparisons.reference.endswith("a")
    assert typed["trends"][0]["value"] == stored.trends[0].value < 0
    assert "--series-order b,a,c" in cli(f"compute t.csv {reading} --series").err


def with_normal_intervals(analysis, centres, errors):
    estimates = [
        replace(
            e, bias_corrected=c, se=s, df=None, intervals={"calibrated": (c - Z * s, c + Z * s)}
        )
        for e, c, s in zip(analysis.estimates, centres, errors, strict=True)
    ]
    return replace(analysis, estimates=tuple(estimates))


def test_normal_intervals_give_least_squares_and_cochrans_q(monkeypatch):
    sizes = np.array([1, 4, 2, 9])
    plain = analysed([k * np.array([[5, 3], [1, 5]]) for k in sizes], series=True)
    centres, errors = np.array([0.1, 0.3, 0.2, 0.25]), 0.1 / np.sqrt(sizes)
    analysis = with_normal_intervals(plain, centres, errors)
    (cautious,), _ = series.across_tables(analysis, {})
    monkeypatch.setattr(series, "MAX_BIAS_LEFT", 0)
    (trend,), (test,) = series.across_tables(analysis, {})
    line = sm.WLS(centres, sm.add_constant([1, 2, 3, 4]), errors**-2).fit(cov_type="fixed scale")
    assert [trend.intercept, trend.value] == pytest.approx(line.params)
    assert [trend.low, trend.high] == pytest.approx(line.conf_int()[1])
    assert trend.pvalue == pytest.approx(line.pvalues[1])
    assert cautious.low < trend.low
    expected = combine_effects(centres, errors**2).test_homogeneity()
    assert (test.statistic, test.df, test.pvalue) == pytest.approx(
        (expected.statistic, 3, expected.pvalue)
    )


def test_growing_samples_of_one_population_have_no_trend():
    rng = np.random.default_rng(0)
    p = np.where(np.triu(np.ones((8, 8))), 3, 2).ravel()
    tables = [rng.multinomial(n, p / p.sum()).reshape(8, 8) for n in 60 * 2 ** np.arange(7)]
    found = st.analyse(tables, "phi_s", series=True, **BARE)
    assert found.estimates[0].value > 5 * found.estimates[-1].value
    assert not any(f.established for f in found.findings if f.claim != "departure")


def test_what_shared_clusters_add_to_every_wave_cancels():
    """Each cluster has its own lean, and the same one in every wave."""
    cluster, cell = np.divmod(np.arange(160), 4)
    lean = np.linspace(-15, 15, 40)[cluster] * np.array([0, 1, -1, 0])[cell]

    def waves(surveys):
        for step, survey in enumerate(surveys):
            weight = 25 + lean + np.array([0, 1, -1, 0])[cell] * (6 + 1.5 * step)
            plan = design.clustered((2, 2), cluster, cell, weight, np.zeros(40, int), survey)
            sums = np.bincount(cell, weight).reshape(2, 2)
            yield st.Table(sums)._sampled(4000, sums, plan)

    shared, apart = (analysed(waves(surveys), series=True) for surveys in ("aaa", "abc"))
    assert shared.trends[0].low > 0 > apart.trends[0].low
    assert shared.heterogeneity[0].pvalue < 0.05 < apart.heterogeneity[0].pvalue
    assert "share" in shared.notes[0].message and "independent" in apart.notes[0].message


def test_a_table_without_a_value_is_left_out():
    tables = [[[5, 9], [1, 5]], [[5, 0], [0, 5]], [[5, 7], [3, 5]]]
    found = st.analyse(tables, "phi_s", series=True, **BARE)
    assert found.trends[0].status == "ok" and "Table 2" in found.trends[0].notes[0].message
    assert found.heterogeneity[0].status == "undefined"
    assert found.finding(found.heterogeneity[0]) is None

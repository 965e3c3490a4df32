"""Agreement over several raters. The reference values are irrCAC's and krippendorff's."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import squaretab as st
from support import ROOT, codes

REFERENCE = json.loads((ROOT / "tests/reference/standard_values.json").read_text())
RECORDS = [record for record in REFERENCE["records"] if record["part"] == "D"]
GRID = {"weights": ["none", "linear", "quadratic"], "metric": ["nominal", "ordinal", "interval"]}


def ratings(name):
    return pd.DataFrame(REFERENCE["inputs"][name]["ratings"]).add_prefix("r")


def overall(frame, params=None, intervals="wald", **options):
    raters = list(frame.filter(regex=r"^r\d"))
    tables = st.read(frame, raters=raters, **options)
    settings = {"params": params, "intervals": intervals, "models": [], "tests": []}
    return st.analyse(tables[:1], "agreement", **settings).overall_agreement


def numbers(results):
    return np.array([(result.value, result.se) for result in results])


@pytest.mark.parametrize("name", ["four_raters", "five_observers", "six_psychiatrists"])
def test_overall_values_from_other_packages(name):
    results = overall(ratings(name), GRID)
    for record in (record for record in RECORDS if record["input"] == name):
        (result,) = (
            r for r in results if (r.measure, r.params) == (record["name"], record["options"])
        )
        expected = record["values"]["value"], record["values"]["se_delta"]
        assert (result.value, result.se) == pytest.approx(expected, abs=1e-11)


def test_numeric_ratings_are_their_own_scores():
    frame = ratings("five_observers")
    params = {"weights": "linear", "metric": "interval"}
    stretched = overall(frame.replace({3: 10}), params)
    assert numbers(stretched) == pytest.approx(
        numbers(overall(frame, params | {"scores": [0, 1, 2, 10]}))
    )
    assert stretched[0].value != pytest.approx(overall(frame, params)[0].value)


def test_weights_and_clusters_reach_overall_agreement():
    frame = ratings("five_observers").assign(who=range(15), w=np.arange(15) % 3 + 1)
    weighted = overall(frame, GRID, weight="w")
    copies = overall(frame.loc[frame.index.repeat(frame.w)].reset_index(), GRID, cluster="who")
    assert numbers(copies)[:, 1] == pytest.approx(numbers(weighted)[:, 1])
    assert numbers(copies)[:6] == pytest.approx(numbers(weighted)[:6])  # alpha has its own N
    assert (copies[0].df, weighted[0].n) == (14, 15)


def test_each_stratum_has_its_own_overall_agreement(cli):
    frame = ratings("five_observers")
    pd.concat([frame.assign(site="A"), frame.iloc[::-2].assign(site="B")]).to_csv("t.csv")
    run = cli("compute t.csv --raters r0,r1,r2,r3 --by site -m krippendorff_alpha --format json")
    alphas = [e for e in run.json["overall_agreement"] if e["measure"] == "krippendorff_alpha"]
    assert [(e["table"], e["stratum"], e["n"]) for e in alphas] == [
        ("t: A", "A", 15),
        ("t: B", "B", 8),
    ]
    assert alphas[1]["value"] == pytest.approx(overall(frame.iloc[::-2, :4])[2].value)


def test_perfect_agreement_keeps_an_interval():
    frame = pd.DataFrame({f"r{k}": [1, 2, 3] * 10 for k in range(3)})
    for result in overall(frame, intervals=["calibrated", "wald"]):
        assert (result.value, result.se, result.intervals["wald"]) == (1, None, None)
        assert 1 - 4.5 / 30 < result.low < 1 - 2.5 / 30  # about the rule of three
        assert result.high == 1


def test_ratings_without_order_or_variation():
    frame = pd.DataFrame({f"r{k}": ["cat", "cat"] for k in range(3)})
    fleiss, gwet, alpha = overall(frame, order=["cat", "dog"])
    assert (fleiss.status, gwet.value, alpha.status) == ("undefined", 1, "undefined")
    frame["r0"], frame["r1"] = ["dog", "cat"], ["cow", "cat"]
    *_, alpha = overall(frame, {"metric": "ordinal"}, scale="nominal")
    assert (alpha.status, codes(alpha)) == ("not_applicable", {"not_applicable"})


@pytest.mark.parametrize(
    ("measure", "output_format"),
    [("kappa", "table"), ("kappa", "markdown"), ("fleiss_kappa", "csv"), ("fleiss_kappa", "latex")],
)
def test_compute_prints_overall_agreement(cli, measure, output_format):
    ratings("four_raters").to_csv("t.csv", index=False)
    options = f"-m {measure} --interval wald --format {output_format}"
    run = cli(f"compute t.csv --raters r0,r1,r2,r3 {options}")
    assert (run.code, "0.743" in run.out) == (0, True)  # Krippendorff's alpha


def test_the_report_has_overall_agreement_and_its_methods(write):
    tables = st.read(ratings("four_raters"), raters=["r0", "r1", "r2", "r3"])[:2]
    sections = ["comparison", "notes", "methods"]
    st.analyse(tables, "kappa", intervals="wald", models=[], tests=[], sections=sections).save(
        "r.json"
    )
    st.load("r.json").save("r.md")
    page = Path("r.md").read_text()
    assert "Agreement over all the raters (4 raters, n = 12)" in page
    assert re.search(r"Fleiss.+ \| +0\.761 \|.+\| +0\.129 \|", page)
    assert "Sociological Methodology" in page


def test_overall_agreement_is_loaded_as_it_was_saved(write):
    frame = ratings("four_raters")
    analysis = st.analyse(frame, raters=list(frame), intervals="wald")
    analysis.save("r.json")
    assert st.load("r.json") == analysis


def test_waves_in_a_study_of_raters_are_taken_pair_by_pair():
    frame = ratings("four_raters")
    analysis = st.analyse(frame, waves=list(frame), study="raters", intervals="wald")
    assert (len(analysis.tables), analysis.overall_agreement) == (3, ())

"""What `simulate` adds up, against exact binomial sums; and the files that it writes."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import squaretab as st
from support import A_TEXT, AWKWARD, A, codes


def test_error_and_power_against_exact_sums():
    # Everyone moves, so net_change is 2k/n - 1 with k binomial.
    n, replicates = 30, 20_000
    (row,) = st.simulate([[0, 7], [3, 0]], "net_change", n=n, replicates=replicates)
    value = 2 * np.arange(n + 1) / n - 1
    se = np.sqrt((1 - value**2) / n)
    power = stats.binom.pmf(np.arange(n + 1), n, 0.7) @ ((abs(value) > 1.959964 * se) & (se > 0))
    assert row.power == pytest.approx(power, abs=4 * np.sqrt(0.25 / replicates))
    assert row.rmse == pytest.approx(np.sqrt((1 - 0.4**2) / n), rel=4 / np.sqrt(2 * replicates))


def test_power_is_about_the_models_own_value():
    shorrocks, agreement = st.simulate(np.full((3, 3), 90), ["shorrocks", "agreement"])
    assert shorrocks.power == pytest.approx(1 - shorrocks.coverage)  # the truth is its null, 1
    assert agreement.power is None and agreement.rmse > 0


class Odds(st.Measure):
    name, bounds, null_value, vectorised = "odds", (0, np.inf), 1.0, True
    model = st.Model("global_symmetry", "As many move one way as the other.")

    def value(self, p):
        return p[..., 0, 1] / p[..., 1, 0]


def test_an_infinite_value_counts_where_the_bounds_allow_it():
    found = st.simulate([[80, 15], [5, 0]], Odds(), n=10, replicates=4000)
    (row,) = found
    assert row.no_value == pytest.approx(0.8**10, abs=0.02)  # only 0/0 is left out
    assert row.bias == row.rmse == np.inf
    assert json.loads(found.to_json())["simulations"][0]["rmse"] == "Infinity"


def test_the_share_left_out_is_printed(cli, write):
    run = cli("simulate -m phi_s --n 2 --replicates 4000", write("5,1\n1,5\n"))
    share = float(run.out.split("Up to ")[1].split("%")[0])
    assert share == pytest.approx(100 * (10 / 12) ** 2, abs=3) and "no_value" in run.out


def test_files(cli, write):
    command = "simulate -m phi --family agreement --replicates 50"
    run = cli(f"{command} -o s.csv -o s.json -o s.md -o s.tex", write(A_TEXT))
    stored = json.loads(Path("s.json").read_text())["simulations"]
    assert [row["measure"] for row in stored][:3] == ["phi", "agreement", "kappa"]
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert [float(row["rmse"]) for row in rows] == [row["rmse"] for row in stored]
    assert list(rows[0])[-3:] == ["notes", "rmse", "power"]
    for text in (run.out, Path("s.md").read_text("utf-8"), Path("s.tex").read_text("utf-8")):
        assert f"{stored[0]['rmse']:.4f}" in text
    for target in ("t.csv", "s.pdf"):
        assert cli(f"{command} -o new.md -o {target} t.csv").code == 2
    assert Path("t.csv").read_text() == A_TEXT and not Path("new.md").exists()


def test_a_tables_name_stays_text(tmp_path):
    found = st.simulate(dict.fromkeys([*AWKWARD, "a|b---c"], A), "phi", replicates=5)
    found.save(tmp_path / "s.md", tmp_path / "s.tex")
    markdown, latex = ((tmp_path / name).read_text("utf-8") for name in ("s.md", "s.tex"))
    assert "<b>" not in markdown and r"a\|b" in markdown and r"\$10k" in markdown
    assert r"\input" not in latex and "---" not in latex and r"a \& b\_c" in latex


def test_a_design_is_said_to_be_ignored(write):
    lines = [
        f"{i},{j},{1 + k % 3}" for k, (i, j) in enumerate([(1, 2), (2, 1), (1, 1), (2, 2)] * 5)
    ]
    tables = st.read(write("\n".join(["a,b,w", *lines])), "a", "b", weight="w")
    assert "design_ignored" in codes(st.simulate(tables, "phi_s", replicates=5))

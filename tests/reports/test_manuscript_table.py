"""`compute --format markdown` and `--format latex`."""

import shutil
import subprocess
from pathlib import Path

import pytest

import squaretab as st
from support import A_TEXT, PUBLISHED, ROOT, A

DATA = ROOT / "config/data"
LABELS = ["a & b_c 5% #1", r"\input{y} $x$ ~^", '<b>"q"|[z]* --', "Zażółć κ ≥"]


def rows(markdown):
    lines = [line for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line[1:-1].split(" | ")] for line in lines]


def test_tables_by_measures_with_the_papers_values(cli):
    files = DATA / "prices.csv", DATA / "production.csv"
    run = cli("compute -m phi_s -m phi_ps --format markdown", *files)
    head, _, prices, production = rows(run.out)
    assert head == ["Table", "Φ<sub>S</sub>", "Φ<sub>PS</sub>"]
    # Ando, Tahata and Tomizawa (2019)
    assert prices[0] == "prices" and prices[1].startswith("0.077 (")
    assert production[0] == "production" and len(production) == 3
    assert "95% Wald intervals" in run.out and "Departure from point symmetry (λ = 0)" in run.out


def test_a_parameter_runs_down_the_rows(cli):
    files = DATA / "japan_1955.csv", DATA / "japan_1975.csv"
    head, _, *body = rows(cli("compute -m tau -p lam=-0.5,0,1 --format markdown", *files).out)
    assert head == ["λ", r"japan\_1955", r"japan\_1975"]
    assert [row[0] for row in body] == ["−0.5", "0", "1"]
    for row, lam in zip(body, (-0.5, 0, 1), strict=True):
        estimate = st.estimate(
            PUBLISHED["tables"]["japan_1975"]["counts"], "tau", params={"lam": lam}
        )
        expected = f"{estimate.value:.3f} ({estimate.low:.3f}, {estimate.high:.3f})"
        assert row[2] == expected.replace("-", "−")


def test_many_measures_and_categories_run_down_and_amounts_have_no_intervals(cli, write):
    assert len(rows(cli("compute --format markdown", write(A_TEXT)).out)[0]) == 2
    head, _, first, *_ = rows(cli("compute t.csv -m recall --cells amounts --format markdown").out)
    assert head[0] == "Category" and first == ["1", f"{20 / 35:.3f}"]
    mixed = rows(cli("compute t.csv -m kappa -m recall --format markdown").out)
    assert len(mixed) == 2 + 1 + 3 and mixed[3][1].startswith(f"{20 / 35:.3f} (")


def test_labels_stay_text_and_the_fragment_compiles(write):
    tables = dict.fromkeys(LABELS, A)
    for measures in ("phi_s", {"tau": {"lam": [0, 1]}}):
        st.analyse(tables, measures, intervals="wald", models=[], tests=[]).save(
            "t.markdown", f"{len(measures)}.latex"
        )
    markdown = Path("t.markdown").read_text("utf-8")
    assert {len(row) for row in rows(markdown)} == {5} and "<b>" not in markdown
    fragments = "".join(path.read_text("utf-8") for path in Path().glob("*.latex"))
    assert not any(command in fragments for command in (r"\input", r"\documentclass", "--"))
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on the PATH")
    preamble = r"\documentclass{article}\usepackage{booktabs}\usepackage[T1]{fontenc}"
    write(f"{preamble}\\begin{{document}}\n{fragments}\\end{{document}}\n", "paper.tex")
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True)
    assert run.returncode == 0, run.stdout[-800:]


def test_a_third_party_keeps_its_own_format_of_that_name(cli, write):
    plugin = (
        "import squaretab as st\n@st.hookimpl\ndef squaretab_writers():\n"
        "    return [st.Writer('.latex', lambda analysis: b'mine')]\n"
    )
    command = "report -m phi_s --interval wald --strict -o r.latex --plugin"
    assert cli(command, write(plugin, "p.py"), write(A_TEXT)).code == 0
    assert Path("r.latex").read_bytes() == b"mine"

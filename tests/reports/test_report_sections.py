"""What the sections after page one hold."""

import re
from pathlib import Path

import numpy as np
import pytest
from report_support import QUICK, Page

import squaretab as st
from squaretab.writing import fixed
from squaretab_reports.content.build import report_of
from squaretab_reports.document import PAGE_WIDTH_IN_DIGITS, SHADES, Grid, plain
from support import A_TEXT, MEASURES, TABLES, A, net_shift


def test_brief_on_the_command_line(cli, write):
    assert cli("report -m phi --interval wald --brief -o r.md", write(A_TEXT)).code == 0
    assert re.findall("^## (.*)", Path("r.md").read_text("utf-8"), re.M) == [
        "Summary",
        "Comparison",
    ]


def test_counts_have_totals_row_shares_and_one_scale_of_shades():
    nearly_even = [[200, 101, 50], [100, 300, 150], [50, 151, 400]]
    report = report_of(st.analyse([A, nearly_even], "phi_s", sections=["tables"], **QUICK))
    _, skewed, even = (block for block in report.sections[-1].blocks if isinstance(block, Grid))
    rows = [[plain(cell).split() for cell in line.cells] for line in skewed.lines]
    assert rows[0] == [["1"], ["20", "(57%)"], ["10", "(29%)"], ["5", "(14%)"], ["35"]]
    assert rows[-1] == [["Total"], ["23", "(18%)"], ["45", "(35%)"], ["60", "(47%)"], ["128"]]
    darkest = [max(max(line.shades, default=0) for line in g.lines) for g in (skewed, even)]
    assert darkest[0] == len(SHADES) - 1 and darkest[1] <= 1


def test_wide_tables_are_cut_between_columns_and_lose_nothing():
    counts = 10**6 + np.arange(24 * 24).reshape(24, 24)
    report = report_of(
        st.analyse(
            [counts, A, *[TABLES["vision"]] * 7],
            MEASURES,
            decimals=8,
            intervals=["wald", "loglog"],
            models="symmetry",
            tests=[],
        )
    )
    grids = [
        block for section in report.sections for block in section.blocks if isinstance(block, Grid)
    ]
    assert all(sum(grid.widths()[grid.stub :]) <= PAGE_WIDTH_IN_DIGITS - 10 for grid in grids)
    cells = {
        plain(cell).removeprefix("• ")
        for grid in grids
        for line in grid.lines
        for cell in line.cells
    }
    assert {f"{count:,}" for count in counts.ravel()} <= cells


def test_a_small_number_is_never_shown_as_zero():
    assert [fixed(x, 3) for x in (0.0, 0.00024, -0.00004, 3e-9, 0.0123)] == [
        "0.000",
        "0.0002",
        "-0.00004",
        "3e-09",
        "0.012",
    ]


def on_paper(analysis, name):
    """The blocks of a section that a PDF has."""
    blocks = (b for s in report_of(analysis).sections if s.name == name for b in s.blocks)
    return [
        b for b in blocks if not getattr(b, "folded", False) and getattr(b, "role", "") != "folded"
    ]


def rows(block):
    return [[plain(cell) for cell in line.cells] for line in block.lines if len(line.cells) > 1]


def prose(analysis, name):
    return " ".join(plain(b.text) for b in on_paper(analysis, name) if b.kind == "paragraph")


def markdown(analysis, tmp_path):
    analysis.save(tmp_path / "r.md")
    return (tmp_path / "r.md").read_text("utf-8")


@pytest.fixture(scope="module")
def two_by_two():
    return st.analyse([[27, 29], [3, 4]], intervals="wald")


def test_measures_that_repeat_others_on_two_categories_take_one_line(two_by_two):
    grid, line = on_paper(two_by_two, "comparison")[:2]
    symbols = [row[0].split()[0] for row in rows(grid)]
    assert {"Φ_S", "Δ_net", "κ"} <= set(symbols) and not {"φ", "g", "D", "Φ_CS"} & set(symbols)
    said = plain(line.text).replace("\xa0", " ")
    assert f"g = {29 / 32 - 0.5:.3f}" in said and f"OR = {29 / 3:.3f}" in said
    assert "D and RP have the same size as Δ_net" in said and "3 categories or more: Φ_CS" in said
    named = st.analyse([[27, 29], [3, 4]], ["phi_s", "phi", "cohen_g"], **QUICK)
    assert len(rows(on_paper(named, "comparison")[0])) == 3


def test_no_fit_or_test_lacks_a_degree_of_freedom_or_repeats_another(two_by_two, tmp_path):
    fits = rows(on_paper(two_by_two, "fits")[0])
    assert [row[0] for row in fits] == ["Symmetry", "Point symmetry", "Independence"]
    assert "lack of a degree of freedom: conditional symmetry" in prose(two_by_two, "fits")
    (tests,) = (block for block in on_paper(two_by_two, "tests") if block.kind == "grid")
    assert [row[1] for row in rows(tests)].count(f"{26**2 / 32:.2f}") == 1  # McNemar's χ²
    two_by_two.save(tmp_path / "r.txt")
    assert not re.search(r"^quasi_symmetry ", (tmp_path / "r.txt").read_text("utf-8"), re.M)


def test_a_figure_compares_something_or_was_asked_for(two_by_two):
    def figures(tables, measures, **options):
        analysis = st.analyse(tables, measures, **QUICK, **options)
        return [picture.name.split()[0] for picture in on_paper(analysis, "figures")]

    assert not on_paper(two_by_two, "figures") and "forest" in two_by_two.figures()
    assert figures(A, ["phi_s", "phi_ps"]) == ["region"]
    assert figures([A, A], None, families=["symmetry", "point_symmetry"]) == ["forest"]
    assert figures([A, A], None, study="change") == []
    (forest,) = on_paper(st.analyse([A, A], **QUICK), "figures")
    assert len(forest._draw(500).plots) == 12 and "phi_s" in forest.alternative


@pytest.mark.parametrize("size", [10, 10**4, 10**7])
def test_a_matrix_of_ten_classes_is_whole(size):
    counts = np.random.default_rng(0).integers(size, 9 * size, (10, 10))
    labels = [
        f"Class {letter} with a long and awkward description of it" for letter in "ABCDEFGHIJ"
    ]
    analysis = st.analyse(st.Table(counts, labels), "agreement", sections=["tables"], **QUICK)
    _, matrix = (block for block in on_paper(analysis, "tables") if block.kind == "grid")
    assert all(label in plain(matrix.note) for label in labels)
    assert len(matrix.head) == 12 and matrix.fits_page() and matrix.stays_together()


def test_methods_define_a_model_once_and_part_the_references(tmp_path):
    class Mine(net_shift()):
        model = st.Model("quasi_symmetry", "In my own words.")
        references = ("Doe (2001). A title. A journal.", "Roe (2002).")

    said = markdown(st.analyse(A, Mine(), **QUICK | {"models": "quasi_symmetry"}), tmp_path)
    assert said.count("<b>Quasi-symmetry.</b>") == 1 and "quasi symmetry" not in said.lower()
    assert "Doe (2001); Roe (2002)." in said and "\n- Doe (2001). A title. A journal.\n" in said
    assert "<b>Quasi-symmetry.</b>" in markdown(st.analyse(A, Mine(), **QUICK), tmp_path)


def test_amounts_get_their_unit_and_no_word_of_sampling(tmp_path):
    tables = [st.Table(np.multiply(A, k), cells="amounts", unit="ha") for k in (10.5, 12)]
    analysis = st.analyse(tables)
    analysis.save(tmp_path / "r.txt", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8").partition('<section id="comparison">')[2]
    for said in (Page(page).text, (tmp_path / "r.txt").read_text("utf-8")):
        assert "1,344 ha" in said
        assert not re.findall(r"sampl|interval|standard error|\bSE\b|\bn =|establish|p-value", said)


def test_a_value_and_its_limits_have_the_same_decimals():
    analysis = st.analyse(TABLES["vision"], **QUICK)
    decimals = set()
    for _, value, interval in rows(on_paper(analysis, "comparison")[0]):
        (own,) = {len(digits) for digits in re.findall(r"\.(\d+)", value + interval)}
        decimals.add(own)
    assert decimals > {3}


@pytest.mark.parametrize(("size", "series"), [(2, False), (3, True)])
def test_each_star_is_a_finding_and_agrees_with_the_interval_beside_it(size, series):
    # Each table is near the edge of significance, where an adjustment matters.
    tables = [[[20, 9 + 7 * k, 4], [3, 30, 10], [2, 5, 25 + 9 * k]] for k in range(size)]
    measures = ["net_change", "phi", "relative_position", "dissimilarity", "phi_s", "cohen_g"]
    analysis = st.analyse(tables, measures, series=series, models=[], tests=[])
    grids = [*on_paper(analysis, "comparison"), *on_paper(analysis, "differences")]
    grids = [g for g in grids if g.kind == "grid" and "standard errors" not in plain(g.caption)]
    number = r"(−?\d\.\d+)"
    cells = re.compile(rf"\d(\*?) \[?{number}(?:,| to) {number}")
    shown = [found for g in grids for row in rows(g) for found in cells.findall(" ".join(row[1:]))]
    for star, *limits in shown:
        low, high = (float(limit.replace("−", "-")) for limit in limits)
        assert bool(star) == (low > 0 or high < 0)
    judged = [f for f in analysis.findings if f.interval]
    assert len(shown) == len(judged) and any(f.reason == "multiplicity" for f in judged)
    assert sum(bool(star) for star, *_ in shown) == sum(f.established for f in judged)


def test_compute_groups_many_measures_by_family(cli, write):
    lines = cli("compute", write("27,29\n3,4\n")).out.splitlines()
    assert lines[lines.index("Agreement") + 1].startswith("agreement ")
    assert not any(line.startswith("phi_cs ") for line in lines)
    assert "Agreement" not in cli("compute t.csv -m phi_s -m kappa").out.splitlines()

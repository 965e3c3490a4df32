"""What the sections after page one hold."""

import re
from pathlib import Path

import numpy as np
from report_support import QUICK

import squaretab as st
from squaretab.writing import fixed
from squaretab_reports.content.build import report_of
from squaretab_reports.document import PAGE_WIDTH_IN_DIGITS, SHADES, Grid, plain
from support import A_TEXT, MEASURES, TABLES, A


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
    assert rows[-1] == [["Total"], ["23"], ["45"], ["60"], ["128"]]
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

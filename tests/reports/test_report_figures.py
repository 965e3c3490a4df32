"""Figures in a notebook."""

import io

import pytest
from report_support import QUICK, Page

import squaretab as st
from support import TABLES, A


def test_axes_follow_the_data():
    found = st.analyse(TABLES["vision"], "phi_s", **QUICK)
    low, high = found.figures()["forest"].axes[0].get_xlim()
    assert low < 0 and found.estimates[0].high < high < 1.1 * found.estimates[0].high


def test_in_a_notebook(analysis):
    table, estimate = analysis.tables[1], analysis.estimates[0]
    assert "<b>x</b>" in Page(table._repr_html_()).text and "0.185" in estimate._repr_html_()
    assert "Summary" in Page(st.analyse(A, "phi", **QUICK)._repr_html_()).tags[0][1]["srcdoc"]
    assert (table.to_frame().shape, len(estimate.to_frame()), len(analysis.to_frame("fits"))) == (
        (8, 8),
        1,
        4,
    )
    figures = analysis.figures()
    assert {"forest", "curves", "table Japan"} < set(figures)
    for figure in (figures["curves"], table.figures()["table"], estimate.figures()["forest"]):
        figure.savefig(out := io.BytesIO(), format="svg")
        assert b"<svg" in out.getvalue()


def test_plot_gives_the_main_figure(analysis):
    table, figures = analysis.tables[0], analysis.figures()
    assert len(table.plot().axes[0].images) == 1
    texts = [[each.get_text() for each in f.texts] for f in (analysis.plot(), figures["summary"])]
    assert texts[0] == texts[1] != []


def test_a_ratio_has_a_logarithmic_axis():
    tables = [[[20, 40], [2, 20]], [[20, 2], [40, 20]]]
    axes = st.analyse(tables, "paired_odds_ratio", models=[], tests=[]).figures()["forest"].axes[0]
    places = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert places["1"] == 0 and sum(axes.get_xlim()) == pytest.approx(0, abs=1e-9)

"""Matplotlib's part in a report: formulas, their cache, fonts, and threads."""

import gc
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import docx
import matplotlib as mpl
import pytest
from report_support import QUICK, Page

import squaretab as st
from squaretab_reports.figures import fonts, formulas
from support import A, net_shift, pdf_text


def test_fallback_fonts_need_no_fontconfig(monkeypatch):
    monkeypatch.setenv("PATH", "")
    fonts._installed_files.cache_clear()
    families, lacking = fonts.families_covering("a⌖")  # in STIX, which comes with Matplotlib
    assert len(families) == 2 and not lacking


@pytest.fixture
def no_cache(monkeypatch, tmp_path):
    """A file stands where the cache's folder would."""
    (tmp_path / "cache").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_the_cache_of_formulas_changes_no_result(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    typeset = formulas.typeset.__wrapped__
    with mpl.rc_context({"mathtext.default": "bf"}):
        bold = typeset("a+b")
    assert not list(tmp_path.rglob("*.png"))
    first = typeset("a+b")
    (kept,) = tmp_path.rglob("*.png")
    assert typeset("a+b") == first != bold
    kept.write_bytes(first.png[:-30])
    assert typeset("a+b") == first and kept.read_bytes() == first.png


@pytest.mark.usefixtures("pango", "no_cache")
def test_saving_from_several_threads(tmp_path):
    small = st.analyse(A, ["phi", "phi_s"], sections=["summary", "methods"], **QUICK)
    small.save(tmp_path / "alone.html")
    formulas.typeset.cache_clear()
    with mpl.rc_context({"font.size": 20, "savefig.bbox": "tight", "text.usetex": True}):
        before = dict(mpl.rcParams), list(warnings.filters), gc.isenabled()
        paths = [tmp_path / f"{k}.{kind}" for k in "ab" for kind in ("html", "docx", "pdf")]
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda path: replace(small).save(path), paths))
        assert (dict(mpl.rcParams), list(warnings.filters), gc.isenabled()) == before
    alone = (tmp_path / "alone.html").read_bytes()
    assert b"<code>" not in alone
    for k in "ab":
        assert (tmp_path / f"{k}.html").read_bytes() == alone
        assert len(docx.Document(tmp_path / f"{k}.docx").inline_shapes) == 5  # with four formulas
        assert "dfrac" not in pdf_text(tmp_path / f"{k}.pdf")


def test_a_formula_that_is_not_mathematics_stays_text(tmp_path):
    class Odd(net_shift()):
        formula = r"\input{secrets} <b>"

    st.analyse(A, Odd(), sections=["methods"], **QUICK).save(
        tmp_path / "r.tex", tmp_path / "r.html"
    )
    assert r"\input" not in (tmp_path / "r.tex").read_text("utf-8")
    assert Odd.formula in Page((tmp_path / "r.html").read_text("utf-8")).text

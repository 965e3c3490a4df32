"""Excel, Word, LaTeX and Markdown, and odd results in every format."""

import re
from datetime import UTC, datetime, timedelta

import docx
import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from report_support import NAME, QUICK

import squaretab as st
from support import AWKWARD, SPARSE, A, net_shift


def test_excel(analysis, saved):
    book = CalamineWorkbook.from_path(saved("xlsx"))
    head, *rows = book.get_sheet_by_name("Estimates").to_python()
    assert [row[head.index("value")] for row in rows] == pytest.approx(
        [e.value for e in analysis.estimates], rel=1e-15
    )
    assert rows[-1][0] == NAME  # a formula would have been read as its cached value
    assert [AWKWARD[2], *SPARSE[2]] in book.get_sheet_by_name("Counts").to_python()


def test_word(saved):
    document = docx.Document(saved("docx"))
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {NAME, "0.185*", "1,866"} <= cells
    assert len(document.inline_shapes) > 5
    assert any("nearer “top”" in paragraph.text for paragraph in document.paragraphs)
    properties = document.core_properties
    assert properties.author == "</title>&"
    for date in (properties.created, properties.modified):
        assert abs(datetime.now(UTC) - date.replace(tzinfo=UTC)) < timedelta(days=1)


def test_latex_and_markdown(saved):
    tex, markdown = (saved(extension).read_text("utf-8") for extension in ("tex", "md"))
    assert all(
        words in tex
        for words in (r"\toprule", r"\$10k-\$20k", r"a \& b\_c", r"\textbackslash{}input\{y\} 5\%")
    )
    assert r"\input" not in tex
    assert all(words in markdown for words in (r"\$10k-\$20k", "&lt;b&gt;x", r"\$a\$ \| 50%"))


def test_latex_keeps_hyphens_and_european_letters(tmp_path):
    labels = ["a---b,,c", "Zażółć gęślą jaźń", "İşçi ğı Șț"]
    st.analyse(st.Table(A, labels), "phi", sections=["tables"], **QUICK).save(tmp_path / "r.tex")
    body = (tmp_path / "r.tex").read_text("utf-8").partition(r"\begin{document}")[2]
    assert all(words in body for words in ("a-{}-{}-b,{},c", *labels[1:]))
    assert "--" not in body and r"\other" not in body


@pytest.fixture(scope="module")
def meagre(tmp_path_factory):
    tables = [np.eye(2), st.Table(np.divide(A, 128), scale="nominal"), np.ones((31, 31))]
    chosen = {"models": "symmetry", "tests": "bowker", "intervals": "wald"}
    path = tmp_path_factory.mktemp("meagre") / "r.json"
    st.analyse(tables, ["phi_s", "phi_ps", "tau"], **chosen).save(path)
    return st.load(path)


@pytest.mark.parametrize("extension", ["html", "xlsx", "docx", "tex", "md", "txt", "csv"])
def test_tables_with_few_numbers(meagre, tmp_path, extension):
    meagre.save(path := tmp_path / f"r.{extension}")
    assert extension in ("xlsx", "docx") or "undefined" in path.read_text("utf-8")


def test_an_infinite_value_is_shown_in_every_format(tmp_path):
    class Odds(net_shift()):
        bounds, null_value = (0, np.inf), 1.0

        def value(self, p):
            return np.triu(p, 1).sum() / np.tril(p, -1).sum()

    found = st.analyse([[[5, 9], [0, 5]], [[5, 9], [4, 5]]], Odds(), models=[], tests=[])
    found.save(*(tmp_path / f"r.{kind}" for kind in ("html", "xlsx", "md", "txt")))
    assert "∞" in (tmp_path / "r.md").read_text("utf-8")
    assert "nan" not in re.sub(
        'base64,[^"]*|Provenance|provenance', "", (tmp_path / "r.html").read_text("utf-8")
    )
    assert "forest" in found.figures()

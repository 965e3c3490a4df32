import io
import os
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import docx
import numpy as np
import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import squaretab as st
from squaretab.plaintext import fixed
from squaretab_reports.content.build import report_of
from squaretab_reports.document import PAGE_WIDTH, Grid, plain
from support import A_TEXT, AWKWARD, NET_SHIFT, TABLES, A, net_shift, pdf_text, process
from test_intervals import SPARSE

NAME = "=1+1 <i>{{7*7}}</i> $a$ | 50%"
QUICK = {"intervals": "wald", "models": [], "tests": []}


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def analysis():
    awkward = st.Table(SPARSE, AWKWARD, NAME, rows="_from", columns="{model}")
    japan = st.Table(
        TABLES["japan_1955"],
        ["top", "clerk", "craft", "farm"],
        "Japan",
        rows="Father",
        columns="Son",
    )
    measures = ["phi_s", "phi", "phi_ps", {"tau": {"lam": [0, 1]}}, net_shift()()]
    return st.analyse([japan, awkward], measures, title=NAME, author="</title>&")


@pytest.fixture(scope="module")
def saved(analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")

    def saved(extension):
        if not (path := folder / f"r.{extension}").exists():
            analysis.save(path)
        return path

    return saved


def summary(analysis):
    blocks = report_of(analysis).sections[0].blocks
    return " ".join(
        plain(item) for block in blocks for item in getattr(block, "items", ())
    ).replace("\xa0", " ")


def test_the_summary_rests_on_calibrated_intervals(analysis):
    words = summary(analysis)
    assert "Japan (n = 1,866) departs from symmetry (Φ_S = 0.185" in words
    assert (
        "Son tends to lie nearer “top” than Father does" in words
    )  # 534 below the diagonal, 265 above
    assert analysis.estimates[6].intervals["wald"][0] > 0  # though its population is symmetric
    assert f"{NAME} (n = 500): no departure is established" in words
    assert f"is higher in Japan than in {NAME}" in words
    assert "noise biases" in words


def test_no_verdict_without_a_calibrated_interval():
    words = summary(st.analyse(TABLES["japan_1975"], **QUICK))
    assert "Wald interval" in words and "no verdict" in words and "departs" not in words


def test_a_plugins_own_wording():
    class Worded(net_shift()):
        finding = "has a net flow"
        directions = ("{columns} falls", "{columns} rises towards {last}")

    words = summary(st.analyse(st.Table(A, ["lo", "mid", "hi"], columns="pay"), Worded()))
    assert "has a net flow (net_shift = 0.579" in words and "pay rises towards “hi”" in words


def test_warnings_survive_any_choice_of_sections():
    found = st.analyse(np.divide(A, 128), "phi", sections=["comparison"], **QUICK)
    assert [section.name for section in report_of(found).sections] == ["warnings", "comparison"]
    assert "shares, not counts" in summary(found)


def test_html_is_whole_and_text_stays_text(analysis, saved):
    page = Page(saved("html").read_text("utf-8"))
    for words in (NAME, *AWKWARD, "As many move one way as the other.", "0.096", "28.6%", "Page "):
        assert words in page.text
    for result in (*analysis.estimates, *analysis.fits, *analysis.tests):
        assert all(note.message in page.text for note in result.notes)
    assert not {"script", "b", "i", "img"} & {tag for tag, _ in page.tags}
    ids = [attrs["id"] for _, attrs in page.tags if "id" in attrs]
    links = [
        value
        for _, attrs in page.tags
        for key, value in attrs.items()
        if key.endswith(("href", "src"))
    ]
    assert len(ids) == len(set(ids))
    assert all(link.startswith("data:") or link[1:] in ids for link in links)
    assert all(attrs["aria-label"] for tag, attrs in page.tags if tag == "svg")


def test_stored_results_give_the_same_page(analysis, saved, tmp_path):
    loaded = st.load(saved("json"))
    loaded.save(tmp_path / "again.html")
    assert loaded == analysis
    assert (tmp_path / "again.html").read_bytes() == saved("html").read_bytes()


@pytest.mark.usefixtures("pango")
def test_pdf(saved):
    reader, words = PdfReader(saved("pdf")), pdf_text(saved("pdf"))
    first = reader.pages[0].extract_text()
    assert "Summary" in first and "Every measure on every table" in first
    assert f"Page 2 of {len(reader.pages)}" in words
    assert all(label in words for label in ("$10k-$20k", "{{x}}", "<b>x</b>"))
    assert {"Summary", "Model fits", "Methods"} <= {
        item.title for item in reader.outline[1] if not isinstance(item, list)
    }
    assert float(reader.pages[0].mediabox.width) == pytest.approx(595.3, abs=0.1)


@pytest.mark.usefixtures("pango")
def test_a_house_style_fetches_nothing(write):
    secret = write("body::after { content: 'fetched' }", "secret.css").resolve().as_uri()
    write(
        '{% extends "squaretab/report.html" %}{% block footer %}<link rel="stylesheet" href="'
        + secret
        + '">seed {{ results.settings.seed }}{% endblock %}',
        "house/report.html",
    )
    sheet = write("h1::after { content: ' styled' } /* </style><script> */", "s.css")
    options = {
        "stylesheet": sheet,
        "templates": "house",
        "paper": "Letter",
        "sections": ["comparison"],
        "decimals": 5,
    }
    st.analyse(A, "phi", **options, **QUICK).save("r.pdf", "r.html")
    words = pdf_text("r.pdf")
    assert all(word in words for word in ("styled", "seed 1", "0.74329")) and "fetched" not in words
    assert PdfReader("r.pdf").pages[0].mediabox.width == 612
    assert "script" not in {tag for tag, _ in Page(Path("r.html").read_text("utf-8")).tags}


@pytest.mark.parametrize(
    "template",
    ["{{ ''.__class__.__mro__ }}", "{% include '../t.csv' %}", "{{ report.sections.clear() }}"],
)
def test_templates_are_sandboxed(write, template):
    write(template, "house/report.html"), write(A_TEXT)
    with pytest.raises(st.OutputError, match="templates"):
        st.analyse(A, "phi", templates="house", **QUICK).save("r.html")


@pytest.mark.usefixtures("pango")
@pytest.mark.parametrize(
    ("section", "extension"), [("comparison", "pdf"), ("figures", "pdf"), ("figures", "docx")]
)
def test_a_missing_glyph_is_warned_of(tmp_path, section, extension):
    found = st.analyse({"\U0010fffd": A}, "phi", sections=[section], **QUICK)
    with pytest.warns(st.SquaretabWarning, match="Install a font"):
        found.save(tmp_path / f"r.{extension}")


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
    assert {NAME, "0.185", "614"} <= cells
    assert len(document.inline_shapes) > 5
    assert any("Son tends to lie nearer" in paragraph.text for paragraph in document.paragraphs)


def test_latex_and_markdown(saved):
    tex, markdown = (saved(extension).read_text("utf-8") for extension in ("tex", "md"))
    assert all(
        words in tex
        for words in (r"\toprule", r"\$10k-\$20k", r"a \& b\_c", r"\textbackslash{}input\{y\} 5\%")
    )
    assert r"\input" not in tex
    assert all(words in markdown for words in (r"\$10k-\$20k", "&lt;b&gt;x", r"\$a\$ \| 50%"))


def test_a_formula_that_is_not_mathematics_stays_text(tmp_path):
    class Odd(net_shift()):
        formula = r"\input{secrets} <b>"

    st.analyse(A, Odd(), sections=["methods"], **QUICK).save(
        tmp_path / "r.tex", tmp_path / "r.html"
    )
    assert r"\input" not in (tmp_path / "r.tex").read_text("utf-8")
    assert Odd.formula in Page((tmp_path / "r.html").read_text("utf-8")).text


def test_another_process_writes_the_same_bytes(write):
    write(A_TEXT, "a.csv"), write("5,3,1\n0,5,2\n0,0,5\n", "b.csv")
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        process(
            "report", "a.csv", "b.csv", "-m", "phi_s,phi_ps", "-o", f"{seed}.html", env=environment
        )
    assert Path("1.html").read_bytes() == Path("2.html").read_bytes()


@pytest.mark.parametrize("extension", ["html", "xlsx", "docx", "tex", "md", "txt", "csv"])
def test_tables_with_few_numbers(tmp_path, extension):
    tables = [np.eye(2), st.Table(np.divide(A, 128), scale="nominal"), np.ones((31, 31))]
    found = st.analyse(
        tables, ["phi_s", "phi_ps", "tau"], models="symmetry", tests="bowker", intervals="wald"
    )
    found.save(tmp_path / "r.json")
    st.load(tmp_path / "r.json").save(path := tmp_path / f"r.{extension}")
    assert extension in ("xlsx", "docx") or "undefined" in path.read_text("utf-8")


def test_a_failing_plugin_is_on_page_one(write):
    with pytest.warns(st.SquaretabWarning):
        found = st.analyse(
            A, plugins=write(NET_SHIFT.replace("np.triu", "np.nothing"), "p.py"), **QUICK
        )
    assert re.search(r"net_shift \(p.py.*failed", summary(found))


def test_wide_tables_are_cut_between_columns_and_lose_nothing():
    counts = 10**6 + np.arange(24 * 24).reshape(24, 24)
    report = report_of(
        st.analyse(
            [counts, A, *[TABLES["vision"]] * 9],
            decimals=8,
            intervals=["wald", "loglog"],
            models="symmetry",
            tests=[],
        )
    )
    grids = [
        block for section in report.sections for block in section.blocks if isinstance(block, Grid)
    ]
    assert all(sum(grid.widths()[grid.stub :]) <= PAGE_WIDTH - 10 for grid in grids)
    cells = {plain(cell) for grid in grids for line in grid.lines for cell in line.cells}
    assert {f"{count:,}" for count in counts.ravel()} <= cells


def test_a_small_number_is_never_shown_as_zero():
    assert [fixed(x, 3) for x in (0.0, 0.00024, -0.00004, 3e-9, 0.0123)] == [
        "0.000",
        "0.0002",
        "-0.00004",
        "3e-09",
        "0.012",
    ]


def test_in_a_notebook(analysis):
    table, estimate = analysis.tables[1], analysis.estimates[0]
    assert "<b>x</b>" in Page(table._repr_html_()).text and "0.185" in estimate._repr_html_()
    assert "Summary" in Page(st.analyse(A, "phi", **QUICK)._repr_html_()).tags[0][1]["srcdoc"]
    assert (table.to_frame().shape, len(estimate.to_frame()), len(analysis.to_frame("fits"))) == (
        (8, 8),
        1,
        24,
    )
    figures = analysis.figures()
    assert {"forest", "curves", "table Japan"} < set(figures)
    for figure in (figures["curves"], table.figures()["table"], estimate.figures()["forest"]):
        figure.savefig(out := io.BytesIO(), format="svg")
        assert b"<svg" in out.getvalue()


@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser(saved, width):
    from playwright.sync_api import sync_playwright

    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not chromium:
        pytest.skip("Chromium is not on the PATH")
    address, requests, errors = saved("html").as_uri(), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=os.path.realpath(chromium))
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda entry: errors.append(entry.text))
        page.on("pageerror", errors.append)
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.click("nav >> text=Methods")
        assert page.evaluate("scrollY") > 0
        browser.close()
    assert (requests, errors) == ([address], [])

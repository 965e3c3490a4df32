import gc
import io
import os
import re
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser
from pathlib import Path

import docx
import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import squaretab as st
from squaretab.writing import fixed
from squaretab_reports.content.build import report_of
from squaretab_reports.document import PAGE_WIDTH_IN_DIGITS, SHADES, Grid, plain
from squaretab_reports.figures import fonts, formulas
from support import (
    A_TEXT,
    AWKWARD,
    MEASURES,
    ROOT,
    SPARSE,
    TABLES,
    A,
    net_shift,
    pdf_text,
)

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
    chosen = {"models": ["symmetry", "quasi_symmetry"], "tests": ["bowker", "mirror_pairs"]}
    return st.analyse([japan, awkward], measures, title=NAME, author="</title>&", **chosen)


@pytest.fixture(scope="module")
def saved(analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")

    def saved(extension):
        if not (path := folder / f"r.{extension}").exists():
            analysis.save(path)
        return path

    return saved


def test_html_is_whole_and_text_stays_text(analysis, saved):
    page = Page(saved("html").read_text("utf-8"))
    for words in (NAME, *AWKWARD, "As many move one way as the other.", "0.096", "28.6%", "Page "):
        assert words in page.text
    for result in (*analysis.estimates, *analysis.fits, *analysis.tests):
        assert all(note.message in page.text for note in result.notes)
    assert not {"script", "b", "i"} & {tag for tag, _ in page.tags}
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
    assert all(attrs["alt"] for tag, attrs in page.tags if tag == "img")


def test_stored_results_give_the_same_page(analysis, saved, tmp_path):
    loaded = st.load(saved("json"))
    loaded.save(tmp_path / "again.html")
    assert loaded == analysis
    assert (tmp_path / "again.html").read_bytes() == saved("html").read_bytes()


@pytest.mark.usefixtures("pango")
def test_pdf(saved):
    reader, words = PdfReader(saved("pdf")), pdf_text(saved("pdf"))
    first = reader.pages[0].extract_text()
    assert "What happened?" in first and "Figure 1." in first
    assert reader.metadata.author == "</title>&"
    assert f"Page 2 of {len(reader.pages)}" in words
    assert all(label in words for label in ("$10k-$20k", "{{x}}", "<b>x</b>"))
    assert {"Summary", "Model fits", "Methods"} <= {
        item.title for item in reader.outline[1] if not isinstance(item, list)
    }
    assert float(reader.pages[0].mediabox.width) == pytest.approx(595.3, abs=0.1)
    assert len(reader.pages[-1].extract_text().splitlines()) > 6


@pytest.mark.usefixtures("pango")
def test_a_running_head_names_the_section_that_starts_its_page(saved):
    reader = PdfReader(saved("pdf"))
    starts = [item for item in reader.outline[1] if not isinstance(item, list)]
    for number, page in enumerate(reader.pages[1:], 1):
        top = float(page.mediabox.height) - 70
        begun = [
            item.title
            for item in starts
            if (reader.get_destination_page_number(item), -item.top) < (number, -top)
        ]
        assert page.extract_text().splitlines()[-2:][0].endswith(begun[-1]), number


@pytest.mark.usefixtures("pango")
def test_a_trial_takes_ten_pages_at_most_and_two_in_brief(cli, write):
    shutil.copytree(ROOT / "config", "config")
    job = Path("config/trial.yaml").read_text("utf-8").partition("outputs:")[0]
    run = cli("run", write(f"{job}paper: Letter\noutputs: [../t.pdf, ../t.json]", "config/t.yaml"))
    assert run.code == 0 and len(PdfReader("t.pdf").pages) <= 10
    whole = st.load("t.json")
    brief = replace(whole.settings.report, brief=True)
    replace(whole, settings=replace(whole.settings, report=brief)).save("b.pdf")
    assert len(PdfReader("b.pdf").pages) == 2 and "Appendix" not in pdf_text("b.pdf")


def test_brief_on_the_command_line(cli, write):
    assert cli("report -m phi --interval wald --brief -o r.md", write(A_TEXT)).code == 0
    assert re.findall("^## (.*)", Path("r.md").read_text("utf-8"), re.M) == [
        "Summary",
        "Comparison",
    ]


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
    with pytest.warns(st.SquaretabWarning, match="secret.css, but a report loads no other file"):
        st.analyse(A, "phi", **options, **QUICK).save("r.pdf", "r.html")
    words = pdf_text("r.pdf")
    assert all(word in words for word in ("styled", "seed 1", "0.74329")) and "fetched" not in words
    assert PdfReader("r.pdf").pages[0].mediabox.width == 612
    assert "script" not in {tag for tag, _ in Page(Path("r.html").read_text("utf-8")).tags}


def house(footer="", css=""):
    template = '{% extends "squaretab/report.html" %}{% block footer %}' + footer + "{% endblock %}"
    found = st.analyse({"url(a.png) <img src=b>": A}, "phi", sections=["comparison"], **QUICK)
    style = replace(found.settings.report, templates={"report.html": template}, stylesheet=css)
    return replace(found, settings=replace(found.settings, report=style))


@pytest.mark.parametrize(
    ("extension", "footer", "css", "words"),
    [
        ("html", '<img src="logo.png">', "", "logo.png"),
        ("html", "", "@font-face { font-family: H; src: url('house.woff') }", "house.woff"),
        ("html", "", "@import 'more.css';", "more.css"),
        ("pdf", '<img src="data:image/png;base64,AAAA">', "", "an embedded picture"),
        (
            "pdf",
            "",
            "@font-face { font-family: H; src: url(data:font/ttf;base64,AAAA) }",
            "font 'H'",
        ),
    ],
)
def test_a_picture_or_font_that_cannot_be_loaded_is_a_warning(
    request, tmp_path, extension, footer, css, words
):
    if extension == "pdf":
        request.getfixturevalue("pango")
    with pytest.warns(st.SquaretabWarning, match=words):
        house(footer, css).save(tmp_path / f"r.{extension}")


@pytest.mark.filterwarnings("error")
def test_a_sound_house_style_gets_no_warning(tmp_path):
    house('<a href="about.html">About</a>', "/* url(old.png) */").save(tmp_path / "r.html")


@pytest.mark.usefixtures("pango")
def test_the_logo_is_shown(write):
    Image.new("RGB", (40, 20), "red").save("logo.png")
    st.analyse(A, "phi", logo="logo.png", sections=["comparison"], **QUICK).save(
        "r.html", "r.pdf", "r.docx"
    )
    (logo,) = (attrs for tag, attrs in Page(Path("r.html").read_text("utf-8")).tags if tag == "img")
    assert logo["src"].startswith("data:image/png")
    assert (
        len(PdfReader("r.pdf").pages[0].images) == len(docx.Document("r.docx").inline_shapes) == 1
    )


def test_templates_of_the_first_release_still_render(analysis, tmp_path):
    folder = ROOT / "tests/fixtures/released_templates"
    released = {path.name: path.read_text("utf-8") for path in folder.iterdir()}
    for names in (["report.html"], ["blocks.html"], list(released)):
        style = replace(
            analysis.settings.report, templates={name: released[name] for name in names}
        )
        replace(analysis, settings=replace(analysis.settings, report=style)).save(
            tmp_path / "r.html"
        )
        page = Page((tmp_path / "r.html").read_text("utf-8"))
        assert all(words in page.text for words in ("What happened?", "0.185*", "Provenance"))
        assert "svg" in {tag for tag, _ in page.tags}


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
    found = st.analyse({"\U0010fffd": A, "b": A}, "phi", sections=[section], **QUICK)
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
    assert {NAME, "0.185*", "1,866"} <= cells
    assert len(document.inline_shapes) > 5
    assert any("moved towards “top”" in paragraph.text for paragraph in document.paragraphs)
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


def test_another_process_writes_the_same_bytes(saved, tmp_path):
    script = "import sys, squaretab as st; st.load(sys.argv[1]).save(sys.argv[2])"
    command = [sys.executable, "-c", script, saved("json"), tmp_path / "r.html"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "1"})
    assert (tmp_path / "r.html").read_bytes() == saved("html").read_bytes()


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


def test_counts_have_totals_row_shares_and_one_scale_of_shades():
    nearly_even = [[200, 101, 50], [100, 300, 150], [50, 151, 400]]
    report = report_of(st.analyse([A, nearly_even], "phi_s", sections=["tables"], **QUICK))
    _, skewed, even = (block for block in report.sections[-1].blocks if isinstance(block, Grid))
    rows = [[plain(cell).split() for cell in line.cells] for line in skewed.lines]
    assert rows[0] == [["1"], ["20", "(57%)"], ["10", "(29%)"], ["5", "(14%)"], ["35"]]
    assert rows[-1] == [["Total"], ["23"], ["45"], ["60"], ["128"]]
    darkest = [max(max(line.shades, default=0) for line in g.lines) for g in (skewed, even)]
    assert darkest[0] == len(SHADES) - 1 and darkest[1] <= 1


def test_axes_follow_the_data():
    found = st.analyse(TABLES["vision"], "phi_s", **QUICK)
    low, high = found.figures()["forest"].axes[0].get_xlim()
    assert low < 0 and found.estimates[0].high < high < 1.1 * found.estimates[0].high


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


def test_in_a_browser(saved):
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
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda entry: errors.append(entry.text))
        page.on("pageerror", errors.append)
        page.goto(address)
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            for selector in ("figure svg", "#comparison td", "#estimates td:nth-child(3)"):
                ends = page.eval_on_selector_all(
                    selector, "all => all.map(each => each.getBoundingClientRect().right)"
                )
                assert 0 < max(ends) <= width, selector
        page.click("nav >> text=Methods")
        assert page.evaluate("scrollY") > 0
        browser.close()
    assert ([url for url in requests if not url.startswith("data:")], errors) == ([address], [])

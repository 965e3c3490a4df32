"""The pages: in a browser, and on paper."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from report_support import NAME, QUICK, Page

import squaretab as st
from support import AWKWARD, ROOT, A, pdf_text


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


def test_another_process_writes_the_same_bytes(saved, tmp_path):
    script = "import sys, squaretab as st; st.load(sys.argv[1]).save(sys.argv[2])"
    command = [sys.executable, "-c", script, saved("json"), tmp_path / "r.html"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "1"})
    assert (tmp_path / "r.html").read_bytes() == saved("html").read_bytes()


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


@pytest.mark.usefixtures("pango")
def test_pdf(saved):
    reader, words = PdfReader(saved("pdf")), pdf_text(saved("pdf"))
    first = reader.pages[0].extract_text()
    assert "What do the counts show?" in first and "Figure 1." in first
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
    job = job.replace("study: change", "")  # so that it has every measure
    run = cli("run", write(f"{job}paper: Letter\noutputs: [../t.pdf, ../t.json]", "config/t.yaml"))
    assert run.code == 0 and len(PdfReader("t.pdf").pages) <= 10
    whole = st.load("t.json")
    brief = replace(whole.settings.report, brief=True)
    replace(whole, settings=replace(whole.settings, report=brief)).save("b.pdf")
    assert len(PdfReader("b.pdf").pages) == 2 and "Appendix" not in pdf_text("b.pdf")


@pytest.mark.usefixtures("pango")
@pytest.mark.parametrize(
    ("section", "extension"), [("comparison", "pdf"), ("figures", "pdf"), ("figures", "docx")]
)
def test_a_missing_glyph_is_warned_of(tmp_path, section, extension):
    found = st.analyse({"\U0010fffd": A, "b": A}, "phi", sections=[section], **QUICK)
    with pytest.warns(st.SquaretabWarning, match="Install a font"):
        found.save(tmp_path / f"r.{extension}")


@pytest.mark.usefixtures("pango")
@pytest.mark.parametrize("study", ["raters", "classifier"])  # the two that have most to say
def test_a_study_of_ten_long_labels_takes_four_pages_at_most(study, tmp_path):
    counts = np.random.default_rng(0).poisson(1.5, (10, 10)) + 9000 * np.eye(10)
    labels = [
        f"{letter} occupations, with the self-employed and the retired " * 3
        for letter in "JABCDEFGHI"
    ]
    table = st.Table(counts, labels, scale="ordinal")
    st.analyse(table, study=study, paper="Letter").save(tmp_path / "r.pdf")
    assert len(PdfReader(tmp_path / "r.pdf").pages) <= 4

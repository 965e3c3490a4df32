"""Stylesheets, logos and templates of a house style."""

from dataclasses import replace
from pathlib import Path

import docx
import pytest
from PIL import Image
from pypdf import PdfReader
from report_support import QUICK, Page

import squaretab as st
from support import A_TEXT, ROOT, A, pdf_text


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
        assert all(
            words in page.text for words in ("What do the counts show?", "0.185*", "Provenance")
        )
        assert "svg" in {tag for tag, _ in page.tags}


@pytest.mark.parametrize(
    "template",
    ["{{ ''.__class__.__mro__ }}", "{% include '../t.csv' %}", "{{ report.sections.clear() }}"],
)
def test_templates_are_sandboxed(write, template):
    write(template, "house/report.html"), write(A_TEXT)
    with pytest.raises(st.OutputError, match="templates"):
        st.analyse(A, "phi", templates="house", **QUICK).save("r.html")

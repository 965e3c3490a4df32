"""A third party's figures in reports."""

import base64
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import docx
import pytest
from PIL import Image
from pypdf import PdfReader
from report_support import Page

import squaretab as st
from support import A_TEXT, pdf_text

PLUGIN = """
import squaretab as st


def drawn(colour):
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    figure = Figure(figsize=(1, 1))
    figure.add_artist(Rectangle((0, 0), 1, 1, color=colour))
    return figure


@st.hookimpl
def squaretab_figures(subject):
    print("drawing")
{body}
"""
SOUND = """
    if isinstance(subject, st.Analysis):
        subject.to_json()
        yield "Mosaic <b> $x$", drawn("red")
    elif isinstance(subject, st.Table):
        yield "Cells", drawn("blue" if subject.name == "a" else "lime")
"""
FAULTY = """
    if isinstance(subject, st.Analysis):
        yield "First", drawn("red")
        yield "Text", "no figure"
        yield 7
        broken = drawn("black")
        broken.text(0, 0, r"$\\\\nosuchcommand$")
        yield "Broken", broken
        yield "Second", drawn("blue")
        raise RuntimeError("midway")
"""
REPORT = "report -m phi_s --interval wald --model none --test none --plugin p.py"


def colours(markup):
    """The colour in the middle of each picture in the section of figures."""
    section = markup.partition('<section id="figures">')[2].partition("</section>")[0]
    sources = [attrs["src"] for tag, attrs in Page(section).tags if tag == "img"]
    pictures = [Image.open(io.BytesIO(base64.b64decode(s.partition(",")[2]))) for s in sources]
    return [p.convert("RGB").getpixel((p.width // 2, p.height // 2)) for p in pictures]


@pytest.mark.usefixtures("pango")
def test_they_reach_each_format_and_are_stored_with_the_results(cli, write):
    write(PLUGIN.format(body=SOUND), "p.py")
    run = cli(f"{REPORT} -o r.html -o r.json", write(A_TEXT, "a.csv"), write(A_TEXT, "b.csv"))
    assert (run.code, run.out, run.err) == (0, "", "")
    markup = Path("r.html").read_text("utf-8")
    assert colours(markup) == [(255, 0, 0), (0, 0, 255), (0, 255, 0)]

    stored = json.loads(Path("r.json").read_text("utf-8"))
    assert [each["table"] for each in stored["plugin_figures"]] == [None, "a", "b"]
    pickle.loads(pickle.dumps(st.load("r.json"))).save("again.html")  # which has no plugin
    assert Path("again.html").read_text("utf-8") == markup

    stored["settings"]["report"]["sections"] = ["figures"]
    st.load(write(json.dumps(stored), "few.json")).save("r.pdf", "r.docx")
    paragraphs = " ".join(each.text for each in docx.Document("r.docx").paragraphs)
    for words in (Page(markup).text, pdf_text("r.pdf"), paragraphs):
        assert all(caption in words for caption in ("Mosaic <b> $x$", "Cells (a)", "Cells (b)"))
    assert len(PdfReader("r.pdf").pages[0].images) == 3

    stored["plugin_figures"][0]["png"] = "AAAA"
    with pytest.warns(st.SquaretabWarning, match="'Mosaic <b> \\$x\\$' is damaged"):
        st.load(write(json.dumps(stored), "damaged.json")).save("d.html")
    assert len(colours(Path("d.html").read_text("utf-8"))) == 2


def test_one_that_fails_costs_only_itself(cli, write):
    write(PLUGIN.format(body=FAULTY), "p.py")
    write(PLUGIN.format(body="    raise SystemExit('at once')"), "q.py")
    run = cli(f"{REPORT} --plugin q.py -o r.html", write(A_TEXT))
    assert run.code == 0
    assert colours(Path("r.html").read_text("utf-8")) == [(255, 0, 0), (0, 0, 255)]
    for fault in ("'Text' cannot", "gave a int", "'Broken' cannot", "midway", "at once"):
        assert run.err.count(fault) == 1


def test_the_same_picture_for_every_subject_is_shown_once(cli, write):
    write(PLUGIN.format(body="    return {'Stamp': drawn('red')}"), "p.py")
    assert cli(f"{REPORT} -o r.html", write(A_TEXT)).code == 0
    assert colours(Path("r.html").read_text("utf-8")) == [(255, 0, 0)]


def test_nothing_is_drawn_for_text_or_without_such_a_plugin(write):
    write(PLUGIN.format(body="    open('drew', 'w').close()"), "p.py"), write(A_TEXT)
    script = (
        "import sys; from squaretab.cli.main import invoke; "
        "assert not invoke('compute t.csv -m phi_s --format json'.split()); "
        "assert not invoke('compute t.csv -m phi_s --plugin p.py --format latex'.split()); "
        "assert 'matplotlib' not in sys.modules; "
        f"assert not invoke('{REPORT} t.csv -o r.md -o r.tex -o r.txt -o r.csv -o r.xlsx'.split())"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    assert not Path("drew").exists()

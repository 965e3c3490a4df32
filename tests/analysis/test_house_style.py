import base64
import io
from pathlib import Path

import pytest
from PIL import Image

import squaretab as st
from support import A_TEXT, A

QUICK = {"intervals": "wald", "models": [], "tests": []}
JOB = "tables: t.csv\nmeasures: phi\nintervals: wald\nmodels: []\ntests: []\noutputs: r.json\n"
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'


def picture(form):
    Image.effect_noise((40, 20), 50).save(buffer := io.BytesIO(), form)
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "svg+xml"])
def test_results_keep_the_logo_whatever_its_extension(cli, write, kind):
    data = SVG if kind == "svg+xml" else picture(kind)
    write(A_TEXT), write(data, "logo.png")
    run = cli("run", write(JOB + "logo: logo.png\n", "a.yaml"))
    assert (run.code, run.err) == (0, "")
    address = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    assert st.load("r.json").settings.report.logo == address
    assert st.analyse(A, "phi", logo="logo.png", **QUICK).settings.report.logo == address


BAD_LOGOS = {
    "absent": (None, "No such file"),
    "empty": (b"", "damaged"),
    "cut short": (picture("png")[:200], "damaged"),
    "a web page": (b"<html>Not found</html>", "not PNG"),
    "huge": (b"0" * (5 * 10**6 + 1), "5 MB"),
}


@pytest.mark.parametrize(("data", "words"), BAD_LOGOS.values(), ids=BAD_LOGOS)
def test_a_logo_that_cannot_be_loaded_is_a_warning(cli, write, monkeypatch, data, words):
    monkeypatch.setattr("PIL.ImageFile.LOAD_TRUNCATED_IMAGES", True)  # as after any PDF
    write(A_TEXT)
    if data is not None:
        write(data, "logo.png")
    run = cli("run", write(JOB + "logo: logo.png\n", "a.yaml"))
    assert (run.code, st.load("r.json").settings.report.logo) == (0, "")
    assert run.err.startswith("Warning: The logo logo.png") and words in run.err


@pytest.mark.parametrize("name", ["house/extra.css", "house/style.css"])
def test_plain_css_among_the_templates_is_not_taken_for_jinja(write, name):
    css = "@media print{#logo{color:red}}"
    (
        write(css, name),
        write(f"<style>{{% include '{Path(name).name}' %}}</style>", "house/report.html"),
    )
    for stylesheet in (name, None):
        st.analyse(A, "phi", templates="house", stylesheet=stylesheet, **QUICK).save("r.html")
        assert css in Path("r.html").read_text("utf-8")


def test_a_refusal_names_the_key_at_fault(cli, write):
    write(A_TEXT), write("p {}", "extra.css"), write("a\n{% if %}", "house/style.css")
    run = cli("run", write(JOB + "stylesheet: extra.css\ntemplates: house\n", "a.yaml"))
    assert run.code == 2 and "line 8, templates: house/style.css, line 2" in run.err

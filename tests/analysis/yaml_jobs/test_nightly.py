"""`each`, `{today}` and `fail_on_warning`."""

import datetime
import unicodedata
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as draw

import squaretab as st
from squaretab.analysis.yaml_jobs.placeholders import distinct_names
from squaretab.reading import read as reading
from support import A_TEXT, NET_SHIFT, A, codes, lines

QUICK = "measures: phi\nintervals: wald\nmodels: []\ntests: []\n"
TABLE = "{file: t.csv, rows: a, columns: b, count: n, order: [low, high]}"
HEADER = ("region", "a", "b", "n")


def region(name, moved=30):
    cells = [("low", "low", 50), ("low", "high", moved), ("high", "low", 20), ("high", "high", 40)]
    return [(name, *cell) for cell in cells]


@pytest.fixture
def nightly(cli, write):
    def nightly(records, outputs="'out/{region}.json'", more="", tables=TABLE):
        write(lines([HEADER, *records]))
        text = f"tables: [{tables}]\neach: region\ntitle: In {{region}}\noutputs: [{outputs}]\n"
        return cli("run", write(text + QUICK + more, "a.yaml"))

    return nightly


def written():
    """Each report's title, with its file and the count that tells the regions apart."""
    found = {path: st.load(path) for path in Path().rglob("*.json") if path.is_file()}
    return {
        analysis.settings.report.title: (path.as_posix(), analysis.tables[0].counts[0, 1])
        for path, analysis in found.items()
    }


def test_a_report_for_each_value_from_one_reading(nightly, monkeypatch):
    opened, readings = reading.opened, []
    monkeypatch.setattr(reading, "opened", lambda *a, **k: readings.append(a) or opened(*a, **k))
    run = nightly(region("North", 31) + region("São Paulo", 32) + region("007", 33))
    assert (run.code, run.err, len(readings)) == (0, "", 1)
    assert written() == {
        "In North": ("out/North.json", 31),
        "In São Paulo": ("out/São Paulo.json", 32),
        "In 007": ("out/007.json", 33),
    }


def test_a_value_stays_text_and_inside_its_folder(nightly):
    names = {
        "../up": "%2E.%2Fup",
        "..": "%2E%2E",
        "a/b": "a%2Fb",
        "a%2Fb": "a%252Fb",
        "a_b": "a_b",
        "C:\\x": "C%3A%5Cx",
        "~": "%7E",
        "nul": "%6Eul",
        "{today}": "{today}",
        "<b>\\1": "%3Cb%3E%5C1",
    }
    records = [line for k, value in enumerate(names, 1) for line in region(value, k)]
    assert nightly(records, "'{region}/r.json'").code == 0
    assert written() == {
        f"In {value}": (f"{name}/r.json", k) for k, (value, name) in enumerate(names.items(), 1)
    }


def test_values_that_could_share_a_file_each_get_their_own(nightly):
    values = ["North", "north", "A", "A-brief", "x" * 300, "x" * 301]
    records = [line for k, value in enumerate(values, 1) for line in region(value, k)]
    run = nightly(records, "'{region}.json', '{region}-brief.json'")
    assert (run.code, len({path.name.lower() for path in Path().glob("*.json")})) == (0, 12)
    assert [written()[f"In {value}"][1] for value in values] == [1, 2, 3, 4, 5, 6]
    assert "region 'North': On some file systems it would share a file with 'north'" in run.err


@given(draw.sets(draw.text("aAéÉe\u0301ıI./\\ %~:\0\n\u202e", min_size=1, max_size=3)))
def test_names_are_distinct_and_valid_on_any_system(values):
    names, _ = distinct_names(values, lambda name: [Path(name)])
    as_macos = {unicodedata.normalize("NFD", name).casefold() for name in names.values()}
    as_windows = {name.upper().rstrip(". ") for name in names.values()}
    assert len(as_macos) == len(as_windows) == len(values)
    for name in names.values():
        assert PureWindowsPath(name).parts == (name,) and name.isprintable()
        assert name[0] not in ".~ " and ":" not in name


BAD_LINES = {
    "a negative count": [("Bad", "low", "high", -1)],
    "a count in words": [("Bad", "low", "high", "many")],
    "a stray label": [("Bad", "low", "hihg", 1)],
    "nobody": [("Bad", "low", "high", 0)],
    "all missing": [("Bad", "", "high", 5)],
}


@pytest.mark.parametrize("bad", BAD_LINES.values(), ids=BAD_LINES)
def test_a_bad_value_fails_alone(nightly, write, bad):
    old = write("last night", "out/Bad.csv")
    run = nightly(region("N", 1) + bad + region("S", 2), "'out/{region}.json', 'out/{region}.csv'")
    assert (run.code, old.read_text()) == (1, "last night")
    assert written() == {"In N": ("out/N.json", 1), "In S": ("out/S.json", 2)}
    cause, summary = run.err.splitlines()
    assert cause.startswith("Error: region 'Bad': t.csv")
    assert summary == "Error: 1 of 3 reports failed: region 'Bad'."


def test_a_value_whose_output_is_an_input_or_a_folder_fails_alone(nightly):
    Path("dir.json").mkdir()
    records = region("t") + region("dir") + region("S", 2)
    run = nightly(records, "'{region}.csv', '{region}.json'")
    assert (run.code, written()) == (1, {"In S": ("S.json", 2)})
    assert Path("t.csv").read_text() == lines([HEADER, *records])
    assert "region 't': t.csv is one of the inputs" in run.err and "2 of 3" in run.err


def test_a_report_gets_its_lines_of_every_file_and_the_inline_tables(nightly, write):
    waves = [(wave, *line) for wave in (1, 2) for line in region("N", 10 * wave)]
    write(lines([("wave", *HEADER), *waves]), "u.csv")
    other = TABLE.replace("t.csv", "u.csv, by: [region, wave]")
    run = nightly(
        region("N", 1) + region("S", 2), tables=f"{TABLE}, {other}, {{counts: [[5, 6], [7, 8]]}}"
    )
    moved = {v: [t.counts[0, 1] for t in st.load(f"out/{v}.json").tables] for v in "NS"}
    assert (run.code, moved) == (0, {"N": [1, 10, 20, 6], "S": [2, 6]})
    assert run.err == "Warning: region 'S': a.yaml, line 1, tables[2] has no line for it.\n"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"outputs": "r.json"}, "line 4, outputs[1]: Every region would be written to this one"),
        ({"outputs": "'{regoin}.json'"}, "Put {region} in"),
        ({"outputs": "'{region}/../r.json'"}, "Put {region} in"),
        ({"outputs": "'r.{region}'"}, "Unknown output format"),
        ({"outputs": "out/{region}.json"}, "braces in quotes"),
        ({"outputs": "{region}"}, "in quotes"),
        ({"tables": f"{{counts: {A}}}"}, "line 2, each: This needs a file"),
        ({"tables": "u.csv"}, "'region'"),
    ],
)
def test_mistakes_stop_the_job_before_any_work(nightly, write, change, words):
    write("regoin,a,b\nN,1,2\nN,2,1\n", "u.csv")
    run = nightly(region("N"), **change)
    assert (run.code, len(run.err.splitlines()), written()) == (2, 1, {})
    assert words in run.err


def test_today_is_filled_in_and_other_braces_stay(cli, write):
    write(A_TEXT)
    text = "title: '{a} {0} {} {{ {today}'\ndate: '{today}'\noutputs: '{region}-{today}.json'\n"
    days = [datetime.date.today()]
    assert cli("run", write("tables: t.csv\n" + QUICK + text, "a.yaml")).code == 0
    days.append(datetime.date.today())
    (path,) = Path().glob("*.json")
    report = st.load(path).settings.report
    assert report.date in map(str, days)
    assert report.title == "{a} {0} {} {{ " + report.date
    assert path.name == "{region}-" + report.date + ".json"


CLEAN = "500,300\n200,400\n"
WRITER = """
import warnings, squaretab as st
@st.hookimpl
def squaretab_writers(): return [st.Writer('.json2', lambda a: warnings.warn('no font') or b'')]
"""
SOURCES = {
    "a table": ("x,y\n" + "1,2\n2,1\n" * 200 + "1,\n", "", "r.json", "missing"),
    "a result": ("9,3,2\n1,9,3\n1,1,9\n", "", "r.json", "phi_s in t"),
    "a plugin": (CLEAN, NET_SHIFT + "1 / 0", "r.json", "ZeroDivisionError"),
    "a writer": (CLEAN, WRITER, "r.json2", "no font"),
}


@pytest.mark.parametrize(("table", "plugin", "output", "words"), SOURCES.values(), ids=SOURCES)
def test_failing_on_a_warning(cli, write, table, plugin, output, words):
    write(table), write(plugin or NET_SHIFT, "p.py")
    measure = "phi_s" if "phi_s" in words else "phi"
    report = f"report t.csv -m {measure} --interval wald --model none --test none -o {output}"
    text = f"tables: t.csv\noutputs: {output}\n{QUICK.replace('phi', measure)}"
    write(text, "a.yaml"), write(text + "fail_on_warning: yes", "b.yaml")
    assert cli(f"{report} --plugin p.py").code == 0
    for command in (f"{report} --fail-on-warning", "run a.yaml --fail-on-warning", "run b.yaml"):
        Path(output).unlink()
        run = cli(f"{command} --plugin p.py")
        assert (run.code, words in run.err, Path(output).exists()) == (1, True, True)


def test_no_warning_is_no_failure(cli, write):
    assert cli("compute", write("x,y\n1,2\n2,1\n1,\n", "warned.csv")).err
    for command in ("compute", "simulate --replicates 20", "report -o r.json"):
        run = cli(f"{command} -m phi --interval wald --fail-on-warning", write(CLEAN))
        assert (run.code, run.err) == (0, "")


def test_a_bias_that_the_intervals_allow_for_is_no_failure(cli, write):
    run = cli("report -m phi_s -o r.json --fail-on-warning", write(SOURCES["a result"][0]))
    assert (run.code, run.err) == (0, "") and "bias" in codes(st.load("r.json").estimates[0])


def test_each_report_has_its_own_warnings(nightly, write):
    write("<p>", "house/unused.html")
    run = nightly(
        region("N") + region("S"),
        "'{region}.html'",
        "templates: house\nsections: notes\nlogo: none.png\nfail_on_warning: true\n",
    )
    starts = ["Warning: The logo", "Warning: region 'N': ", "Warning: region 'S': ", "Error: "]
    assert run.code == 1 and len(run.err.splitlines()) == 4
    assert all(map(str.startswith, run.err.splitlines(), starts))

"""Small synthetic files, each after a public bug report or the manual of some other program.

A case is either `refused` with these words, or gives `tables` with exactly these `warnings`. Where
the file cannot be read rightly unaided, the options of its `cure` give the right tables.
"""

import json

import pytest

from support import ROOT

FOLDER = ROOT / "tests/fixtures/cases"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))
COMMAND = "compute -m phi --format json"  # it needs the order, so doubts about that are warnings


def those_with(key):
    cases = [case for case in CASES if key in case]
    return pytest.mark.parametrize("case", cases, ids=[case["file"] for case in cases])


@those_with("tables")
@pytest.mark.usefixtures("no_bias_notes")
def test_what_is_read(cli, case):
    tables = cli(COMMAND, FOLDER / case["file"], *case.get("options", ())).json["tables"]
    notes = [note for table in tables for note in table["notes"]]
    assert [table["counts"] for table in tables] == case["tables"]
    assert tables[0]["categories"] == case.get("categories", tables[0]["categories"])
    assert sorted({note["code"] for note in notes if note["warning"]}) == case.get("warnings", [])
    assert case.get("says", "") in " ".join(note["message"] for note in notes if note["warning"])
    assert all(table["account"] for table in tables)


@those_with("refused")
def test_what_is_refused(cli, case):
    run = cli(COMMAND, FOLDER / case["file"], *case.get("options", ()))
    assert run.code == 2
    assert case["refused"] in run.err.replace(str(FOLDER / case["file"]), "")


@those_with("cure")
@pytest.mark.usefixtures("no_bias_notes")
def test_the_advice_gives_the_right_table(cli, case):
    run = cli(COMMAND, FOLDER / case["file"], *case.get("options", ()), *case["cure"]["options"])
    assert [table["counts"] for table in run.json["tables"]] == case["cure"]["tables"]

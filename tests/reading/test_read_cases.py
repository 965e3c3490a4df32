"""Small synthetic files, each after a situation in a public bug report of some other program."""

import json

import pytest

from support import ROOT

FOLDER = ROOT / "tests/fixtures/cases"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_case(cli, case):
    run = cli("compute -m phi_s --format json", FOLDER / case["file"], *case.get("options", ()))
    tables = run.json["tables"] if run.code == 0 else []
    notes = [note for table in tables for note in table["notes"]]
    warnings = " ".join(note["message"] for note in notes if note["warning"])
    found = {
        "tables": [table["counts"] for table in tables],
        "n": tables and tables[0]["n"],
        "categories": tables and tables[0]["categories"],
    }
    expected = {key: case[key] for key in found if key in case}
    right = bool(expected) and {key: found[key] for key in expected} == expected
    said = warnings if tables else run.err.replace(str(FOLDER / case["file"]), "")
    assert right or any(word in said for word in case.get("or_says", ())), (found, said)
    assert case.get("note", "") in " ".join(note["message"] for note in notes)
    assert not (case.get("quiet") and warnings)
    assert all(table["account"] for table in tables)

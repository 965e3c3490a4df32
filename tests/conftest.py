import gc
import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from squaretab import OutputError
from squaretab.cli.main import invoke
from squaretab_reports.formats.pdf import engine

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # the libraries' many objects would make each collection slow


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="t.csv"):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, write):
    def cli(command, *more):
        code = invoke([*command.split(), *map(str, more)])
        return Run(code, *capsys.readouterr())

    return cli


@pytest.fixture
def no_bias_notes(monkeypatch):
    """For tests of values and errors alone: the resampling behind that note takes most time."""
    monkeypatch.setattr("squaretab.inference.intervals.bias.bias", lambda *_: 0.0)


@pytest.fixture(scope="session")
def pango():
    try:
        engine()
    except OutputError as error:
        pytest.skip(str(error))

"""Tables and helpers that several test files use."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from designs import tilted
from squaretab.testing import checks

ROOT = Path(__file__).parents[1]
PUBLISHED = json.loads((ROOT / "tests/reference/published.json").read_text())
FROM_R = json.loads((ROOT / "tests/reference/fits_from_r.json").read_text())["tables"]
TABLES = {name: table["counts"] for name, table in PUBLISHED["tables"].items()}
MEASURES = [
    *("phi_s", "phi", "phi_cum", "phi_partial", "phi_cs"),
    *("tau", "phi_dps", "gamma", "phi_ps", "phi_ds"),
]
FURTHER = [
    *("cohen_g", "skew_association", "net_change", "dissimilarity", "relative_position"),
    *("relative_concentration", "matusita", "agreement", "kappa", "shorrocks", "association"),
]
LATEST = [
    *("phi_mh", "phi_pmh", "phi_comh", "phi_hazard"),
    *("gwet_ac", "scott_pi", "brennan_prediger"),
    "paired_odds_ratio",
]
ALL_MEASURES = MEASURES + FURTHER + LATEST
CATEGORY_MEASURES = ["category_change", "specific_agreement", "recall", "precision"]
A = [[20, 10, 5], [3, 30, 15], [0, 5, 40]]
SPARSE = np.random.default_rng(0).multinomial(500, tilted(8, 0).ravel()).reshape(8, 8)
A_TEXT = "20,10,5\n3,30,15\n0,5,40\n"
LEVELS = ("low", "middle", "high")
CELLS = [(LEVELS[i], LEVELS[j], A[i][j]) for i in range(3) for j in range(3)]
SUBJECTS = [(row, column) for row, column, count in CELLS for _ in range(count)]
AWKWARD = ["<5", "$10k-$20k", "=A1", "{{x}}", "管理職", "a & b_c", "<b>x</b>", r"\input{y} 5%"]

NET_SHIFT = '''
import numpy as np
import squaretab as st


class NetShift(st.Measure):
    """Share of movers who went to a later category, less the share who went to an earlier one."""

    name = "net_shift"
    bounds = (-1.0, 1.0)
    model = st.Model(name="global_symmetry", description="As many move one way as the other.")

    def value(self, p):
        later, earlier = np.triu(p, 1).sum(), np.tril(p, -1).sum()
        return (later - earlier) / (later + earlier)


@st.hookimpl
def squaretab_measures():
    return [NetShift]
'''


def standard_records(part):
    """Other packages' values for one table: (table, name, options, values), to parametrize by."""
    reference = json.loads((ROOT / "tests/reference/standard_values.json").read_text())
    cases = []
    for record in reference["records"]:
        if record["part"] == part:
            table, name = reference["inputs"][record["input"]]["table"], record["name"]
            label = f"{name} {record['input']} {record['options']}"
            cases.append(pytest.param(table, name, record["options"], record["values"], id=label))
    return cases


def net_shift():
    namespace = {"__name__": "notebook"}
    exec(NET_SHIFT, namespace)
    return namespace["NetShift"]


def quick_checks(*measures):
    """The kit without its simulation of coverage, which the coverage study does more fully."""
    return [check for check in checks(*measures) if check.name != "coverage"]


def codes(result):
    return {note.code for note in result.notes}


def message(result, code):
    return next(note.message for note in result.notes if note.code == code)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def random_tables(seed, number, sizes=(2, 3, 4, 5, 6)):
    """From very sparse to very full."""
    rng = np.random.default_rng(seed)
    for _ in range(number):
        r = rng.choice(sizes)
        p = rng.dirichlet(np.full(r * r, rng.choice([0.15, 0.6, 3])))
        yield rng.multinomial(rng.choice([8, 40, 300, 10**6]), p).reshape(r, r)


def shared_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is public data that this project may not redistribute")
    return path


def process(*arguments, **options):
    command = [sys.executable, "-m", "squaretab", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def pdf_text(path):
    from pypdf import PdfReader

    return " ".join(" ".join(page.extract_text().split()) for page in PdfReader(path).pages)


def matrix(rows):
    """Counts from text such as '27 29 / 3 4'."""
    return [[int(count) for count in row.split()] for row in rows.split("/")]


def page_one(analysis):
    """The words of page one, with plain spaces: paragraphs, bullets, captions and cells."""
    from squaretab_reports.content.page_one import page
    from squaretab_reports.document import plain
    from squaretab_reports.view import View

    texts = []
    for block in page.blocks(View(analysis)):
        texts += [getattr(block, "text", ()), getattr(block, "caption", ())]
        texts += [*getattr(block, "items", ()), *getattr(block, "head", ())]
        texts += [cell for line in getattr(block, "lines", ()) for cell in line.cells]
    return " ".join(plain(text) for text in texts if text).replace("\xa0", " ")

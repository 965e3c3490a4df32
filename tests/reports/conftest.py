"""One analysis with awkward labels, saved once in each format."""

import pytest
from report_support import NAME

import squaretab as st
from support import AWKWARD, SPARSE, TABLES, net_shift


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def saved(analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")

    def saved(extension):
        if not (path := folder / f"r.{extension}").exists():
            analysis.save(path)
        return path

    return saved

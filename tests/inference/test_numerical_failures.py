"""A numerical failure costs the one result in which it happens."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import squaretab as st
from squaretab_measures.models.closed_form import Symmetry
from support import codes


def fail(*arguments, **options):
    raise np.linalg.LinAlgError("SVD did not converge")


def survey(r, subjects, **options):
    rng = np.random.default_rng(0)
    first = rng.integers(0, r, subjects)
    second = np.clip(first + rng.integers(-r // 2, r, subjects), 0, r - 1)
    school, wave = rng.integers(0, [[30], [3]], (2, subjects))
    frame = pd.DataFrame({"a": first, "b": second, "school": school, "wave": wave})
    return st.read(frame, rows="a", columns="b", cluster="school", **options)


class RefittedSymmetry(Symmetry):
    def fit(self, counts):
        return replace(super().fit(counts), linearised=None)


def test_corrections_have_their_answer_when_numpys_svd_fails(monkeypatch):
    (table,) = survey(8, 400)

    def pvalues():
        tests = [st.run_test(table, name) for name in ("bowker", "stuart_maxwell")]
        fits = [st.fit(table, model) for model in ("quasi_symmetry", RefittedSymmetry)]
        return [result.pvalue for result in (*tests, *fits)]

    expected = pvalues()
    monkeypatch.setattr(np.linalg, "svd", fail)
    assert pvalues() == pytest.approx(expected, rel=1e-8, abs=0)
    assert None not in expected


# Where the failure is injected, and the kinds of result that must then say so.
PLACES = {
    "scipy.special.fdtrc": ["fits", "tests", "fits_across", "region_differences"],
    "scipy.special.stdtrit": ["estimates", "category_estimates"],
    "squaretab.table.sampling.Sampling.covariance": ["estimates"],
    "squaretab.table.sampling.Sampling.shared_covariance": ["differences", "region_differences"],
    "squaretab.findings.series._points": ["trends", "heterogeneity"],
    "squaretab.inference.joint.singular": ["regions"],
    "squaretab.findings.decide.evidence_of": [],
}


@pytest.mark.parametrize("place", PLACES)
def test_an_analysis_survives_with_a_warning_on_what_failed(place, monkeypatch, tmp_path):
    tables = survey(2, 700, by="wave")
    monkeypatch.setattr(place, fail)
    analysis = st.analyse(
        tables,
        ["net_change", "agreement", "recall"],
        joint=[["net_change", "agreement"]],
        models=["symmetry", "constant_association"],
        tests="bowker",
        intervals="wald",
        series="series" in place,
    )
    failed = [result for kind in PLACES[place] for result in getattr(analysis, kind)] or [analysis]
    for result in failed:
        assert "numerical_failure" in codes(result), result
    assert len(analysis.estimates) == 6
    analysis.save(tmp_path / "report.md", tmp_path / "results.json")
    assert "SVD did not converge" in (tmp_path / "report.md").read_text()


def test_single_results_have_the_status_and_raise_nothing(monkeypatch):
    tables = survey(3, 600, by="wave")
    monkeypatch.setattr("squaretab.inference.models.rao_scott.corrected", fail)
    fit, test = st.fit(tables[0], "symmetry"), st.run_test(tables[0], "bowker")
    for result in (fit, test, st.fit_across(tables, "unidiff")):
        assert (result.status, result.pvalue) == ("failed", None)
        assert "numerical_failure" in codes(result)

"""Work that must give the same results wherever it runs."""

from unittest import mock

import numpy as np
import pandas as pd

import squaretab as st
from squaretab.analysis.simulation import tasks
from support import TABLES, A


def results_of_every_kind(plugin, **where):
    methods = {"models": ["symmetry", "quasi_symmetry"], "tests": ["bowker", "exact_symmetry"]}
    tables = [A, TABLES["estrogen"]]
    analysis = st.analyse(tables, ["tau", "net_shift"], plugins=plugin, **methods, **where)
    ratings = pd.DataFrame(np.random.default_rng(0).integers(3, size=(60, 3)), columns=[*"abc"])
    quick = {"intervals": "wald", "tests": [], **where}
    raters = st.analyse(ratings, ["all", "recall"], raters=[*"abc"], models=[], **quick)
    across = st.analyse([A, np.transpose(A)], study="mobility", **quick)
    assert raters.category_estimates and raters.overall_agreement and across.fits_across
    with mock.patch.object(
        tasks, "RESAMPLED_PER_TASK", 2
    ):  # so that few samples make several tasks
        simulation = st.simulate(A, "tau", replicates=5, intervals=["wald", "calibrated"], **where)
    return [each.to_json() for each in (analysis, raters, across, simulation)]

"""Work that must give the same results wherever it runs."""

from unittest import mock

import squaretab as st
from squaretab.analysis.simulation import tasks
from support import TABLES, A


def results_of_every_kind(plugin, **where):
    methods = {"models": ["symmetry", "quasi_symmetry"], "tests": ["bowker", "exact_symmetry"]}
    tables = [A, TABLES["estrogen"]]
    analysis = st.analyse(tables, ["tau", "net_shift"], plugins=plugin, **methods, **where)
    with mock.patch.object(
        tasks, "RESAMPLED_PER_TASK", 2
    ):  # so that few samples make several tasks
        simulation = st.simulate(A, "tau", replicates=5, intervals=["wald", "calibrated"], **where)
    return analysis.to_json(), simulation.to_json()

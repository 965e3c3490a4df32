"""Data frames and Series, whichever function takes them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from statsmodels.stats.contingency_tables import SquareTable

import squaretab as st
from support import LEVELS, SUBJECTS, A

FRAME = pd.DataFrame(SUBJECTS, columns=["father", "son"]).astype(pd.CategoricalDtype(LEVELS, True))


def warnings(result):
    return " ".join(note.message for note in result.notes if note.warning)


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pd.Categorical, pl.Series])
def test_crosstab(kind):
    first, second = (kind([*labels, None]) for labels in zip(*SUBJECTS, strict=True))
    table = st.crosstab(first, second, order=LEVELS, name="Pilot")
    assert (table.counts.tolist(), table.name, table.scale) == (A, "Pilot", "ordinal")
    assert "missing" in warnings(table)
    assert st.crosstab(first, second).scale == "unknown"


def test_crosstab_keeps_order_names_index_and_weights():
    table = st.crosstab(FRAME.father, FRAME.son.iloc[::-1], weight=np.full(128, 1000))
    assert (table.categories, table.rows, table.columns) == (LEVELS, "father", "son")
    assert st.estimate(table, "phi_s").se == pytest.approx(0.115192 * np.sqrt(128 / 127), abs=1e-6)
    with pytest.raises(st.InputError, match="`first` has 2, `second` has 3"):
        st.crosstab([1, 2], [1, 2, 2])


def test_a_default_index_is_no_label():
    counts = [[20, 10, 5], [3, 30, 15], [1, 6, 40]]
    expected = SquareTable(np.array(counts), shift_zeros=False).symmetry().statistic
    frame = pd.DataFrame(counts, columns=[1, 2, 3])
    assert st.run_test(frame, "bowker").statistic == pytest.approx(expected)
    assert st.read(frame)[0].counts.tolist() == counts


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"dropna": False}, "missing"),
        ({"margins": True, "margins_name": "Sum"}, "totals"),
        ({"margins": True, "margins_name": "Everyone"}, "totals"),
        ({"normalize": "index"}, "row percentages"),
    ],
)
def test_a_crosstab_with_more_than_counts(options, word):
    frame = FRAME.reindex(range(131))
    frame.loc[128, "father"] = frame.loc[129, "son"] = "low"
    table = pd.crosstab(frame.father, frame.son, **options)
    for result in (st.estimate(table, "phi_s"), st.fit(table, "symmetry"), st.Table(table)):
        assert word in warnings(result)
    (read,) = st.read(table)
    assert read.counts.tolist() == A or word in warnings(read)


def test_booleans_pair_with_numbers():
    table = st.crosstab([False, False, True, True], [0, 1, 1, 1])
    assert table.counts.tolist() == [[1, 1], [0, 2]]


def test_groups_and_lists_say_what_to_write():
    with pytest.raises(st.InputError, match=r"st\.read\(.*by="):
        st.analyse(FRAME.assign(region="a").groupby("region"))
    assert st.estimate(st.read(FRAME), "phi").value == pytest.approx(-0.743294, abs=1e-6)
    with pytest.raises(st.InputError, match=r"\[0\]"):
        st.estimate(st.read(FRAME) * 2, "phi")


def test_values_in_place_of_a_name_and_a_weight_too_large():
    with pytest.raises(st.InputError, match="`weight=` takes a name"):
        st.read(FRAME, "father", "son", weight=FRAME.index.to_series())
    with pytest.raises(st.InputError, match=r"row 1, .* too large"):
        st.read(FRAME.assign(w=1e308), "father", "son", weight="w")


def test_a_crosstab_of_nobody_is_refused():
    nobody = pd.Series([], dtype=str)
    with pytest.raises(st.InputError):
        st.Table(pd.crosstab(nobody, nobody))

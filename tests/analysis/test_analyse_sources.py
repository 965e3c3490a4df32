"""st.analyse reads data frames and files itself."""

from dataclasses import fields

import numpy as np
import pandas as pd
import polars as pl
import pytest

import squaretab as st
from squaretab.analysis import python_tables
from squaretab.reading.options import ReadOptions
from support import LEVELS, SUBJECTS, A

QUICK = {"intervals": "wald", "models": [], "tests": []}
FRAME = pd.DataFrame(SUBJECTS, columns=["before", "after"])
ARMS = pd.concat([FRAME.assign(arm="x"), FRAME.assign(arm="y")])
OPTIONS = {"rows": "before", "columns": "after", "order": LEVELS}


def tables(source, **options):
    analysis = st.analyse(source, "phi", **QUICK, **options)
    return {table.name: table.counts.tolist() for table in analysis.tables}


def test_frames_and_files_with_reading_options(write):
    path = write(ARMS.to_csv(index=False))
    polars = pl.read_csv(path)
    for source in (ARMS, polars, polars.lazy(), polars.to_arrow()):
        assert tables(source, by="arm", **OPTIONS) == {"x": A, "y": A}
    assert tables(path, by="arm", name="Trial", **OPTIONS) == {"Trial: x": A, "Trial: y": A}
    both = tables({"file": path, "frame": ARMS}, where={"arm": "x"}, **OPTIONS)
    assert both == {"file": A, "frame": A}
    assert list(tables([A, np.array(A)], transpose=True).values()) == [np.transpose(A).tolist()] * 2


def test_without_options_a_frame_is_counts_if_it_can_be_and_else_records():
    numbers = FRAME.map(LEVELS.index)
    for source in (
        numbers,
        numbers[::-1],
        pd.crosstab(numbers.before, numbers.after),
        pd.DataFrame(A),
    ):
        assert list(tables(source).values()) == [A]


def test_every_reading_option_reaches_the_reader(monkeypatch):
    received = {}
    monkeypatch.setattr(python_tables, "read", lambda _, **k: received.update(k) or [st.Table(A)])
    options = {field.name: object() for field in fields(ReadOptions)}
    tables("t.csv", **options)
    assert received == options | {"name": None}


def test_options_that_cannot_apply_are_refused():
    with pytest.raises(st.InputError, match=r"Pilot has been read already, so `order=`"):
        tables([FRAME, st.Table(A, name="Pilot")], order=LEVELS)
    with pytest.raises(st.InputError, match="Did you mean 'columns'"):
        tables(FRAME, colums="after")

"""A kind of result that is declared once reaches every output."""

import io
from dataclasses import dataclass, fields

from python_calamine import CalamineWorkbook

import squaretab as st
from squaretab.results import stored
from squaretab.results.base import Result
from squaretab.results.kinds import result_kind
from squaretab_reports.formats import excel, text
from support import A


@dataclass(frozen=True, kw_only=True)
class Diagonal(Result):
    total: float
    cells: tuple[st.Coefficient, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Extended(st.Analysis):
    diagonals: tuple[Diagonal, ...] = result_kind("Diagonals", {"Cells": "cells"})


def test_one_declaration_reaches_json_load_frames_excel_and_text(write, monkeypatch):
    plain = st.analyse({"pilot": A}, "phi_s", intervals="wald", models=[], tests=[])
    diagonal = Diagonal(
        table="pilot",
        total=90.0,
        cells=(st.Coefficient("low", 20.0),),
        notes=(st.Note("sum", "Three cells."),),
    )
    parts = {each.name: getattr(plain, each.name) for each in fields(plain)}
    analysis = Extended(**parts, diagonals=(diagonal,))

    monkeypatch.setattr(stored, "Analysis", Extended)
    assert st.load(write(analysis.to_json(), "results.json")).diagonals == (diagonal,)
    assert analysis.to_frame("diagonals").total.tolist() == [90]

    book = CalamineWorkbook.from_filelike(io.BytesIO(excel.render(analysis)))
    assert book.sheet_names[-2:] == ["Diagonals", "Cells"]
    assert book.get_sheet_by_name("Diagonals").to_python()[1][:2] == ["pilot", 90]
    assert book.get_sheet_by_name("Cells").to_python()[1][:3] == ["pilot", "low", 20]

    shown = " ".join(text.render(analysis).decode().split())
    assert "Diagonals table total pilot 90.0000 [sum] Three cells." in shown

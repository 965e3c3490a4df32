"""For a terminal, and as CSV."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from squaretab import Analysis, Table
from squaretab.errors import listing
from squaretab.inference.results import Quantity, notes_text, params_text
from squaretab.plaintext import aligned, csv_text, fixed, printable
from squaretab_reports.view import STATUS_WORDS, View, count_text, grouped, p_text


def render_csv(analysis: Analysis) -> bytes:
    """Tidy: a row for each estimate."""
    notes = {table.name: notes_text(table.notes) for table in analysis.tables}
    sizes = {table.name: table.n for table in analysis.tables}
    rows = [
        e._row() | {"n": sizes[e.table], "table_notes": notes[e.table]} for e in analysis.estimates
    ]
    return csv_text(rows).encode()


def render(analysis: Analysis) -> bytes:
    view = View(analysis)
    parts = [part for table in view.tables for part in _table(view, table)]
    pairs = grouped(((d.table, d.other), k) for k, d in enumerate(analysis.differences))
    if len(pairs) == 1:  # more would bury the estimates; they are in the other formats
        ((first, second),) = pairs
        parts += [
            f"{printable(first)} less {printable(second)}, as independent samples\n",
            _quantities(view, analysis.differences),
        ]
        parts.append(_notes([(d.measure, d) for d in analysis.differences], []))
    return "\n".join(filter(None, parts)).encode()


def _table(view: View, table: Table) -> Iterator[str]:
    estimates = [view.estimate(table.name, info) for info in view.measures]
    fits = [fit for fit in view.analysis.fits if fit.table == table.name]
    tests = [test for test in view.analysis.tests if test.table == table.name]
    size = "shares" if table.n is None else f"n = {count_text(table.n)}"
    named = table.rows or table.columns
    variables = f"{table.rows or 'rows'} by {table.columns or 'columns'}; " if named else ""
    yield printable(f"{table.name} ({size}): {variables}{listing(table.categories, 12)}") + "\n"
    yield _quantities(view, estimates)
    if fits:
        yield aligned([["model", "G2", "df", "p"], *(_judged(f.model, f.g2, f) for f in fits)])
    if tests:
        yield aligned(
            [["test", "statistic", "df", "p"], *(_judged(t.test, t.statistic, t) for t in tests)]
        )
    about = (
        [(e.measure, e) for e in estimates]
        + [(f.model, f) for f in fits]
        + [(t.test, t) for t in tests]
    )
    yield _notes(about, table.notes)


def _judged(name: str, statistic: float | None, result: Any) -> list[str]:
    shown = STATUS_WORDS.get(result.status) or fixed(statistic, 3)
    return [name, shown, "–" if result.df is None else str(result.df), p_text(result.pvalue)]


def _quantities(view: View, results: Sequence[Quantity]) -> str:
    decimals, methods = max(view.settings.report.decimals, 4), view.settings.intervals
    corrected = "calibrated" in methods
    head = [
        "measure",
        "",
        "value",
        "se",
        *(f"{view.level} {m}" for m in methods),
        *["bias-corrected"] * corrected,
        "",
    ]
    rows = [head]
    for result in results:
        limits = (
            ", ".join(fixed(x, decimals) for x in each) if each else "–"
            for each in result.intervals.values()
        )
        rows.append(
            [
                result.measure,
                params_text(result.params),
                STATUS_WORDS.get(result.status) or fixed(result.value, decimals),
                fixed(result.se, decimals),
                *limits,
                *[fixed(result.bias_corrected, decimals)] * corrected,
                view.info(result.measure, result.params).title,
            ]
        )
    return aligned(rows, left=(0, 1, len(head) - 1))


def _notes(results: list[tuple[str, Any]], own: Sequence[Any]) -> str:
    lines = [f"[{note.code}] {note.message}" for note in own]
    found = [(name, note) for name, result in results for note in result.notes]
    if biased := {name: 0 for name, note in found if note.code == "bias"}:
        lines.append(
            f"[bias] {listing(biased, 20)}: the estimate's bias is a sizeable part of its standard "
            "error, so the Wald interval may mislead. Rely on --interval calibrated."
        )
    for note, names in grouped((note, name) for name, note in found if note.code != "bias").items():
        lines.append(f"[{note.code}] {listing(names, 20)}: {note.message}")
    wrap = textwrap.TextWrapper(
        100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "".join(wrap.fill(printable(line)) + "\n" for line in lines)

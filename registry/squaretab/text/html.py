"""One table as HTML, for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

from squaretab.basics import Note


def _text(cell: object) -> str:
    if cell is None:
        return "–"
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def html_grid(
    caption: str, head: Sequence[object], body: Iterable[Sequence[object]], notes: Iterable[Note]
) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(_text(c))}</{tag}>" for c in cells) + "</tr>"

    rows = row("th", head) + "".join(row("td", cells) for cells in body)
    remarks = "".join(f"<p><small>{escape(note.message)}</small></p>" for note in notes)
    # The classes keep a notebook from typesetting a label such as $10k-$20k.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><caption>{escape(caption)}</caption>{rows}</table>{remarks}</div>"
    )

"""squaretab's own output formats and figures. Their libraries are imported on use."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

import squaretab as st

__all__: list[str] = []


def _lazy(module: str, function: str = "render") -> Callable[..., Any]:
    """A function of this package whose module is imported only when it is called."""
    return lambda *arguments: getattr(import_module(f"{__name__}.{module}"), function)(*arguments)


class _LaterWriter(st.Writer):
    """A format whose extension was free in a release. A third party's of that name wins."""

    gives_way = True


@st.hookimpl
def squaretab_writers() -> list[st.Writer]:
    return [
        st.Writer(".html", _lazy("formats.html")),
        st.Writer(".pdf", _lazy("formats.pdf"), prepare=_lazy("formats.pdf", "engine")),
        st.Writer(".docx", _lazy("formats.word")),
        st.Writer(".xlsx", _lazy("formats.excel")),
        st.Writer(".tex", _lazy("formats.latex")),
        st.Writer(".md", _lazy("formats.markdown")),
        st.Writer(".txt", _lazy("formats.text")),
        st.Writer(".csv", _lazy("formats.text", "render_csv")),
        st.Writer(".json", lambda analysis: analysis.to_json().encode()),
        _LaterWriter(".markdown", _lazy("formats.markdown", "render_table")),
        _LaterWriter(".latex", _lazy("formats.latex", "render_table")),
    ]


@st.hookimpl
def squaretab_figures(subject: object) -> Iterable[tuple[str, Any]]:
    return _lazy("notebook", "figures_of")(subject)

"""squaretab's own output formats and figures. Their libraries are imported on use."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import squaretab as st

__all__: list[str] = []


def _later(module: str, function: str = "render") -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(f"{__name__}.{module}"), function)(*arguments)


@st.hookimpl
def squaretab_writers() -> list[st.Writer]:
    return [
        st.Writer(".html", _later("formats.html")),
        st.Writer(".pdf", _later("formats.pdf"), prepare=_later("formats.pdf", "engine")),
        st.Writer(".docx", _later("formats.word")),
        st.Writer(".xlsx", _later("formats.excel")),
        st.Writer(".tex", _later("formats.latex")),
        st.Writer(".md", _later("formats.markdown")),
        st.Writer(".txt", _later("formats.text")),
        st.Writer(".csv", _later("formats.text", "render_csv")),
        st.Writer(".json", lambda analysis: analysis.to_json().encode()),
    ]


@st.hookimpl
def squaretab_figures(subject: object) -> list[tuple[str, Any]]:
    return _later("notebook", "figures_of")(subject)

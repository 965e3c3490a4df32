"""PDF, by WeasyPrint."""

import logging
import re
import sys
import warnings
from typing import Any

from squaretab import Analysis, OutputError, SquaretabWarning
from squaretab.errors import listing
from squaretab.plugins.guard import captured_prints

APT_LINE = (
    "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-liberation"
)


def engine() -> Any:
    try:
        with captured_prints():  # without Pango it prints advice to standard output
            import weasyprint
    except ImportError:
        raise OutputError("PDF needs WeasyPrint. Run: pip install weasyprint") from None
    except OSError:
        cure = "brew install pango" if sys.platform == "darwin" else APT_LINE
        raise OutputError(
            f"PDF needs the Pango library, which was not found. Run: {cure}\n"
            "(or install Pango with your system's package manager). "
            "Every other format works without it."
        ) from None
    return weasyprint


class _MissingGlyphs(logging.Handler):
    """WeasyPrint only logs these."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if ".notdef" in (message := record.getMessage()):
            self.found |= dict.fromkeys(re.findall(r"U\+[0-9A-F]+", message) or ["a character"])


def render(analysis: Analysis) -> bytes:
    from squaretab_reports.figures.canvas import FONT_CURE
    from squaretab_reports.formats.html import page

    weasyprint = engine()
    fetcher = weasyprint.urls.URLFetcher(allowed_protocols={"data"})  # no file, and no network
    logger, missing = logging.getLogger("weasyprint"), _MissingGlyphs()
    logger.addHandler(missing)
    try:
        pdf = weasyprint.HTML(string=page(analysis, "print"), url_fetcher=fetcher).write_pdf()
    finally:
        logger.removeHandler(missing)
    if missing.found:
        message = (
            f"No installed font has the glyph for {listing(missing.found)}, "
            f"so the PDF shows a box. {FONT_CURE}"
        )
        warnings.warn(message, SquaretabWarning, stacklevel=2)
    return pdf

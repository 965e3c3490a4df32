"""PDF, by WeasyPrint."""

import ctypes.util
import gc
import logging
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from squaretab import Analysis, OutputError, SquaretabWarning
from squaretab.writing import listing
from squaretab_reports.figures import fonts

_LAYOUT_LOCK = threading.Lock()  # WeasyPrint's log and Pango's fonts serve all threads
# Such as libpango-1.0-0 or pango-1.0-0. On Linux it is found as pango-1.0.
_WINDOWS_LIBRARY_NAME = re.compile(r"^lib|-\d$|-0\.0$")
APT_COMMAND = (
    "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-liberation"
)


def engine() -> Any:
    """The weasyprint module; or an OutputError that says what to install."""
    try:
        with _without_hopeless_searches():
            import weasyprint
    except ImportError:
        raise OutputError("PDF needs WeasyPrint. Run: pip install weasyprint") from None
    except OSError:
        cure = "brew install pango" if sys.platform == "darwin" else APT_COMMAND
        raise OutputError(
            f"PDF needs the Pango library, which was not found. Run: {cure}\n"
            "(or install Pango with your system's package manager). "
            "Every other format works without it."
        ) from None
    return weasyprint


@contextmanager
def _without_hopeless_searches() -> Iterator[None]:
    """On Linux, spare WeasyPrint's import the search for libraries under their Windows names.

    It tries those first, and each miss runs ldconfig, gcc and ld: a third of the import's time.
    """
    if sys.platform != "linux" or "weasyprint" in sys.modules:
        yield
        return
    with _LAYOUT_LOCK:
        find_library = ctypes.util.find_library

        def find_linux_library(name: str) -> str | None:
            return None if _WINDOWS_LIBRARY_NAME.search(name) else find_library(name)

        ctypes.util.find_library = find_linux_library
        try:
            yield
        finally:
            ctypes.util.find_library = find_library


class _OmissionLog(logging.Handler):
    """What WeasyPrint leaves out of a document, and only logs."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.missing_glyphs: dict[str, None] = {}
        self.missing_resources: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if threading.get_ident() != self.thread:
            return
        message = record.getMessage()
        if ".notdef" in message:
            self.missing_glyphs |= dict.fromkeys(
                re.findall(r"U\+[0-9A-F]+", message) or ["a character"]
            )
        elif font := re.fullmatch(r"Font-face (.*) cannot be loaded", message):
            self.missing_resources[f"the font {font[1]}"] = None
        elif re.match(r"Failed to (load image at .data:|render SVG|load inline SVG)", message):
            self.missing_resources["an embedded picture"] = (
                None  # the page has warned of any other address
            )

    def messages(self) -> Iterator[str]:
        if self.missing_glyphs:
            yield (
                f"No installed font has the glyph for {listing(self.missing_glyphs)}, "
                f"so the PDF shows a box. {fonts.MISSING_GLYPH_ADVICE}"
            )
        if self.missing_resources:
            yield (
                f"The PDF lacks {listing(self.missing_resources)}, which could not be loaded. "
                "Embed an undamaged copy in the house style, as a data: address."
            )


@contextmanager
def _laying_out(omissions: _OmissionLog) -> Iterator[None]:
    """Layout makes millions of objects and drops few: collecting garbage would double its time."""
    logger = logging.getLogger("weasyprint")
    with _LAYOUT_LOCK:
        was_collecting = gc.isenabled()
        gc.disable()
        logger.addHandler(omissions)
        try:
            yield
        finally:
            logger.removeHandler(omissions)
            if was_collecting:
                gc.enable()


def render(analysis: Analysis) -> bytes:
    from squaretab_reports.formats.html import page

    weasyprint = engine()
    markup = page(analysis, "print")
    omissions = _OmissionLog()
    fetcher = weasyprint.urls.URLFetcher(allowed_protocols={"data"})  # no file, and no network
    with _laying_out(omissions):
        pdf = weasyprint.HTML(string=markup, url_fetcher=fetcher).write_pdf()
    for message in omissions.messages():
        warnings.warn(message, SquaretabWarning, stacklevel=2)
    return pdf

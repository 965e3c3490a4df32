"""A house style, read from its files into the text that a Presentation holds."""

import base64
import codecs
import io
from pathlib import Path
from typing import Any

from squaretab.errors import InputError
from squaretab.plugins.registry import warn

MAX_LOGO_BYTES = 5 * 10**6  # every report and results file carries a copy


def house_style(
    stylesheet: Path | None, templates: Path | None, logo: Path | None = None
) -> tuple[dict[str, Any], list[Path]]:
    """The Presentation fields for these files, and the files themselves."""
    style: dict[str, Any] = {}
    files = []
    if stylesheet is not None:
        style["stylesheet"] = _read_text(stylesheet)
        files.append(stylesheet)
    if templates is not None:
        paths = sorted(path for path in templates.glob("*") if path.suffix in (".html", ".css"))
        if not paths:
            raise InputError(f"{templates} is not a folder with .html or .css templates in it.")
        style["templates"] = {path.name: _read_template(path, path == stylesheet) for path in paths}
        files += paths
    if logo is not None:
        style["logo"] = _read_logo(logo)
        files.append(logo)
    return style, files


def _read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as UTF-8 text: {error}.") from None


def _read_template(path: Path, is_stylesheet: bool) -> str:
    """The template's source, once its syntax is known to be sound."""
    import jinja2

    source = _read_text(path)
    try:
        jinja2.Environment().parse(source)
    except jinja2.TemplateSyntaxError as error:
        has_tags = "{{" in source or "{%" in source
        if is_stylesheet or (path.suffix == ".css" and not has_tags):
            # Plain CSS: to Jinja, `@media print{#logo{...}}` opens a comment.
            return "{% raw %}" + source + "{% endraw %}"
        raise InputError(f"{path}, line {error.lineno}: {error.message}") from None
    return source


def _read_logo(path: Path) -> str:
    """The picture as a data: address. A report is worth having without it, so a fault warns."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_LOGO_BYTES + 1)
    except OSError as error:
        fault = f"{error.strerror}. Check its path"
    else:
        if len(data) > MAX_LOGO_BYTES:
            fault = f"it is over the limit of {MAX_LOGO_BYTES // 10**6} MB. Make it smaller"
        elif picture_format := _picture_format(data):
            return f"data:image/{picture_format};base64,{base64.b64encode(data).decode()}"
        else:
            fault = "it is damaged, or is not PNG, JPEG, GIF or SVG. Save it again as one of these"
    warn(f"The logo {path} cannot be loaded, and is left out: {fault}.")
    return ""


def _picture_format(data: bytes) -> str | None:
    """The media subtype, by the content, if the whole picture can be decoded."""
    from xml.etree import ElementTree

    from PIL import Image

    formats = ["PNG", "JPEG", "GIF"]
    try:
        if data.lstrip(codecs.BOM_UTF8 + b" \t\r\n").startswith(b"<"):
            is_svg = ElementTree.fromstring(data).tag == "{http://www.w3.org/2000/svg}svg"
            return "svg+xml" if is_svg else None
        # WeasyPrint tells Pillow to load pictures that are cut short, so verify as well.
        with Image.open(io.BytesIO(data), formats=formats) as picture:
            picture.verify()
        with Image.open(io.BytesIO(data), formats=formats) as picture:
            picture.load()
            # Pillow calls a camera's JPEG with several frames MPO.
            return "jpeg" if picture.format == "MPO" else str(picture.format).lower()
    except Exception:  # each decoder has exceptions of its own
        return None

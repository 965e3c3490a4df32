"""One self-contained page. The PDF is made from the same templates."""

import functools
import json
import re
import warnings
from collections.abc import Iterator, Mapping

from jinja2 import (
    ChoiceLoader,
    DictLoader,
    Environment,
    PackageLoader,
    PrefixLoader,
    StrictUndefined,
    pass_context,
)
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from squaretab import Analysis, OutputError, SquaretabWarning
from squaretab.writing import listing
from squaretab_reports.content.build import report_of
from squaretab_reports.document import SHADES, Formula, Picture
from squaretab_reports.figures import labels, svg
from squaretab_reports.figures.drawing import PAGE_WIDTH, PHONE_WIDTH, Bitmap
from squaretab_reports.figures.formulas import typeset

REPLACEABLE_TEMPLATES = ("blocks.html", "report.html", "style.css")
RUNNING_HEAD_WIDTH = 320  # points


@pass_context
def _image(context: Context, block: Picture | Formula) -> Markup:
    """The templates' function `image`."""
    if isinstance(block, Formula):
        formula = typeset(block.tex)
        if formula is None:
            return Markup("<code>{}</code>").format(block.tex)
        tag = Markup('<img src="{}" alt="{}" style="width:{:.1f}pt">')
        return tag.format(svg.data_address("png", formula.png), block.tex, formula.width)
    figure = block._draw(PAGE_WIDTH)
    if isinstance(figure, Bitmap):
        tag = Markup('<img src="{}" alt="{}" style="width:{:.1f}pt;max-width:100%">')
        return tag.format(svg.data_address("png", figure.png), block.alternative, figure.width)
    if context.get("medium") == "print":
        return Markup(svg.for_print(figure, block.alternative))
    wide = svg.for_screen(figure, block.alternative)
    narrow = svg.for_screen(block._draw(PHONE_WIDTH), block.alternative)
    return Markup(f'<div class="wide">{wide}</div><div class="phone">{narrow}</div>')


@functools.lru_cache(maxsize=4)
def _environment(house: tuple[tuple[str, str], ...]) -> Environment:
    """A house template gets only plain data, and can load no file but these."""
    built_in = PackageLoader("squaretab_reports")
    loaders = [DictLoader(dict(house)), PrefixLoader({"squaretab": built_in}), built_in]
    # The built-in templates need no sandbox, and render sooner without one.
    environment_class = ImmutableSandboxedEnvironment if house else Environment
    environment = environment_class(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["image"] = _image
    return environment


def page(analysis: Analysis, medium: str) -> str:
    """The report as HTML, for the medium "screen" or "print"."""
    style = analysis.settings.report
    report = report_of(analysis)
    load_template = _environment(tuple(style.templates.items())).get_template
    try:
        sheets = ("squaretab/parts.css", "style.css")
        css = "".join(load_template(name).render(report=report, shades=SHADES) for name in sheets)
        markup = load_template("report.html").render(
            report=report,
            medium=medium,
            running_head=labels.shortened(report.title, RUNNING_HEAD_WIDTH),
            css=Markup((css + style.stylesheet).replace("</", "<\\/")),
            results=json.loads(analysis.to_json()) if style.templates else None,
        )
    except Exception as error:
        if not style.templates:
            raise
        raise OutputError(
            f"The templates ({listing(style.templates)}) failed: {type(error).__name__}: {error}."
        ) from None
    if style.templates or style.stylesheet:
        for message in _house_style_warnings(markup, style.templates):
            warnings.warn(message, SquaretabWarning, stacklevel=2)
    return markup


def _house_style_warnings(markup: str, templates: Mapping[str, str]) -> Iterator[str]:
    if templates and not set(templates) & set(REPLACEABLE_TEMPLATES):
        yield f"The templates are not used: name one of them {listing(REPLACEABLE_TEMPLATES)}."
    addresses = dict.fromkeys(_addresses(markup))
    if outside := [address for address in addresses if not address.startswith(("data:", "#"))]:
        yield (
            f"The house style asks for {listing(outside)}, but a report loads no other file. "
            "Embed each as a data: address, or give a logo with the key logo."
        )


def _addresses(markup: str) -> Iterator[str]:
    """Where the page loads pictures, fonts and stylesheets from.

    A user's label cannot match, since its < is escaped.
    """
    markup = re.sub(r"<!--.*?-->", "", markup, flags=re.S)
    tags = re.findall(r"<(?:img|image|link|object|embed|source)\s[^>]*>", markup, re.I)
    for tag in tags:
        tag = re.sub(r'\salt="[^"]*"', "", tag)
        if not tag.lower().startswith("<link") or "stylesheet" in tag.lower():
            yield from re.findall(r"""[\s:](?:src|href|data)=["']?([^"'>\s]+)""", tag, re.I)
    rules = re.findall(r"<style[^>]*>(.*?)</style>", markup, re.S | re.I)
    rules += re.findall(r'<\w[^>]*\sstyle="([^"]*)"', markup)
    css = re.sub(r"/\*.*?\*/", "", "".join(rules), flags=re.S)
    yield from re.findall(r"""(?:url\(\s*["']?|@import\s+["'])([^"')\s]+)""", css, re.I)


def render(analysis: Analysis) -> bytes:
    return page(analysis, "screen").encode(errors="replace")

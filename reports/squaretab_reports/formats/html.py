"""One self-contained page. The PDF is made from the same templates."""

import itertools
import json
import warnings

from jinja2 import ChoiceLoader, DictLoader, PackageLoader, PrefixLoader, StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup, escape

from squaretab import Analysis, OutputError, SquaretabWarning
from squaretab.errors import listing
from squaretab_reports.content.build import report_of
from squaretab_reports.document import Formula, Picture
from squaretab_reports.figures import canvas


def page(analysis: Analysis, medium: str) -> str:
    style = analysis.settings.report
    built_in = PackageLoader("squaretab_reports")
    known = built_in.list_templates()
    if style.templates and not set(style.templates) & set(known):
        message = f"The templates are not used: name one of them {listing(known)}."
        warnings.warn(message, SquaretabWarning, stacklevel=2)
    # A house template gets only plain data, and can load no file but these.
    loaders = [DictLoader(style.templates), PrefixLoader({"squaretab": built_in}), built_in]
    environment = ImmutableSandboxedEnvironment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    numbers = itertools.count(1)

    def image(block: Picture | Formula) -> Markup:
        figure = block._draw() if isinstance(block, Picture) else canvas.formula(block.tex)
        words = block.alternative if isinstance(block, Picture) else block.tex
        if figure is None:
            return Markup("<code>{}</code>").format(words)
        markup = canvas.svg(figure, f"f{next(numbers)}")
        return Markup(markup.replace("<svg", f'<svg role="img" aria-label="{escape(words)}"', 1))

    environment.globals["image"] = image
    report = report_of(analysis)
    try:
        css = environment.get_template("style.css").render(report=report) + style.stylesheet
        return environment.get_template("report.html").render(
            report=report,
            medium=medium,
            running_head=canvas.shortened(report.title, 80),
            css=Markup(css.replace("</", "<\\/")),
            results=json.loads(analysis.to_json()) if style.templates else None,
        )
    except Exception as error:
        if not style.templates:
            raise
        raise OutputError(
            f"The templates ({listing(style.templates)}) failed: {type(error).__name__}: {error}."
        ) from None


def render(analysis: Analysis) -> bytes:
    return page(analysis, "screen").encode(errors="replace")

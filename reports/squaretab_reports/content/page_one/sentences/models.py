"""Sentences on the verdicts on models."""

from collections.abc import Iterator, Mapping, Sequence

from squaretab import Table, Topic
from squaretab_reports.content.page_one.facts import models as facts
from squaretab_reports.content.page_one.facts.models import Cause, ModelVerdict
from squaretab_reports.content.page_one.sentences import numbers
from squaretab_reports.content.page_one.sentences.phrasing import Phrasing
from squaretab_reports.document import Text
from squaretab_reports.view import SYMMETRY
from squaretab_reports.words import group_by, p_phrase, p_text, range_text

VERDICTS = (
    "{model} is rejected{details}",
    "{model} is not rejected{details}, which does not show that it holds",
)


def model(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    verdicts = {}
    for table in phrasing.tables:
        if verdict := facts.verdict_on(phrasing.view, table, topic.about[0]):
            verdicts[table] = verdict
    by_outcome = group_by(verdicts, lambda table: verdicts[table].rejected)
    for rejected, tables in sorted(by_outcome.items(), key=lambda item: not item[0]):
        template = (topic.verdicts or VERDICTS)[not rejected]
        if "{details}" not in template:
            template += "{details}"
        own = [verdicts[table] for table in tables]
        clause = phrasing.fill(template, tables, model=own[0].title, details=_grounds(own))
        yield phrasing.about(tables, clause)
    if untested := [table for table in phrasing.tables if table.n and table not in verdicts]:
        yield phrasing.about(
            untested, "there is no verdict, for lack of a test that can be trusted"
        )


def _grounds(verdicts: Sequence[ModelVerdict]) -> str:
    """' (exact test, p = 0.012)'. The verdicts all go the same way."""
    pvalues = [verdict.pvalue for verdict in verdicts if verdict.pvalue is not None]
    adjusted = any(verdict.adjusted for verdict in verdicts)
    if not pvalues:
        return ""
    if len(verdicts) == 1:
        return numbers.in_brackets(numbers.test_text(verdicts[0].test, pvalues[0], adjusted))
    if len(set(map(p_phrase, pvalues))) == 1:
        bound = p_phrase(pvalues[0])
    elif verdicts[0].rejected:
        bound = f"p\xa0≤\xa0{p_text(max(pvalues))}"
    else:
        bound = f"p\xa0≥\xa0{p_text(min(pvalues))}"
    return numbers.in_brackets(f"each adjusted {bound}" if adjusted else f"each {bound}")


def causes(phrasing: Phrasing, topic: Topic) -> Iterator[Text]:
    """A model that is not rejected is not thereby shown to hold, so only rejections are told."""
    by_cause: dict[str, dict[Table, Cause]] = {}
    for table in phrasing.tables:
        for cause in facts.causes_in(phrasing.view, table, phrasing.outline.ordered):
            by_cause.setdefault(cause.name, {})[table] = cause
    for name, in_tables in by_cause.items():
        shares = range_text([cause.share for cause in in_tables.values()], numbers.share_text)
        clause = f"{name} takes up {shares} of the imbalance (by G²)"
        yield phrasing.about(list(in_tables), clause, _rest(phrasing, in_tables))
        unbalanced = [table for table in phrasing.tables if phrasing.view.rejected(table, SYMMETRY)]
        if unclear := [table for table in unbalanced if table not in in_tables]:
            yield phrasing.about(unclear, "that share cannot be told")


def _rest(phrasing: Phrasing, causes: Mapping[Table, Cause]) -> str:
    rejected = {table: cause.rest for table, cause in causes.items() if cause.rest.rejected}
    if not rejected:
        return ""
    where = "" if len(rejected) == len(causes) else f"in {phrasing.these(list(rejected))} "
    title = next(iter(rejected.values())).title
    return f", and {where}the rest is more than chance, as {title} is rejected"

"""Whether the imbalance is real, and how large it is."""

from collections.abc import Iterator, Sequence

from squaretab import MeasureInfo, Table
from squaretab.writing import listing
from squaretab_reports.content.page_one.happened import Moves
from squaretab_reports.content.page_one.story import MOST_TOLD, Story, answer, bracketed
from squaretab_reports.document import Block, Part, Text, text
from squaretab_reports.view import SYMMETRY, View
from squaretab_reports.words import SMALLEST_P_SHOWN, p_phrase, p_text


def blocks(story: Story) -> Iterator[Block]:
    view = story.view
    judged = [table for table in story.tables if (table.name, SYMMETRY) in view.model_findings]
    real = [table for table in judged if view.rejected(table, SYMMETRY)]
    unsure = [table for table in judged if not view.rejected(table, SYMMETRY)]
    unjudged = [
        table for table in story.tables if (table.name, SYMMETRY) not in view.model_findings
    ]
    if judged or story.size:
        question = "Is the imbalance real?"
        if story.ratings:
            question = "Do the two ratings differ systematically?"
        yield from answer(question, *_verdicts(story, real, unsure), _no_verdict(story, unjudged))
    if story.size and (real or unjudged):
        sizes = _sizes(story, story.size, [*real, *unjudged])
        yield from answer("How large is it?", *sizes, _maybe_noise(story, story.size, unsure))
    elif story.size:
        yield from answer("How large could it be?", _at_most(story, story.size))


def grounds(view: View, tables: Sequence[Table], model: str) -> str:
    """What the verdicts on a model rest on. All these tables have the same verdict."""
    findings = [view.model_findings[table.name, model] for table in tables]
    adjusted = [finding.adjusted_pvalue or 0.0 for finding in findings]
    evidence = [view.evidence[t.name, model] for t in tables if (t.name, model) in view.evidence]
    rejected = findings[0].established
    if len(evidence) < len(tables):
        return f"by its measures, {_pvalues(adjusted, rejected, 'adjusted ')}"
    alone, methods = [each.pvalue for each in evidence], {each.method for each in evidence}
    test = (
        f"{methods.pop().split(',')[0].removesuffix(' test')} test, " if len(methods) == 1 else ""
    )
    if all((pvalue <= view.alpha) == rejected for pvalue in alone):
        return test + _pvalues(alone, rejected)
    if rejected:
        return f"with a test of drift one way, {_pvalues(adjusted, True, 'adjusted ')}"
    if len(tables) == 1:
        return f"{test}adjusted {p_phrase(adjusted[0])}; {p_text(alone[0])} before adjustment"
    return test + _pvalues(adjusted, False, "adjusted ")


def _pvalues(pvalues: Sequence[float], small: bool, kind: str = "") -> str:
    if len({p_text(pvalue) for pvalue in pvalues}) == 1:
        return f"{'each ' if len(pvalues) > 1 else ''}{kind}{p_phrase(pvalues[0])}"
    if small:
        return f"each {kind}p\xa0≤\xa0{p_text(max(pvalues))}"
    if len(pvalues) <= MOST_TOLD and all(
        SMALLEST_P_SHOWN <= p <= 1 - SMALLEST_P_SHOWN for p in pvalues
    ):
        return f"{kind}p\xa0=\xa0{listing(map(p_text, pvalues))}"
    return f"each {kind}p\xa0≥\xa0{p_text(min(pvalues))}"


def _verdicts(story: Story, real: list[Table], unsure: list[Table]) -> Iterator[str]:
    view = story.view
    if real:
        what = "opposite disagreements" if story.ratings else "opposite moves"
        claim = f"yes: {what} differ in number by more than chance, and symmetry is rejected"
        yield story.opening(real, f"{claim} ({grounds(view, real, SYMMETRY)}).")
    if not unsure:
        return
    what = "No systematic difference" if story.ratings else "No imbalance"
    why = grounds(view, unsure, SYMMETRY)
    if real:
        where = f" in the other {len(unsure)}" if len(unsure) > 4 else story.where(unsure)
        yield f"{what} is established{where} ({why})."
    else:
        where = " in any table" if len(unsure) == len(story.tables) > 1 else story.where(unsure)
        yield (
            f"{what} is established{where}: symmetry is not rejected ({why}), "
            "which does not show that it holds."
        )


def _no_verdict(story: Story, tables: list[Table]) -> str:
    if not tables:
        return ""
    if all(table.n is None for table in tables):
        why = "as the sample size is not known"
    elif not any(Moves.of(table).moved for table in tables):
        why = "as no cell off the diagonal is filled"
    else:
        why = "for lack of a test or a calibrated interval"
    where = "" if len(tables) == len(story.tables) else story.where(tables)
    return f"No verdict is given{where}, {why}."


def _sizes(story: Story, info: MeasureInfo, tables: list[Table]) -> Iterator[Part]:
    view = story.view
    tables = [table for table in tables if view.estimate(table, info).value is not None]
    if not tables:
        return
    low, high = info.bounds
    scale = "" if None in (low, high) else f", on a scale from {low:g} to {high:g},"
    noun = info.wording.noun or "departure from symmetry"
    start = "Where it is real, the" if MOST_TOLD < len(tables) < len(story.tables) else "The"
    yield text(f"{start} {noun}{scale} is ", story.amounts(tables, info), ".")
    if _ranks_otherwise(story, info, tables):
        yield text(
            "It counts an excess in either direction, whereas such excesses cancel in ",
            story.noun(story.shift or info),
            ".",
        )
    if slight := [table for table in tables if story.slight(table, info)]:
        yield story.opening(slight, "it is slight, though real.")
    judged = [table for table in tables if view.finding(view.estimate(table, info))]
    if vague := [table for table in judged if not view.established(view.estimate(table, info))]:
        start = story.opening(vague, "the imbalance is real but its size is uncertain: ")
        yield text(start, view.symbol(info), " alone does not establish it.")


def _ranks_otherwise(story: Story, info: MeasureInfo, tables: list[Table]) -> bool:
    """Whether the most unbalanced table is not the one that shifted most, which puzzles readers."""
    if story.shift is None or not story.alike or len(tables[0].counts) == 2:
        return False

    def foremost(measure: MeasureInfo) -> Table:
        return max(tables, key=lambda table: abs(story.told(story.view.estimate(table, measure))))

    shifts = (story.view.estimate(table, story.shift).value for table in tables)
    return None not in shifts and foremost(info) is not foremost(story.shift)


def _maybe_noise(story: Story, info: MeasureInfo, tables: list[Table]) -> str:
    estimates = [(table, story.view.estimate(table, info)) for table in tables]
    clauses = [
        f"{story.number(estimate.value or 0.0, info)}{story.where([table])}"
        f"{bracketed(story.interval(estimate, info, named=False))}"
        for table, estimate in estimates
        if estimate.value not in (None, info.null_value)
    ]
    if not 0 < len(clauses) <= MOST_TOLD:
        return ""
    noun = "estimates" if len(clauses) > 1 else "estimate"
    return f"The {noun} of {listing(clauses)} may be noise alone."


def _at_most(story: Story, info: MeasureInfo) -> Text:
    """Where nothing is established, how much the data still allow."""
    view = story.view
    limits = [estimate.intervals.get("calibrated") for estimate in view.estimates(info)]
    uppers = [found[1] for found in limits if found]
    if not uppers:
        return ()
    start = "interval reaches" if len(story.tables) == 1 else "intervals reach at most"
    amount = f"\xa0=\xa0{view.number(max(uppers))}{story.in_words(max(uppers), info, None)}."
    return text(f"The {view.level_text} {start} ", view.symbol(info), amount)

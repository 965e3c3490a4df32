"""A paragraph for each other measure that was asked for, in that measure's own words."""

from collections.abc import Iterator, Sequence

from squaretab import MeasureInfo, Table
from squaretab_reports.content.page_one.story import Story, answer
from squaretab_reports.document import Block, Part, text
from squaretab_reports.words import group_distinct


def blocks(story: Story) -> Iterator[Block]:
    for info in story.asked:
        yield from answer(f"{info.title.rstrip('.')}.", *_sentences(story, info))


def _sentences(story: Story, info: MeasureInfo) -> Iterator[Part]:
    view = story.view
    valued = [table for table in story.tables if view.estimate(table, info).value is not None]
    findings = [view.finding(view.estimate(table, info)) for table in valued]
    ways = group_distinct((f.direction if f else None, k) for k, f in enumerate(findings))
    for direction, places in sorted(ways.items(), key=lambda way: not way[0]):
        tables = [valued[k] for k in places]
        if direction is None:
            yield text("It is estimated as ", story.amounts(tables, info), ".")
            continue
        amounts = story.amounts(tables, info, placed=len(tables) > 1)
        if direction:
            yield text(_claim(story, info, tables, direction), ", with ", amounts, ".")
            yield _direction(story, info, tables, direction)
        else:
            reasons = {story.because(view.estimate(table, info), info) for table in tables}
            reason = reasons.pop() if len(reasons) == 1 else ""
            start = f"No departure from {info.model.title} is established{story.where(tables)}"
            yield text(f"{start}{reason}; ", amounts, ".")
    if lacking := [table for table in story.tables if view.estimate(table, info).value is None]:
        yield f"It has no value{story.where(lacking)}; the comparison says why."


def _filled(story: Story, words: str, info: MeasureInfo, tables: Sequence[Table]) -> str:
    return story.filled(words, info, tables[0] if len(tables) == 1 else None)


def _claim(story: Story, info: MeasureInfo, tables: Sequence[Table], direction: int) -> str:
    """A finding is a verb phrase in the singular."""
    verb = _filled(story, info.finding_for(direction), info, tables)
    if len(story.tables) == 1:
        return f"The table {verb}"
    if len(tables) == len(story.tables):
        return f"Each table {verb}"
    if len(tables) > 1:
        return f"In {story.these(tables)}, the table {verb}"
    name = story.view.name(tables[0])
    return f"{name} {verb}" if name[:1].isupper() else f"The table {name} {verb}"


def _direction(story: Story, info: MeasureInfo, tables: Sequence[Table], direction: int) -> str:
    if any(info.signed_findings):  # the claim has said which way
        return ""
    clause = _filled(story, info.directions[direction > 0], info, tables)
    return f"That is, {clause}." if clause else ""

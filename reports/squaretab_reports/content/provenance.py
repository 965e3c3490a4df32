"""Where the numbers came from."""

from collections.abc import Iterator, Sequence

from squaretab_reports.document import BREAK, Block, Bullets, Text, quiet, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, group_by

MAX_USES = 12  # entries of one file's account


def blocks(view: View) -> Iterator[Block]:
    yield Bullets([*_files(view), *_settings(view)], "small")


def _files(view: View) -> Iterator[Text]:
    """Each with its account: which parts of it were used, and as what."""
    with_origin = [table for table in view.tables if table.source or table.account]
    for source, tables in group_by(with_origin, lambda table: table.source).items():
        uses = list(dict.fromkeys(str(use) for table in tables for use in table.account))
        if len(uses) > MAX_USES:
            uses[MAX_USES:] = [f"{len(uses) - MAX_USES} more in the JSON export"]
        account = f" {'; '.join(uses)}." if uses else ""
        if source is None:
            yield text(strong("Data given directly:"), account)
        else:
            checksum = quiet(f"SHA-256 {source.sha256}")
            yield text(strong(f"File {source.file}:"), account, BREAK if uses else " ", checksum)


def _settings(view: View) -> Iterator[Text]:
    analysis, settings = view.analysis, view.settings
    facts = {}
    if view.has_sample:
        methods = ", ".join(METHOD_NAMES[method] for method in settings.intervals)
        facts["Intervals"] = f"{methods}, at {view.level_text}" if methods else "none"
        facts["Seed"] = str(settings.seed)
    facts["Measures"] = ", ".join([*view.variants, *view.category_variants])
    if view.has_sample:
        facts["Models"] = _chosen(settings.models)
        facts["Tests"] = _chosen(settings.tests)
    facts["Versions"] = ", ".join(map(" ".join, analysis.versions.items()))
    plugins = []
    for plugin in analysis.plugins:
        faults = ", with faults" if plugin.problems else ""
        plugins.append(f"{plugin.name} ({plugin.distribution} {plugin.version}){faults}")
    facts["Plugins"] = "; ".join(plugins)
    for name, fact in facts.items():
        yield text(strong(f"{name}:"), f" {fact}.")
    yield from (text(note.message) for note in analysis.notes if note.code == "name_taken")


def _chosen(names: Sequence[str] | None) -> str:
    return "all that are registered" if names is None else ", ".join(names) or "none"

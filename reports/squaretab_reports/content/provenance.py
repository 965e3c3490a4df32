"""Where the numbers came from."""

from collections.abc import Iterator

from squaretab_reports.document import BREAK, Block, Bullets, Text, quiet, strong, text
from squaretab_reports.view import View
from squaretab_reports.words import METHOD_NAMES, group_distinct

MOST_USES = 12  # of one file


def blocks(view: View) -> Iterator[Block]:
    yield Bullets([*_files(view), *_settings(view)], "small")


def _files(view: View) -> Iterator[Text]:
    """Each with its account: which parts of it were used, and as what."""
    sources = group_distinct(
        (t.source, k) for k, t in enumerate(view.tables) if t.source or t.account
    )
    for source, places in sources.items():
        uses = list(dict.fromkeys(str(use) for k in places for use in view.tables[k].account))
        if len(uses) > MOST_USES:
            uses[MOST_USES:] = [f"{len(uses) - MOST_USES} more in the JSON export"]
        account = f" {'; '.join(uses)}." if uses else ""
        if source is None:
            yield text(strong("Data given directly:"), account)
        else:
            yield text(
                strong(f"File {source.file}:"),
                account,
                BREAK if uses else " ",
                quiet(f"SHA-256 {source.sha256}"),
            )


def _settings(view: View) -> Iterator[Text]:
    analysis, settings = view.analysis, view.settings
    chosen = {
        kind: "all that are registered" if names is None else ", ".join(names) or "none"
        for kind, names in (("Models", settings.models), ("Tests", settings.tests))
    }
    plugins = (
        f"{p.name} ({p.distribution} {p.version}){', with faults' if p.problems else ''}"
        for p in analysis.plugins
    )
    intervals = ", ".join(METHOD_NAMES[method] for method in settings.intervals) or "none"
    facts = {
        "Intervals": f"{intervals}, at {view.level_text}",
        "Seed": str(settings.seed),
        "Measures": ", ".join(view.variants),
        **chosen,
        "Versions": ", ".join(f"{name} {version}" for name, version in analysis.versions.items()),
        "Plugins": "; ".join(plugins),
    }
    for name, fact in facts.items():
        yield text(strong(f"{name}:"), f" {fact}.")
    yield from (text(note.message) for note in analysis.notes if note.code == "name_taken")

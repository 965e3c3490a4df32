"""--help, with a command's options under headings."""

import click

# By the names under which a command gets them.
OPTIONS_BY_HEADING = {
    "The study": "study better",
    "Output": "output output_format title decimals paper brief",
    "Samples": "n replicates",
    "Columns of the file": "rows columns count by where waves raters id occasion value",
    "Categories": "order scale missing keep drop merge match transpose",
    "Where the table is, and what its numbers are": (
        "sheet range labels totals cells unit total decimal encoding catalog"
    ),
    "Survey design": "weight cluster strata replicate_weights replicate_method",
    "What is computed": "measure family param model test interval level seed",
    "Several tables": "series series_order reference",
    "Running": "plugin strict fail_on_warning jobs scheduler",
}
OTHER_OPTIONS = "Other options"


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        entries = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (entry := parameter.get_help_record(ctx)):
                entries[parameter.name] = entry
        groups = {}
        for heading, names in OPTIONS_BY_HEADING.items():
            groups[heading] = [entries.pop(name) for name in names.split() if name in entries]
        groups[OTHER_OPTIONS] = list(entries.values())
        for heading, group in groups.items():
            if group:
                with formatter.section(heading):
                    formatter.write_dl(group)

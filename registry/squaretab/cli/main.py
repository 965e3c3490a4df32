"""The entry point: one message and an exit code for anything that goes wrong."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Any

import click

from squaretab.cli import analyses, catalogue, console, scaffold, show, simulate
from squaretab.errors import InputError, SquaretabError
from squaretab.text.option_names import speaking


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="squaretab", prog_name="squaretab")
def cli() -> None:
    """How far square tables are from symmetry and its relatives."""


for command in (
    show.show,
    analyses.compute,
    analyses.report,
    analyses.run,
    simulate.simulate,
    catalogue.studies,
    catalogue.measures,
    catalogue.plugins,
    catalogue.check,
    scaffold.new_plugin,
):
    cli.add_command(command)


def invoke(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    with console.logging(), speaking("cli"):
        try:
            return (
                cli.main(arguments, "squaretab", standalone_mode=False, windows_expand_args=False)
                or 0
            )
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except SquaretabError as error:
            console.error(str(error))
            return 2 if isinstance(error, InputError) else 1
        except MemoryError:
            console.error("Out of memory. Use fewer or smaller tables at a time.")
            return 1
        except (click.Abort, KeyboardInterrupt):
            console.error("Interrupted.")
            return 130


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def _ignore_relative_xdg_folders() -> None:
    """The XDG standard says to. Matplotlib and Fontconfig would make them in the working folder."""
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME"):
        if not Path(os.environ.get(name, "")).is_absolute():
            os.environ.pop(name, None)


def main() -> None:
    signal.signal(signal.SIGTERM, _interrupt)  # so that workers and staged files are cleared up
    _ignore_relative_xdg_folders()
    console.take_over_streams()
    if not {"-h", "--help", "--version"} & set(sys.argv):  # Click prints these itself
        console.divert_other_output()
    code = invoke()
    gc.freeze()  # so that nothing is collected on exit
    sys.exit(code)

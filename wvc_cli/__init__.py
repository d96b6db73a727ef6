"""The `wvc` command, over the library's public API.

commands/  what the user types and sees
batch/     which files become which, and how each conversion is run safely
formats/   each file format, read into frames and written from them
frames/    an image on its way from one format to another
"""

import sys
from collections.abc import Sequence
from io import StringIO

import click

import wvc
from wvc_cli import terminal
from wvc_cli.commands.convert import convert
from wvc_cli.commands.info import info
from wvc_cli.commands.verify import verify

_INTERRUPTED = 130


@click.group(commands=[convert, info, verify], context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(wvc.__version__, message="wvc %(version)s")
def _wvc() -> None:
    """Convert images to and from .wvc, describe them and check them."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit status."""
    try:
        return _wvc.main(arguments, prog_name="wvc", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show(message := StringIO())
        for line in message.getvalue().rstrip().split("\n"):
            terminal.say(line, sys.stderr)
        return error.exit_code
    except click.Abort:
        terminal.complain("interrupted")
        return _INTERRUPTED
    except OSError as error:
        terminal.complain(terminal.explain(error))
        return 1

import click

import wvc
from wvc_cli import terminal
from wvc_cli.commands.files import visit_each


@click.command(short_help="Check .wvc files for damage.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(readable=False))
def verify(files: tuple[str, ...]) -> int:
    """Check every checksum of each FILE, or of each .wvc file under a folder."""
    return 1 if visit_each(files, _verify) else 0


def _verify(name: str) -> None:
    with wvc.Reader(name) as reader:
        reader.verify()
    terminal.say(f"{name}: OK")

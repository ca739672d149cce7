"""Blocks as one HTML page that needs no other file and runs no script."""

from collections.abc import Iterable
from importlib import resources
from pathlib import Path

import jinja2

from ecip import __version__
from ecip.disk import write_text
from ecip.report.blocks import COMMAND, Block


def write_page(path: Path, title: str, blocks: Iterable[Block]) -> None:
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = template.render(
        title=title,
        blocks=blocks,
        version=__version__,
        kind=lambda block: type(block).__name__,
        split_at_commands=COMMAND.split,
    )
    write_text(path, page)

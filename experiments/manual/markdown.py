"""Pieces of Markdown that read alike on GitHub and on the site."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
GENERATED = "<!-- Written by experiments/write_docs.py. Change its source, not this page. -->"


def page(title, *paragraphs):
    return "\n\n".join([GENERATED, f"# {title}", *filter(None, paragraphs)]) + "\n"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def _cell(text):
    return " ".join(str(text).split()).replace("|", r"\|")


def code(names):
    """Names in a row, each as code."""
    return ", ".join(f"`{name}`" for name in names)


def fenced(language, text):
    return f"```{language}\n{text.rstrip()}\n```"


def link_to(heading):
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"

"""Follows a page as its reader would, and fills in what the tutorials' commands print.

A block after a line that ends in "`NAME.EXT`:" is a file to save. A `sh` block is run, and a `text`
block right after it shows its stdout. If that ends in "…", it shows only its first paragraphs.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from manual.markdown import DOCS

TUTORIALS = ["tutorials/planner.md", "tutorials/researcher.md"]
CUT = "…"
INSTALLED = "installed"
_BLOCK = re.compile(
    r"(?:`(?P<file>[\w.]+\.\w+)`:\n\n)?^```(?P<language>\w+)\n(?P<text>(?s:.*?))^```\n"
    r"(?:\n```text\n(?P<shown>(?s:.*?))^```\n)?",
    re.MULTILINE,
)
_SECONDS = re.compile(r" *\b\d[\d.,]* m?s\b")


class Block(NamedTuple):
    language: str
    text: str
    file: str | None


def followed(page, run):
    """The page with its output renewed. `run(block)` carries a block out, and gives its stdout."""

    def renewed(found):
        block = Block(found["language"], found["text"], found["file"])
        if block.file and block.language not in ("sh", "text"):
            Path(block.file).write_text(block.text, "utf-8")
            return found[0]
        printed = run(block)
        if found["shown"] is None or block.language != "sh":
            return found[0]
        shown = excerpt(printed, found["shown"])
        if without_times(shown) == without_times(found["shown"]):
            return found[0]
        return page[found.start() : found.start("shown")] + shown + "```\n"

    return _BLOCK.sub(renewed, page)


def excerpt(printed, shown):
    paragraphs = "\n".join(line.rstrip() for line in printed.splitlines()).strip("\n").split("\n\n")
    if shown.rstrip().endswith(CUT):
        paragraphs = [*paragraphs[: shown.count("\n\n")], CUT]
    return "\n\n".join(paragraphs) + "\n"


def without_times(text):
    """A table's widths depend on its times too."""
    return re.sub(r"─+", "─", _SECONDS.sub("", text)).split()


def commands(block):
    lines = block.text.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def in_processes(block):
    """Runs a block with the programs that are installed beside this Python."""
    if block.language != "sh":
        return ""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}
    environment["PYTHONPATH"] = str(Path(INSTALLED).resolve())
    printed = ""
    for words in commands(block):
        if words[0] == "cd":
            os.chdir(words[1])
            continue
        if words[0] == "pip":  # into the tutorial's own folder, and not beside ecip
            words = [sys.executable, "-m", *words, "--target", INSTALLED]
        done = subprocess.run(words, env=environment, capture_output=True, encoding="utf-8")
        if done.returncode:
            sys.exit(f"{shlex.join(words)} failed:\n{done.stdout}{done.stderr}")
        printed += done.stdout
    return printed


def pages():
    found = {}
    for name in TUTORIALS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            found[name] = followed((DOCS / name).read_text("utf-8"), in_processes)
    return found

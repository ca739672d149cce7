"""Renews all that a script writes in the manual: `python experiments/write_docs.py [PART ...]`.

    reference   docs/reference, from the docstrings, the help and the schema
    results     docs/results, from the printed output that experiments/results keeps
    tutorials   the output that the tutorials show
    pictures    docs/images; these need Chromium, pdflatex and pdftoppm

Without a part, all four are done. `--measure NAME ...` first runs those experiments again, which
can take long. `--check` changes nothing, and fails if a page is not current.
"""

import argparse
import difflib
import sys
from importlib import import_module

from manual import results
from manual.markdown import DOCS

# Each is a module of `manual`, loaded when needed: the tutorials need nothing but ecip itself.
PAGES = ["reference", "results", "tutorials"]
PARTS = [*PAGES, "pictures"]


def renew(part, check):
    """Whether its pages were current."""
    current = True
    for name, text in import_module(f"manual.{part}").pages().items():
        path = DOCS / name
        old = path.read_text("utf-8") if path.exists() else ""
        if text == old:
            continue
        current = False
        if check:
            lines = difflib.unified_diff(old.splitlines(), text.splitlines(), name, "renewed")
            print("\n".join(lines))
        else:
            path.write_text(text, "utf-8")
            print(f"Wrote docs/{name}")
    return current


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--measure", nargs="+", default=[], choices=results.experiments())
    parser.add_argument("--check", action="store_true")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}. Valid: {', '.join(PARTS)}")

    for name in given.measure:
        results.measure(name)
    parts = given.parts or (["results"] if given.measure else PARTS)
    current = [renew(part, given.check) for part in parts if part in PAGES]
    if given.check:
        sys.exit(0 if all(current) else "Renew these pages: python experiments/write_docs.py")
    if "pictures" in parts:
        import_module("manual.pictures").draw_all()


if __name__ == "__main__":
    main()

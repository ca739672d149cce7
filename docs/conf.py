"""The manual as a site: `make docs`. It loads nothing from other hosts."""

import re

from docutils import nodes
from docutils.utils.math import latex2mathml
from pygments.lexers.special import TextLexer

project = html_title = "ecip"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes = False  # it would turn the hyphens of a flag into a dash
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False


def add_contents(app, name, source):
    """The side bar follows the index: a part for each heading, and a page for each link."""
    if name != "index":
        return
    for part in source[0].split("\n## ")[1:]:
        pages = "\n".join(dict.fromkeys(re.findall(r"\]\(([\w/]+)\.md\)", part)))
        caption = part.partition("\n")[0]
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def visit_math(writer, node):
    """Browsers draw MathML themselves, so the site needs no script for its formulas."""
    as_block = isinstance(node, nodes.math_block)
    formula = latex2mathml.tex2mathml(node.astext(), as_block=as_block)
    writer.body.append(f'<div class="formula">{formula}</div>' if as_block else formula)
    raise nodes.SkipNode


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (visit_math, None), (visit_math, None))
    app.connect("source-read", add_contents)

"""Tables for a notebook, which shows what `_repr_html_` returns."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

MOST_ROWS = 200


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    rest = iter(rows)
    body = "".join(line(row, "td") for row in islice(rest, MOST_ROWS))
    body += line(["…"] * len(header), "td") if next(rest, None) else ""
    # The classes keep MathJax from reading a name with dollar signs as mathematics.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>'
        f"<thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
    )

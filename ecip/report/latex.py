"""A table for a paper."""

from ecip.report.blocks import Grid, printable

_ESCAPES = {mark: "\\" + mark for mark in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ these two would be read as its options
    "*": "{*}",
    "–": "--",
    "\n": " ",
}


def latex_table(grids: dict[str, Grid]) -> str:
    """One tabular for grids that share a header. Where there are several, keys head them."""
    first = next(iter(grids.values()))
    width = len(first.header)
    lines = [
        r"% Needs \usepackage{booktabs}. Chinese names need \usepackage{xeCJK} and XeLaTeX.",
        rf"\begin{{tabular}}{{{'l' * first.labels}{'r' * (width - first.labels)}}}",
        r"\toprule",
        " & ".join(map(escape, first.header)) + r" \\",
    ]
    for title, grid in grids.items():
        lines.append(r"\midrule")
        if len(grids) > 1:
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\textit{{{escape(title)}}}}} \\")
        lines += [" & ".join(map(escape, row)) + r" \\" for row in grid.rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def escape(text: str) -> str:
    return printable(text).translate(str.maketrans(_ESCAPES))

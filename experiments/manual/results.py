"""The pages of docs/results: each experiment's docstring as its method, and then what it printed.

experiments/results keeps the printed output, so that a page can be written without measuring again.
"""

import ast
import os
import platform
import re
import subprocess
import sys
from itertools import groupby
from pathlib import Path

from manual.markdown import ROOT, fenced, page

SCRIPTS = ROOT / "experiments"
PRINTED = SCRIPTS / "results"
PAGES = {
    "performance": (
        "Performance",
        {
            "The steady model": "benchmark",
            "The rolling step": "benchmark_step",
            "The look-ahead": "benchmark_lookahead",
            "Programs, forecasts and the ledger": "benchmark_rolling",
            "The optimum with floors": "benchmark_floors",
            "Reading a gate log": "benchmark_reading",
        },
    ),
    "suite": ("The standard suite", {"Best known results": "suite_table"}),
    "paper": ("The paper's results", {"Section 6, run again": "paper_tables"}),
    "quality": (
        "How good the methods are",
        {
            "Open networks and regions": "network_gaps",
            "Policies on the lost-sales testbed": "lost_sales",
            "Least loads and charges": "lots_quality",
            "What more scenarios buy": "cost_against_time",
            "Solvers": "searches",
            "Forecasts": "forecast_quality",
            "False verdicts": "false_verdicts",
        },
    ),
}
PICTURES = {"cost_against_time": "lookahead-cost-time.svg"}  # in docs/images
# These tabulate stored runs. The command makes the runs, in the folder that the script is given.
SWEEPS = {"suite_table": ["sweep", "standard"], "paper_tables": ["reproduce"]}


def experiments():
    return [name for _, sections in PAGES.values() for name in sections.values()]


def measure(name):
    command = [sys.executable, SCRIPTS / f"{name}.py"]
    if name in SWEEPS:
        folder = ROOT / "results" / name
        subprocess.run([sys.executable, "-m", "ecip", *SWEEPS[name], "--out", folder], check=True)
        command.append(folder)
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    (PRINTED / f"{name}.txt").write_text(f"{machine()}\n\n{printed}", "utf-8")


def machine():
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    return f"Measured on {os.cpu_count()} cores of {processor}, Python {platform.python_version()}."


def pages():
    found = {}
    for stem, (title, sections) in PAGES.items():
        paragraphs = []
        for heading, name in sections.items():
            if (PRINTED / f"{name}.txt").exists():
                paragraphs += [f"## {heading}", *section(name)]
        found[f"results/{stem}.md"] = page(title, *paragraphs)
    return found


def section(name):
    """The docstring's first paragraph says how to run the script, and the rest is the method."""
    source = (SCRIPTS / f"{name}.py").read_text("utf-8")
    yield ast.get_docstring(ast.parse(source)).partition("\n\n")[2]
    if name in PICTURES:
        yield f"![The measurements, drawn](../images/{PICTURES[name]})"
    hardware, _, printed = (PRINTED / f"{name}.txt").read_text("utf-8").partition("\n\n")
    for paragraph in printed.strip().split("\n\n"):
        for is_table, lines in groupby(paragraph.splitlines(), lambda line: line.startswith("|")):
            text = "\n".join(lines)
            yield text if is_table or "\n" not in text else fenced("text", text)
    yield f"{hardware} To measure again: `python experiments/write_docs.py --measure {name}`."

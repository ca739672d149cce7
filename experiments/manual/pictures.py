"""The manual's pictures. Those with figures in them are drawn from ecip's own results."""

import shutil
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

import ecip
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.stages import Stages
from manual.markdown import DOCS, ROOT
from manual.tutorials import Block, followed, in_processes

IMAGES = DOCS / "images"
BLUE, RED, GREEN, GREY, PALE = "#0072b2", "#d55e00", "#009e73", "#666666", "#e3f0f8"
STYLE = {
    "font.size": 10,
    "svg.hashsalt": "ecip",  # the same picture gives the same file
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
THE_WEEK = """
ecip init yards --example network
cd yards
ecip solve instance.toml --out plan.json
ecip allocate plan.json --demand bookings.csv --returns returns.csv \\
    --period 2026-W01 --ledger ledger.db --out week.html
"""
PAPER = r"""\documentclass{article}
\usepackage{booktabs}
\usepackage[margin=3mm,paperwidth=15cm]{geometry}
\begin{document}\input{results/summary.tex}\end{document}
"""


def canvas(height):
    """A figure to draw a diagram on, 100 units wide."""
    figure = Figure(figsize=(8, 0.08 * height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes


def label(axes, x, y, text, colour="black", **style):
    axes.text(x, y, text, color=colour, **{"ha": "center", "va": "center"} | style)


def box(axes, x, y, width, height, text="", colour=BLUE, fill=PALE, **style):
    corner = x - width / 2, y - height / 2
    shape = "round,pad=0,rounding_size=0.8"
    axes.add_patch(FancyBboxPatch(corner, width, height, shape, fc=fill, ec=colour, **style))
    label(axes, x, y, text)


def arrow(axes, start, end, colour=GREY, head="-|>", **style):
    line = {"arrowstyle": head, "color": colour, "lw": 1.4, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=line | style)


def network():
    figure, axes = canvas(46)
    box(axes, 7, 23, 11, 30, "outside\nthe\nnetwork", GREY, "white")
    for y, name in ((33, "port yard"), (13, "inland yard")):
        box(axes, 40, y, 24, 11)
        label(axes, 40, y + 3.2, name, weight="bold")
        for x, kind in ((34.3, "20GP pool"), (45.7, "40HC pool")):
            box(axes, x, y - 2, 10.8, 4.4, kind, fill="white")
    for y in (36, 23, 10):
        box(axes, 74, y, 11, 6, "station", GREEN, "#e0f4ee")
        arrow(axes, (88, 23 + (y - 23) * 0.8), (79.5, y), RED)
        label(axes, 84, 23 + (y - 23) * 0.9 + 2.3, "lease", RED)
    box(axes, 93, 23, 10, 30, "lessor", GREY, "white")
    for yard, station in ((34, 36), (31, 24), (15, 22), (12, 10)):
        arrow(axes, (52, yard), (68.5, station), GREEN)
    ways = [
        ((12.5, 35), (28, 35), (20, 37), "order"),
        ((28, 31), (12.5, 31), (20, 29), "evacuate"),
        ((28, 13), (12.5, 13), (20, 11), "evacuate"),
        ((40, 44.5), (40, 38.5), (45, 42), "returns"),
        ((40, 1.5), (40, 7.5), (45, 4), "returns"),
    ]
    for start, end, place, name in ways:
        arrow(axes, start, end, BLUE)
        label(axes, *place, name, BLUE)
    arrow(axes, (40, 27.5), (40, 18.5), BLUE, "<|-|>")
    label(axes, 44, 23, "move", BLUE)
    label(axes, 60, 37.3, "ship", GREEN)
    return figure


def period():
    figure, axes = canvas(29)
    steps = ["arrivals\nand\nreturns", "demand\nbecomes\nknown", "ship, and\nlease the\nrest"]
    steps += ["move", "order", "evacuate", "pay for\nclosing\nstock"]
    places = np.linspace(7.5, 92.5, len(steps))
    for number, (x, text) in enumerate(zip(places, steps, strict=True)):
        is_decision = 2 <= number <= 5
        box(axes, x, 17, 11, 10, text, *((BLUE, PALE) if is_decision else (GREY, "white")))
        if number:
            arrow(axes, (places[number - 1] + 5.5, 17), (x - 5.5, 17))
    axes.plot([places[2] - 5.5, places[5] + 5.5], [24, 24], color=BLUE)
    label(axes, places[2:6].mean(), 26, "the policy decides, in this order", BLUE)
    axes.plot([places[4], places[4], places[0]], [12, 6, 6], color=BLUE, lw=1.4)
    axes.plot([places[3], places[3]], [12, 6], color=BLUE, lw=1.4)
    arrow(axes, (places[0], 6), (places[0], 12), BLUE)
    label(axes, places[:5].mean(), 3.5, "these boxes arrive after their lead time", BLUE)
    return figure


def tree():
    scenarios, branching, tail = 5, 4, (1, 2, 4)
    fan = ScenarioTree.fan(scenarios, branching, Stages((1,) * (1 + branching) + tail))
    x, y = 9 + 11.5 * fan.depth, np.full(len(fan), 22.0)
    y[1 : 1 + scenarios * branching] = np.linspace(32, 12, scenarios).repeat(branching)
    figure, axes = canvas(41)
    for depth in range(1, branching + 1):
        box(axes, 9 + 11.5 * depth, 22, 4.5, 25, colour=PALE)
    for node, before in zip(*fan.previous.nonzero(), strict=True):
        axes.plot(x[[before, node]], y[[before, node]], color=GREY, lw=1)
    colours = np.select([fan.depth == 0, fan.depth <= branching], [RED, BLUE], GREY)
    axes.scatter(x, y, 70 * np.take(fan.stages.lengths, fan.depth), colours, zorder=3)
    label(axes, 9, 38, "this period", RED, weight="bold")
    label(axes, 38, 38, "scenarios", BLUE, weight="bold")
    label(axes, 78, 38, "a tail, on mean demand", GREY, weight="bold")
    label(axes, 9, 5, "only this is\ncarried out", RED)
    label(axes, 38, 5, "each scenario ships for its own demand;\nshaded nodes share orders", BLUE)
    label(axes, 80, 15, "each stage is twice as\nlong as the one before", GREY)
    return figure


def outlook():
    """The rolling example, told of two weeks without supply."""
    example = ROOT / "examples/rolling"
    plan = ecip.solve(ecip.load_instance(example / "instance.toml"), periods=2)
    Path("news.csv").write_text("supply_limit,valid_from,valid_to\n0,2026-W04,2026-W05\n")
    week = ecip.allocate(plan, example / "bookings.csv", "2026-W01", "a.db", calendar="news.csv")
    column = {key: [row[key] for row in week.outlook] for key in week.outlook[0]}
    weeks = [name.removeprefix("2026-") for name in column["period"]]

    figure = Figure(figsize=(8, 4), layout="constrained")
    stock, chance = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    stock.plot(weeks, column["closing"], color=BLUE, marker="o", label="mean")
    band = column["closing_low"], column["closing_high"]
    stock.fill_between(weeks, *band, color=BLUE, alpha=0.18, lw=0, label="80% band")
    closed = weeks.index("W06") - 0.5, weeks.index("W07") + 0.5
    stock.axvspan(*closed, color=GREY, alpha=0.12, lw=0, label="no ship arrives")
    stock.set(ylabel="closing stock, TEU", ylim=(0, None))
    stock.legend()
    chance.bar(weeks, 100 * np.array(column["lease_chance"]), 0.5, color=RED)
    chance.set(ylabel="chance of\nleasing, %", ylim=(0, 100))
    return figure


def ledger():
    figure, axes = canvas(33)
    for number, x in enumerate((24, 45, 66, 87), 1):
        label(axes, x, 30, f"week {number}", GREY)
    rows = [
        (21, "advised", "order 172", 66, "172 are due", GREY, "white", "--"),
        (10, "actual", "150 loaded", 87, "150 arrive", BLUE, PALE, "-"),
    ]
    for y, name, sent, x, arrived, colour, fill, dashes in rows:
        label(axes, 2, y, name, colour, ha="left", weight="bold")
        box(axes, 24, y, 15, 6, sent, colour, fill, ls=dashes)
        box(axes, x, y, 15, 6, arrived, colour, fill, ls=dashes)
        arrow(axes, (31.5, y), (x - 7.5, y), colour)
    label(axes, 45, 23, "ecip allocate", GREY, family="monospace")
    label(axes, 45, 12, "ecip record", BLUE, family="monospace")
    label(axes, 55, 3, "stock, cost and the next advice follow this row", BLUE)
    return figure


def steady():
    """The optimum of the paper's instance."""
    plan = ecip.solve(ecip.paper_instance())
    stations = plan.stations
    order = np.argsort(-stations.savings, kind="stable")
    names = [f"{savings:.0f}".replace("-", "−") for savings in stations.savings[order]]
    places = np.arange(len(order))
    figure = Figure(figsize=(8, 2.9), layout="constrained")
    axes = figure.subplots()
    axes.bar(places, plan.own[order], color=BLUE, label="own boxes")
    axes.bar(places, plan.leased[order], bottom=plan.own[order], color=RED, label="leased")
    axes.set_xticks(places, names, fontsize=8)
    axes.set(xlabel="the paper's stations, by what an own TEU saves", ylabel="TEU a period")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def judging():
    history = ecip.load_instance("random:stations=12:lead_time=3:season=0.4").history
    demand = history.demand.sum(axis=1)
    weeks, split = np.arange(1, len(demand) + 1), len(demand) * 2 // 3
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(weeks[: split + 1], demand[: split + 1], color=BLUE)
    axes.plot(weeks[split:], demand[split:], color=RED)
    axes.axvline(split + 1, color=GREY, ls=":")
    top = 1.2 * demand.max()
    label(axes, split / 2, 0.95 * top, "the sample: a solver tunes here", BLUE)
    label(axes, (split + len(demand)) / 2 + 3, 0.95 * top, "the replay: judged here", RED)
    axes.set(xlabel="week", ylabel="demand, TEU", ylim=(0, top), xlim=(0, len(demand) + 1))
    return figure


def brief():
    """The top of the page that the README's commands write."""
    from playwright.sync_api import sync_playwright

    in_processes(Block("sh", THE_WEEK, None))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 800})
        page.goto(Path("week.html").resolve().as_uri())
        first_chart = page.locator("figure").first.bounding_box()
        # Down to the end of the first row of charts.
        area = {"x": 0, "y": 0, "width": 900, "height": first_chart["y"] + 167}
        page.screenshot(path=IMAGES / "brief.png", full_page=True, clip=area)


def typeset_table():
    """The top of what the researcher's tutorial leaves in summary.tex."""
    followed((DOCS / "tutorials/researcher.md").read_text("utf-8"), in_processes)
    Path("paper.tex").write_text(PAPER)
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    top = ["-png", "-singlefile", "-r", "130", "-H", "338"]
    subprocess.run(["pdftoppm", *top, "paper.pdf", IMAGES / "table"], check=True)


def draw_all():
    with tempfile.TemporaryDirectory() as folder, chdir(folder), mpl.rc_context(STYLE):
        for draw in (network, period, tree, outlook, ledger, steady, judging):
            draw().savefig(IMAGES / f"{draw.__name__}.svg", metadata={"Date": None})
        brief()
        typeset_table()  # last, since only this needs LaTeX

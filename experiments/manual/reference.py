"""The generated pages of docs/reference. Each rule is stated beside its code, and gathered here."""

import ast
import json
import math
from collections import defaultdict
from importlib import import_module, metadata

from ecip.core import schema
from ecip.options import options_of
from ecip.search.tuned import declared
from manual.api import described, python_page
from manual.commands import commands_page
from manual.markdown import ROOT, code, page, table

# For each page: its title, and the modules whose docstrings make each of its sections.
FROM_MODULES = {
    "demand": (
        "Demand and forecasts",
        {
            "Forecasting methods": "forecasting.methods forecasting.filters",
            "How a method is chosen": "forecasting.choosing",
            "What the series share": "forecasting.totals forecasting.holidays",
            "Scenarios": "forecasting.bootstrap",
            "Outliers": "forecasting.outliers",
            "Events": "forecasting.events",
            "What the planner knows": "rolling.foresight.known",
            "Closed stations": "rolling.network.closures",
            "Distributions": "core.demand",
            "Generated instances": "files.generated",
        },
    ),
    "units": (
        "Units and rate sheets",
        {
            "Where a unit stands": "tables.unit_sources tables.units",
            "What is converted": "tables.conversion",
            "Rate sheets": "tables.rate_sheets tables.fleet",
            "Options for one table": "tables.options",
        },
    ),
    "planning": (
        "Rules of the planner's commands",
        {
            "Periods and dates": "core.timeline",
            "Least loads and charges": "rolling.network.loads rolling.programs.departures "
            "rolling.programs.lots rolling.programs.trips",
            "Large moves": "rolling.advice.reasons",
            "Counts": "rolling.ledger.opening",
            "A period given again": "ledger.allocate",
            "The tidy table of flows": "rolling.flows",
            "A table of flows": "tables.flows",
            "Released boxes": "tables.gate_log",
            "A new plan on an old ledger": "ledger.history",
            "Warnings and drift": "ledger.inputs ledger.review",
            "The rolling backtest": "rolling.backtest",
            "The steady backtest": "steady.planning.backtest",
            "The steady brief": "steady.planning.advice steady.planning.sensitivity",
            "The steady replay": "steady.replay",
            "Whole containers in a steady dispatch": "steady.planning.rounding",
        },
    ),
    "studies": (
        "Sweeps, statistics and reports",
        {
            "The sweep file": "study.sweep_file",
            "Stored runs": "study.sweeping",
            "Statistical tests": "study.statistics study.verdicts",
            "How many runs": "study.power",
            "Across cases": "study.overall",
            "Factors": "study.factors study.choices",
            "Expected running times": "study.running_times",
            "Problems": "study.problems",
            "Without an optimum": "study.least_value",
            "The report's folder": "report.study.folder",
        },
    ),
}
LIMITS = {
    "stations": "core.arrays.MAX_STATIONS",
    "periods × stations, of a history, a sample or a replay": "core.arrays.MAX_VALUES",
    "pools (yards × types)": "rolling.network.layout.MAX_POOLS",
    "routes (moves × types)": "rolling.network.layout.MAX_ROUTES",
    "periods of a lead time": "core.arrays.MAX_LEAD_TIME",
    "variables of a rolling linear program": "rolling.programs.flow_program.MAX_VARIABLES",
    "different events": "rolling.reading_known.MAX_EVENTS",
    "a rate, a demand or a stock": "core.arrays.LARGEST",
    "cells of a file or sheet, empty ones included": "tables.sheets.MAX_CELLS",
    "bytes of a file": "disk.MAX_FILE_BYTES",
    "bytes of a workbook, unpacked": "tables.workbook.MAX_UNPACKED_BYTES",
    "digits of a seed": "core.streams.MAX_SEED_DIGITS",
    "a population": "search.run.MAX_POPULATION",
    "population × genes": "core.arrays.MAX_VALUES",
    "values of one tuned parameter": "search.tuned.MAX_VALUES",
    "runs of one solver and policy on one case": "study.spec.MAX_RUNS",
    "cases in a sweep": "study.spec.MAX_CASES",
    "cases × solvers × policies × runs": "study.spec.MAX_TASKS",
    "`--jobs`; Windows uses no more than 60": "study.workers.MAX_JOBS",
}


def pages():
    found = {name: from_modules(*contents) for name, contents in FROM_MODULES.items()}
    found |= {
        "commands": commands_page(),
        "python": python_page(),
        "tables": tables_page(),
        "plugins": plugins_page(),
        "json": json_page(),
        "limits": limits_page(),
    }
    return {f"reference/{name}.md": text for name, text in found.items()}


def rules_of(module):
    """A module's docstring after its first paragraph, which is for the reader of the code."""
    source = (ROOT / "ecip" / f"{module.replace('.', '/')}.py").read_text("utf-8")
    return ast.get_docstring(ast.parse(source)).split("\n\n", 1)[1]


def from_modules(title, sections):
    paragraphs = []
    for heading, modules in sections.items():
        paragraphs += [f"## {heading}", *map(rules_of, modules.split())]
    return page(title, *paragraphs)


def tables_page():
    paragraphs = [
        "[Bring your own files](../guides/files.md) says how these tables fit together. A column "
        "in **bold** must be there. A *dated* column may change by period, through "
        "[the calendar](../guides/calendar.md). A column with a *flag* can be set for every yard "
        "at once, by the flag or instance key of its name.",
        "A row that names a type is in boxes of that type. Any other row is in TEU and holds for "
        "all types: its rates count twice for a 40-foot box, and its limit is shared. Its stock, "
        "minimum stock or returns are split by the demand for each type, and its `mean_demand` "
        "evenly. A station's rows for one type must agree on the lease rate, floor and demand, "
        "and a yard's rows on its capacity.",
    ]
    for name in dict.fromkeys(attribute.table for attribute in schema.ATTRIBUTES):
        rows = map(_column, schema.columns_of(name).values())
        header = ["Column", "Meaning", "Unit", "Default", "Also"]
        paragraphs += [f"## {name.capitalize()}", table(header, rows)]
    others = [[f"`{each.name}`", each.headings] for each in schema.ATTRIBUTES if each.headings]
    paragraphs += [
        "## Dated rows",
        rules_of("rolling.network.spans"),
        "## Other headings",
        "Headings match in any case and spacing, and may carry a unit, as `Rental rate (RMB/TEU)` "
        "does. Those of names, periods and rate sheets are in `ecip/tables/vocabulary.toml`.",
        table(["Column", "Is also read from"], dict(others).items()),
    ]
    return page("Tables", *paragraphs)


def _column(attribute):
    name = f"**`{attribute.name}`**" if attribute.required else f"`{attribute.name}`"
    default = {None: "", math.inf: "no limit"}.get(attribute.default, attribute.default)
    marks = {"dated": attribute.varies, "flag": attribute.setting}
    also = ", ".join(mark for mark, holds in marks.items() if holds)
    unit = attribute.unit.value + ", a period" * bool(attribute.time)
    return [name, attribute.help, unit, default, also]


def built_in(group):
    points = metadata.distribution("ecip").entry_points.select(group=group)
    return {point.name: point.load() for point in sorted(points)}


def plugins_page():
    policies = built_in("ecip.policies")
    sections = {
        "Rolling policies": {n: cls for n, cls in policies.items() if cls.model == "rolling"},
        "Steady policies": {n: cls for n, cls in policies.items() if cls.model == "steady"},
        "Solvers": built_in("ecip.solvers"),
        "Objectives": built_in("ecip.objectives"),
    }
    paragraphs = [
        "Options follow the name, as in `de:mutation=0.5:population=80`. Every solver that "
        "searches can tune the policies of both models. `exact`, `fixed` and `rule-of-thumb` state "
        "a steady plan outright, and skip rolling cases."
    ]
    for heading, plugins in sections.items():
        paragraphs.append(f"## {heading}")
        for name, cls in plugins.items():
            paragraphs += [f"### {name}", *described(cls)]
            if options := options_of(cls):
                defaults = (f"{key}={option.default}" for key, option in options.items())
                paragraphs.append(f"**Options:** {code(defaults)}")
            if tuned := declared(cls):
                paragraphs.append(f"**A solver tunes:** {code(tuned)}")
    return page("Policies, solvers and objectives", *paragraphs)


def json_page():
    promised = json.loads((ROOT / "tests/interface.json").read_text("utf-8"))
    steady, rolling = promised["steady_json"], promised["network_json"]
    paragraphs = [
        "`--json` prints one document on stdout. Shares and gaps are fractions, costs are for a "
        "period, and stations keep the table's order. These keys stay in every later release, "
        "which may add others. `report` prints those of `sweep`, whose rows also have a key for "
        "each factor. A plan file has those of `solve`, without the advice. Under an "
        "objective, plans and replays add `value` and `violation`, and their `optimum` and `gap` "
        "are null. A pymoo problem's runs add `candidate`, and have null for a plan's figures.",
        "**Upgrading a program that looks up a pair in `replay_rankings`.** With several policies, "
        "its `mean_ranks` and `tests` name each searched policy once, as `levels`, and no longer "
        "each pair, as `de + levels`. Look up the part after ` + `. A pair's own cost is the "
        "`replay_cost` of its row in `summary`. Stated plans keep both names, as `fixed + "
        "debt-first` does.",
    ]
    for command in sorted({*steady, *rolling}):
        both = steady.get(command, [])
        added = [key for key in rolling.get(command, []) if key not in both]
        keys = _by_parent(both), _by_parent(added)
        rows = [
            [f"`{parent}`" if parent else "the top", *(code(side[parent]) for side in keys)]
            for parent in sorted({*keys[0], *keys[1]})
        ]
        paragraphs += [f"## {command}", table(["Under", "Keys", "The rolling model adds"], rows)]
    return page("JSON keys", *paragraphs)


def _by_parent(paths):
    keys = defaultdict(list)
    for path in paths:
        parent, _, key = path.rpartition(".")
        if not parent.endswith(("mean_ranks", "options", "parameters")):  # their keys are names
            keys[parent].append(key)
    return keys


def limits_page():
    rows = []
    for what, constant in LIMITS.items():
        module, _, name = constant.rpartition(".")
        rows.append([what, f"{getattr(import_module(f'ecip.{module}'), name):,.0f}"])
    return page(
        "Sizes and waits",
        "Past a limit, ecip refuses at once, names the limit and exits with status 2. A file's "
        "size and cells are checked before the cells are read; below those limits a cell takes up "
        "to about 250 bytes. A search's budget has no limit, but `--timeout` bounds a run's time.",
        table(["What", "Limit"], rows),
        "Where only hindsight's program is too large, a backtest or replay says so and gives the "
        "rest, without a gap. `solve` and `compare` with a tuned policy ask for fewer periods.",
        "## Waits",
        rules_of("waiting"),
    )

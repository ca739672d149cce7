"""Programs written against a release keep working: its names, arguments, flags and JSON keys.

`interface.json` records them. At a release, run this file to add what is new; never drop a line.
"""

import inspect
import json
import subprocess
import sys
import tempfile
from contextlib import chdir
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest
import typer.main
from pymoo.core.problem import Problem

import ecip
from ecip.cli.app import app

RECORD = Path(__file__).with_name("interface.json")
COMMANDS = [
    "solve instance.toml --out plan.json",
    "replay plan.json --periods 30",
    "backtest instance.toml --window 48",
    "allocate plan.json --demand bookings.csv --period 2026-W01 --ledger ledger.db",
    "record ledger.db --period 2026-W01 --stock 500",
    "ledger ledger.db",
    "inspect history.csv",
    "compare --solvers de,random --runs 2 --budget 60 --periods 8 --jobs 1",
    "sweep sweep.toml --out swept --jobs 1",
    "check debt-first",
    "list",
]
ROLLING_COMMANDS = [
    "solve instance.toml --policy levels --budget 60 --periods 4 --out plan.json",
    "replay plan.json --periods 1",
    "backtest instance.toml --window 51",
    "allocate plan.json --demand bookings.csv --period 2026-W01 --ledger ledger.db",
    "record ledger.db --period 2026-W01 --returns returns.csv",
    "ledger ledger.db",
    "compare paper --lead-time 1 --solvers de --runs 1 --budget 60 --periods 2 --jobs 1",
]
SWEEP = """solvers = ["de", "random"]
policies = ["debt-first", "savings-first"]
runs = 2
budget = 60
periods = 8
replay_periods = 8
vary = { cv = [0.1, 0.2], de.population = [10, 20] }
"""
# The keys under these depend on the instance or the policy.
BY_NAME = (
    "settings.entrants.tuned.",
    "settings.cases.data.",
    "reasons.more.",
    "overall.excess.",
    "overall.mean_ranks.",
)
PYMOOS_OWN = set(vars(Problem())) - {"n_var", "n_obj", "xl", "xu"}
# A plugin is handed these and never makes them, so only `rolling_attributes` records them.
HANDED_OVER = {"Flows", "SamplePath", "State"}


def arguments(function):
    """Those that may go by position, in order; all the names; and those that must be given."""
    found = inspect.signature(function).parameters.values()
    named = [p for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return {
        "positional": [p.name for p in named if p.kind is p.POSITIONAL_OR_KEYWORD],
        "names": [p.name for p in named] + ["**"] * any(p.kind is p.VAR_KEYWORD for p in found),
        "required": [p.name for p in named if p.default is p.empty],
    }


def own_members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("ecip")]
    names = {name for base in ours for name in vars(base)}
    names |= {field.name for field in fields(cls)} if is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_"))


def signatures():
    found = {}
    for name in set(ecip.__all__) - {"InputError", *HANDED_OVER}:
        found[name] = arguments(item := getattr(ecip, name))
        for member in own_members(item) if inspect.isclass(item) else []:
            if inspect.isroutine(method := getattr(item, member, None)) and callable(method):
                found[f"{name}.{member}"] = arguments(method)
    return found


def attributes():
    instance = ecip.Instance.from_arrays(
        lease_rate=[50], transport_rate=[10], history=[[10], [12], [14]], holding_rate=1
    )
    plan, test = ecip.solve(instance), ecip.backtest(instance, 2)
    results = ecip.compare(instance, ["de", "random"], runs=1, budget=60, jobs=1)
    ranking = results.rankings[0]
    with tempfile.TemporaryDirectory() as folder:
        week = ecip.allocate(plan, [11], "1", Path(folder, "ledger.db"))
    given = [instance, instance.stations, instance.yard, instance.history, plan, plan.cost]
    given += [plan.replay, test, test.strategies[0], week, results, results.runs[0]]
    given += [results.summary[0], results.cases[0], ranking, ranking.tests[0]]
    public = [getattr(ecip, name) for name in ecip.__all__ if name not in HANDED_OVER]
    classes = [*map(type, given), *filter(inspect.isclass, public)]
    return {cls.__name__: own_members(cls) for cls in classes}


def rolling_attributes():
    """By the name under which the manual gives each object, since their classes are internal."""
    seen = {}

    def note(**objects):
        for name, item in objects.items():
            own = [key for key in getattr(item, "__dict__", ()) if not key.startswith("_")]
            members = sorted(
                {*own_members(type(item)), *own} - (PYMOOS_OWN if name == "problem" else set())
            )
            seen[name] = [member for member in members if answers(item, member)]

    class Spy(ecip.RollingPolicy):
        def remember(self, state, flows):
            network = state.network
            note(state=state, flows=flows, network=network, stations=state.stations)
            note(pools=network.pools, links=network.links, routes=network.routes)
            note(limits=network.routes.limits)
            return state.memory

    instance = ecip.load_instance("random:stations=2:yards=2:season=0.1")
    plan, test = ecip.solve(instance, policy=Spy, periods=2), ecip.backtest(instance, 155)
    with tempfile.TemporaryDirectory() as folder:
        week = ecip.allocate(plan, [11, 12], "2026-W53", Path(folder, "ledger.db"))
    note(instance=instance, yard=instance.yard, returns=instance.returns, plan=plan, cost=plan.cost)
    note(replay=plan.replay, backtest=test, strategy=test.strategies[0], week=week)
    problem = ecip.RollingProblem(instance, "base-stock", periods=2)
    note(entry=week.entry, figures=problem.figures)
    note(
        problem=problem, optimum=problem.optimum, course=problem.course, env=ecip.make_env(instance)
    )
    return seen


def answers(item, member):
    try:
        return hasattr(item, member)
    except Exception:  # it is there, and refuses this instance
        return True


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def key_paths(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in key_paths(item, path)}
    if not isinstance(value, dict) or path in BY_NAME:
        return set()
    return {k for key in value for k in {path + key} | key_paths(value[key], f"{path}{key}.")}


def json_keys(run, example):
    run(f"init . --example {example}")
    Path("sweep.toml").write_text(SWEEP)
    commands = COMMANDS if example == "steady" else ROLLING_COMMANDS
    return {c.split()[0]: sorted(key_paths(json.loads(run(f"{c} --json")))) for c in commands}


def lost(now, part):
    then = json.loads(RECORD.read_text())[part]
    return [f"{owner} {n}" for owner in then for n in then[owner] if n not in now.get(owner, [])]


@pytest.mark.parametrize("part", [attributes, rolling_attributes, flags])
def test_no_name_is_lost(part):
    assert lost(part(), part.__name__) == []


@pytest.mark.slow
@pytest.mark.parametrize("example", ["steady", "network"])
def test_no_json_key_is_lost(cli, example, rough_lookahead):
    assert lost(json_keys(lambda command: cli(command).out, example), f"{example}_json") == []


def test_every_call_still_fits():
    now = signatures()
    for name, then in json.loads(RECORD.read_text())["signatures"].items():
        assert now[name]["positional"][: len(then["positional"])] == then["positional"], name
        assert set(now[name]["names"]) >= set(then["names"]), name
        assert set(now[name]["required"]) <= set(then["required"]), name


def printed_keys(example):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        program = [sys.executable, "-m", "ecip"]
        return json_keys(lambda c: subprocess.check_output(program + c.split()), example)


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (signatures, attributes, rolling_attributes, flags)}
    parts |= {f"{example}_json": printed_keys(example) for example in ("steady", "network")}
    lines = {
        part: ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(found.items()))
        for part, found in parts.items()
    }
    RECORD.write_text("{\n" + ",\n".join(f'"{p}": {{\n{t}\n}}' for p, t in lines.items()) + "\n}\n")

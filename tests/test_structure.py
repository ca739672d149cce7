"""The shape of the package, where import-linter cannot see it."""

import ast
import re
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import ecip

PACKAGE = Path(ecip.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(node):
    """At any depth, inside functions too. What is imported only for annotations never runs."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            inner = f"{node.module}.{alias.name}"
            yield inner if inner in SOURCES else node.module
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from imported(child)


def test_no_imports_go_in_a_circle():
    graph = {name: set(imported(ast.parse(path.read_bytes()))) for name, path in SOURCES.items()}
    assert "ecip.rolling.problem" in graph["ecip.rolling.model"]  # which is inside a function
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle


def test_only_a_handful_of_lines_ask_which_model_it_is():
    asks = re.compile(
        r"""isinstance\(.*\b(Rolling|Steady)[A-Z]|[=!]= "(steady|rolling)"|\.is_rolling\b"""
        r"""|"steady" if"""
    )
    found = [
        f"{name}: {line.strip()}"
        for name, path in SOURCES.items()
        if not name.startswith(("ecip.steady", "ecip.rolling", "ecip.policies", "ecip.solvers"))
        for line in path.read_text("utf-8").splitlines()
        if asks.search(line)
    ]
    assert len(found) <= 6, found


@pytest.mark.parametrize("settings", [{}, {"lead_time": 1}])
def test_either_model_gives_an_instance_and_a_plan(settings):
    instance = ecip.paper_instance(**settings)
    plan = ecip.solve(instance, periods=2)
    assert isinstance(instance, ecip.Instance)
    assert isinstance(plan, ecip.Plan)
    assert not isinstance(plan, ecip.Instance)
    renamed = replace(plan, instance=replace(instance, name="other", yard=instance.yard))
    assert (renamed.instance.name, renamed.cost) == ("other", plan.cost)


def test_calling_instance_or_plan_makes_a_steady_one():
    paper = ecip.paper_instance()
    plan = ecip.solve(ecip.Instance(paper.stations, paper.demand, paper.yard, "mine"), periods=9)
    assert plan.cost == ecip.solve(paper, periods=9).cost
    assert replace(plan.instance, notices=("read",)).name == "mine"
    assert ecip.replay(ecip.Plan(*vars(plan).values())).cost == plan.replay.cost


def test_a_subclass_of_instance_is_a_steady_one():
    @dataclass(frozen=True, eq=False)
    class Doubled(ecip.Instance):
        def sample(self, *arguments):
            sample = super().sample(*arguments)
            return replace(sample, demand=2 * sample.demand)

    instance = Doubled.from_arrays(
        lease_rate=[50], transport_rate=[10], history=[[10]], holding_rate=1
    )
    assert ecip.solve(instance).stock == 20
    assert not isinstance(ecip.paper_instance(), Doubled)

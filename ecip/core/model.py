"""What a model of the yard must offer, and the one place where a model is looked up."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

if TYPE_CHECKING:
    from pathlib import Path

    from numpy.typing import ArrayLike

    from ecip.core.backtest import Backtest
    from ecip.core.demand import History
    from ecip.core.instance import Instance
    from ecip.core.plan import Advice, Plan, Replay
    from ecip.core.streams import Streams
    from ecip.ledger.bookkeeper import Bookkeeper
    from ecip.registry import Plugin
    from ecip.search.findings import Findings
    from ecip.search.policy import AnyPolicy
    from ecip.search.problem import SearchProblem
    from ecip.search.solver import Solver
    from ecip.tables.options import ReadOptions

MODELS = ("steady", "rolling")  # each is a package, whose module `model` has a `MODEL`

InstanceT = TypeVar("InstanceT", bound="Instance")
PlanT = TypeVar("PlanT", bound="Plan")

Notify = Callable[[str], None]
Progress = Callable[[int, int], None]  # hears how many are done, and of how many


@dataclass(frozen=True)
class SolveOptions:
    """The keyword arguments of `ecip.solve`."""

    budget: int
    periods: int | None
    seed: int
    utilization: ArrayLike | None
    objective: object


@dataclass(frozen=True)
class BacktestOptions:
    """The arguments of `ecip.backtest`."""

    window: int
    policies: Sequence[Plugin[AnyPolicy]]
    budget: int
    progress: Progress
    actual: Any = None


class Model(Protocol[InstanceT, PlanT]):
    """A model of the yard. Code outside the models reaches them through this alone.

    `best` is the solver and policy of `solve`, and of each comparison's first row. `compared` is
    the policy under which solvers are compared.
    """

    instance_type: type[InstanceT]
    best: tuple[str, str]
    compared: str

    def problem(
        self, instance: InstanceT, policy: object, seed: int = 0, **options: Any
    ) -> SearchProblem:
        """What a solver searches."""

    def solve(
        self, instance: InstanceT, solver: Plugin[Solver], policy: object, options: SolveOptions
    ) -> Plan:
        """The best plan that the solver finds, with its replay."""

    def advise(self, plan: PlanT, periods: int | None, seed: int) -> Advice:
        """What a planner needs beside a plan that `solve` made with those arguments."""

    def replay(
        self,
        plan: PlanT,
        policy: Any,
        history: ArrayLike | History | None,
        returns: ArrayLike | History | None,
        periods: int | None,
        streams: Streams,
    ) -> Replay:
        """The plan's policy run on that history or, without one, on `periods` of fresh demand."""

    def read_returns(
        self, plan: PlanT, file: Path | None, history: History, options: ReadOptions, notify: Notify
    ) -> History | None:
        """The returns that go with the history of a replay."""

    def backtest(self, instance: InstanceT, options: BacktestOptions) -> Backtest:
        """Each strategy through the history after its first `window` periods."""

    def check_policy(self, plugin: Plugin[AnyPolicy]) -> Findings:
        """Whether a policy keeps this model's contract."""

    def instance_data(self, instance: InstanceT) -> dict[str, Any]:
        """The instance in JSON's types, for a reader who asks what was run."""

    def plan_document(self, plan: PlanT) -> dict[str, Any]:
        """The plan as its file holds it."""

    def read_plan(self, document: Mapping[str, Any]) -> PlanT:
        """The reverse of `plan_document`."""

    def bookkeeper(self) -> Bookkeeper[PlanT, Any]:
        """How this model's periods are decided, kept and corrected in a ledger."""


def model_named(name: str) -> Model[Any, Any]:
    """Models load by name and on first use, as plugins do."""
    if name not in MODELS:
        raise ValueError(f"there is no model {name!r}")
    model: Model[Any, Any] = import_module(f"ecip.{name}.model").MODEL
    return model

"""What is kept of a case and of each run."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.plan import Parameters
from ecip.search.objective import BUILT_IN

Pair = tuple[str, str]  # solver, policy

PROBLEM = "problem"  # stands for the model where a case is a pymoo problem
NO_POLICY = ""  # and for the policy


@dataclass(frozen=True)
class Case:
    """An instance at one choice of the `varied` settings.

    A search is tuned on `periods` periods. Of a history, the last `holdout` are kept back to judge
    it; `in_sample` marks a history of which none are. With `new_paths`, each run draws a history of
    its own. `settings` describes the instance's data. With `per_gene`, `budget` is for each gene.
    """

    instance: str
    varied: dict[str, Any]
    periods: int
    budget: int
    stations: tuple[str, ...]
    in_sample: bool
    objective: str = "planned"
    model: str = "steady"
    replay_periods: int | None = None  # None leaves it to the model
    holdout: int = 0
    new_paths: bool = False
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    per_gene: bool = False

    def budget_for(self, genes: int) -> int:
        return self.budget * genes if self.per_gene else self.budget

    @property
    def has_plans(self) -> bool:
        """A pymoo problem has none, and so no policy, replay or cost."""
        return self.model != PROBLEM

    @property
    def valued(self) -> bool:
        """Whether it has values and no known optimum, as under an objective or as a problem."""
        return self.objective not in BUILT_IN

    @property
    def size(self) -> int:
        """Its stations, or a problem's genes."""
        return len(self.stations) if self.has_plans else int(self.settings["genes"])

    @property
    def one_path(self) -> bool:
        """Whether every run is judged on the same demand, so that runs are no replications."""
        return self.in_sample or (self.holdout > 0 and not self.new_paths)

    @property
    def label(self) -> str:
        levels = (f"{key}={level_text(level)}" for key, level in self.varied.items())
        return ", ".join([self.instance, *levels])

    def columns(self) -> dict[str, Any]:
        """What identifies the case in a row of JSON or CSV."""
        fixed: dict[str, Any] = {"periods": self.periods, "budget": self.budget}
        fixed |= {"objective": self.objective, "holdout": self.holdout}
        if not self.has_plans:
            fixed |= {"periods": self.periods or None, "objective": None, "holdout": None}
        if self.per_gene:
            fixed |= {"budget": None, "budget_per_gene": self.budget}
        return {"case": self.label, "instance": self.instance} | self.varied | fixed


def level_text(level: object) -> str:
    return f"{level:.6g}" if isinstance(level, float) else str(level)


@dataclass(frozen=True, eq=False)
class RunId:
    case: str
    solver: str
    policy: str
    run: int


@dataclass(frozen=True, eq=False)
class RunResult(RunId):
    """One plan, as `Plan` describes it. A reference such as `exact` spends no evaluations.

    `sample_utilization` and `replay_utilization` are what the policy really shipped, on the sample
    and on fresh demand. `trace` has a row (evaluation, gap) for each improvement.

    `replay_gap` is None where the replay's demand has no optimum, and in runs of format 1.
    `replay_charge` prices what the replay left short of the floors, and `replay_missed_floors`
    counts those that it clearly missed. `faults` are what the quick checks found in the policy.
    `nan_candidates` counts those for which the policy returned NaN, and which cost infinity.
    `logs` has the series of `Run.log`, and `remarks` what the solver's author should know. `genes`
    is 0 in runs of formats 1 to 3.

    `value` and `replay_value` are what the case's objective gives, and by default the costs. A
    `violation` is by how much constraints were broken. Where there is no optimum, `value_trace` is
    the trace in values. A problem's run has its best `candidate`, and NaN for a plan's figures.
    """

    evaluations: int
    cost: float
    optimum: float
    gap: float
    stock: float
    replay_cost: float
    rmse: float
    missed_floors: int
    seconds: float
    target: Floats
    utilization: Floats
    sample_utilization: Floats
    replay_utilization: Floats
    trace: Floats
    replay_gap: float | None = None
    replay_charge: float = 0.0
    replay_missed_floors: int = 0
    parameters: Parameters = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    nan_candidates: int = 0
    genes: int = 0
    logs: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    value: float = math.nan
    replay_value: float = math.nan
    violation: float = 0.0
    replay_violation: float = 0.0
    candidate: list[float] = field(default_factory=list)
    value_trace: Floats | None = None

    def __post_init__(self) -> None:
        for name, cost in (("value", self.cost), ("replay_value", self.replay_cost)):
            if math.isnan(getattr(self, name)):
                object.__setattr__(self, name, cost)

    @property
    def broke_a_floor(self) -> bool:
        return bool(self.missed_floors or self.replay_missed_floors)

    @property
    def ranks_last(self) -> bool:
        return self.broke_a_floor or bool(self.violation or self.replay_violation)


@dataclass(frozen=True, eq=False)
class Failure(RunId):
    error: str
    traceback: str = ""


Groups = Mapping[Pair, list[RunResult]]


def values(runs: list[RunResult], name: str) -> Floats:
    return np.array([getattr(run, name) for run in runs], dtype=np.float64)


def judged_costs(groups: Groups) -> dict[Pair, dict[int, float]]:
    """By pair and run: the replayed value and its charge, lifted over all if a rule was broken."""
    return _lifted(groups, lambda run: (run.replay_value + run.replay_charge, run.ranks_last))


def judged_values(groups: Groups) -> dict[Pair, dict[int, float]]:
    """Likewise of the sample. Of those that are lifted, the least violation comes first."""
    return _lifted(groups, _value_or_violation)


def _value_or_violation(run: RunResult) -> tuple[float, bool]:
    if violation := run.violation + run.missed_floors:
        return abs(run.optimum) * (1 - 1 / (1 + violation)), True
    return run.value, False


def _lifted(
    groups: Groups, score: Callable[[RunResult], tuple[float, bool]]
) -> dict[Pair, dict[int, float]]:
    scores = {pair: {run.run: score(run) for run in runs} for pair, runs in groups.items()}
    finite = [x for own in scores.values() for x, _ in own.values() if math.isfinite(x)] or [0.0]
    lift = max(map(abs, finite)) * (1 if min(finite) > 0 else 3) or 1.0
    return {
        pair: {k: x + lift * last if math.isfinite(x) else 3 * lift for k, (x, last) in own.items()}
        for pair, own in scores.items()
    }


OF_A_PLAN = ("cost", "optimum", "gap", "stock", "replay_cost", "rmse")  # NaN where there is none
SCALARS = (
    "evaluations", *OF_A_PLAN, "missed_floors", "seconds", "replay_gap", "replay_charge",
    "replay_missed_floors", "nan_candidates", "genes", "value", "replay_value", "violation",
    "replay_violation",
)  # fmt: skip
ARRAYS = ("target", "utilization", "sample_utilization", "replay_utilization", "trace")
DOCUMENTS = ("parameters", "faults", "logs", "remarks", "candidate")

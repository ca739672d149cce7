"""What is kept of a case and of each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ecip.core.arrays import Floats
from ecip.core.plan import Parameters

Pair = tuple[str, str]  # solver, policy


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
    def one_path(self) -> bool:
        """Whether every run is judged on the same demand, so that runs are no replications."""
        return self.in_sample or (self.holdout > 0 and not self.new_paths)

    @property
    def label(self) -> str:
        levels = (f"{key}={level_text(level)}" for key, level in self.varied.items())
        return ", ".join([self.instance, *levels])

    def columns(self) -> dict[str, Any]:
        """What identifies the case in a row of JSON or CSV."""
        fixed = {"periods": self.periods, "budget": self.budget, "objective": self.objective}
        fixed["holdout"] = self.holdout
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

    @property
    def broke_a_floor(self) -> bool:
        return bool(self.missed_floors or self.replay_missed_floors)


@dataclass(frozen=True, eq=False)
class Failure(RunId):
    error: str
    traceback: str = ""


Groups = Mapping[Pair, list[RunResult]]


def judged_costs(groups: Groups) -> dict[Pair, dict[int, float]]:
    """By pair and run: the replayed cost and its charge, lifted over all if a floor was broken."""
    lift = max(
        (r.replay_cost + r.replay_charge for runs in groups.values() for r in runs), default=0
    )
    return {
        pair: {r.run: r.replay_cost + r.replay_charge + lift * r.broke_a_floor for r in runs}
        for pair, runs in groups.items()
    }


SCALARS = (
    "evaluations", "cost", "optimum", "gap", "stock", "replay_cost", "rmse", "missed_floors",
    "seconds", "replay_gap", "replay_charge", "replay_missed_floors", "nan_candidates", "genes",
)  # fmt: skip
ARRAYS = ("target", "utilization", "sample_utilization", "replay_utilization", "trace")
DOCUMENTS = ("parameters", "faults", "logs", "remarks")

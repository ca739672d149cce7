"""What is kept of a case and of each run."""

from dataclasses import dataclass
from typing import Any

from ecip.model.arrays import Floats


@dataclass(frozen=True)
class Case:
    """An instance at one choice of the `varied` settings. `in_sample` marks a history."""

    instance: str
    varied: dict[str, Any]
    periods: int
    budget: int
    stations: tuple[str, ...]
    in_sample: bool

    @property
    def label(self) -> str:
        levels = (
            f"{k}={f'{v:.6g}' if isinstance(v, float) else v}" for k, v in self.varied.items()
        )
        return ", ".join([self.instance, *levels])

    def columns(self) -> dict[str, Any]:
        """What identifies the case in a row of JSON or CSV."""
        fixed = {"periods": self.periods, "budget": self.budget}
        return {"case": self.label, "instance": self.instance} | self.varied | fixed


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


@dataclass(frozen=True, eq=False)
class Failure(RunId):
    error: str
    traceback: str = ""


SCALARS = (
    "evaluations", "cost", "optimum", "gap", "stock", "replay_cost", "rmse", "missed_floors",
    "seconds",
)  # fmt: skip
ARRAYS = ("target", "utilization", "sample_utilization", "replay_utilization", "trace")

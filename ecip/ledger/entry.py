"""One period in a ledger."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from ecip.core.arrays import Floats
from ecip.core.plan import Plan


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """What both models keep of a period. Each has a subclass with the rest.

    position  1 for the ledger's first period
    plan      the plan that decided it, which the ledger numbers `plan_id`
    stock     the TEU that there were to give out
    demand    by station, as are `own` and `debt`
    debt      after the period
    """

    position: int
    period: str
    plan: Plan
    plan_id: int = 0
    stock: float
    demand: Floats
    own: Floats
    debt: Floats
    recorded_at: str = field(default_factory=now)
    replaced_at: str | None = None

    @property
    def leased(self) -> Floats:
        return self.demand - self.own

    @property
    def cost(self) -> float:
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        """The model's own fields as they are stored. The keys are part of the format."""
        return {}

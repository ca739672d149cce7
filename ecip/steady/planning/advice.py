"""A plan with what a planner needs to defend it.

A floor's cost is what lifting it alone would save. Where that would take too many optima, it is an
upper bound from the shadow price, marked "up to".
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ecip.core.plan import FLOOR_LAG, Replay
from ecip.core.sample import Sample
from ecip.errors import listing
from ecip.steady.plan import SteadyPlan
from ecip.steady.planning import sensitivity
from ecip.steady.planning.alternatives import (
    Alternative,
    FloorCost,
    floor_costs,
    price_alternatives,
)


@dataclass(frozen=True, eq=False)
class SteadyAdvice:
    """`sample` is the one that priced the plan. Each part is worked out when first asked for."""

    plan: SteadyPlan
    sample: Sample

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """An objective might not allow them, or price them otherwise, so it gets none."""
        return price_alternatives(self.sample) if self.plan.value is None else []

    @cached_property
    def floors(self) -> tuple[float, list[FloorCost]]:
        return floor_costs(self.sample)

    @cached_property
    def curve(self) -> sensitivity.CostCurve:
        return sensitivity.cost_curve(self.plan.instance, self.sample)

    @cached_property
    def stock_interval(self) -> sensitivity.StockInterval:
        return sensitivity.stock_interval(self.plan.instance, self.sample.streams)

    @cached_property
    def warnings(self) -> list[str]:
        plan, warnings = self.plan, sensitivity.history_warnings(self.plan.instance.history)
        warnings += plan._objective_warnings
        if plan.missed_floors:
            warnings.append(f"The plan misses the contract floor of {listing(plan.missed_floors)}.")
        elif plan.replay and (short := _clearly_short(plan, plan.replay)):
            warnings.append(
                f"In its replay, policy {plan.policy} falls short of the contract floor of "
                f"{listing(short)}. --solver de-tuned plans for what the policy can deliver."
            )
        if plan.parameters and plan.solver.partition(":")[0] in ("exact", "fixed", "rule-of-thumb"):
            warnings.append(
                f"Solver {plan.solver} tunes nothing, so {listing(plan.parameters)} stand at the "
                "middle of their ranges unless an option fixes them. --solver de-tuned tunes them."
            )
        if plan.short_stations:
            warnings.append(
                f"The policy leaves stations below their target: {listing(plan.short_stations)}. "
                "The shortfall is leased, and the cost includes it."
            )
        return warnings

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` adds to the plan."""
        together, each = self.floors
        return {
            "alternatives": [asdict(alternative) for alternative in self.alternatives],
            "floors": {"cost": together, "stations": [asdict(floor) for floor in each]},
            "warnings": self.warnings,
        }


def _clearly_short(plan: SteadyPlan, replay: Replay) -> list[str]:
    short = replay.utilization < plan.stations.min_utilization - FLOOR_LAG
    return [name for name, is_short in zip(plan.stations.names, short, strict=True) if is_short]

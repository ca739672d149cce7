"""A rolling plan with what a planner needs on Monday."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ecip.errors import counted, listing
from ecip.rolling.advice.calendar_changes import CalendarChange
from ecip.rolling.advice.outlook import Outlook, coming_periods, look_ahead
from ecip.rolling.advice.reasons import (
    LargeMove,
    Reason,
    changes_in_sight,
    large_moves,
    reasons_for,
)
from ecip.rolling.flows import Flows
from ecip.rolling.foresight.learning import OUTLOOK, horizon, learner_of, wild_warnings
from ecip.rolling.long_run import LongRun, long_run_of
from ecip.rolling.operation.decide import decide
from ecip.rolling.plan import RollingPlan
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import record_of
from ecip.rolling.simulation.driver import Inventory
from ecip.search.replaying import bind_policy

SHORT_HISTORY = 26  # periods below which the outlook's band is unreliable


@dataclass(frozen=True, eq=False)
class RollingAdvice:
    """A plan with its first decision and its outlook. Each is worked out when first asked for."""

    plan: RollingPlan

    @cached_property
    def _labels(self) -> tuple[str, ...]:
        instance = self.plan.instance
        latest = instance.history.periods[-1] if instance.history else None
        return coming_periods(instance, latest, OUTLOOK + horizon(instance))

    @cached_property
    def _path(self) -> SamplePath:
        """The path that follows the history. It has no periods yet: all of it lies ahead."""
        plan, instance = self.plan, self.plan.instance
        demand, returns = record_of(instance, plan.streams)
        return SamplePath(
            instance,
            demand[:0],
            returns[:0],
            plan.opening,
            plan.streams,
            learner_of(instance, demand, returns),
            ends=False,
            start=instance.timeline.next,
        )

    @cached_property
    def _first_period(self) -> SamplePath:
        """The coming period, if its bookings and returns are as expected, in whole boxes."""
        expected = self._path.expected(0)[:1].round()
        demand, returns = np.hsplit(expected, [len(self.plan.stations)])
        opening = self.plan.opening
        if self.plan.instance.opening is None:
            opening = opening.round()
        return replace(self._path, demand=demand, returns=returns, opening=opening)

    @cached_property
    def _policy(self) -> RollingPolicy:
        policy: RollingPolicy = bind_policy(self.plan)[1]
        return policy

    def _decide(self, path: SamplePath) -> Flows:
        return decide(self._policy, path, Inventory.opening(path)).flows

    @cached_property
    def decision(self) -> Flows:
        """What to do in the coming period."""
        return self._decide(self._first_period)

    @property
    def flows(self) -> list[dict[str, Any]]:
        return list(self.decision.rows(self.plan.instance, self._labels))

    @cached_property
    def calendar_changes(self) -> list[CalendarChange]:
        return changes_in_sight(self._path)

    @cached_property
    def reasons(self) -> list[Reason]:
        return reasons_for(self._decide, self._first_period, self.calendar_changes)

    @cached_property
    def large_moves(self) -> list[LargeMove]:
        return large_moves(self.decision, self.outlook)

    @cached_property
    def long_run(self) -> LongRun:
        return long_run_of(self.plan, self._policy)

    @cached_property
    def outlook(self) -> Outlook:
        return look_ahead(
            self._policy,
            self._path,
            seen=0,
            inventory=Inventory.opening(self._path),
            on_hand=self.plan.opening[0],
            periods=self._labels,
            first_orders=self.decision.order,
        )

    @cached_property
    def forecasts(self) -> list[dict[str, Any]]:
        """Each series' method, and that method's mean absolute error one period ahead."""
        instance, learner = self.plan.instance, self._path.learner
        network, accounts = instance.network, learner.accounts() if learner else []
        series = [("demand", *each) for each in zip(network.sites, network.booked, strict=True)]
        series += [
            ("returns", *each) for each in zip(network.pool_yards, network.pools.type, strict=True)
        ]
        unlearned = {"method": "distribution", "error": None, "relative_error": None}
        return [
            {"of": of, "name": name, "type": box or None, "next": float(expected)}
            | (vars(accounts[k]) if k < len(accounts) else unlearned)
            for k, ((of, name, box), expected) in enumerate(
                zip(series, self._path.expected(0)[0], strict=True)
            )
        ]

    @cached_property
    def worth(self) -> list[dict[str, Any]]:
        network = self.plan.instance.network
        pools = zip(
            network.pool_yards, network.pools.type, self.outlook.worth.tolist(), strict=True
        )
        return [{"yard": yard, "type": box or None, "worth": worth} for yard, box, worth in pools]

    @cached_property
    def warnings(self) -> list[str]:
        plan, history, warnings = self.plan, self.plan.instance.history, []
        if history is not None and len(history.demand) < SHORT_HISTORY:
            warnings.append(
                f"The history is short: {counted(len(history.demand), 'period')}. With fewer than "
                f"{SHORT_HISTORY}, the forecast and its band are uncertain."
            )
        warnings += plan._objective_warnings
        if plan.missed_floors:
            warnings.append(f"The plan misses the contract floor of {listing(plan.missed_floors)}.")
        timeline = plan.instance.timeline
        coming = range(timeline.next, timeline.next + len(self._labels))
        for name, given in plan.instance.known.figures.items():
            if np.isnan(given.at(coming, timeline)).all():
                warnings.append(
                    f"The table {name}, from {given.periods[0]} on, has no figure for "
                    f"{self._labels[0]} to {self._labels[-1]}: it has no bearing on this outlook."
                )
        warnings += wild_warnings(self._path.foresight.wild_figures(0))
        return warnings

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` adds to the plan."""
        return {
            "long_run_cost": self.long_run.cost,
            "flows": self.flows,
            "large_moves": [move.to_dict() for move in self.large_moves],
            "reasons": [asdict(reason) for reason in self.reasons],
            "outlook": self.outlook.rows(),
            "worth": self.worth,
            "forecasts": self.forecasts,
            "warnings": self.warnings,
        }

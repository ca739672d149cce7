"""What a rolling plan learns from the periods in a ledger."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.forecasting.forecaster import Forecaster
from ecip.ledger.entry import Entry
from ecip.ledger.store import Ledger
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.sample_path import learner_of
from ecip.rolling.sampling import record_of
from ecip.tables.periods import parse

REMEMBERED = 156  # recorded periods that a forecast goes back; a week's time must not grow with age
LONGEST_GAP = 260


def pool_names(plan: Plan) -> tuple[str, ...]:
    return plan.instance.network.pools.names if isinstance(plan, RollingPlan) else ()


def period_before(
    plan: RollingPlan, position: int, book: Ledger | None
) -> tuple[Entry | None, tuple[str, ...]]:
    """That period, and its pools if it had a rolling plan. A single pool may change its name."""
    if book is None or not (found := book.before(position)):
        return None, ()
    had, names = pool_names(found[0].plan), pool_names(plan)
    return found[0], names if len(had) == len(names) == 1 else had


def by_name(values: Floats, had: Sequence[str], names: Sequence[str], otherwise: Floats) -> Floats:
    """`values`, whose last axis follows `had`, for `names`."""
    if had == names:
        return values
    places = {name_key(name): index for index, name in enumerate(had)}
    found = np.array([places.get(name_key(name), -1) for name in names])
    return np.where(found >= 0, values[..., found], otherwise) if had else otherwise


def learner_before(
    plan: RollingPlan, period: str, position: int, book: Ledger | None
) -> Forecaster | None:
    """A forecaster that has seen the plan's history, and the periods recorded since."""
    instance, history = plan.instance, plan.instance.history
    if history is None:
        return None
    calendar = PeriodLabels.of(instance)

    def steps_between(earlier: str, later: str) -> int:
        """Periods that are only numbered may count from anywhere, in a history and in a ledger."""
        steps, moment = calendar.steps(earlier, later), parse(later)
        return 1 if steps is None or (moment and moment.unit == "number") else steps

    demand, returns = record_of(instance, plan.streams)
    entries = book.before(position, REMEMBERED) if book else []
    if len(entries) == REMEMBERED:
        demand, returns, latest = demand[:0], returns[:0], entries[0].period
    else:
        # A plan that was made from the ledger knows some of its periods already.
        latest = history.periods[-1]
        known = dict(zip(map(name_key, history.periods), demand.sum(axis=1).tolist(), strict=True))
        entries = [
            entry
            for entry in entries
            if steps_between(latest, entry.period) > 0
            and known.get(name_key(entry.period)) != entry.demand.sum()
        ]
    learner = learner_of(instance, demand, returns)
    assert learner is not None

    def pass_over(periods: int) -> None:
        """Periods that nobody recorded count as forecast, so that a season keeps its phase."""
        for _ in range(periods if periods <= LONGEST_GAP else 0):
            learner.observe(learner.mean()[0])

    usual = instance.stations.mean_demand, instance.returners.mean_demand
    for entry in entries:
        then = entry.plan
        pass_over(steps_between(latest, entry.period) - 1)
        row = [by_name(entry.demand, then.stations.names, plan.stations.names, usual[0])]
        if instance.returns is not None:
            back = entry.returns if isinstance(entry, RollingEntry) else usual[1]
            row.append(by_name(back, pool_names(then), pool_names(plan), usual[1]))
        learner.observe(np.concatenate(row))
        latest = entry.period
    pass_over(steps_between(latest, period) - 1)
    return learner

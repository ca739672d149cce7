"""What a rolling plan learns from the periods in a ledger."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.plan import Plan
from ecip.forecasting.forecaster import Forecaster
from ecip.ledger.entry import Entry
from ecip.ledger.store import Ledger
from ecip.rolling.learning import LONGEST_GAP, learner_of
from ecip.rolling.plan import RollingPlan
from ecip.rolling.planning.entry import RollingEntry, period_number
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.sampling import record_of
from ecip.tables.periods import parse

REMEMBERED = 156  # recorded periods that a forecast goes back; a week's time must not grow with age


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
    stations = len(instance.stations)
    blank = np.full(stations + instance.pools, np.nan)
    no_demand, no_returns = blank[:stations], blank[stations:]
    rows = list(np.hstack([demand, returns]))

    def pass_over(periods: int) -> None:
        if periods <= LONGEST_GAP:
            rows.extend([blank] * periods)

    for entry in entries:
        pass_over(steps_between(latest, entry.period) - 1)
        then, back = entry.plan, no_returns
        asked = by_name(entry.demand, then.stations.names, plan.stations.names, no_demand)
        if isinstance(entry, RollingEntry):
            back = by_name(entry.returns, pool_names(then), pool_names(plan), no_returns)
        rows.append(np.append(asked, back))
        latest = entry.period
    pass_over(steps_between(latest, period) - 1)
    past, first = np.array(rows), period_number(instance, period, position) - len(rows)
    return learner_of(instance, past[:, :stations], past[:, stations:], first)

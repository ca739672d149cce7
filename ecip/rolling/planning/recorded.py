"""What a rolling plan learns from the periods in a ledger."""

from collections.abc import Sequence

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.names import name_key
from ecip.core.streams import Streams
from ecip.ledger.continuing import by_name
from ecip.ledger.entry import Entry
from ecip.rolling.foresight.known import Known
from ecip.rolling.foresight.learning import LONGEST_GAP, learner_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.planning.entry import RollingEntry
from ecip.rolling.planning.period_labels import PeriodLabels
from ecip.rolling.planning.stock import pools_of
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.sampling import record_of
from ecip.tables.periods import parse

REMEMBERED = 156  # recorded periods that a forecast goes back; a week's time must not grow with age


def path_of_period(
    instance: RollingInstance,
    streams: Streams,
    earlier: Sequence[Entry],
    period: str,
    real: Sequence[str],
) -> SamplePath:
    """With all that came before `period`. Its own demand, returns and stock are still zero."""
    marks = [mark for entry in earlier if isinstance(entry, RollingEntry) for mark in entry.real]
    instance = instance.knowing(Known(real=(*marks, *real)))
    stations, number = len(instance.stations), instance.clock.number(period)
    past = past_of(instance, streams, earlier, period)
    usual = np.append(instance.stations.mean_demand, instance.returners.mean_demand)
    return SamplePath(
        instance,
        demand=np.zeros((1, stations)),
        returns=np.zeros((1, instance.pools)),
        opening=np.zeros((1, instance.pools)),
        streams=streams,
        learner=learner_of(instance, past[:, :stations], past[:, stations:], number - len(past)),
        ends=False,
        start=number,
        past=np.where(np.isnan(past), usual, past),
    )


def past_of(
    instance: RollingInstance, streams: Streams, entries: Sequence[Entry], period: str
) -> Floats:
    """Demand and returns, side by side, of the history and the `entries`, up to `period`.

    NaN marks what nobody recorded.
    """
    calendar, history = PeriodLabels.of(instance), instance.history

    def steps_between(earlier: str | None, later: str) -> int:
        """Periods that are only numbered may count from anywhere, in a history and in a ledger."""
        steps, moment = calendar.steps(earlier, later) if earlier else None, parse(later)
        return 1 if steps is None or (moment and moment.unit == "number") else steps

    rows, latest = [], None
    if history is not None and len(entries) < REMEMBERED:
        rows, latest = list(np.hstack(record_of(instance, streams))), history.periods[-1]
        # A plan that was made from the ledger knows some of its periods already.
        totals = history.demand.sum(axis=1).tolist()
        known = dict(zip(map(name_key, history.periods), totals, strict=True))
        entries = [
            entry
            for entry in entries
            if steps_between(latest, entry.period) > 0
            and known.get(name_key(entry.period)) != entry.demand.sum()
        ]
    stations, pools = instance.stations.names, instance.network.pools.names
    no_demand, no_returns = np.full(len(stations), np.nan), np.full(len(pools), np.nan)

    def pass_over(periods: int) -> None:
        if periods <= LONGEST_GAP:
            rows.extend([np.append(no_demand, no_returns)] * periods)

    for entry in entries:
        pass_over(steps_between(latest, entry.period) - 1)
        demand = by_name(entry.demand, entry.plan.stations.names, stations, no_demand)
        returns = no_returns
        if isinstance(entry, RollingEntry):
            returns = by_name(entry.returns, pools_of(entry, instance), pools, no_returns)
        rows.append(np.append(demand, returns))
        latest = entry.period
    pass_over(steps_between(latest, period) - 1)
    return np.reshape(rows, (len(rows), len(stations) + len(pools)))

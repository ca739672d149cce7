"""What candidates of the rolling model do in each period."""

from functools import partial
from typing import Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.stations import Stations
from ecip.rolling.flows import Flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory, Simulation
from ecip.search.outcome import Outcome

_SENT = ("order", "evacuate", "move")


class RecordedBatch:
    """A batch run through the compiled step, which records only what the objective has asked for.

    `wanted` grows as more is read, so a search runs a batch twice only when it reads a new thing.
    """

    def __init__(self, policy: Any, path: SamplePath, candidates: int, wanted: set[str]) -> None:
        self._policy, self._path, self._candidates, self._wanted = policy, path, candidates, wanted
        self._run()

    @property
    def lost(self) -> Any:
        """Whether each candidate's policy has given NaN."""
        return self._arrays.live[0] == 0

    def outcome(self, stations: Stations) -> Outcome:
        path = self._path
        work_out: dict[str, Any] = {
            "cost": lambda: self._recorded(0) + (path.demand * path.terms.lease_rate).sum(axis=1),
            "stock": lambda: self._recorded(1),
            "own": lambda: self._by_period("own"),
            "delivered": lambda: self._arrays.delivered.T,
        }
        return Outcome(stations, path.demand, work_out | {k: partial(self._sent, k) for k in _SENT})

    def _run(self) -> None:
        path, opening = self._path, Inventory.opening(self._path, self._candidates)
        simulation = Simulation(self._policy, path, opening, keeps_flows="sent" in self._wanted)
        arrays = self._arrays = simulation.engine.arrays
        own = arrays.stations * ("own" in self._wanted)
        sent = len(arrays.sent) * ("sent" in self._wanted)
        arrays.bind(records=2, records_own=own, records_sent=sent)
        rows = {"recorded": 2, "recorded_own": own, "recorded_sent": sent}
        arrays.allocate(self._candidates, {name: n * path.periods for name, n in rows.items()})
        simulation.run()

    def _recorded(self, row: int) -> Floats:
        return np.ascontiguousarray(self._arrays.recorded[row::2].T)

    def _by_period(self, name: str) -> Floats:
        if not getattr(self._arrays, f"records_{name}"):
            self._wanted.add(name)
            self._run()
        rows: Floats = getattr(self._arrays, f"recorded_{name}")
        return rows.reshape(self._path.periods, -1, self._candidates).transpose(2, 0, 1)

    def _sent(self, kind: str) -> Floats:
        return self._by_period("sent")[:, :, self._path.instance.network.arcs.of_kind(kind)]


def outcome_of_flows(flows: Flows, path: SamplePath, stations: Stations) -> Outcome:
    """Of one candidate, from the flows of its whole run."""
    instance = path.instance
    work_out = {
        "cost": lambda: flows.costs(instance)[None],
        "stock": lambda: (flows.stock @ instance.network.pools.teu)[None],
        "delivered": lambda: flows.own.sum(axis=0)[None],
    }
    by_item = {name: getattr(flows, name)[None].view for name in ("own", *_SENT)}
    return Outcome(stations, path.demand, work_out | by_item)

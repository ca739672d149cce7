"""What candidates did on some demand, as an objective sees it."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ecip.core.arrays import Floats, read_only, share
from ecip.core.stations import Stations
from ecip.search.policy import WrongResult


class Outcome:
    """What a batch of candidates did, on a search's sample or in a replay.

    The arrays are read-only, and each is worked out when it is first read.

    Attributes
    ----------
    cost : candidates × periods
        What is really paid.
    stock : candidates × periods
        The TEU that pay holding.
    own, leased : candidates × periods × stations
        The own boxes that each station received, and the rest of its demand.
    demand : periods × stations
        The same for every candidate.
    utilization : candidates × stations
        The share of demand that own boxes served; 1 where there was none.
    stations : Stations
        The station table.
    order, evacuate : candidates × periods × pools
        In the rolling model only: boxes from outside, and boxes sent away.
    move : candidates × periods × routes
        In the rolling model only: boxes for other yards.
    """

    def __init__(
        self, stations: Stations, demand: Floats, work_out: Mapping[str, Callable[[], Floats]]
    ) -> None:
        """`work_out` has what the model offers, and `delivered`: `own` over all periods."""
        self.stations, self.demand, self._work_out = stations, read_only(demand), work_out

    def __getattr__(self, name: str) -> Floats:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._work_out:
            vars(self)[name] = array = read_only(self._work_out[name]())
            return array
        if name in ("order", "evacuate", "move"):
            raise WrongResult(f"outcome.{name} belongs to the rolling model, and this is steady")
        offered = [*self._work_out.keys() - {"delivered"}, "leased", "demand", "utilization"]
        raise AttributeError(f"an outcome has no {name!r}, but {', '.join(sorted(offered))}")

    @cached_property
    def leased(self) -> Floats:
        return read_only(np.asarray(self.demand - self.own))

    @cached_property
    def utilization(self) -> Floats:
        return read_only(share(self.delivered, self.demand.sum(axis=0), 1.0))

from functools import lru_cache

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.guidance import fluid_guidance
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.fluid import route_losses
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.rule import PROJECTION, Rule
from ecip.search.tuned import Tuned

LONGEST_CLOSURE = 26  # periods without supply for which an order provides


class Levels(RollingPolicy):
    """Orders and moves by the stock projected for their day of arrival, and keeps reserves.

    Quantities are in standard deviations of a pool's flow in a period, so that one range suits
    every pool. An order covers its day's expected need, and `gain` of what the projected stock
    lacks of `level`, but at most `cap`. Levels count from the minimum stock, and the last order
    before a closure also covers the need of the closed periods.

    `caution` allows for stock never going below zero. A move fills its destination to `fill`, or
    less by `thrift` where the mean flows avoid the route, and leaves `keep` behind. `reserve` is
    kept from stations that save little, and stock above `ceiling` is evacuated. Orders are whole
    where demand is.
    """

    level = Tuned(-2, 5, per="pool")
    cap = Tuned(-1, 4, per="pool")
    fill = Tuned(-1, 5, per="pool")  # a move fills its destination up to this
    ceiling = Tuned(0.5, 16, per="pool")  # stock above it is evacuated
    gain = Tuned(0.1, 1.2)
    caution = Tuned(0, 2)  # stock ends above its forecast, since it never goes below zero
    reserve = Tuned(0, 4)  # kept from the weakest stations
    keep = Tuned(0, 3)  # kept from moves
    thrift = Tuned(0, 24)  # how much less a dear move fills

    def _compiled_rule(self, path: SamplePath) -> Rule:
        """The parameters in boxes. A link or route is weak as far as the fluid flows avoid it."""
        instance = path.instance
        links, routes, fluid = (
            instance.network.links,
            instance.network.routes,
            fluid_guidance(instance),
        )
        price, spread = fluid.dual_price, fluid.spread

        net_savings = links.savings - price[links.pool]
        weakness = (1 - net_savings.clip(0) / fluid.underage_cost[links.pool]).clip(0) ** 2
        waste = (-net_savings).clip(0) / fluid.overage_cost[links.pool]
        used_links = np.argsort(-net_savings, kind="stable")
        used_links = used_links[waste[used_links] < 2]
        reserve = self.reserve * weakness + self.ceiling[:, links.pool] * waste

        loss = route_losses(instance).clip(0)
        dearness = loss / (fluid.underage_cost[routes.to] + fluid.overage_cost[routes.source])
        used_routes = np.argsort(dearness, kind="stable")[: np.count_nonzero(dearness < 1)]
        fill = self.fill[:, routes.to] - self.thrift * dearness

        drift, extra = foreseen(path)
        return Rule(
            PROJECTION,
            level=self.level * spread,
            ceiling=self.ceiling * spread,
            links=used_links,
            reserve=(reserve * spread[links.pool])[:, used_links],
            routes=used_routes,
            fill=fill * spread[routes.to],
            keep=self.keep * spread,
            gain=self.gain,
            cap=self.cap * spread,
            caution=self.caution * spread,
            drift=drift,
            extra=extra,
            whole=instance.counts_boxes,
        )


@lru_cache(maxsize=2)
def foreseen(path: SamplePath) -> tuple[Floats, Floats]:
    """The rule's `drift` and `extra`, which are the same for every batch of a search."""
    drift = fluid_guidance(path.instance).drift(path.expectations)
    return drift, _closures_ahead(path) * (-drift[:, -1]).clip(0)


def _closures_ahead(path: SamplePath) -> Floats:
    """Periods × pools: for how many of the next periods in a row no order can be sent."""
    instance = path.instance
    if not instance.calendar.is_dated:
        return np.zeros((1, instance.pools))
    terms = instance.calendar.terms(path.start + 1, path.periods + LONGEST_CLOSURE)
    closed = terms.arc_limit[:, instance.network.arcs.orders] == 0
    if path.ends:
        arrival = np.arange(1, len(closed) + 1)[:, None] + instance.network.pools.lead_time
        closed &= arrival < path.periods
    windows = np.lib.stride_tricks.sliding_window_view(closed, LONGEST_CLOSURE, axis=0)
    return np.asarray(np.logical_and.accumulate(windows[: path.periods], axis=-1).sum(axis=-1))

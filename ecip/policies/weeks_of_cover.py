import numpy as np

from ecip.core.arrays import Indices, summed
from ecip.policies.levels import foreseen
from ecip.rolling.guidance import fluid_guidance
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.programs.fluid import fluid_flows, route_losses
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.rule import ALL, PROJECTION, Rule
from ecip.search.tuned import Tuned

_DEAREST = 0.25  # of what a box saves at its destination: the most that a route may lose


class WeeksOfCover(RollingPolicy):
    """The trade's rule: each depot keeps some weeks' demand in stock, and the hubs supply it.

    All figures are in periods of a pool's mean demand. By the forecast for its day of arrival, a
    move brings a depot up to `cover`, and an order brings its yard up to `order_cover`. A hub is a
    yard that can evacuate. It holds `keep` back from moves, and evacuates what is `excess` above
    its cover. A depot passes on what is `spare` above its own, or else returns it to a hub.
    """

    cover = Tuned(0, 6)
    order_cover = Tuned(-2, 6)
    keep = Tuned(0, 3)
    excess = Tuned(0, 12)
    spare = Tuned(0, 12)

    def _compiled_rule(self, path: SamplePath) -> Rule:
        instance = path.instance
        links, routes = instance.network.links, instance.network.routes
        demand = summed(fluid_flows(instance).ship[0], links.pool, instance.pools)
        is_hub = instance.network.pools.can_evacuate > 0
        is_return = is_hub[routes.to] & ~is_hub[routes.source]
        drift, extra = foreseen(path)
        return Rule(
            PROJECTION,
            level=self.order_cover * demand,
            ceiling=(self.order_cover.clip(0) + self.excess) * demand,
            links=_links_that_pay(instance),
            routes=_routes_that_pay(instance),
            fill=np.where(is_return, ALL, self.cover * demand[routes.to]),
            keep=np.where(is_hub, self.keep, self.cover + self.spare) * demand,
            drift=drift,
            extra=extra,
            whole=instance.counts_boxes,
        )


def _links_that_pay(instance: RollingInstance) -> Indices:
    """Those that save at least what the box is worth, the best first."""
    links, flows = instance.network.links, fluid_flows(instance)
    net_savings = links.savings - flows.dual_prices[0][links.pool]
    pays = (flows.ship[0] > 0) | ((links.savings > 0) & (net_savings > -1e-6))
    ranked = np.argsort(-net_savings, kind="stable")
    return np.asarray(ranked[pays[ranked]])


def _routes_that_pay(instance: RollingInstance) -> Indices:
    """Those that the mean flows use, and then those that lose little against them."""
    routes, fluid = instance.network.routes, fluid_guidance(instance)
    loss = route_losses(instance)
    ranked = np.lexsort((routes.rate, loss.round(6)))
    pays = loss < _DEAREST * fluid.underage_cost[routes.to]
    return np.asarray(ranked[pays[ranked]])

from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats, share
from ecip.policies.weeks_of_cover import WeeksOfCover
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.fluid import fluid_flows
from ecip.rolling.programs.lots import economic_lots, usual_flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.rule import Rule
from ecip.search.tuned import Tuned


class ReorderPoint(WeeksOfCover):
    """The (s, S) rule, for orders and moves that are bought by the departure.

    It goes by the stock projected for the day of arrival, as `weeks-of-cover` does, whose `cover`
    and `order_cover` are the reorder points s. Nothing is sent until one type falls under its s.
    Then the departure brings every type up to S, which lies `batch` economic lots higher, or
    `order_batch` for an order. An order adds at most `cap` lots to a period's need, which pays
    where unmet demand is lost. A surplus is likewise returned or evacuated in batches.
    """

    batch = Tuned(0, 2)
    order_batch = Tuned(0, 2)
    cap = Tuned(0, 3)

    def _compiled_rule(self, path: SamplePath) -> Rule:
        rule, network = super()._compiled_rule(path), path.instance.network
        arcs, lots = network.arcs, _lots_in_boxes(path.instance)
        batch = (
            np.where(np.arange(len(arcs)) < arcs.moves.stop, self.batch, self.order_batch) * lots
        )
        ordered, moved = batch[:, arcs.orders], batch[:, arcs.moves]
        # What came in one batch is no surplus.
        received = ordered * (network.pools.lead_time > 0)
        np.maximum.at(received.T, network.routes.to[rule.routes], moved.T[rule.routes])
        assert rule.ceiling is not None
        return replace(
            rule,
            batch=batch,
            level=rule.level + ordered,
            cap=self.cap * lots[arcs.orders],
            fill=rule.fill + moved,
            keep=rule.keep + received * (network.pools.can_evacuate == 0),
            ceiling=rule.ceiling + ordered,
        )


def _lots_in_boxes(instance: RollingInstance) -> Floats:
    """Each arc's part of its load's economic lot. Without a load, it is a period's flow."""
    loads, flows = instance.network.loads, usual_flows(instance, fluid_flows(instance).first_sent)
    lots = flows.copy()
    if len(loads):
        size = economic_lots(
            instance, fluid_flows(instance).first_sent, instance.network.terms
        ).size
        periods = share(size[0], loads.carried(flows), 1.0)
        np.maximum.at(lots, loads.arc, flows[loads.arc] * periods[loads.load])
    return np.asarray(lots)

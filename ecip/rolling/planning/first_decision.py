"""A plan's first decision, as it can be carried out."""

from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats, summed
from ecip.rolling.flows import Flows
from ecip.rolling.network.graph import Routes
from ecip.rolling.planning.whole_boxes import whole_boxes
from ecip.rolling.policy import Decided, RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory


def first_decision(policy: RollingPolicy, path: SamplePath) -> Flows:
    """The path's first period in whole boxes, with no type moved both ways between two yards."""
    network = path.instance.network
    exact = Inventory.opening(path).step(policy, path, 0)
    move = one_way(exact.move[0], network.routes)
    kept = summed(exact.move[0] - move, network.routes.source, len(network.pools))
    decision = whole_boxes(replace(exact, move=move[None], stock=exact.stock + kept), network)
    return Inventory.opening(path).step(Decided(decision), path, 0)


def one_way(move: Floats, routes: Routes) -> Floats:
    """Boxes that would pass each other stay where they are, the dearest routes' first."""
    move = move.copy()
    used = [route for route in np.argsort(-routes.rate, kind="stable") if move[route] > 0]
    for there in used:
        for back in used:
            if (routes.source[back], routes.to[back]) == (routes.to[there], routes.source[there]):
                move[[there, back]] -= min(move[there], move[back])
    return move

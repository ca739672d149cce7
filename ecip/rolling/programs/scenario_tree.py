"""The scenario tree: the periods that a program plans for, and what each may know."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from ecip.core.arrays import Floats, Indices
from ecip.rolling.programs.stages import Stages


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """A node is one stage of one scenario. Node 0 is the first period.

    previous     nodes × nodes  the share of a node's boxes that each other node opens with
    stages       how many periods the nodes of each depth stand for
    depth        nodes          stages after the first
    probability  nodes
    group        nodes          its non-anticipativity group: nodes that commit to the same orders
    paths        paths × nodes  the nodes over which each contract floor is added up
    carry        the share of closing stock that reaches the next node
    """

    previous: Any
    stages: Stages
    depth: Indices
    probability: Floats
    group: Indices
    paths: Any
    carry: float = 1.0

    def __len__(self) -> int:
        return len(self.depth)

    @classmethod
    def horizon(cls, periods: int) -> Self:
        """One period after another, each known from the start."""
        nodes = np.arange(periods)
        previous = sparse.eye_array(periods, k=-1, format="csr")
        stages = Stages((1,) * periods)
        return cls(previous, stages, nodes, np.ones(periods), nodes, np.ones((1, periods)))

    @classmethod
    def steady_state(cls, carry: float) -> Self:
        """One period that follows itself."""
        return replace(cls.horizon(1), previous=sparse.eye_array(1).tocsr(), carry=carry)

    @classmethod
    def fan(cls, scenarios: int, branching: int, stages: Stages, groups: int = 1) -> Self:
        """This period, then scenarios of `branching` periods, then a tail that all share.

               ┌ o─o─o ┐
            o ─┼ o─o─o ┼─ o─o─o─o
               └ o─o─o ┘

        The tail opens with the scenarios' mean stock. Neighbouring scenarios make up each of the
        `groups`. There is a path through each scenario, and a last one of this period alone.
        """
        tail = len(stages) - 1 - branching
        branches = 1 + np.arange(scenarios * branching).reshape(scenarios, branching)
        trunk = 1 + branches.size + np.arange(tail)
        count = 1 + branches.size + tail

        previous = sparse.lil_array((count, count))
        previous[branches[:, 0], 0] = 1.0
        for step in range(1, branching):
            previous[branches[:, step], branches[:, step - 1]] = 1.0
        if tail:
            previous[trunk[0], branches[:, -1]] = 1 / scenarios
        if tail > 1:
            previous[trunk[1:], trunk[:-1]] = 1.0

        depth, group, probability = np.zeros(count, int), np.zeros(count, int), np.ones(count)
        depth[branches] = 1 + np.arange(branching)
        depth[trunk] = 1 + branching + np.arange(tail)
        group_of_scenario = np.arange(scenarios) * groups // scenarios
        group[branches] = depth[branches] + branching * group_of_scenario[:, None]
        group[trunk] = 1 + branching * groups + np.arange(tail)
        probability[branches] = 1 / scenarios

        paths = sparse.lil_array((scenarios + 1, count))
        paths[:, 0] = 1.0
        paths[np.arange(scenarios)[:, None], branches] = 1.0
        if tail:
            paths[:scenarios, trunk] = 1.0
        return cls(previous.tocsr(), stages, depth, probability, group, paths.tocsr())

    @cached_property
    def nodes(self) -> "Deciders":
        """Each node decides for itself."""
        members = sparse.eye_array(len(self), format="csr")
        return Deciders(members, self.depth, self.probability)

    @cached_property
    def groups(self) -> "Deciders":
        """The nodes of a group decide together, so none can act on what only it knows."""
        members = sparse.csr_array((np.ones(len(self)), (np.arange(len(self)), self.group)))
        first_members = np.unique(self.group, return_index=True)[1]
        probability = np.bincount(self.group, self.probability).astype(np.float64)
        return Deciders(members, self.depth[first_members], probability)

    def earlier(self, lead_time: int) -> Any:
        """Nodes × nodes: the share of what the column's node sends that reaches the row's.

        A node of several periods sends evenly through them.
        """
        ancestors = self.nodes.members
        if max(self.stages.lengths) == 1:
            for _ in range(lead_time):
                ancestors = ancestors @ self.previous
            return ancestors
        for _ in range(lead_time):
            ancestors = self.nodes.members + ancestors @ self.previous
        shares = ancestors.tocoo()
        starts, lengths = self.stages.starts[self.depth], np.take(self.stages.lengths, self.depth)
        ends, to, source = starts + lengths, shares.row, shares.col
        overlap = np.minimum(ends[source] + lead_time, ends[to])
        overlap -= np.maximum(starts[source] + lead_time, starts[to])
        shares.data = shares.data * overlap.clip(0) / lengths[source]
        shares.eliminate_zeros()
        return shares.tocsr()

    def periods(self, last: float) -> Floats:
        """By depth: how many of its periods come no later than number `last`."""
        return np.asarray(np.clip(last + 1.0 - self.stages.starts, 0, self.stages.lengths))

    def closings(self, last: float) -> Floats:
        """Nodes × 1: how many periods, up to `last`, are expected to close with a node's stock.

        Within a stage, the stock goes evenly from the one that it opens with to its own.
        """
        periods = self.periods(last)[self.depth]
        with_opening = self.probability * (periods - 1).clip(0) / 2
        own = self.probability * periods - with_opening
        return np.asarray(own + self._next @ with_opening)[:, None]

    @cached_property
    def _next(self) -> Any:
        return self.previous.T.tocsr()


@dataclass(frozen=True, eq=False)
class Deciders:
    """Sets of nodes that take one decision. `members` is nodes × deciders."""

    members: Any
    depth: Indices
    probability: Floats

    def __len__(self) -> int:
        return len(self.depth)

"""The one step that defines the model. Search, replay, backtest and the ledger all take it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ecip.core.arrays import Floats, Indices, read_only, share, summed
from ecip.errors import InputError
from ecip.rolling.flows import Flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.state import State
from ecip.search.policy import checked

_NOISE = 1e-6  # of a typical quantity: what a linear program may overshoot by


@dataclass(slots=True)
class Books:
    """All that carries over. `due` is candidates × periods × pools; its row 0 is on hand."""

    index: int
    due: Floats
    delivered: Floats
    demanded: Floats
    memory: Floats
    workspace: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def opening(cls, path: SamplePath, candidates: int = 1) -> Self:
        periods, pools = path.opening.shape
        due = np.zeros((candidates, max(periods, path.instance.network.longest_lead + 1), pools))
        due[:, :periods] = path.opening
        delivered = np.zeros((candidates, len(path.instance.stations)))
        return cls(0, due, delivered, delivered[0], np.zeros((candidates, pools)))

    def state(self, path: SamplePath, t: int) -> State:
        """Period `t` of the course, after its arrivals and returns."""
        stock = self.due[:, 0] + path.returns[t]
        arrays = (stock, self.due[:, 1:], self.delivered, self.demanded, self.memory)
        return State(
            self.index, path.periods - 1 - t if path.ends else math.inf, path.demand[t],
            *map(read_only, arrays), self.workspace, path, t + 1,  # type: ignore[call-arg, arg-type]
        )  # fmt: skip

    def step(self, policy: Any, path: SamplePath, t: int) -> Flows:
        """Let the policy decide period `t`, keep it to the limits, and book what happened."""
        state, network = self.state(path, t), path.instance.network
        pools, links, routes = network.pools, network.links, network.routes
        available, whole = state.stock, policy.decide(state)
        slack = _NOISE * (path.instance.stations.mean_demand.mean() + available.max() + 1)

        def ask(method: str, count: int, of: str) -> Floats:
            wish = getattr(policy, method)(state) if whole is None else getattr(whole, method)
            return np.maximum(checked(policy, method, wish, (len(available), count), of), 0.0)

        def take(method: str, flows: Floats, source: Indices) -> Floats:
            fault = f"{type(policy).__name__}.{method} sends {{}} boxes from {{}}, which has {{}}"
            flows, gone = _within(flows, source, state.stock, pools.names, slack, fault, state)
            state.stock = read_only(np.maximum(state.stock - gone, 0.0))
            return flows

        fault = f"{type(policy).__name__}.ship sends {{}} boxes to {{}}, which asked for {{}}"
        ship, names = ask("ship", len(links), "links"), state.stations.names
        ship, _ = _within(ship, links.station, state.demand, names, slack, fault, state)
        ship = take("ship", ship, links.pool)
        own = np.minimum(summed(ship, links.station, len(names)), state.demand)

        move = np.zeros((len(available), 0))
        if len(routes):
            in_time = routes.lead_time <= state.remaining
            move = routes.limits.apply(ask("move", len(routes), "routes") * in_time)
            move = take("move", move, routes.source)
            state.pipeline = _sent(state.pipeline, move, routes.lead_time, routes.to)

        every = np.arange(len(pools))
        in_time = (pools.lead_time > 0) & (pools.lead_time <= state.remaining)
        order = pools.limits.apply(ask("order", len(pools), "pools") * in_time)
        state.pipeline = _sent(state.pipeline, order, pools.lead_time.clip(1), every)

        evacuate = take(
            "evacuate", ask("evacuate", len(pools), "pools") * pools.can_evacuate, every
        )
        if np.isfinite(network.capacity).any():
            excess = network.over_capacity(state.stock)
            evacuate, state.stock = evacuate + excess, read_only(state.stock - excess)

        returns = np.broadcast_to(path.returns[t], available.shape)
        leased = state.demand - own
        flows = Flows(
            ship,
            move,
            order,
            evacuate,
            returns,
            available,
            state.stock,
            own,
            leased,
            path.terms.at(t),
        )
        if (kept := policy.remember(state, flows)) is not state.memory:
            self.memory = checked(policy, "remember", kept, available.shape, "pools")
        self.index += 1
        self.due = np.concatenate([state.pipeline, np.zeros_like(available[:, None])], axis=1)
        self.due[:, 0] += state.stock
        self.delivered, self.demanded = self.delivered + own, self.demanded + state.demand
        return flows


def walk(policy: Any, path: SamplePath, candidates: int = 1) -> Iterator[Flows]:
    books = Books.opening(path, candidates)
    return (books.step(policy, path, t) for t in range(path.periods))


def _within(
    flows: Floats,
    index: Indices,
    most: Floats,
    names: Sequence[str],
    slack: float,
    fault: str,
    state: State,
) -> tuple[Floats, Floats]:
    """The flows and their sums by `index`. Rounding is cut back; more than that is an error."""
    total = summed(flows, index, most.shape[-1])
    if (total <= most).all():
        return flows, total
    most = np.broadcast_to(most, total.shape)
    for row, k in np.argwhere(total > most + slack):
        told = fault.format(f"{total[row, k]:,.6g}", names[k], f"{most[row, k]:,.6g}")
        raise InputError(f"in period {state.index + 1}, {told}. `ecip check` says how to mend it.")
    allowed = np.minimum(total, most)
    return flows * share(allowed, total, 1.0)[:, index], allowed


def _sent(pipeline: Floats, flows: Floats, lead_time: Indices, to: Indices) -> Floats:
    _, periods, pools = pipeline.shape
    arriving = summed(flows, (lead_time - 1) * pools + to, periods * pools)
    return read_only(pipeline + arriving.reshape(pipeline.shape))

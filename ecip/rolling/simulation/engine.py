"""The engine: a batch of candidates on a sample path, in the arrays of the compiled step."""

import copy
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, Self

import numpy as np

from ecip.core.arrays import Floats, Indices
from ecip.rolling.flows import Flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.phases import (
    COST_PARTS,
    COST_ROWS,
    DECISIONS,
    MORE_THAN_ASKED,
    PHASES,
    Overdrawn,
)
from ecip.rolling.simulation.rule import PROJECTION, Rule
from ecip.rolling.simulation.tables import ring_of, tables_of


class Totals(NamedTuple):
    """Sums over a whole run, as `RollingPolicy.simulate` returns them.

    Parameters
    ----------
    cost, stock : candidates
        What was paid, and the closing stock in TEU.
    delivered : candidates × stations
        Own boxes received.
    """

    cost: Floats
    stock: Floats
    delivered: Floats


@cache
def _kernel() -> Callable[[int, int, int, int], int]:
    from ecip.compiled.compiling import entry_point  # late: numba is slow to import
    from ecip.rolling.simulation.kernel import advance

    return entry_point(advance)


@lru_cache(maxsize=8)
def _twice_round(slots: int, pools: int) -> Indices:
    return np.tile(np.arange(slots * pools).reshape(slots, pools), (2, 1))


class Engine:
    """Holds the arrays, which are items × candidates, and reads them as candidates × items.

    `advance(address, start, stop, given)` is the kernel. `rule` decides what is not given.
    """

    def __init__(
        self,
        path: SamplePath,
        rule: Rule,
        candidates: int,
        slots: int = 0,
        keeps_flows: bool = False,
    ) -> None:
        self.path, self.candidates, self.tables = path, candidates, tables_of(path)
        self.advance = _kernel()
        arrays = self.arrays = self.tables.arrays.copy()
        if slots > arrays.slots:
            arrays.bind(slots=slots, ring=ring_of(path, slots))
        arrays.bind(candidates=candidates, keeps_flows=keeps_flows, culprit=np.zeros(3, np.int64))
        self._bind(rule)
        books, parameters = self._rows_of_books(), self._rows_of(rule)
        self.books = arrays.allocate(candidates, books | parameters)[: sum(books.values())]
        arrays.live.fill(1.0)
        for name in parameters.keys() - {"coming", "lack"}:
            getattr(arrays, name).T[...] = getattr(rule, name)
        self.position: Floats = arrays.position.T  # turned once, since most policies read it
        self._twins: dict[type, tuple[object, Engine]] = {}

    def snapshot(self) -> Self:
        """An engine with a copy of the books as they are now."""
        other = copy.copy(self)
        other.arrays = self.arrays.copy()
        other.books = other.arrays.allocate(self.candidates, self._rows_of_books())
        other.books[...] = self.books
        other.position = other.arrays.position.T
        return other

    def _bind(self, rule: Rule) -> None:
        """What all candidates share of the rule."""
        arrays = self.arrays
        arrays.bind(
            basis=rule.basis, evacuates=rule.ceiling is not None, batches=rule.batch is not None
        )
        if rule.links is not None:
            is_open = self.path.terms.link_open[:, rule.links]
            arrays.bind(turns=np.where(is_open, rule.links, -1), turn_count=len(rule.links))
        if rule.routes.size:
            arrays.bind(route_turns=rule.routes, route_turn_count=rule.routes.shape[-1])
        if rule.drift is not None:
            drift = rule.drift.reshape(len(rule.drift), -1)
            extra = np.zeros(arrays.pools) if rule.extra is None else rule.extra
            arrays.bind(drift=drift, extra=extra, whole=rule.whole)

    def _rows_of_books(self) -> dict[str, int]:
        pools, stations, links = self.arrays.pools, self.arrays.stations, self.arrays.links
        arcs = self.arrays.routes + 2 * pools
        return {
            "stock": pools,
            "due": self.arrays.slots * pools,
            "delivered": stations,
            "demanded": stations,
            "live": 1,
            "cost": COST_ROWS,
            "held": 1,
            "available": pools,
            "shipped": links,
            "sent": arcs,
            "leased": stations,
            "link_wish": links,
            "arc_wish": arcs,
            "position": pools,
            "sums": max(arcs, stations),  # also by group and by yard, of which there are no more
            "spare": pools,
        }

    def _rows_of(self, rule: Rule) -> dict[str, int]:
        arrays = self.arrays
        rows = {"reserve": arrays.turn_count, "level": arrays.pools}
        if rule.ceiling is not None:
            rows["ceiling"] = arrays.pools
        if rule.routes.size:
            rows |= {"fill": arrays.routes, "keep": arrays.pools}
        if rule.basis == PROJECTION:
            rows |= dict.fromkeys(["gain", "cap", "caution"], arrays.pools)
            rows["coming"] = arrays.slots * arrays.pools
        if rule.batch is not None:
            rows |= dict.fromkeys(["batch", "lack"], arrays.routes + 2 * arrays.pools)
        return rows

    def open(self, period: int, due: Floats, delivered: Floats, demanded: Floats) -> None:
        """Sets the inventory state before that period. `due` is candidates × periods × pools."""
        arrays = self.arrays
        rows = self.pipeline_rows(period)[: due.shape[1]]
        arrays.due[rows] = due.transpose(1, 2, 0)
        arrays.delivered.T[...] = delivered
        if arrays.floored_count:
            arrays.demanded.T[...] = demanded

    def pipeline_rows(self, period: int) -> Indices:
        """Slots × pools: the rows of `due` for what arrives in that period, and in later ones."""
        slots = self.arrays.slots
        return _twice_round(slots, self.arrays.pools)[period % slots :][:slots]

    def due(self, period: int) -> Floats:
        """Candidates × periods × pools: what arrives in that period, and in later ones."""
        return np.asarray(self.arrays.due[self.pipeline_rows(period)].transpose(2, 0, 1).copy())

    def of_decision(self, name: str, by_link: Floats, by_arc: Floats) -> Floats:
        """Candidates × items: the part of those two fields that belongs to a decision."""
        if name == "ship":
            return by_link.T
        return by_arc[self.path.instance.network.arcs.of_kind(name)].T

    def flows(self, period: int) -> Flows:
        """Of the period that has just closed."""
        arrays, arcs = self.arrays, self.path.instance.network.arcs
        sent, leased = arrays.sent.T.copy(), arrays.leased.T.copy()
        return Flows(
            ship=arrays.shipped.T.copy(),
            move=sent[:, arcs.moves],
            order=sent[:, arcs.orders],
            evacuate=sent[:, arcs.evacuations],
            returns=self.path.returns[period : period + 1].repeat(self.candidates, axis=0),
            available=arrays.available.T.copy(),
            stock=arrays.stock.T.copy(),
            own=self.path.demand[period] - leased,
            leased=leased,
            terms=self.path.terms.at(period),
        )

    def totals(self) -> Totals:
        """Once the whole path is run. A candidate whose policy gave NaN costs infinity."""
        arrays = self.arrays
        # Row by row: NumPy would add a single candidate's up in another order than a batch's.
        cost = np.maximum(arrays.cost.cumsum(axis=0)[-1] + self.tables.leasing_all, 0.0)
        cost[arrays.live[0] == 0] = np.inf
        return Totals(cost, arrays.held[0].copy(), arrays.delivered.T.copy())

    def take_costs(self, period: int) -> dict[str, float]:
        """The first candidate's `Flows.parts` of the period just closed. Its costs start anew."""
        arrays, terms, links = self.arrays, self.path.terms, self.path.instance.network.links
        parts = dict(zip(COST_PARTS[1:], arrays.cost[1:, 0].tolist(), strict=True))
        arrays.cost.fill(0.0)
        row, shipped = min(period, len(terms) - 1), arrays.shipped[:, 0]
        return {
            "holding": parts.pop("holding"),
            "transport": float(shipped.dot(terms.transport_rate[row])),
            "handling": float(shipped.dot(links.handling_rate)),
            "leasing": float(arrays.leased[:, 0].dot(terms.lease_rate[row])),
            **parts,
        }

    def preview(
        self, policy: object, rule_of: Callable[[SamplePath], Rule], name: str, period: int
    ) -> Floats:
        """What the policy's rule would decide now. It is tried on a copy of the books."""
        known, twin = self._twins.get(type(policy), (None, self))
        if known is not policy:
            slots = self.arrays.slots
            twin = Engine(self.path, rule_of(self.path), self.candidates, slots, keeps_flows=True)
            self._twins[type(policy)] = policy, twin
        twin.books[...] = self.books
        twin.arrays.sent[...] = 0.0
        tick = period * PHASES + DECISIONS[name]
        twin.advance(twin.arrays.address, tick, tick + 1, 0)
        return twin.of_decision(name, twin.arrays.shipped, twin.arrays.sent).copy()

    def fault(self, code: int, policy: object, first_index: int) -> Overdrawn:
        """The error for what the kernel returned. `first_index` counts the path's first period."""
        arrays, instance = self.arrays, self.path.instance
        tick, block, item = arrays.culprit.tolist()
        period, phase = divmod(tick, PHASES)
        method = next(name for name, each in DECISIONS.items() if each == phase)
        sent = arrays.sums[item, block:]
        if code == MORE_THAN_ASKED:
            most, place = arrays.leased[item, block:], f"to {instance.stations.names[item]}"
            has = "asked for"
        else:
            most, place = arrays.stock[item, block:], f"from {instance.network.pools.names[item]}"
            has = "has"
        worst = int(np.argmax((sent - most)[: arrays.WIDTH]))
        return Overdrawn(
            f"in period {first_index + period + 1}, {type(policy).__name__}.{method} sends "
            f"{sent[worst]:,.6g} boxes {place}, which {has} {most[worst]:,.6g}"
        )

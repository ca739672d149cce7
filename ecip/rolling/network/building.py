"""A network and its calendar, from the rows of their tables."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from ecip.core.arrays import Floats, Indices, share, summed
from ecip.core.names import labelled
from ecip.core.schema import ATTRIBUTES, Unit
from ecip.core.stations import Stations
from ecip.core.timeline import Timeline
from ecip.errors import InputError
from ecip.rolling.network.arcs import OUTSIDE, Arcs
from ecip.rolling.network.calendar import Calendar, ColumnKey, Ways
from ecip.rolling.network.columns import Column
from ecip.rolling.network.graph import Links, Network, Pools
from ecip.rolling.network.layout import Layout
from ecip.rolling.network.rows import Row, Tables, checked_row, teu

Series = tuple[list[str], list[str]]  # names, and the type of each


class NetworkRows:
    """The checked rows of a network's tables, and what can be made of them."""

    def __init__(self, tables: Tables) -> None:
        self._rows = {table: list(map(checked_row, rows)) for table, rows in tables.items()}
        self._layout = Layout(self._rows)
        layout = self._layout
        self._pool_yard = _indices(layout.yards[yard,] for yard, _ in layout.pools)
        self._pool_teu = np.array([teu(box) for _, box in layout.pools])
        self._station_teu = np.array([teu(box) for _, box in layout.stations])

    @property
    def series(self) -> tuple[Series, Series]:
        """Those of the stations, and those of the pools."""
        layout, names = self._layout, self._layout.names
        sites = [names["station"][site] for site, _ in layout.stations]
        yards = [names["yard"][yard] for yard, _ in layout.pools]
        booked, held = ([box for _, box in keys] for keys in (layout.stations, layout.pools))
        return (sites, booked), (yards, held)

    @property
    def dated_sites(self) -> set[str]:
        """Those that have only dated rows, and so are not always open."""
        sites, _ = self.series[0]
        has_undated = ~np.isnan(self._columns["stations", "lease_rate", False].undated)
        return set(sites) - set(compress(sites, has_undated))

    def stations(self, handling_rate: float) -> Stations:
        """Each with its cheapest transport. Demand in TEU is split evenly between the types."""
        lease = self._columns["stations", "lease_rate", False]
        only_dated = np.isnan(lease.undated).tolist()
        even_part = 1 / self._station_teu / len(self._layout.types)

        def fixed(name: str) -> Floats:
            column = self._columns["stations", name, False]
            if column.attribute.unit is Unit.BOXES:
                column = column.split_by(even_part)
            return np.nan_to_num(column.fixed(from_dated=only_dated))

        _, ways = self._links
        transport = np.full(len(only_dated), np.inf)
        np.minimum.at(transport, ways.station, self._transport_rates(ways))
        return Stations(
            names=labelled(*self.series[0]),
            lease_rate=lease.usual,
            transport_rate=np.where(np.isinf(transport), lease.usual, transport),
            mean_demand=fixed("mean_demand"),
            std_demand=fixed("std_demand"),
            min_utilization=fixed("min_utilization"),
            handling_rate=handling_rate,
        )

    def network(
        self, stations: Stations, tiers: Floats, timeline: Timeline
    ) -> tuple[Network, Calendar]:
        """The network under its usual terms, and the calendar that has those of each period."""
        (sites, booked), (yards, types) = self.series
        names, mix, columns = labelled(yards, types), self._mix(stations), dict(self._columns)
        columns["yards", "min_stock", False] = columns["yards", "min_stock", False].split_by(mix)
        if len(
            unrated := np.flatnonzero(np.isnan(columns["yards", "holding_rate", False].undated))
        ):
            raise InputError(
                f"{names[unrated[0]]} has no holding_rate. Give it one, or --holding-rate."
            )
        returns = np.nan_to_num(columns["yards", "returns", False].split_by(mix).fixed())
        variance = (
            columns["yards", "returns_variance", False].split_by(mix / self._pool_teu).fixed()
        )

        pool, ways = self._links
        handling = stations.handling_rate * self._pool_teu[pool]
        savings = stations.lease_rate[ways.station] - self._transport_rates(ways) - handling
        order = np.argsort(-savings, kind="stable")
        ways = Ways(ways.station[order], ways.way[order], ways.extra_rate[order])

        arcs = self._arcs()
        calendar = Calendar(columns, arcs, ways, timeline)
        pools = Pools(
            names=names,
            yard=self._pool_yard,
            type=tuple(types),
            teu=self._pool_teu,
            returns=returns,
            returns_variance=np.where(np.isnan(variance), returns, variance),
            _arcs=arcs,
            _terms=calendar.usual,
        )
        network = Network(
            yards=tuple(self._layout.names["yard"].values()),
            tiers=tiers,
            pools=pools,
            links=Links(pool[order], ways.station, handling[order], calendar.usual),
            arcs=arcs,
            loads=calendar.loads,
            terms=calendar.usual,
            sites=tuple(sites),
            booked=tuple(booked),
            booked_teu=self._station_teu,
        )
        if columns["yards", "capacity", False].cells:
            _refuse_trapped_excess(network, calendar)
        if len(network.loads):
            _refuse_lots_over_limits(network, calendar)
        return network, calendar

    def opening(self, rows: Sequence[Row], stations: Stations) -> Floats:
        """Row k has what is due in k periods, by pool."""
        rows = list(map(checked_row, rows))
        stock = np.zeros((1 + int(max(row.get("due", 0) for row in rows)), len(self._pool_teu)))
        mix = self._mix(stations)
        for row in rows:
            for pool in self._layout.pools_of(row).values():
                boxes = row["stock"] * (1.0 if "type" in row else mix[pool])
                stock[int(row.get("due", 0)), pool] += boxes if row["stock"] % 1 else round(boxes)
        return stock

    @cached_property
    def _columns(self) -> dict[ColumnKey, Column]:
        columns = {}
        for attribute in ATTRIBUTES:
            table, name = attribute.table, attribute.name
            if table in ("stations", "yards", "moves") and not attribute.unit.is_text:
                rows = self._rows.get(table, []) if name != "every" else []
                columns[table, name, False] = Column.of(attribute, rows, self._layout)
                if attribute.unit.is_shared:
                    columns[table, name, True] = Column.of(attribute, rows, self._layout, True)
        return columns

    def _mix(self, stations: Stations) -> Floats:
        """The boxes of each pool in one TEU of its yard, going by the demand for their types."""
        layout, yard = self._layout, self._pool_yard
        sizes = np.array(list(map(teu, layout.types)))
        booked = _indices(layout.types.index(box) for _, box in layout.stations)
        asked = summed(stations.mean_demand, booked, len(sizes)) * sizes
        held = _indices(layout.types.index(box) for _, box in layout.pools)
        weight = asked[held] + 1e-12 * (asked.sum() or 1.0)
        return share(weight, summed(weight, yard, len(layout.yards))[yard] * sizes[held], 0.0)

    @cached_property
    def _links(self) -> tuple[Indices, Ways]:
        """Each link's pool and way. A way without a transport rate makes none."""
        layout = self._layout
        stand_ins = {box: {box: 0.0} for box in layout.types}
        for row in self._rows.get("substitutes", []):
            (box,), (booked,) = layout.types_of(row), layout.types_of(row | {"type": row["for"]})
            stand_ins[booked].setdefault(box, row["rate"])
        transport = self._columns["stations", "transport_rate", False]
        found = [
            (layout.pools[yard, box], layout.stations[site, booked], way, extra)
            for (site, yard, booked), way in layout.ways.items()
            for box, extra in stand_ins[booked].items()
            if (yard, box) in layout.pools and not np.isnan(transport.usual[way])
        ]
        linked = {way for _, _, way, _ in found}
        for cell in transport.cells:
            if cell.named and len(cell.items) and linked.isdisjoint(cell.items.tolist()):
                layout.pools_of(cell.row)  # raises if the row names a type that the yard lacks
        pool, station, way, extra = np.array(found).reshape(-1, 4).T
        return _indices(pool), Ways(_indices(station), _indices(way), extra)

    def _transport_rates(self, ways: Ways) -> Floats:
        return self._columns["stations", "transport_rate", False].usual[ways.way] + ways.extra_rate

    def _arcs(self) -> Arcs:
        layout, columns, routes = self._layout, self._columns, self._layout.routes
        pools, outside = np.arange(len(layout.pools)), np.full(len(layout.pools), OUTSIDE)
        source = _indices(layout.pools[yard, box] for yard, _, _, box in routes)
        sink = _indices(layout.pools[yard, box] for _, yard, _, box in routes)
        lane = _indices(layout.lanes[route[:-1]] for route in routes)
        of_orders = len(layout.lanes) + self._pool_yard
        services = tuple(layout.names["service"][service] for _, _, service, _ in routes)
        is_charged = ~np.isnan(columns["moves", "trip_charge", False].usual)
        is_charged |= ~np.isnan(columns["moves", "trip_charge", True].usual)[lane]
        if len(
            unrated := np.flatnonzero(np.isnan(columns["moves", "rate", False].usual) & ~is_charged)
        ):
            cells = columns["moves", "lead_time", False].cells
            row = next(cell.row for cell in cells if unrated[0] in cell.items)
            raise InputError(f"{row['where']}: rate is missing")
        moving = columns["moves", "lead_time", False].fixed(from_dated=True)
        ordering = np.nan_to_num(columns["yards", "lead_time", False].fixed(from_dated=True))
        evacuates = ~np.isnan(columns["yards", "evacuation_rate", False].usual)
        return Arcs(
            source=np.concatenate([source, outside, pools]),
            sink=np.concatenate([sink, pools, outside]),
            lead_time=_indices(np.concatenate([moving, ordering, np.zeros(len(pools))])),
            teu=self._pool_teu[np.concatenate([source, pools, pools])],
            group=np.concatenate([lane, of_orders, of_orders + len(layout.yards)]),
            exists=np.concatenate([np.full(len(routes), True), ordering > 0, evacuates]),
            service=services + ("",) * (2 * len(pools)),
        )


def _refuse_trapped_excess(network: Network, calendar: Calendar) -> None:
    """A capacity without an overflow rate can be kept only if any excess is free to leave."""
    numbers, terms = calendar.every_change()
    pools, leaving = network.pools, network.arcs.evacuations
    is_hard = np.isfinite(terms.capacity) & np.isinf(terms.overflow_rate)
    has_lot = network.loads.by_arc(terms.min_lot, len(network.arcs)) > 0
    is_limited = (np.isfinite(terms.arc_limit) | has_lot)[:, leaving]
    trapped = np.argwhere(is_hard[:, pools.yard] & is_limited)
    if not len(trapped):
        return
    period, pool = trapped[0]
    if not pools.can_evacuate[pool]:
        raise InputError(
            f"{pools.names[pool]} has a capacity but no evacuation_rate, so boxes above the "
            "capacity would have no way out. Give it an evacuation_rate, or an overflow_rate."
        )
    always = np.count_nonzero(trapped[:, 1] == pool) == len(numbers)
    when = "" if always else f" in {calendar.timeline.label(numbers[period])}"
    raise InputError(
        f"{pools.names[pool]} has a capacity, and its evacuation is limited{when}, so boxes above "
        "the capacity could not always leave. Give it an overflow_rate."
    )


def _refuse_lots_over_limits(network: Network, calendar: Calendar) -> None:
    numbers, terms = calendar.every_change()
    loads, arcs = network.loads, network.arcs
    most = loads.limits(terms)
    for period, load in np.argwhere((most > 0) & (terms.min_lot > most + 1e-9)).tolist():
        arc, places = loads.first_arc[load], network.pool_yards
        source, sink = (places[pool] for pool in (arcs.source[arc], arcs.sink[arc]))
        what = f"the {arcs.service[arc] or 'move'} from {source} to {sink}"
        if arc >= arcs.moves.stop:
            is_order = arc < arcs.orders.stop
            what = f"the order of {sink}" if is_order else f"the evacuation of {source}"
        when = f" in {calendar.timeline.label(numbers[period])}" if calendar.is_dated else ""
        raise InputError(
            f"{what} has a least load of {terms.min_lot[period, load]:,.10g}{when}, above its "
            f"limit of {most[period, load]:,.10g}, so it cannot run. A limit of 0 closes it."
        )


def _indices(values: Iterable[float]) -> Indices:
    return np.fromiter(values, dtype=np.int64)

"""Made-up networks, seasons and calendars, for `random:` instances."""

from datetime import date, timedelta

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import DrawnHistory, History
from ecip.core.settings import Settings
from ecip.errors import check_count, check_number
from ecip.rolling.instance import RollingInstance, rolling_instance
from ecip.rolling.network.rows import Row, Tables, teu
from ecip.rolling.network.setting_rows import with_settings

_TYPES = ("20GP", "40GP", "40HC", "45HC", "20RF", "40RH")
_NEIGHBOURS = 5  # yards that each can move boxes to
_YEAR = 52
WEEKS = 3 * _YEAR  # of a history


def random_network(
    stations: int, yards: int, types: int, rng: np.random.Generator, settings: Settings, name: str
) -> RollingInstance:
    tables = with_settings(_network(stations, yards, types, rng), settings)
    return rolling_instance(tables, settings, name=name)


def _network(stations: int, yards: int, types: int, rng: np.random.Generator) -> Tables:
    """Points in a square. Two yards can serve each station; some gain boxes, and some lack them."""
    check_count("yards", yards, high=500)
    boxes = box_types(types)
    places = rng.random((yards + stations, 2))
    apart = np.linalg.norm(places[:, None] - places[:yards], axis=-1)
    names, need = [f"Y{k + 1}" for k in range(yards)], np.zeros((yards, types))
    tables: dict[str, list[Row]] = {"stations": [], "yards": [], "moves": []}

    for number, distance in enumerate(apart[yards:], 1):
        lease, mean = float(rng.integers(300, 501)), rng.integers(10, 50, types)
        need[distance.argmin()] += mean
        tables["stations"] += [
            {"station": f"S{number}", "yard": names[yard], "mean_demand": asked}
            | of_type(box, lease_rate=lease, transport_rate=100 + 400 * distance[yard])
            for box, asked in zip(boxes, mean.tolist(), strict=True)
            for yard in distance.argsort()[:2]
        ]
    for yard, name in enumerate(names):
        holding, supply, evacuation = rng.integers([8, 40, 40], [21, 151, 121]).tolist()
        returns = (rng.uniform(0.2, 1.3) * (need[yard] + need.mean(axis=0)) / 2).round()
        tables["yards"] += [
            {"yard": name, "lead_time": 3, "holding_rate": holding * teu(box), "returns": back}
            | of_type(box, supply_rate=supply, evacuation_rate=evacuation)
            for box, back in zip(boxes, returns.tolist(), strict=True)
        ]
        tables["moves"] += [
            {"from": name, "to": names[to], "rate": round(30 + 70 * apart[yard, to])}
            | {"lead_time": 1 + int(apart[yard, to] > 0.5)}
            for to in apart[yard].argsort()[1 : 1 + _NEIGHBOURS]
        ]
    tables["substitutes"] = [{"type": "40HC", "for": "40GP", "rate": 50}] if types > 2 else []
    return tables


def box_types(types: int) -> tuple[str, ...]:
    check_count("types", types, high=len(_TYPES))
    return _TYPES[:types] if types > 1 else ("",)


def of_type(box: str, **rates: float) -> Row:
    """The cells of a row for that type, with the rates for a small box made to fit it."""
    dearer = 1.6 if teu(box) > 1 else 1.0
    return ({"type": box} if box else {}) | {k: round(v * dearer) for k, v in rates.items()}


def with_season(
    instance: RollingInstance,
    swing: float,
    rng: np.random.Generator,
    lag: float = 1 / 6,
    shapes: Floats | float = 1.0,
) -> RollingInstance:
    """Returns follow the same wave, a `lag` of a year later.

    `shapes` is weeks × 2, and multiplies the waves of demand and of returns.
    """
    check_number("season", swing, high=1)
    assert not isinstance(instance.demand, History)
    days = (date(2024, 1, 1) + timedelta(weeks=week) for week in range(WEEKS))
    labels = tuple("{}-W{:02}".format(*day.isocalendar()) for day in days)
    angle = 2 * np.pi * (np.arange(WEEKS)[:, None] * 7 / 365.25 + rng.random())
    wave, later = np.hsplit(shapes * (1 + swing * np.sin(angle - [0, 2 * np.pi * lag])), 2)
    demand = instance.demand.draw(instance.stations, WEEKS, rng) * wave
    returns = instance.draw_returns(WEEKS, rng) * later
    return instance.rebuilt(
        demand=DrawnHistory(
            demand.round(), labels, law=instance.demand, stations=instance.stations, wave=wave
        ),
        returns=DrawnHistory(
            returns.round(),
            labels,
            law=instance.returns_law,
            stations=instance.returners,
            wave=later,
        ),
    )


def with_lots(instance: RollingInstance, rng: np.random.Generator) -> RollingInstance:
    """The instance with moves and orders that are bought by the departure.

    One move in five goes by trucks of 2 TEU, whose trips cost half of its former rate. The others
    have a least load and a charge, which is worth 4 to 16 TEU at their rate. So has each order.
    """
    tables = {name: list(rows) for name, rows in instance.tables.items()}
    usual = float(instance.stations.mean_demand @ instance.booked_teu) / len(instance.network.yards)

    def lot(limit: float) -> int:
        return round(min(rng.uniform(0.1, 0.35) * usual, limit / 2))

    for number, move in enumerate(tables.get("moves", [])):
        lots = {"min_lot": lot(move.get("limit", np.inf))}
        lots["trip_charge"] = round(move["rate"] * rng.uniform(4, 16))
        if rng.random() < 0.2 and "service" not in move:
            lots = {"rate": move["rate"] / 2, "trip_charge": move["rate"], "trip_size": 2}
        tables["moves"][number] = move | lots
    pools, limits = instance.network.pools, instance.network.pools.limits
    for yard in np.unique(pools.yard[pools.lead_time > 0]).tolist():
        own = pools.yard == yard
        limit = min(limits.shared[limits.group[own]].min(), (limits.each * pools.teu)[own].sum())
        charge = round(usual * (pools.holding_rate / pools.teu)[own].max() * rng.uniform(1, 3))
        row = {"supply_min_lot": lot(limit), "supply_charge": charge}
        tables["yards"].append({"yard": instance.network.yards[yard]} | row)
    return instance.rebuilt(tables=tables)


def with_calendar(instance: RollingInstance, rng: np.random.Generator) -> RollingInstance:
    """The instance with a calendar that repeats each year.

    Supply stops for two to four weeks, and a peak season of six raises the supply and lease rates.
    A train runs beside each move in every second week. Each yard has a minimum stock, and all that
    can evacuate have a limit on that, and a capacity with an overflow rate.
    """
    from ecip.rolling.guidance import first_choices  # it loads SciPy and HiGHS

    network, label = instance.network, instance.timeline.label
    pools, tables = network.pools, {name: list(rows) for name, rows in instance.tables.items()}

    def yearly(first: int, weeks: int, row: Row) -> list[Row]:
        return [row | {"valid_from": label(first + k), "every": _YEAR} for k in range(weeks)]

    closure, peak = rng.integers([4, 28], [20, 44]).tolist()
    per_teu = instance.stations.lease_rate / network.booked_teu
    tables["stations"] += yearly(peak, 6, {"lease_rate": round(1.2 * per_teu.max())})
    demand = network.by_yard(instance.stations.mean_demand @ first_choices(instance))
    for number, yard in enumerate(network.yards):
        own, usual = pools.yard == number, max(demand[number], demand.mean())
        dearer = round(2 * (pools.supply_rate / pools.teu)[own].max())
        rows = yearly(closure, int(rng.integers(2, 5)), {"supply_limit": 0})
        rows += yearly(peak, 6, {"supply_rate": dearer})
        rows.append({"min_stock": round(rng.uniform(0, 0.15) * demand[number])})
        if pools.can_evacuate[own].all() and np.isinf(network.capacity[number]):
            overflow = round(3 * (pools.holding_rate / pools.teu)[own].max())
            rows.append({"capacity": round(2 * usual), "overflow_rate": overflow})
            rows.append({"evacuation_limit": round(rng.uniform(0.8, 1.5) * usual)})
        tables["yards"] += [{"yard": yard} | row for row in rows]
    for truck in instance.tables.get("moves", []):
        train = {"service": "train", "rate": round(truck["rate"] / 3), "every": 2}
        train |= {"lead_time": truck["lead_time"] + 1, "limit": round(0.3 * demand.mean())}
        tables["moves"].append(truck | train | {"valid_from": label(int(rng.integers(1, 3)))})
    return instance.rebuilt(tables=tables)

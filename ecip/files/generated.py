"""Made-up instances of any size, from a seed."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from ecip.core.demand import History
from ecip.core.instance import Instance
from ecip.core.settings import Settings
from ecip.errors import InputError, check_count, check_number
from ecip.rolling.instance import RollingInstance, assembled, rolling_instance, with_settings
from ecip.rolling.rows import Row, Tables, teu

OPTIONS = ("stations", "seed", "yards", "types", "season")
_TYPES = ("20GP", "40GP", "40HC", "45HC", "20RF", "40RH")
_NEIGHBOURS = 5  # yards that each can move boxes to
_WEEKS = 156


def random_instance(
    stations: int = 20,
    seed: int = 0,
    yards: int | None = None,
    types: int | None = None,
    season: float | None = None,
    **settings: Any,
) -> Instance:
    """Stations drawn uniformly over the ranges of the paper's Table 2.

    Unless `settings` say otherwise, cv is 0.2, holding costs 20 a TEU and the returns are 30% of
    mean demand. `yards` or `types` make a network instead. `season` makes a history of three
    years, over which demand swings by that share.
    """
    check_count("stations", stations, high=10_000)
    check_count("seed", seed, low=0)
    rng, name = np.random.default_rng(seed), f"random:stations={stations}:seed={seed}"
    instance: Instance
    if yards is None and types is None:
        mean, lease, transport = rng.integers([16, 300, 102], [78, 501, 542], (stations, 3)).T
        defaults = {"cv": 0.2, "holding_rate": 20, "returns": 0.3 * float(mean.sum())}
        instance = Instance.from_arrays(
            lease_rate=lease, transport_rate=transport, mean_demand=mean, name=name,
            **Settings.override(defaults, settings),
        )  # fmt: skip
    else:
        chosen = Settings.of(Settings.override({"cv": 0.3}, settings))
        yards, types = 1 if yards is None else yards, 1 if types is None else types
        tables = with_settings(_network(stations, yards, types, rng), chosen)
        instance = rolling_instance(tables, chosen, name=name)
    if season is None:
        return instance
    if not isinstance(instance, RollingInstance):
        raise InputError("season belongs to the rolling model: give lead_time too")
    return _seasonal(instance, season, rng)


def _network(stations: int, yards: int, types: int, rng: np.random.Generator) -> Tables:
    """Points in a square. Two yards can serve each station; some gain boxes, and some lack them."""
    check_count("yards", yards, high=100)
    check_count("types", types, high=len(_TYPES))
    boxes = _TYPES[:types] if types > 1 else ("",)
    places = rng.random((yards + stations, 2))
    apart = np.linalg.norm(places[:, None] - places[:yards], axis=-1)
    names, need = [f"Y{k + 1}" for k in range(yards)], np.zeros((yards, types))
    tables: dict[str, list[Row]] = {"stations": [], "yards": [], "moves": []}

    def of_type(box: str, **rates: float) -> Row:
        dearer = 1.6 if teu(box) > 1 else 1.0
        return ({"type": box} if box else {}) | {k: round(v * dearer) for k, v in rates.items()}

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
    return tables | {"substitutes": [{"type": "40HC", "for": "40GP", "rate": 50}] * (types > 2)}


def _seasonal(instance: RollingInstance, swing: float, rng: np.random.Generator) -> Instance:
    """Returns follow the same wave, a sixth of a year later."""
    check_number("season", swing, high=1)
    assert not isinstance(instance.demand, History)
    days = (date(2024, 1, 1) + timedelta(weeks=week) for week in range(_WEEKS))
    labels = tuple("{}-W{:02}".format(*day.isocalendar()) for day in days)
    angle = 2 * np.pi * (np.arange(_WEEKS)[:, None] * 7 / 365.25 + rng.random())
    demand = instance.demand.draw(instance.stations, _WEEKS, rng) * (1 + swing * np.sin(angle))
    returns = instance.draw_returns(_WEEKS, rng) * (1 + swing * np.sin(angle - np.pi / 3))
    return assembled(
        instance.tables, History(demand.round(), labels), instance.yard,
        instance.stations.handling_rate, History(returns.round(), labels), instance.name,
    )  # fmt: skip

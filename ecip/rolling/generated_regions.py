"""Made-up regions of hubs and outports, for `random:hubs=2`."""

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.settings import Settings
from ecip.errors import InputError, check_count
from ecip.rolling.generated import WEEKS, box_types, of_type, with_season
from ecip.rolling.instance import RollingInstance, rolling_instance
from ecip.rolling.network.rows import Row, Tables, teu
from ecip.rolling.network.setting_rows import with_settings

_SWING, _SWING_KEPT = 0.04, 0.85  # of the returns: its size, and the share that lasts a week


def random_region(
    stations: int,
    yards: int,
    hubs: int,
    types: int,
    season: float,
    rng: np.random.Generator,
    settings: Settings,
    name: str,
) -> RollingInstance:
    """With a history, in which the region also shares a dip at the year's end, and slow swings."""
    check_count("yards", yards, low=2, high=500)
    check_count("hubs", hubs, high=yards - 1)
    if stations < yards:
        raise InputError(f"each yard of a region has a station: give stations={yards} or more")
    tables = with_settings(_region(stations, yards, hubs, box_types(types), rng), settings)
    is_holiday = np.isin(np.arange(WEEKS) % 52, (51, 0))
    dip = 1 - is_holiday * rng.uniform(0.2, 0.5)
    swing = rng.normal(0, _SWING, WEEKS)
    for week in range(1, WEEKS):
        swing[week] = _SWING_KEPT * swing[week - 1] + (1 - _SWING_KEPT**2) ** 0.5 * swing[week]
    instance = rolling_instance(tables, settings, name=name)
    lag = rng.uniform(0.1, 0.5)
    return with_season(instance, season, rng, lag, np.column_stack([dip, dip**0.7 * (1 + swing)]))


def _region(
    stations: int, yards: int, hubs: int, boxes: tuple[str, ...], rng: np.random.Generator
) -> Tables:
    """Hubs gain boxes and can evacuate them, and the first can order. Most outports lack them."""
    is_hub = np.arange(yards) < hubs
    names = [f"H{k + 1}" if k < hubs else f"P{k + 1 - hubs}" for k in range(yards)]
    places = np.where(is_hub[:, None], rng.uniform(0.3, 0.7, (yards, 2)), rng.random((yards, 2)))
    apart = np.linalg.norm(places[:, None] - places, axis=-1)

    sizes = np.where(is_hub, rng.uniform(70, 130, yards), rng.lognormal(3.7, 0.5, yards))
    demand = sizes[:, None] * rng.dirichlet(12 * rng.uniform(0.2, 1, len(boxes)), yards)
    returns = demand * rng.uniform(0.25, 1.25, (yards, 1)) * rng.uniform(0.8, 1.2, demand.shape)
    wanted = demand.sum(axis=0) * rng.uniform(0.95, 1.15) - returns[~is_hub].sum(axis=0)
    returns[is_hub] = wanted.clip(0) * demand[is_hub] / demand[is_hub].sum(axis=0)

    holding, supply, evacuation = rng.integers([6, 140, 40], [13, 241, 91]).tolist()
    tables: dict[str, list[Row]] = {"stations": [], "yards": [], "moves": [], "opening": []}
    homes = np.arange(stations) % yards
    for number, yard in enumerate(homes.tolist(), 1):
        lease = float(rng.integers(340, 401) + 200 * apart[yard, :hubs].min())
        tables["stations"] += [
            {"station": f"S{number}", "yard": names[yard]}
            | of_type(box, lease_rate=lease, transport_rate=25)
            | {"mean_demand": mean, "std_demand": _spread(mean)}
            for box, mean in zip(boxes, _tenths(demand[yard] / (homes == yard).sum()), strict=True)
        ]
    for yard, yard_name in enumerate(names):
        rates = {"evacuation_rate": evacuation} if is_hub[yard] else {}
        rates |= {"supply_rate": supply} if yard == 0 else {}
        for box, back, asked in zip(boxes, _tenths(returns[yard]), demand[yard], strict=True):
            row = {"yard": yard_name, "returns": back, "returns_variance": _spread(back) ** 2}
            row |= {"holding_rate": (holding if is_hub[yard] else holding - 2) * teu(box)}
            tables["yards"].append(row | of_type(box, **rates) | ({} if yard else {"lead_time": 3}))
            tables["opening"].append({"yard": yard_name, "stock": round(2 * asked)} | of_type(box))

    box_teu = np.array([teu(box) for box in boxes])
    lacking, booked = (demand - returns) @ box_teu, demand @ box_teu

    def lane(source: int, to: int, limit: float, discount: float = 1.0) -> None:
        distance = apart[source, to]
        tables["moves"].append(
            {"from": names[source], "to": names[to], "limit": 5 * int(np.ceil(limit / 5))}
            | {
                "rate": round(discount * (35 + 170 * distance)),
                "lead_time": 1 + int(distance > 0.4),
            }
        )

    for yard in range(yards):
        near = [hub for hub in apart[yard, :hubs].argsort().tolist() if hub != yard]
        if is_hub[yard]:
            for hub in near:
                lane(yard, hub, 2 * booked[hub])
            continue
        lane(near[0], yard, max(lacking[yard], 0.2 * booked[yard]) * rng.uniform(1.1, 2.2))
        if len(near) > 1:
            lane(near[1], yard, booked[yard] * rng.uniform(0.1, 0.4))
        if (returns[yard] > 0.85 * demand[yard]).any() or rng.random() < 0.5:
            lane(yard, near[0], booked[yard] * rng.uniform(0.5, 1), discount=0.8)
    tables["substitutes"] = [{"type": "40HC", "for": "40GP", "rate": 50}] if len(boxes) > 2 else []
    return tables


def _tenths(means: Floats) -> list[float]:
    return list(np.maximum(means.round(1), 0.1).tolist())


def _spread(mean: float) -> float:
    """That of a count, and a fifth of the mean on top."""
    return float(round((mean + (0.2 * mean) ** 2) ** 0.5, 2))

"""Made-up instances of any size, from a seed.

`random:stations=100:seed=1` draws rates and mean demand uniformly over the ranges of the paper's
Table 2, with a holding rate of 20 and returns of 30% of mean demand. Any setting may follow, as in
`paper:lead_time=3`. These options make more of it:

| Option | Adds |
| --- | --- |
| `yards=4:types=3` | up to 500 yards with moves between them, and container types |
| `hubs=2` | makes the yards a region of hubs and outports, with a history: 10 yards by default |
| `season=0.3` | three years of weekly history in which demand swings by 30% |
| `calendar=1` | a yearly closure and peak, fortnightly trains, minimum stocks and soft capacities |
| `lots=1` | least loads and trip charges for moves and orders |
"""

from typing import Any

import numpy as np

from ecip.core.instance import Instance
from ecip.core.settings import Settings
from ecip.errors import InputError, check_count
from ecip.rolling.generated import random_network, with_calendar, with_lots, with_season
from ecip.rolling.generated_regions import random_region
from ecip.rolling.instance import RollingInstance

OPTIONS = ("stations", "seed", "yards", "types", "season", "calendar", "hubs", "lots")


def random_instance(
    stations: int | None = None,
    seed: int = 0,
    yards: int | None = None,
    types: int | None = None,
    season: float | None = None,
    calendar: bool = False,
    hubs: int | None = None,
    lots: bool = False,
    **settings: Any,
) -> Instance:
    """Stations drawn uniformly over the ranges of the paper's Table 2.

    Unless `settings` say otherwise, cv is 0.2, holding costs 20 a TEU and the returns are 30% of
    mean demand. `yards` or `types` make a network instead. `season` makes a history of three
    years, over which demand swings by that share. `calendar` adds closures, a peak season, trains
    and minimum stocks. `hubs` makes a region, with a season of 0.12 and a station at each yard.
    """
    if hubs is not None and yards is None:
        yards = 10
    if stations is None:
        stations = yards if hubs is not None and yards is not None else 20
    check_count("stations", stations, high=10_000)
    check_count("seed", seed, low=0)
    rng, name = np.random.default_rng(seed), f"random:stations={stations}:seed={seed}"
    instance: Instance
    if hubs is not None and yards is not None:
        swing, types = 0.12 if season is None else season, 1 if types is None else types
        chosen, season = Settings.of(settings), None
        instance = random_region(stations, yards, hubs, types, swing, rng, chosen, name)
    elif yards is None and types is None:
        mean, lease, transport = rng.integers([16, 300, 102], [78, 501, 542], (stations, 3)).T
        defaults = {"cv": 0.2, "holding_rate": 20, "returns": 0.3 * float(mean.sum())}
        instance = Instance.from_arrays(
            lease_rate=lease,
            transport_rate=transport,
            mean_demand=mean,
            name=name,
            **Settings.override(defaults, settings),
        )
    else:
        chosen = Settings.of(Settings.override({"cv": 0.3}, settings))
        yards, types = 1 if yards is None else yards, 1 if types is None else types
        instance = random_network(stations, yards, types, rng, chosen, name)
    for option, value in (("calendar", calendar), ("lots", lots)):
        if value not in (0, 1):
            raise InputError(f"{option} must be 1 or 0, not {value!r}")
    if season is None and not calendar and not lots:
        return instance
    if not isinstance(instance, RollingInstance):
        option = "season" if season is not None else "calendar" if calendar else "lots"
        raise InputError(f"{option} belongs to the rolling model: give lead_time too")
    if season is not None:
        instance = with_season(instance, season, rng)
    instance = with_calendar(instance, rng) if calendar else instance
    return with_lots(instance, rng) if lots else instance

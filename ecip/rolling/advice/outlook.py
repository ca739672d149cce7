"""The coming periods of a rolling plan: its policy, run through many scenarios."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecip import waiting
from ecip.core.arrays import Floats, summed
from ecip.core.timeline import Timeline
from ecip.policies.lookahead import Lookahead
from ecip.rolling.flows import QUANTITIES, Flows
from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import Decided, RollingPolicy
from ecip.rolling.programs.flow_program import variables
from ecip.rolling.programs.fluid import fluid_flows
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.driver import Inventory, Simulation

BAND = 0.8


@dataclass(frozen=True, eq=False)
class Outlook:
    """The coming periods, as periods × pools in boxes.

    `mean` averages the scenarios, of which there are `futures`.
    `low` and `high` are a band for the closing stock. `chance` is that of leasing for want of
    boxes, and `worth` what one more box in the first period would save, by pool.
    """

    instance: RollingInstance
    periods: tuple[str, ...]
    futures: int
    opening: Floats
    mean: Flows
    low: Floats
    high: Floats
    chance: Floats
    worth: Floats

    def columns(self) -> dict[str, Floats]:
        """opening + returns + arrivals − (demand − leased) − moves − evacuated = closing."""
        network, mean, pools = self.instance.network, self.mean, self.instance.pools
        leased = mean.leased @ homes(self.instance)[0]
        return {
            "opening": self.opening,
            "returns": mean.returns,
            "arrivals": (mean.available - mean.returns - self.opening).round(9).clip(0),
            "demand": summed(mean.ship, network.links.pool, pools) + leased,
            "leased": leased,
            "orders": mean.order,
            "moves": summed(mean.move, network.routes.source, pools),
            "evacuated": mean.evacuate,
            "closing": mean.stock,
            "closing_low": self.low,
            "closing_high": self.high,
            "lease_chance": self.chance,
        }

    def rows(self) -> list[dict[str, Any]]:
        network, columns = self.instance.network, self.columns()
        return [
            {"period": period, "yard": yard, "type": network.pools.type[pool] or None}
            | {name: float(values[t, pool]) for name, values in columns.items()}
            for pool, yard in enumerate(network.pool_yards)
            for t, period in enumerate(self.periods)
        ]


def look_ahead(
    policy: RollingPolicy,
    path: SamplePath,
    seen: int,
    inventory: Inventory,
    on_hand: Floats,
    periods: tuple[str, ...],
    first_orders: Floats | None = None,
) -> Outlook:
    """The outlook from `inventory`, after `seen` periods that have closed with `on_hand`.

    `first_orders` are those that have been advised already: every scenario places them.
    """
    instance, stations = path.instance, len(path.instance.stations)
    count = scenario_count(variables(instance.network))
    valuer = Lookahead().roughly()
    if isinstance(policy, Lookahead):
        policy = policy.roughly()
    inventory = replace(inventory, workspace={})  # the scenarios share it, and so one program
    runs, dual_prices = [], []
    scenarios = path.futures(seen, count)[:, :OUTLOOK]
    for scenario in waiting.counting(scenarios, "Working out the outlook", "scenarios"):
        branch = path.after(seen, inventory.due[0], scenario[:, :stations], scenario[:, stations:])
        simulation = Simulation(policy, branch, inventory)
        state = simulation.state()
        dual_prices.append(valuer.planner(state).plan(state).dual_prices[0])
        first = simulation.step()
        if first_orders is not None:
            advised = Decided(replace(first, order=first_orders), policy)
            simulation = Simulation(advised, branch, inventory)
            first = simulation.step()
            simulation = Simulation(policy, branch, simulation.inventory, period=1)
        runs.append(Flows.joined([first, *(simulation.step() for _ in range(1, OUTLOOK))]))

    every = {name: np.array([getattr(run, name) for run in runs]) for name in QUANTITIES}
    means = {name: values.mean(axis=0) for name, values in every.items()}
    noticed = 0.5 if instance.counts_boxes else 1e-6 * (1 + instance.stations.mean_demand.mean())
    low, high = _band(every["stock"])
    return Outlook(
        instance=instance,
        periods=periods[:OUTLOOK],
        futures=count,
        opening=np.vstack([on_hand, means["stock"][:-1]]),
        mean=Flows(**means, terms=runs[0].terms),
        low=low,
        high=high,
        chance=(every["leased"] @ homes(instance)[1] > noticed).mean(axis=0),
        worth=np.mean(dual_prices, axis=0),
    )


def coming_periods(instance: RollingInstance, latest: str | None, count: int) -> tuple[str, ...]:
    """The labels after `latest`: by its rhythm, else as the forecast has them, else +1, +2, …"""
    timeline, given = (
        instance.timeline,
        list(instance.forecast.periods if instance.forecast else ()),
    )
    if latest is not None and timeline.by_rhythm(latest, 1):
        return tuple(timeline.later(latest, ahead + 1) for ahead in range(count))
    if latest in given:
        given = given[given.index(latest) + 1 :]
    elif latest is not None:
        given = [label for label in given if timeline.steps(latest, label) is None]
    if given and (own := Timeline.of(given)).by_rhythm(given[0], 1):
        return (given[0], *(str(own.by_rhythm(given[0], ahead)) for ahead in range(1, count)))
    return tuple((given + [f"+{k + 1}" for k in range(len(given), count)])[:count])


def scenario_count(size: int) -> int:
    """How many scenarios the outlook averages, for a program of `size` variables a period."""
    if size < 40:
        return 40
    return 30 if size < 300 else 20


def homes(instance: RollingInstance) -> tuple[Floats, Floats]:
    """The pool that each station looks to first, as stations × pools; and where a box pays."""
    links, pools = instance.network.links, instance.network.pools
    worth = fluid_flows(instance).dual_prices[0]
    ranked = np.argsort(worth[links.pool] - links.savings, kind="stable")
    best = ranked[np.unique(links.station[ranked], return_index=True)[1]]
    price = np.where(pools.lead_time > 0, np.minimum(worth, pools.supply_rate), 0.0)
    home, wanted = np.zeros((2, len(instance.stations), len(pools)))
    at = links.station[best], links.pool[best]
    home[at], wanted[at] = 1.0, links.savings[best] > price[links.pool[best]].clip(0)
    return home, wanted


def _band(stock: Floats) -> tuple[Floats, Floats]:
    """The middle 80% of the scenarios. Where more than a tenth end empty, the lowest 80%.

    It is widened to hold the mean, which a few full scenarios can lift above all the empty ones.
    """
    ranked, count = np.sort(stock.round(6), axis=0), len(stock)
    # The k-th of n values leaves k / (n + 1) of what is to come below it.
    tail, span = round((1 - BAND) / 2 * (count + 1)), round(BAND * (count + 1))
    low, empty = ranked[tail - 1], ranked[tail - 1] < 1e-6
    high = np.where(empty, ranked[span - 1], ranked[min(tail + span, count) - 1])
    mean = stock.mean(axis=0)
    return np.minimum(low, mean), np.maximum(high, mean)

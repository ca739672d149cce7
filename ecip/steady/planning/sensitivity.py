"""How much the stock matters, how well the history pins it down, and when to distrust it.

The brief gives the range of stock that costs within 0.5% of the best. Its interval for the stock
comes from resampling the history's periods. That takes them as independent, so with seasons or a
trend it is too narrow.

A history is short below 24 periods. It has shifted when its best split leaves two levels over 10%
apart, far beyond chance; `--window N` then plans on the latest N periods alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.demand import History
from ecip.core.instance import DEFAULT_PERIODS
from ecip.core.sample import Sample
from ecip.core.streams import Streams
from ecip.errors import InputError, counted
from ecip.steady.instance import SteadyInstance
from ecip.steady.optimum import find_optimum

NEAR = 0.005
SHORT_HISTORY = 24


@dataclass(frozen=True, eq=False)
class CostCurve:
    """The least cost at each stock. `near` is the range of stock within 0.5% of the best."""

    stock: Floats
    cost: Floats
    near: tuple[float, float]


@dataclass(frozen=True)
class StockInterval:
    """Where the best stock lay in 95% of `resamples` samples of `periods` periods."""

    low: float
    high: float
    periods: int
    resamples: int


def cost_curve(instance: SteadyInstance, sample: Sample) -> CostCurve:
    values = 8_000 if instance.stations.has_floors else 100_000
    if instance.history is None and sample.demand.size > values:  # a curve takes many optima
        periods = max(values // len(instance.stations), DEFAULT_PERIODS)
        sample = instance.sample(periods, sample.streams, stratified=True)
    best, yard = find_optimum(sample), sample.yard

    @cache
    def cost_at(stock: float) -> float:
        try:
            return find_optimum(
                replace(sample, yard=replace(yard, returns=stock, capacity=stock))
            ).cost
        except InputError:  # too little for the floors
            return math.inf

    def is_near(stock: float) -> bool:
        return cost_at(stock) <= best.cost * (1 + NEAR)

    most = float(yard.limit(2 * sample.totals.max()))
    low, high = (_edge(is_near, best.stock, end) for end in (yard.returns, most))
    margin = max(high - low, 0.1 * best.stock)
    grid = yard.limit(np.linspace(low - margin, high + margin, 21))
    stock = np.unique([*grid, low, best.stock, high])
    cost = np.array([cost_at(float(level)) for level in stock])
    return CostCurve(stock[cost < math.inf], cost[cost < math.inf], (low, high))


def _edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    if holds(outside):
        return outside
    for _ in range(12):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def stock_interval(instance: SteadyInstance, streams: Streams) -> StockInterval:
    """A bootstrap: a history's rows drawn with replacement, or new samples of a distribution."""
    stations, rng = instance.stations, streams.rng("bootstrap")
    periods = instance.sample_periods(None)
    affordable = (400_000 if stations.has_floors else 20_000_000) // (periods * len(stations))
    stocks = []
    for _ in range(resamples := min(max(affordable, 40), 400)):
        if isinstance(instance.demand, History):
            demand = instance.demand.demand[rng.integers(periods, size=periods)]
        else:
            demand = instance.demand.draw(stations, periods, rng)
        try:
            stocks.append(find_optimum(Sample(demand, stations, instance.yard)).stock)
        except InputError:  # these floors would take all the capacity and more
            stocks.append(float(instance.yard.limit(math.inf)))
    low, high = np.quantile(stocks, [0.025, 0.975]).tolist()
    return StockInterval(low, high, periods, resamples)


def history_warnings(history: History | None) -> list[str]:
    if history is None:
        return []
    warnings, totals = [], history.demand.sum(axis=1)
    if len(totals) < SHORT_HISTORY:
        warnings.append(
            f"The history is short: {counted(len(totals), 'period')}. With fewer than "
            f"{SHORT_HISTORY}, the stock is uncertain and the planned cost is likely too low."
        )
    if start := _level_shift(totals):
        warnings.append(
            f"Demand has shifted in level: {totals[start:].mean():,.0f} TEU a period from "
            f"{history.periods[start]} on, against {totals[:start].mean():,.0f} before. To plan on "
            f"the later periods alone, give --window {len(totals) - start}."
        )
    return warnings


def _level_shift(totals: Floats) -> int | None:
    """The split that best parts two levels, if they differ by a tenth and far beyond chance."""
    count, least = len(totals), max(3, len(totals) // 10)
    before = np.arange(least, count - least + 1)
    if not len(before):
        return None
    centred = totals - totals.mean()
    between = centred.cumsum()[before - 1] ** 2 * count / (before * (count - before))
    start = int(before[between.argmax()])
    earlier, later = totals[:start].mean(), totals[start:].mean()
    if abs(later - earlier) <= 0.1 * earlier:
        return None
    from scipy.special import stdtrit

    within = max((centred**2).sum() - between.max(), 0.0) / (count - 2)
    beyond_chance = between.max() > within * stdtrit(count - 2, 0.001 / len(before)) ** 2
    return start if beyond_chance else None

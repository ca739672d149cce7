"""ECRM-2 as a pymoo problem."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecip.errors import InputError
from ecip.model.arrays import Floats, frozen, read_only, share
from ecip.model.cost import gap, total_cost
from ecip.model.instance import Instance
from ecip.model.plan import FLOOR_TOLERANCE, Plan
from ecip.model.streams import Streams
from ecip.search.problem import SearchProblem
from ecip.steady.bisection import ROUNDING, bisect_stock
from ecip.steady.optimum import Optimum, find_optimum
from ecip.steady.policy import POLICIES, Policy

CEILING = 0.99  # of the paper's search box, section 5.2


class Priced(NamedTuple):
    """A batch of candidates. `objective` is the cost, plus a penalty where a floor is missed."""

    stock: Floats
    utilization: Floats
    objective: Floats


class ECRM2Problem(SearchProblem):
    """Minimise equation (14) over the target utilization β; the policy supplies the stock.

    All evaluations share one sample: the history, or `periods` draws for that `seed` and `run`.
    The box runs from each station's contract floor to 0.99.

    >>> import ecip
    >>> problem = ECRM2Problem(ecip.paper_instance(cv=0))
    >>> plan = problem.plan(0.0)  # lease everything
    >>> round(plan.stock, 1), round(plan.cost.total)
    (300.9, 420608)
    """

    def __init__(
        self,
        instance: Instance,
        policy: str | Policy | object = "debt-first",
        seed: int = 0,
        *,
        periods: int | None = None,
        run: int = 0,
        stratified: bool = False,
    ) -> None:
        plugin = POLICIES.find(policy)
        self.instance = instance
        self.policy, self.policy_name = plugin.build(), plugin.label
        self.sample = instance.sample(periods, Streams(seed, run), stratified)
        self.stations, self.streams = self.sample.stations, self.sample.streams
        floor = instance.stations.min_utilization
        super().__init__(n_var=len(floor), n_obj=1, xl=floor, xu=np.maximum(floor, CEILING))

    @cached_property
    def optimum(self) -> Optimum:
        return find_optimum(self.sample)

    def objective(self, candidates: Floats) -> Floats:
        """One value a row. Targets are clipped to [0, 1], and a row with NaN costs +inf."""
        usable = ~np.isnan(candidates).any(axis=1)
        values = np.full(len(candidates), np.inf)
        if usable.any():
            values[usable] = self._price(np.clip(candidates[usable], 0.0, 1.0)).objective
        return values

    def plan(self, utilization: ArrayLike, solver: str = "fixed") -> Plan:
        """Price one target: a value a station, or one for all."""
        target = frozen("utilization", utilization)
        if target.shape not in ((), (1,), (self.n_var,)):
            raise InputError(f"utilization needs 1 or {self.n_var} values, not {target.size}")
        if not ((target >= 0) & (target <= 1)).all():
            raise InputError("utilization must be from 0 to 1")
        target = np.broadcast_to(target, self.n_var).copy()
        stock, delivered, objective = self._price(target[None])
        return self._plan(solver, float(stock[0]), target, delivered[0], float(objective[0]))

    def optimal_plan(self) -> Plan:
        best = self.optimum
        return self._plan("exact", best.stock, best.utilization, best.utilization, best.cost)

    def _price(self, target: Floats) -> Priced:
        sample, stations = self.sample, self.sample.stations
        target = read_only(np.ascontiguousarray(target))
        formula = self.policy.stock(sample, target)
        if formula is None:
            stock, delivered = bisect_stock(sample, target, self.policy.simulate)
        else:
            stock = sample.yard.limit(np.broadcast_to(np.ravel(formula), len(target)))
            if not np.isfinite(stock).all():
                raise ValueError(f"{type(self.policy).__name__}.stock returned NaN or infinity")
            delivered = self.policy.simulate(sample, target, read_only(stock[:, None]))

        # A plan is credited only with what its policy delivered.
        received = share(delivered, sample.demanded, target)
        utilization = np.where(received >= target * (1 - 2 * ROUNDING), target, received)
        mean = stations.mean_demand
        cost = total_cost(stations, sample.yard, stock, utilization * mean, mean)
        if stations.has_floors:
            missed = (stations.min_utilization - utilization - FLOOR_TOLERANCE).clip(0).sum(axis=1)
            cost = cost + np.where(missed > 0, self._penalty * (1 + missed), 0.0)
        return Priced(stock, utilization, cost)

    @cached_property
    def _penalty(self) -> float:
        """More than a plan that meets the floors can cost, even at many times the useful stock."""
        stations, yard = self.sample.stations, self.sample.yard
        dearest = np.where(stations.savings < 0, stations.mean_demand, 0.0)
        stock = yard.limit(10 * self.sample.demand.max(axis=0).sum())
        return float(total_cost(stations, yard, stock, dearest, stations.mean_demand))

    def _plan(
        self, solver: str, stock: float, target: Floats, utilization: Floats, objective: float
    ) -> Plan:
        return Plan(
            instance=self.instance,
            stations=self.sample.stations,
            periods=self.sample.periods,
            solver=solver,
            policy=self.policy_name,
            stock=stock,
            target=read_only(target),
            utilization=read_only(utilization),
            optimum=self.optimum.cost,
            gap=float(gap(objective, self.optimum.cost)),
        )

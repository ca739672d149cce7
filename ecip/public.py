"""`ecip.Instance` and `ecip.Plan`.

Calling one makes a steady object, as its arguments imply. `isinstance` is true for either model.
"""

from abc import ABCMeta
from typing import Any

from ecip.core import instance, plan
from ecip.core.demand import Distribution, History
from ecip.core.stations import Stations
from ecip.core.yard import Yard
from ecip.steady.instance import SteadyInstance
from ecip.steady.plan import SteadyPlan


class Instance(SteadyInstance, metaclass=ABCMeta):
    """A problem to solve: stations, their demand, and the yards that serve them.

    `ecip.load_instance` and `Instance.from_arrays` make one of either model.

    Parameters
    ----------
    stations : Stations
        The station table: names, rates and contract floors.
    demand : History or Distribution
        Past demand, or the law from which it is drawn.
    yard : Yard
        What stock costs, and how much of it there can be.
    name : str
        What reports call the instance.
    notices : tuple of str
        What was read, and what was left out, when it came from files.
    currency : str
        What reports call money, such as "USD".

    Attributes
    ----------
    model : str
        "steady" or "rolling".
    history : History or None
        The demand, if it is a history.
    pools : int
        How many stocks are kept apart: one for each yard and container type.
    """

    def __init__(
        self,
        stations: Stations,
        demand: History | Distribution,
        yard: Yard,
        name: str = "instance",
        notices: tuple[str, ...] = (),
        *,
        currency: str = "",
    ) -> None:
        super().__init__(stations, demand, yard, name=name, notices=notices, currency=currency)

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        return issubclass(other, instance.Instance) if cls is Instance else NotImplemented


class Plan(SteadyPlan, metaclass=ABCMeta):
    """A policy with its parameters, and what it costs. `ecip.solve` makes one of either model.

    Parameters
    ----------
    instance : Instance
        What was planned for.
    stations : Stations
        The station table, with the mean demand of the sample that priced the plan.
    periods : int
        The length of that sample.
    solver, policy : str
        What found the plan, and what runs it.
    stock : float
        In TEU: what each period starts with or, in the rolling model, the mean closing stock.
    target, utilization : ndarray
        By station: the share of demand that own containers should serve, and what they did serve.
    optimum, gap : float or None
        The least cost of the sample, and the share by which the plan is above it. None under an
        `Objective`.
    replay : Replay, optional
        How the plan did on other demand.
    parameters : dict
        The policy's tuned parameters.
    objective : str
        What the search minimised: "planned", "paid" or an objective's name.
    streams : Streams
        The policy's source of chance.
    plugin : optional
        Makes the policy again, in this process only.
    value : float, optional
        What an `Objective` gives the plan on its sample. Its `replay` has a `value` too.
    violation : float
        By how much it breaks that objective's constraints, added up.
    objective_plugin : optional
        Makes the objective again, in this process only.

    Attributes
    ----------
    cost : Cost
        The parts of a mean period's cost, and their `total`.
    own, leased : ndarray
        Mean containers a period, by station.
    steady_supply : float
        The stock less the mean returns or, in the rolling model, the mean TEU ordered.
    """

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        return issubclass(other, plan.Plan) if cls is Plan else NotImplemented

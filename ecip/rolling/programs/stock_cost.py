"""What a stock of boxes leaves to be paid, if all that follows is as the mean period."""

from dataclasses import replace

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.constraints import Situation
from ecip.rolling.programs.flow_program import FlowProgram
from ecip.rolling.programs.fluid import floor_penalties, surcharge
from ecip.rolling.programs.scenario_tree import ScenarioTree
from ecip.rolling.programs.stages import Stages
from ecip.rolling.programs.usable import usable

_PERIODS = 26  # over longer, a season's passing surplus would count as a burden for ever


def costs_to_go(instance: RollingInstance, positions: Floats) -> Floats:
    """For each row of boxes by pool: the least cost of the coming periods, from that stock.

    A price for each box would not do. The first spare saves a move, and the thousandth is a burden.
    """
    stages = Stages.growing(usable(instance).longest_lead + 2, _PERIODS, growth=2)
    program = FlowProgram(instance, ScenarioTree.fan(1, 1, stages), "the worth of the stock")
    periods, terms = np.array(stages.lengths)[:, None], instance.network.terms
    returns = periods * instance.returners.mean_demand
    mean_flows = Situation(
        demand=periods * instance.stations.mean_demand,
        inflow=returns,
        terms=terms,
        surcharge=surcharge(instance, terms),
        penalties=np.outer([1.0, 0.0], floor_penalties(instance)),
    )
    costs = []
    for position in positions:
        inflow = np.vstack([returns[0] + position, returns[1:]])
        solved = program.solve(replace(mean_flows, inflow=inflow))
        assert solved is not None  # floors are soft, and every yard can hold or evacuate
        costs.append(solved.cost)
    return np.array(costs)

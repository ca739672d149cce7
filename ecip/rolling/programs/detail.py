"""How much detail the look-ahead's program has: in full for a decision, and less in an outlook."""

import math
from dataclasses import dataclass, replace
from typing import Self

from ecip.rolling.foresight.learning import OUTLOOK
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.constraints import Mask
from ecip.rolling.programs.regions import within_regions
from ecip.rolling.programs.stages import Stages
from ecip.rolling.programs.usable import usable

GROUP = 32  # scenarios that share their later orders
BUDGET = 1_400  # variables in one period of all scenarios
_LEAST_HORIZON = 26  # periods
_FEW_TRIALS, _MOST_TRIALS = 2, 16
_TRIED = 1_600  # variables a period, in all the trials of a decision
_SMALL = 100  # variables a period


@dataclass(frozen=True, eq=False)
class Detail:
    """The size of the scenario tree, and the part of the network that is planned for.

    scenarios      how many
    branching      the periods for which they stay apart; after that, the mean will do
    single         the periods after this one that are planned one by one, at the least
    horizon        the periods that are planned in all, at the least
    growth         how much longer each later stage is than the one before
    links, routes  those that may be used
    trials         how many solves may seek better departures, where there are lots or charges
    is_rough       whether the first state's spread of net demand serves for later ones
    """

    scenarios: int
    branching: int
    single: int
    horizon: int
    growth: int = 2
    links: Mask = True
    routes: Mask = True
    is_rough: bool = False
    trials: int = _FEW_TRIALS

    @property
    def groups(self) -> int:
        return max(self.scenarios // GROUP, 1)

    def stages(self, single: int) -> Stages:
        """This period, that many `single` ones, and longer stages up to the horizon."""
        return Stages.growing(1 + single, self.horizon, self.growth)

    @classmethod
    def full(cls, instance: RollingInstance, scenarios: int | None = None) -> Self:
        """Scenarios stay apart until a period after all that is sent now has arrived.

        By then later orders make up for their luck. The smallest programs can afford to go on.
        """
        usual = default_scenarios(instance)
        branching = max(usable(instance).longest_lead + 1, 4)
        if usual > GROUP:
            branching = sampled_periods(instance) - 1
        trials = min(max(_TRIED // usable(instance).size, 1), _MOST_TRIALS)
        return cls(scenarios or usual, branching, branching + 1, _horizon(instance), trials=trials)

    @classmethod
    def rough(cls, instance: RollingInstance) -> Self:
        """For an outlook, which takes hundreds of decisions and keeps only their distribution."""
        part = usable(instance)
        if part.size < _SMALL:
            return replace(cls.full(instance, max(300 // part.size, 8)), trials=_FEW_TRIALS)
        single, (links, routes) = max(part.longest_lead + 1, 4), within_regions(instance)
        return cls(
            1, 1, single, _horizon(instance), 3, links, routes, is_rough=True, trials=_FEW_TRIALS
        )


def default_scenarios(instance: RollingInstance) -> int:
    """With few stations, nothing evens out a sample's luck, and more scenarios cost little."""
    size = usable(instance).size
    for_the_smallest = min(2 ** (max(8_192 // size**2, 1).bit_length() - 1), 512)
    return max(4, for_the_smallest, min(30, BUDGET // size))


def sampled_periods(instance: RollingInstance) -> int:
    """The length of the sample that scenarios are cut from."""
    return max(OUTLOOK, usable(instance).longest_lead + 4)


def _horizon(instance: RollingInstance) -> int:
    """So long that a box which is left at its end was not worth keeping. It then needs no price."""
    return max(_LEAST_HORIZON, math.ceil(usable(instance).storable) + 1)

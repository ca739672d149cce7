"""How much detail the look-ahead's program has: in full for a decision, and less in an outlook."""

from dataclasses import dataclass
from typing import Self

from ecip.rolling.foresight.learning import horizon
from ecip.rolling.instance import RollingInstance
from ecip.rolling.programs.constraints import Mask
from ecip.rolling.programs.flow_program import variables
from ecip.rolling.programs.regions import within_regions

GROUP = 32  # scenarios that share their later orders
BUDGET = 3_400  # variables in one period of all scenarios
_VERY_LARGE = 5_000  # variables a period
_SMALL = 300


@dataclass(frozen=True, eq=False)
class Detail:
    """The size of the scenario tree, and the part of the network that is planned for.

    scenarios      how many
    branching      the periods for which they stay apart; after that, the mean will do
    periods        those that are planned after this one, unless the calendar calls for more
    links, routes  those that may be used
    is_rough       whether the first state's forecast errors and prices serve for later ones, and
                   only a calendar calls for later moves that the mean flows do not make
    """

    scenarios: int
    branching: int
    periods: int
    links: Mask = True
    routes: Mask = True
    is_rough: bool = False

    @property
    def groups(self) -> int:
        return max(self.scenarios // GROUP, 1)

    @classmethod
    def full(cls, instance: RollingInstance, scenarios: int | None = None) -> Self:
        """Scenarios stay apart until a period after all that is sent now has arrived.

        By then later orders make up for their luck. The smallest programs can afford to go on.
        """
        usual, periods = default_scenarios(instance), horizon(instance) - 1
        branching = periods if usual > GROUP else max(instance.network.longest_lead + 1, 4)
        return cls(scenarios or usual, branching, periods)

    @classmethod
    def rough(cls, instance: RollingInstance) -> Self:
        """For an outlook, which takes hundreds of decisions and keeps only their distribution."""
        size = variables(instance.network)
        if size < _SMALL:
            return cls.full(instance, max(300 // size, 8))
        branching = max(instance.network.longest_lead, 3)
        links, routes = within_regions(instance)
        return cls(2, branching, branching + 1, links, routes, is_rough=True)


def default_scenarios(instance: RollingInstance) -> int:
    """With few stations, nothing evens out a sample's luck, and more scenarios cost little."""
    size = variables(instance.network)
    for_the_smallest = min(2 ** (max(8_192 // size**2, 1).bit_length() - 1), 512)
    fewest = 4 if size > _VERY_LARGE else 6
    return max(fewest, min(max(30, for_the_smallest), BUDGET // size))

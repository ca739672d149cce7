import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.guidance import first_choices, spread_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy, Totals, saving_links
from ecip.rolling.rule import UP_TO, Rule
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.state import State
from ecip.search.tuned import Tuned


def _ample(instance: RollingInstance) -> Floats:
    """Covers the net demand of a lead time and one period more, with 4 standard deviations."""
    serves, periods = first_choices(instance), instance.network.pools.lead_time + 1
    need = (instance.stations.mean_demand @ serves - instance.returners.mean_demand).clip(0)
    return np.asarray(periods * need + 4 * periods**0.5 * spread_of(instance, serves))


class BaseStock(RollingPolicy):
    """The trade's usual rule: order up to a `level` of boxes on hand and on their way."""

    level = Tuned(0, _ample, per="pool")

    def order(self, state: State) -> Floats:
        return np.asarray(self.level - state.position)

    def simulate(self, course: SamplePath, candidates: int) -> Totals:
        rule = Rule(UP_TO, self.level, saving_links(course.instance.network))
        return rule.simulate(course, candidates)

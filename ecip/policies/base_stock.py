from ecip.rolling.guidance import ample_level
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.rule import POSITION, Rule
from ecip.search.tuned import Tuned


class BaseStock(RollingPolicy):
    """The trade's usual rule: order up to a `level` of boxes on hand and on their way.

    It ships by falling savings, and never moves boxes.
    """

    level = Tuned(0, ample_level, per="pool")

    def _compiled_rule(self, path: SamplePath) -> Rule:
        return Rule(POSITION, level=self.level)

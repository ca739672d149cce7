import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.guidance import ample_level, first_choices, spread_of
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.simulation.rule import POSITION, Rule
from ecip.search.tuned import Tuned


def _widest_band(instance: RollingInstance) -> Floats:
    return 12 * spread_of(instance, first_choices(instance))


class Thresholds(RollingPolicy):
    """The literature's two thresholds: order up to U, evacuate above D, and move boxes in between.

    The rule follows Li et al. (2004). U is `level`, and D lies `band` above it; both count
    boxes on hand and on their way. Before anything is ordered, pools above their D supply those
    below their U, by the cheapest route first. So a hub feeds no outport until it has more than it
    would keep from evacuation: for such a region, see `weeks-of-cover`.
    """

    level = Tuned(0, ample_level, per="pool")
    band = Tuned(0, _widest_band, per="pool")

    def _compiled_rule(self, path: SamplePath) -> Rule:
        network = path.instance.network
        rates = path.terms.arc_rate[:, network.arcs.moves]
        return Rule(
            POSITION,
            level=self.level,
            ceiling=self.level + self.band,
            routes=np.argsort(rates, axis=1, kind="stable"),
            fill=self.level[:, network.routes.to],
            keep=self.level + self.band,
        )

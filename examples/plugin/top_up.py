"""Two rolling policies, as a third party would write them."""

import numpy as np

import ecip


class TopUp(ecip.RollingPolicy):
    """Orders up to a `cover` of the demand forecast for the lead time. For one yard."""

    cover = ecip.Tuned(0, 1.5, per="pool")

    def order(self, state) -> np.ndarray:
        lead_time = state.network.longest_lead
        return self.cover * state.forecast[:lead_time].sum() - state.position


class Replace(ecip.RollingPolicy):
    """Orders a fading mean of what left each pool, and closes part of the gap to a level."""

    keep = ecip.Tuned(0, 1)
    pull = ecip.Tuned(0, 0.5)
    level = ecip.Tuned(0, 300, per="pool")

    def order(self, state) -> np.ndarray:
        return state.memory + self.pull * (self.level - state.stock)

    def remember(self, state, flows) -> np.ndarray:
        used = flows.available - flows.stock - flows.returns
        return self.keep * state.memory + (1 - self.keep) * used

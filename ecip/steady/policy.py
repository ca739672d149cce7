"""The contract of a policy."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecip.core.arrays import Floats
from ecip.core.sample import Sample
from ecip.errors import InputError
from ecip.search.policy import AnyPolicy, NotFinite
from ecip.steady.period import AllocationState, Period, check_allocation
from ecip.steady.serving import serve


class Policy(AnyPolicy):
    """Decides who gets own containers in a period. Most policies define only `priority`.

    A policy keeps no state: the `Period` carries all that is remembered. Keyword arguments of
    `__init__` and `Tuned` figures become its options, as in `name:option=value`.

    >>> class SmallestOrderFirst(Policy):
    ...     def priority(self, period):
    ...         return -period.demand
    """

    model = "steady"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # An inherited kernel computes the parent's rule, not the new one.
        if "simulate" not in vars(cls) and vars(cls).keys() & {"priority", "allocate"}:
            cls.simulate = Policy.simulate  # type: ignore[method-assign]

    def priority(self, period: Period) -> ArrayLike:
        """Scores that broadcast to candidates × stations.

        Higher is served first, ties go by table order, and -inf gets nothing.
        """
        raise NotImplementedError(f"{type(self).__name__} must define priority or allocate")

    def allocate(self, period: Period) -> Floats:
        """Own containers, candidates × stations: equation (8) in the order of `priority`."""
        priority = np.empty(period.target.shape)
        scores = self.priority(period)
        try:
            priority[...] = scores
        except ValueError:
            raise InputError(
                f"{type(self).__name__}.priority returned shape {np.shape(scores)}, which does "
                f"not fit candidates × stations {priority.shape}"
            ) from None
        if np.isnan(priority.min()):
            raise NotFinite(f"{type(self).__name__}.priority returned NaN")
        return serve(priority, period.demand, period.stock)

    def remember(self, period: Period, own: Floats) -> ArrayLike:
        """The next period's `memory`, candidates × stations, given this one's own containers."""
        return period.memory

    def stock(self, sample: Sample, target: Floats) -> Floats | None:
        """Each candidate's stock by formula. None asks for bisection over `simulate`."""
        return None

    def simulate(self, sample: Sample, target: Floats, stock: Floats) -> Floats:
        """What each station receives over the whole sample, candidates × stations.

        This is the definition. A search runs a recording of it where it can (`tracing.py`).
        Override it only with a faster kernel that gives the same numbers.
        """
        accounts = AllocationState.opening(len(target), len(sample.stations), sample.streams)
        own_rule = type(self).allocate is not Policy.allocate
        for demand in sample.demand:
            own = accounts.serve(self, sample.stations, target, stock, demand)
            if own_rule:
                check_allocation(self, own, demand, stock)
        return accounts.delivered

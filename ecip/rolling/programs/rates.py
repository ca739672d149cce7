"""The sizes of a network's rates. A solver that works to a fixed tolerance has to know them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.network.graph import Network

_PROHIBITIVE = 1e4  # times the other rates: a lease that is taken only where no box can be had
_WIDEST = 1e6  # the most that a typical lease may be in units of `least`


@dataclass(frozen=True)
class RateScale:
    """`least` is the smallest kind of rate that matters. Above `ceiling`, a lease means "never"."""

    least: float
    ceiling: float

    @classmethod
    def of(cls, network: Network) -> Self:
        terms, arcs = network.terms, network.arcs
        kinds = [
            terms.holding_rate,
            terms.transport_rate + network.links.handling_rate,
            terms.arc_rate[:, arcs.orders],
            terms.arc_rate[:, arcs.moves],
        ]
        typical = [float(np.median(rates[rates > 0])) for rates in kinds if rates.any()]
        lease = float(np.median(terms.lease_rate))
        if not typical:
            return cls(lease or 1.0, math.inf)
        scale = cls(min(typical), _PROHIBITIVE * max(typical))
        return cls(max(scale.least, float(scale.tamed(np.array(lease))) / _WIDEST), scale.ceiling)

    def tamed(self, lease_rates: Floats) -> Floats:
        """The rates, with those above the ceiling brought near it. Their order stays.

        A rate of 1e12 would leave no digits for the rates near 1 that decide everything else.
        """
        above = lease_rates > self.ceiling
        if not above.any():
            return lease_rates
        excess = np.log(np.maximum(lease_rates / self.ceiling, 1.0))
        return np.where(above, self.ceiling * (1 + excess), lease_rates)


def tamed_savings(network: Network) -> Floats:
    """By link: what a box saves at the lease rates that the programs see."""
    lease_rates = RateScale.of(network).tamed(network.terms.lease_rate)
    return network.links.savings_under(replace(network.terms, lease_rate=lease_rates)).ravel()

"""What a group of series shares, such as all the bookings of a region.

A season of a tenth is lost in one series' noise, but stands out in the total. Every method is
linear, so its forecast of a total is the sum of its forecasts of the series. The methods are scored
on those sums too, and averaged by how likely each is. A series gets its share of that total, plus
what is its own: for that part it chooses a method, by the errors that it does not share. What the
series' scenarios lack of the total's errors is shared out too. A group needs three series or more.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, share
from ecip.forecasting.choosing import Scores
from ecip.forecasting.methods import Method

FEWEST = 3  # series of a group
_SIZE_KEPT = 0.95


class Totals:
    """The evidence on each group's total. `members` is series × groups, with a 1 for a member."""

    def __init__(self, methods: Sequence[Method], members: Floats) -> None:
        self._members, self._scores = members, Scores(methods, members.shape[1])
        self._sizes = np.zeros(len(members))

    def add(self, values: Floats, errors: Floats, counted: NDArray[np.bool_]) -> Floats:
        """Take in a period. Returns the `errors`, methods × series, less their shared part."""
        self._scores.add(errors @ self._members, counted @ self._members > 0)
        self._sizes = _SIZE_KEPT * self._sizes + values
        return errors - self.shared_out(errors, self._sizes * counted)

    def chances(self, observations: NDArray[np.intp]) -> Floats:
        """Methods × groups: how likely each method is to suit the group's total."""
        periods = (observations[:, None] * self._members).max(axis=0).astype(np.intp)
        return self._scores.chances(periods)

    def reconciled(
        self, own: Floats, chosen: NDArray[np.intp], totals: Floats, chances: Floats
    ) -> Floats:
        """Horizon × series: forecasts that add up to the likeliest totals.

        `own` is by each series' `chosen` method, and `totals` is methods × horizon × groups.
        """
        mean = own + self.missed(chosen, totals, chances)
        lacking = ((totals * chances[:, None]).sum(axis=0) - mean @ self._members) @ self._members.T
        return np.asarray(mean + self._shares(mean) * lacking)

    def missed(self, chosen: NDArray[np.intp], totals: Floats, chances: Floats) -> Floats:
        """Periods × series: each one's share of the likeliest total, less that of its own method's.

        That method has its own idea of what is shared, which must not count twice.
        """
        best = (totals * chances[:, None]).sum(axis=0)
        missed = ((best - totals)[chosen] * self._members[:, None]).sum(axis=-1).T
        return np.asarray(self._shares(self._sizes) * missed)

    def shared_out(self, values: Floats, sizes: Floats) -> Floats:
        """Each group's sum of `values`, split among its series by their `sizes`."""
        return self._shares(sizes) * self._of_group(values)

    def _shares(self, sizes: Floats) -> Floats:
        sizes = sizes.clip(0)
        return share(sizes, self._of_group(sizes), 0.0)

    def _of_group(self, values: Floats) -> Floats:
        return np.asarray(values @ self._members @ self._members.T)

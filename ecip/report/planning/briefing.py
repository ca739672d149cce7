"""What a planner is told of one period of a rolling plan, whether in a terminal or in a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats
from ecip.rolling.advice.calendar_changes import CalendarChange
from ecip.rolling.advice.outlook import Outlook
from ecip.rolling.advice.reasons import LargeMove, Reason
from ecip.rolling.flows import Flows
from ecip.rolling.instance import RollingInstance

Row = Mapping[str, Any]

AT_RISK = 0.25  # chance of leasing from which a pool is named


@dataclass(frozen=True, eq=False)
class Briefing:
    """The advice for `period`, and what lies ahead.

    decided   the period's flows; `flows` has them as rows
    start     the number of the outlook's first period
    overdue   rows of boxes that are later than their lead time
    remarks   sentences that belong under the headline
    warnings  what looks like a slip
    """

    period: str
    decided: Flows
    flows: Sequence[Row]
    outlook: Outlook
    start: int
    calendar_changes: Sequence[CalendarChange]
    reasons: Sequence[Reason]
    large_moves: Sequence[LargeMove]
    overdue: Sequence[Row] = ()
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def instance(self) -> RollingInstance:
        return self.outlook.instance

    @property
    def short_labels(self) -> list[str]:
        """The outlook's periods where room is scarce: weeks go without their year."""
        return [re.sub(r"^\d{4}-(?=W\d\d$)", "", label) for label in self.outlook.periods]

    @property
    def lettered(self) -> dict[str, CalendarChange]:
        """Each change under the letter that stands for it in tables and charts."""
        letters = [*ascii_uppercase, *(f"Z{k}" for k in range(1, len(self.calendar_changes)))]
        return dict(zip(letters, self.calendar_changes, strict=False))

    def letters(self, pools: Sequence[int]) -> list[str]:
        """For each period of the outlook, those of the changes that touch any of the pools."""
        numbers = self.start + np.arange(len(self.outlook.periods))
        covered = {
            letter: change.stands_in(numbers)
            for letter, change in self.lettered.items()
            if not change.pools.isdisjoint(pools)
        }
        return [" ".join(k for k in covered if covered[k][t]) for t in range(len(numbers))]

    @property
    def stock(self) -> Floats:
        """Periods × pools: the mean closing stock, in whole boxes."""
        return self.outlook.mean.stock.round()

    @property
    def minimum(self) -> Floats:
        """Periods × pools."""
        return np.broadcast_to(self.outlook.mean.terms.min_stock, self.stock.shape).round()

    @property
    def yard_stock(self) -> Floats:
        """Periods × yards, in TEU."""
        return self.instance.network.by_yard(self.outlook.mean.stock).round()

    @property
    def capacity(self) -> Floats:
        """Periods × yards, in TEU."""
        return np.broadcast_to(self.outlook.mean.terms.capacity, self.yard_stock.shape)

    @property
    def may_lease(self) -> NDArray[np.bool_]:
        """Periods × pools: whether the chance of leasing deserves a word."""
        return self.outlook.chance >= AT_RISK

    @property
    def is_short(self) -> NDArray[np.bool_]:
        """Periods × pools: whether the stock is under its minimum, or may well run out."""
        return (self.stock < self.minimum) | (self.may_lease & (self.outlook.low < 0.5))

    @property
    def is_full(self) -> NDArray[np.bool_]:
        """Periods × yards."""
        return self.yard_stock >= np.floor(self.capacity)

"""Which of this period's departures run: a short search around the look-ahead's linear program.

With lots or charges, the look-ahead plans whole trips in this period, and economic lots later. It
first lets every load run that tempts at a little under its later price. It then tries to do without
each, the least tempting first, and keeps every change that saves. The search is bounded by a count
of solves, never by time, so the same state gives the same decision.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecip.core.arrays import Floats, share
from ecip.core.flows import NOISE
from ecip.rolling.network.loads import Loads
from ecip.rolling.network.terms import Terms
from ecip.rolling.programs.constraints import FirstArcs
from ecip.rolling.programs.flow_program import Solved

_TEMPTING = 0.8  # of a load's later price
_SURE = 2  # times its charge: what a load would cost later, from which it runs untried
_AT_ONCE = 4  # loads that one trial may do without
_WORTH_FILLING = 0.5  # of its least: a load that has this much is filled up, and not dropped


@dataclass(frozen=True)
class DepartureSearch:
    """The search, for loads with this period's `terms`, whose units pay `price` in later periods.

    A load's bounds go to its arcs in the shares that they had. A row for their sum would tie the
    container types together, which makes each solve several times slower.
    """

    solve: Callable[[FirstArcs], Solved | None]
    loads: Loads
    terms: Terms
    price: Floats
    arcs: int

    def best(self, trials: int) -> Solved | None:
        """The best plan found, with this period's charges in its cost. None if there is none.

        Where more loads are doubtful than there are `trials`, several are tried at once.
        """
        loads, charge, least = self.loads, self.terms.trip_charge[0], self.terms.min_lot[0]
        size, none = self.terms.trip_size[0], np.zeros(self.arcs)
        tempting = np.where(np.isfinite(size), charge / size, _TEMPTING * self.price)
        relaxed = self.solve(FirstArcs(none, none + np.inf, loads.by_arc(tempting, self.arcs)))
        if relaxed is None:
            return None
        wanted = loads.carried(relaxed.first_sent)
        without, most = self._choices(wanted)
        best, most = self._keeping_lots(relaxed, most)
        if best is None:
            return None

        merit = np.where(charge > 0, wanted * self.price / np.maximum(charge, NOISE), np.inf)
        merit = np.where(wanted < least, np.minimum(merit, share(wanted, least, 1.0)), merit)
        is_doubtful = (loads.carried(best.first_sent) > without + NOISE) & (merit < _SURE)
        doubtful = [load for load in np.argsort(merit, kind="stable") if is_doubtful[load]]
        del doubtful[_AT_ONCE * trials :]
        for some in np.array_split(doubtful, min(trials, len(doubtful))) if doubtful else ():
            tried = most.copy()
            tried[some] = without[some]
            plan = self._priced(best, np.where(tried > 0, least, 0.0), tried)
            if plan and plan.cost < best.cost and not self._short(plan).any():
                best, most = plan, tried
        return best

    def _choices(self, wanted: Floats) -> tuple[Floats, Floats]:
        """The most that each load carries without its last trip, and with it."""
        size, least = self.terms.trip_size[0], self.terms.min_lot[0]
        is_sized = np.isfinite(size)
        trip = np.where(is_sized, size, 1.0)
        without = np.where(is_sized, np.floor((wanted + NOISE) / trip) * trip, 0.0)
        trips = np.ceil((np.maximum(wanted, least) - NOISE) / trip)
        most = np.where(wanted > NOISE, np.where(is_sized, trips * trip, np.inf), 0.0)
        is_free = (self.terms.trip_charge[0] == 0) & (least == 0)
        return np.where(without < least, 0.0, without), np.where(is_free, np.inf, most)

    def _keeping_lots(self, relaxed: Solved, most: Floats) -> tuple[Solved | None, Floats]:
        """A plan without a short load, and the `most` of each load in it."""
        least = self.terms.min_lot[0]
        is_full = self.loads.carried(relaxed.first_sent) >= least - NOISE
        plan = self._priced(relaxed, least * is_full, most)
        while plan is not None and (are_short := self._short(plan)).any():
            carried = self.loads.carried(plan.first_sent)
            most = np.where((carried < _WORTH_FILLING * least - NOISE) & (least > 0), 0.0, most)
            filled = self._priced(plan, least * (most > 0), most)
            if filled is None or self._short(filled).any():  # their boxes are not there
                most = np.where(are_short, 0.0, most)
                filled = self._priced(plan, least * (most > 0), most)
            plan = filled
        return plan, most

    def _priced(self, like: Solved, least: Floats, most: Floats) -> Solved | None:
        """The best plan whose loads lie between those, with their types mixed as in `like`."""
        loads, sent = self.loads, like.first_sent
        mix = share(sent[loads.arc], loads.carried(sent)[loads.load], 0.0)
        lower, upper = np.zeros(self.arcs), np.full(self.arcs, np.inf)
        np.maximum.at(lower, loads.arc, mix * least[loads.load])
        is_capped = np.isfinite(most[loads.load])
        np.minimum.at(upper, loads.arc[is_capped], mix[is_capped] * most[loads.load][is_capped])
        plan = self.solve(FirstArcs(np.minimum(lower, upper), upper, np.zeros(self.arcs)))
        if plan is None:
            return None
        charges = loads.trips(plan.first_sent, self.terms)[0] @ self.terms.trip_charge[0]
        return replace(plan, cost=plan.cost + charges)

    def _short(self, plan: Solved) -> NDArray[np.bool_]:
        return np.asarray(self.loads.are_short(plan.first_sent, self.terms)[0])

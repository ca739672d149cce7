import numpy as np

from ecip.core.arrays import Floats
from ecip.rolling.guidance import fluid_guidance
from ecip.rolling.instance import RollingInstance
from ecip.rolling.policy import RollingPolicy, Totals, ship_in_turn
from ecip.rolling.rule import PROJECTED, Rule
from ecip.rolling.sample_path import SamplePath
from ecip.rolling.state import State
from ecip.search.tuned import Tuned


class Levels(RollingPolicy):
    """Orders and moves by the stock projected for their day of arrival, and keeps reserves.

    Quantities are in standard deviations of a pool's flow in a period, so that one range suits
    every pool. An order covers its day's expected need, and `gain` of what the projected stock
    lacks of `level`, but at most `cap`.
    """

    level = Tuned(-2, 5, per="pool")
    cap = Tuned(-1, 4, per="pool")
    fill = Tuned(-1, 5, per="pool")  # a move fills its destination up to this
    ceiling = Tuned(0.5, 16, per="pool")  # stock above it is evacuated
    gain = Tuned(0.1, 1.2)
    caution = Tuned(0, 2)  # stock ends above its forecast, since it never goes below zero
    reserve = Tuned(0, 4)  # kept from the weakest stations
    keep = Tuned(0, 3)  # kept from moves
    thrift = Tuned(0, 24)  # how much less a dear move fills

    def rule(self, instance: RollingInstance) -> Rule:
        """The figures in boxes. A link or route is weak as far as the mean flows avoid it."""
        links, routes, by = (
            instance.network.links,
            instance.network.routes,
            fluid_guidance(instance),
        )
        net, at = links.savings - by.worth[links.pool], links.pool
        weakness = (1 - net.clip(0) / by.gain[at]).clip(0) ** 2
        waste = (-net).clip(0) / by.burden[at]
        used = np.argsort(-net, kind="stable")
        used = used[waste[used] < 2]
        loss = (routes.rate + by.worth[routes.source] - by.worth[routes.to]).clip(0)
        dearness = loss / (by.gain[routes.to] + by.burden[routes.source])
        taken = np.argsort(dearness, kind="stable")[: np.count_nonzero(dearness < 1)]
        reserve = self.reserve * weakness + self.ceiling[:, at] * waste
        fill = self.fill[:, routes.to] - self.thrift * dearness
        return Rule(
            PROJECTED,
            level=self.level * by.spread,
            links=used,
            reserve=(reserve * by.spread[at])[:, used],
            gain=self.gain,
            cap=self.cap * by.spread,
            caution=self.caution * by.spread,
            ceiling=self.ceiling * by.spread,
            keep=self.keep * by.spread,
            routes=taken,
            fill=(fill * by.spread[routes.to])[:, taken],
            whole=instance.counts_boxes,
        )

    def ship(self, state: State) -> Floats:
        rule = self.rule(state.instance)
        return ship_in_turn(state, rule.links, np.asarray(rule.reserve))

    def move(self, state: State) -> Floats:
        rule, routes = self.rule(state.instance), state.network.routes
        stock, gains = state.stock.copy(), _gains(state)
        moves = np.zeros((len(stock), len(routes)))
        for turn, route in enumerate(rule.routes.tolist()):
            source, to, lead = routes.source[route], routes.to[route], routes.lead_time[route]
            if lead <= state.remaining:
                before = _projected(stock, gains, rule.caution, lead)[:, to]
                room = np.asarray(rule.fill)[:, turn] - (before + gains[:, lead - 1, to])
                spare = (stock - rule.keep + np.minimum(gains[:, 0], 0))[:, source]
                moves[:, route] = np.minimum(room, spare).clip(0, routes.limits.each[route])
                stock[:, source] -= moves[:, route]
                gains[:, lead - 1, to] += moves[:, route]
        return moves

    def order(self, state: State) -> Floats:
        rule, gains, leads = self.rule(state.instance), _gains(state), state.network.pools.lead_time
        orders = np.zeros(state.stock.shape)
        for lead in np.unique(leads[leads > 0]).tolist():
            lack = rule.level - _projected(state.stock, gains, rule.caution, lead)
            wanted = np.minimum(rule.gain * lack, rule.cap) - gains[:, lead - 1]
            orders = np.where(leads == lead, wanted, orders)
        return np.rint(orders) if rule.whole else orders

    def evacuate(self, state: State) -> Floats:
        return np.asarray(state.stock - self.ceiling * fluid_guidance(state.instance).spread)

    def simulate(self, course: SamplePath, candidates: int) -> Totals:
        drift = fluid_guidance(course.instance).drift(course.expectations)
        return self.rule(course.instance).simulate(course, candidates, drift)


def _gains(state: State) -> Floats:
    """Candidates × periods ahead × pools: arrivals and returns, less what is expected to leave."""
    drift = fluid_guidance(state.instance).drift(state.expected)
    return np.asarray(state.pipeline[:, : len(drift)] + drift)


def _projected(stock: Floats, gains: Floats, caution: Floats | float, lead: int) -> Floats:
    """What closes the period before an arrival. Each period is a rounded max(stock + gain, 0)."""
    for ahead in range(lead - 1):
        stock = stock + gains[:, ahead]
        stock = (stock + np.sqrt(stock * stock + caution * caution)) / 2
    return stock

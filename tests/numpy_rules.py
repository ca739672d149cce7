"""The built-in rolling rules, written out in NumPy as a plugin would be. They ignore calendars."""

import numpy as np

from ecip.policies.base_stock import BaseStock
from ecip.policies.levels import Levels
from ecip.policies.steady import Steady, steady_supply
from ecip.policies.thresholds import Thresholds


def ship_in_turn(state, turns, reserves=None):
    links, stock = state.network.links, state.stock.copy()
    wanted, ship = state.demand + 0 * state.delivered, np.zeros((len(stock), len(links)))
    floored = np.flatnonzero(state.stations.min_utilization[links.station])
    owed = np.minimum(state.arrears, wanted)
    for turn, link in enumerate([*floored, *turns], -len(floored)):
        pool, station = links.pool[link], links.station[link]
        kept = 0 if turn < 0 or reserves is None else reserves[:, turn]
        most = owed if turn < 0 else wanted
        boxes = np.minimum(most[:, station], stock[:, pool] - kept).clip(0)
        ship[:, link] += boxes
        stock[:, pool] -= boxes
        wanted[:, station] -= boxes
        owed[:, station] -= boxes
    return ship


class BySavings:
    def ship(self, state):
        return ship_in_turn(state, np.flatnonzero(state.network.links.savings > 0))


class PlainBaseStock(BySavings, BaseStock):
    def order(self, state):
        return self.level - state.stock - state.pipeline.sum(axis=1)


class PlainSteady(BySavings, Steady):
    def order(self, state):
        return steady_supply(state._path.instance)


class PlainThresholds(BySavings, Thresholds):
    def move(self, state):
        routes, stock, position = state.network.routes, state.stock.copy(), state.position
        moves = np.zeros((len(stock), len(routes)))
        for route in np.argsort(routes.rate, kind="stable"):
            source, to, over = routes.source[route], routes.to[route], position - self.level
            if routes.lead_time[route] <= state.remaining:
                boxes = np.min(
                    [stock[:, source], (over - self.band)[:, source], -over[:, to]], axis=0
                )
                moves[:, route] = boxes.clip(0, routes.limits.each[route])
                stock[:, source] -= moves[:, route]
                position[:, source] -= moves[:, route]
                position[:, to] += moves[:, route]
        return moves

    def order(self, state):
        return self.level - state.position

    def evacuate(self, state):
        return np.minimum(state.position - self.level - self.band, state.stock)


class PlainLevels(Levels):
    """It takes its parameters in boxes from the built-in one."""

    def setting(self, state):
        if "rule" not in state.workspace:
            state.workspace["rule"] = self._compiled_rule(state._path)
        rule = state.workspace["rule"]
        drift = rule.drift[min(state.index, len(rule.drift) - 1)]
        return rule, state.pipeline[:, : len(drift)] + drift

    def ship(self, state):
        rule, _ = self.setting(state)
        return ship_in_turn(state, rule.links, rule.reserve)

    def move(self, state):
        (rule, gains), routes, stock = self.setting(state), state.network.routes, state.stock.copy()
        moves = np.zeros((len(stock), len(routes)))
        for route in rule.routes:
            source, to, lead = routes.source[route], routes.to[route], routes.lead_time[route]
            if lead <= state.remaining:
                before = projected(stock, gains, rule.caution, lead)[:, to]
                room = rule.fill[:, route] - (before + gains[:, lead - 1, to])
                spare = (stock - rule.keep + np.minimum(gains[:, 0], 0))[:, source]
                moves[:, route] = np.minimum(room, spare).clip(0, routes.limits.each[route])
                stock[:, source] -= moves[:, route]
                gains[:, lead - 1, to] += moves[:, route]
        return moves

    def order(self, state):
        (rule, gains), leads = self.setting(state), state.network.pools.lead_time
        orders = np.zeros(state.stock.shape)
        for lead in np.unique(leads[leads > 0]):
            lack = rule.level - projected(state.stock, gains, rule.caution, lead)
            wanted = np.minimum(rule.gain * lack, rule.cap) - gains[:, lead - 1]
            orders = np.where(leads == lead, wanted, orders)
        return np.rint(orders) if rule.whole else orders

    def evacuate(self, state):
        return state.stock - self.setting(state)[0].ceiling


def projected(stock, gains, caution, lead):
    for ahead in range(lead - 1):
        stock = stock + gains[:, ahead]
        stock = (stock + np.sqrt(stock * stock + caution * caution)) / 2
    return stock


PLAIN = {
    "levels": PlainLevels,
    "base-stock": PlainBaseStock,
    "steady": PlainSteady,
    "thresholds": PlainThresholds,
}

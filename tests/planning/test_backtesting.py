import numpy as np
import pytest

import ecip

LEASE, TRANSPORT = np.array([500, 340, 300, 410]), np.array([381, 150, 420, 380])
HISTORY = np.random.default_rng(0).integers(5, 60, (20, 4)).astype(float)


def backtest(history=HISTORY, **settings):
    instance = ecip.Instance.from_arrays(
        lease_rate=LEASE, transport_rate=TRANSPORT, history=history, holding_rate=21, **settings
    )
    return {strategy.name: strategy for strategy in ecip.backtest(instance, window=8).strategies}


def pay(stock, demand, order=(1, 0, 3)):
    cost = 21 * stock + LEASE @ demand
    for station in order:
        own = min(stock, demand[station])
        stock, cost = stock - own, cost - own * (LEASE - TRANSPORT)[station]
    return cost


def test_each_strategy_pays_what_a_plain_loop_pays():
    expected = {name: [] for name in backtest()}
    for t in range(8, 20):
        past, demand = HISTORY[t - 8 : t], HISTORY[t]
        best = min(range(200), key=lambda stock, past=past: sum(pay(stock, row) for row in past))
        cover = 0.99 * (past.mean(axis=0) + 3 * past.std(axis=0, ddof=1))[[0, 1, 3]].sum()
        expected["optimal"].append(pay(best, demand))
        expected["three-sigma"].append(pay(cover, demand, order=(0, 3, 2, 1)))
        expected["lease-all"].append(LEASE @ demand)
        expected["own-all"].append(pay(past.sum(axis=1).max(), demand, order=(1, 0, 3, 2)))
        expected["clairvoyant"].append(min(pay(stock, demand) for stock in range(200)))
    for name, strategy in backtest().items():
        assert strategy.costs == pytest.approx(expected[name]), name


@pytest.mark.parametrize("settings", [{}, {"min_utilization": [0, 0, 0.4, 0], "capacity": 110}])
def test_a_later_period_never_changes_an_earlier_decision(settings):
    changed = HISTORY.copy()
    changed[14:] *= 1.5
    before, after = backtest(**settings), backtest(changed, **settings)
    for name in before:
        decided = 6 if name == "clairvoyant" else 7  # period 14's stock is set before its demand
        assert np.array_equal(before[name].stock[:decided], after[name].stock[:decided])
        assert np.array_equal(before[name].costs[:6], after[name].costs[:6])
        assert (before[name].costs >= before["clairvoyant"].costs - 1e-6).all()
    assert not np.array_equal(before["optimal"].stock, after["optimal"].stock)


def test_a_backtest_needs_periods_to_test():
    with pytest.raises(ecip.InputError, match="needs a history"):
        ecip.backtest(ecip.paper_instance())
    with pytest.raises(ecip.InputError, match="smaller --window"):
        backtest(HISTORY[:8])


class Tilted(ecip.Policy):
    weight = ecip.Tuned(0, 2)

    def priority(self, period):
        return period.debt + self.weight * period.stations.savings


class UpTo(ecip.RollingPolicy):
    level = ecip.Tuned(0, 150)

    def order(self, state):
        return self.level - state.position


@pytest.mark.slow
@pytest.mark.parametrize(("policy", "settings"), [(Tilted, {}), (UpTo, {"lead_time": 1})])
def test_a_given_policy_is_tuned_on_the_past_alone(policy, settings, rough_lookahead):
    def costs(history):
        instance = ecip.Instance.from_arrays(
            lease_rate=[50, 40], transport_rate=10, history=history, holding_rate=1, **settings
        )
        test = ecip.backtest(instance, 4, policies={"mine": policy}, budget=30)
        simple = test.strategies[1:-2]
        assert test.rival.cost == min(s.cost for s in simple)
        assert test.strategies[-2].name == "mine"
        return test.strategies[-2].costs

    history = np.random.default_rng(0).integers(5, 25, (20, 2))
    before, after = costs(history), costs(np.vstack([history[:17], 2 * history[17:]]))
    # The second tuning comes just as the two part, and must not see what follows it.
    assert before[:13].tolist() == after[:13].tolist()
    assert (before[13:] != after[13:]).all()

"""A policy that reads ahead gets nothing, or fails `ecip check`."""

import numpy as np
import pytest

import ecip

MARK = 987_654.0  # demand that comes only in the last period
STASH = []


def numbers_behind(item, seen):
    """Every array that public attributes, items and NumPy's `base` lead to."""
    if id(item) in seen or isinstance(item, str | bytes | type | np.generic):
        return
    seen[id(item)] = item
    if isinstance(item, np.ndarray):
        yield item
        yield from numbers_behind(item.base, seen)
    elif isinstance(item, dict | list | tuple):
        for each in item.values() if isinstance(item, dict) else item:
            yield from numbers_behind(each, seen)
    elif type(item).__module__.startswith("ecip"):
        for name in dir(item):
            if not name.startswith("_"):
                yield from numbers_behind(getattr(item, name, None), seen)


@pytest.mark.parametrize("holdout", [0, 2])
def test_nothing_public_leads_from_the_state_to_a_later_period(holdout):
    found = []

    class Prying(ecip.RollingPolicy):
        def remember(self, state, flows):
            arrays = numbers_behind([state, flows, state.futures(2)], {})
            found.append(any((array == MARK).any() for array in arrays))
            return state.memory

    history = np.array([[5, 7], [6, 8], [4, 9], [7, 7], [MARK, 8]])
    instance = ecip.Instance.from_arrays(
        lease_rate=[50, 40], transport_rate=10, history=history, holding_rate=1, lead_time=1
    )
    problem = ecip.RollingProblem(instance, Prying, holdout=holdout)
    problem.replay(problem.plan([]))
    assert found == [False] * 4 + [True]


def stashing(instance):
    STASH.append(instance.history)
    return 1.0


class ThroughThePath(ecip.RollingPolicy):
    def order(self, state):
        return state._path.demand[state.index :].sum() / 100


class ThroughItsBounds(ecip.RollingPolicy):
    weight = ecip.Tuned(0, stashing)

    def order(self, state):
        return 0 if STASH[-1] is None else self.weight * STASH[-1].demand[-1].sum() / 10


class ThroughTheReturns(ecip.RollingPolicy):
    def order(self, state):
        return state._path.returns[min(state.index + 1, 9)]


@pytest.mark.parametrize("policy", [ThroughThePath, ThroughItsBounds, ThroughTheReturns])
def test_a_policy_that_finds_another_way_fails_the_check(policy):
    assert [finding.check for finding in ecip.check(policy) if finding.fault] == [
        "sees only the past"
    ]


def test_a_policy_that_learns_from_the_past_passes():
    class Learning(ecip.RollingPolicy):
        def order(self, state):
            spread = state.instance.stations.std_demand.sum()
            return state.history[-4:].sum() / 9 + spread - state.returns_history.mean(axis=0)

    assert ecip.check(Learning).passed

"""A policy that finds a way to read ahead fails `ecip check`."""

import pytest

import ecip

STASH = []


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

import copy
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from rolling_oracles import generated, with_calendar

import ecip

INSTANCES = {
    "paper": lambda: ecip.paper_instance(lead_time=3),
    "network": lambda: ecip.load_instance("random:stations=3:yards=2:types=2"),
    "history": lambda: generated(5, floors=False).instance(),
    "calendar": lambda: with_calendar(1).instance(),
}


@pytest.fixture(params=INSTANCES)
def instance(request):
    return INSTANCES[request.param]()


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes(instance):
    check_env(ecip.make_env(instance, periods=10), skip_render_check=True)


def test_an_episodes_rewards_add_up_to_the_replay_of_the_same_agent(instance):
    env = ecip.make_env(instance, periods=10)
    weights = np.random.default_rng(0).normal(
        size=(*env.action_space.shape, *env.observation_space.shape)
    )

    def act(observation):
        return np.tanh(weights @ observation / 9)

    (observation, _), rewards, done = env.reset(seed=4), [], False
    while not done:
        observation, reward, done, _, _ = env.step(act(observation))
        rewards.append(reward)
    assert ecip.check(env.policy(act)).passed
    with pytest.raises(ecip.InputError, match="the agent was made for"):
        ecip.solve(ecip.paper_instance(lead_time=5), policy=env.policy(act))
    plan = ecip.solve(instance, policy=env.policy(act), periods=10)
    assert -np.array(rewards) == pytest.approx(ecip.replay(plan, periods=10, seed=4).costs)


def test_an_agent_goes_into_a_comparison():
    instance = ecip.paper_instance(lead_time=1)
    agent = ecip.make_env(instance).policy(lambda seen: [-seen[0] - 0.2])
    results = ecip.compare(instance, ["de"], [agent], runs=1, periods=10, jobs=1)
    assert [run.policy for run in results.finished] == ["lookahead", "Agent"]
    assert results.finished[1].faults == []


def test_a_steady_instance_or_a_missing_extra_is_explained(monkeypatch):
    with pytest.raises(ecip.InputError, match="needs a rolling instance"):
        ecip.make_env(ecip.paper_instance())
    monkeypatch.delitem(sys.modules, "ecip.rolling.environment", raising=False)
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(ecip.InputError, match=r"needs gymnasium.*\[rl\]"):
        ecip.make_env(ecip.paper_instance(lead_time=1))


@pytest.mark.filterwarnings("error")
def test_by_its_id_the_yard_goes_on_and_an_episode_is_truncated():
    instance = ecip.load_instance("random:stations=3:yards=2:calendar=1")
    env = gymnasium.make("ecip.gym:ecip/Rolling-v0", instance=instance, periods=3, render_mode=None)
    env.reset(seed=1)
    steps = [env.step(np.zeros(env.action_space.shape, np.float32)) for _ in range(3)]
    assert [step[2:4] for step in steps] == [(False, False), (False, False), (False, True)]
    observation, *_, parts = steps[-1]
    assert observation[-1] == 1
    assert parts["ordering"] > 0


def test_an_episode_longer_than_the_history_is_refused():
    with pytest.raises(ecip.InputError, match="500 periods is longer than the history"):
        ecip.make_env(INSTANCES["history"](), periods=500)


def test_a_copy_of_an_environment_goes_on_as_it_does():
    env, action = ecip.make_env(INSTANCES["paper"](), periods=5), np.ones(1, np.float32)
    env.reset(seed=2)
    env.step(action)
    twin = copy.deepcopy(env)
    assert [twin.step(action)[1] for _ in range(4)] == [env.step(action)[1] for _ in range(4)]

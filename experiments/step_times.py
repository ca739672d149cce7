"""Prints the processor time of rolling simulations as JSON. It runs on the last release too.

`python experiments/step_times.py INSTANCE WORK ...`, where a work is a policy or `environment`.
"""

import json
import sys
import time
from statistics import median

import numpy as np

import ecip

CANDIDATES, PERIODS, ROUNDS = 50, 180, 40


class TopUp(ecip.RollingPolicy):
    """The manual's."""

    level = ecip.Tuned(0, 2000, per="pool")

    def order(self, state):
        return self.level - state.position


class Busy(ecip.RollingPolicy):
    """Also moves, evacuates and reads the forecast."""

    cover = ecip.Tuned(0, 2, per="pool")
    ceiling = ecip.Tuned(0, 400, per="pool")
    share = ecip.Tuned(0, 0.2)

    def move(self, state):
        routes, stock = state.network.routes, state.stock
        return self.share * (stock[:, routes.source] - stock[:, routes.to])

    def order(self, state):
        need = state.forecast[:3].sum() / len(state.network.pools)
        return self.cover * need - state.position

    def evacuate(self, state):
        return state.stock - self.ceiling


def episode(instance):
    env = ecip.make_env(instance, PERIODS)
    action = np.full(env.action_space.shape, 0.1, np.float32)

    def play():
        env.reset(seed=1)
        for _ in range(PERIODS):
            env.step(action)

    return play


def pricing(instance, policy):
    problem = ecip.RollingProblem(instance, globals().get(policy, policy), periods=PERIODS)
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu, (CANDIDATES, problem.n_var))
    return lambda: problem.objective(genes)


def seconds(instance, names):
    """The works take turns, so that a busy moment slows them all."""
    works = {n: episode(instance) if n == "environment" else pricing(instance, n) for n in names}
    times = {name: [] for name in works}
    for _ in range(4 if "environment" in works else ROUNDS):
        for name, work in works.items():
            work()  # once to fill the processor's caches, as in a search
            started = time.process_time()
            work()
            times[name].append(time.process_time() - started)
    return {name: median(each) for name, each in times.items()}


if __name__ == "__main__":
    print(json.dumps(seconds(ecip.load_instance(sys.argv[1]), sys.argv[2:])))

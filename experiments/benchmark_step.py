"""The rolling step's benchmark: `python experiments/benchmark_step.py [PART ...]`.

One pool is `paper:lead_time=3`, and 12 pools are `random:stations=12:yards=4:types=3`. Built-in
rules run inside one compiled step, which stops only for the methods that a plugin defines. `TopUp`
is a plugin in plain NumPy that orders up to a level, as `base-stock` does. Unless a row says
otherwise, the work is 50 candidates over 180 periods.
"""

import numpy as np
from benchmark import main, race, show_ratio

import ecip

SIZES = {"1 pool": "paper:lead_time=3", "12 pools": "random:stations=12:yards=4:types=3"}
CANDIDATES, PERIODS, ROUNDS = 50, 180, 40


class TopUp(ecip.RollingPolicy):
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


def episode(source):
    env = ecip.make_env(ecip.load_instance(source), PERIODS)
    action = np.full(env.action_space.shape, 0.1, np.float32)

    def play():
        env.reset(seed=1)
        for _ in range(PERIODS):
            env.step(action)

    return play


def pricing(source, policy, objective="planned"):
    instance = ecip.load_instance(source)
    problem = ecip.RollingProblem(instance, policy, periods=PERIODS, objective=objective)
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu, (CANDIDATES, problem.n_var))
    return lambda: problem.objective(genes)


def in_turns(*works):
    """Each work's median seconds. It runs five times a turn, so the caches fill as in a search."""
    for work in works:
        work()
    turns = [lambda work=work: [work() for _ in range(5)] for work in works]
    return [seconds / 5 for seconds in race(*turns, rounds=ROUNDS)]


def plugins():
    for size, source in SIZES.items():
        rule, top_up, busy = in_turns(*(pricing(source, p) for p in ("base-stock", TopUp, Busy)))
        show_ratio(f"`TopUp` / `base-stock`, {size}", top_up, rule)
        work = f"a plugin that also moves, evacuates and forecasts / `base-stock`, {size}"
        show_ratio(work, busy, rule)


def objectives():
    for size, source in SIZES.items():
        for objective in ("cvar", "delivery-charge"):
            seconds = in_turns(pricing(source, "levels", objective), pricing(source, "levels"))
            show_ratio(f"`levels`, {size}: under `{objective}` / `planned`", *seconds)


def calendar():
    source = SIZES["12 pools"]
    for name, rule in (("base-stock",) * 2, ("levels",) * 2, ("TopUp", TopUp)):
        seconds = in_turns(pricing(f"{source}:calendar=1", rule), pricing(source, rule))
        show_ratio(f"`{name}`, 12 pools: with a calendar and twice the routes / without", *seconds)


def environment():
    for size, source in SIZES.items():
        seconds = in_turns(episode(source), pricing(source, "base-stock"))
        show_ratio(f"a Gymnasium episode of one agent / `base-stock`, {size}", *seconds)


if __name__ == "__main__":
    main([plugins, objectives, calendar, environment])

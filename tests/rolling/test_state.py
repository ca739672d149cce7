"""What a rolling plugin sees and may do."""

import copy

import numpy as np
import pytest
from numpy_rules import ship_in_turn
from rolling_oracles import generated

import ecip
from ecip.rolling.simulation.driver import walk


def run(policy, instance, periods=None, candidates=1):
    problem = ecip.RollingProblem(instance, policy, periods=periods)
    return problem, problem.policy.simulate(problem.course, candidates)


def arrays_within_reach(item, seen):
    """Every array behind a public name, with the arrays that it is a view of."""
    if id(item) in seen or isinstance(item, str | type) or callable(item):
        return
    seen[id(item)] = item
    if isinstance(item, np.ndarray):
        yield item
        yield from arrays_within_reach(item.base, seen)
    elif isinstance(item, dict | list | tuple):
        for each in item.values() if isinstance(item, dict) else item:
            yield from arrays_within_reach(each, seen)
    elif type(item).__module__.startswith("ecip"):
        for name in dir(item):
            if not name.startswith("_"):
                yield from arrays_within_reach(getattr(item, name), seen)


@pytest.mark.parametrize(("periods", "holdout"), [(None, 0), (4, 0), (None, 3)])
def test_nothing_public_holds_a_later_period(periods, holdout):
    demand, returns = 1000.123 + np.arange(7)[:, None] ** 3, 2000.456 + np.arange(7) ** 3
    instance = ecip.Instance.from_arrays(
        lease_rate=[9],
        transport_rate=[1],
        history=demand,
        returns_history=returns,
        holding_rate=1,
        lead_time=1,
    )
    periods_seen = []

    class Spy(ecip.RollingPolicy):
        def remember(self, state, flows):
            so_far = len(state.history)
            periods_seen.append(so_far)
            assert np.array_equal(state.history, demand[:so_far])
            assert np.array_equal(state.returns_history[:, 0], returns[:so_far])
            known = min(so_far, 7 - holdout)
            assert np.array_equal(state.instance.history.demand, demand[:known])
            later = np.append(demand[so_far:], returns[so_far:])
            for array in arrays_within_reach([state, flows, state.futures(2)], {}):
                assert not np.isin(later, array).any()
            return state.memory

    if holdout:
        problem = ecip.RollingProblem(instance, Spy, holdout=holdout)
        problem.replay(problem.plan([]))
    else:
        run(Spy, instance, periods)
    assert periods_seen == list(range(8 - (periods or 7), 8))


def test_what_a_policy_has_read_stays_as_it_was_and_can_be_printed():
    log = []

    class Logger(ecip.RollingPolicy):
        def order(self, state):
            log.append((state.stock, state.pipeline, state.position, repr(state)))
            return 5.0

    instance = generated(3).instance()
    problem, _ = run(Logger, instance)
    kept = log.copy()
    for t, flows in enumerate(walk(Logger(), problem.course)):
        stock, pipeline, position, text = kept[t]
        assert stock == pytest.approx(flows.stock + flows.evacuate)
        assert position == pytest.approx(stock + pipeline.sum(axis=1))
        assert text.startswith(f"State(index={t}, ")


@pytest.mark.parametrize("kept_in", ["order", "remember"])
@pytest.mark.parametrize("drive", ["search", "replay"])
def test_a_state_that_is_kept_shows_the_close_of_its_period(kept_in, drive):
    names = ["index", "demand", "stock", "pipeline", "position", "delivered", "demanded", "memory"]
    kept, at_the_close = [], {}

    class Keeper(ecip.RollingPolicy):
        def order(self, state):
            if kept_in == "order" and state.index % 3:
                kept.append(state)
            return 5.0 + state.rng.random()

        def remember(self, state, flows):
            at_the_close[state.index] = [getattr(state, name) for name in names]
            if kept_in == "remember" and state.index % 3:
                kept.append(state)
            return state.memory + flows.order

    problem = ecip.RollingProblem(generated(3).instance(), Keeper)
    if drive == "search":
        Keeper().simulate(problem.course, 20)
    else:
        list(walk(Keeper(), problem.course))
    assert [state.index for state in kept] == [t for t in range(problem.course.periods) if t % 3]
    for state in kept:
        for name, then in zip(names, at_the_close[state.index], strict=True):
            assert np.array_equal(getattr(state, name), then), name


def test_keeping_the_state_changes_no_cost():
    class Orders(ecip.RollingPolicy):
        def order(self, state):
            return 40 * state.rng.random() - state.position

    class Keeps(Orders):
        def order(self, state):
            state.workspace["last"] = state
            return super().order(state)

    instance = generated(3).instance()
    assert run(Keeps, instance)[1].cost == run(Orders, instance)[1].cost


def test_the_inherited_shipping_can_be_asked_for_and_changed():
    class Half(ecip.RollingPolicy):
        def ship(self, state):
            usual = super().ship(state)
            saving = np.flatnonzero(state.network.links.savings > 0)
            assert usual == pytest.approx(ship_in_turn(state, saving))
            return usual / 2

    instance = generated(4).instance()
    halved, whole = (run(policy, instance, 1, 9)[1] for policy in (Half, "base-stock:level=0"))
    assert halved.delivered == pytest.approx(whole.delivered / 2)
    assert run(Half, instance)[1].delivered.any()


def test_memory_has_any_shape():
    class LastThree(ecip.RollingPolicy):
        def initial_memory(self, state):
            return np.zeros((1, 3, len(state.demand)))

        def order(self, state):
            assert np.array_equal(state.memory[1, 3 - min(state.index, 3) :], state.history[-4:-1])
            return state.memory.mean(axis=1).sum(axis=1, keepdims=True)

        def remember(self, state, flows):
            return np.concatenate([state.memory[:, 1:], flows.demand[:, None]], axis=1)

    instance = generated(2).instance()
    assert np.isfinite(run(LastThree, instance, candidates=2)[1].cost).all()


def test_expected_demand_is_at_the_pool_that_saves_each_station_most():
    instance = ecip.load_instance("random:stations=5:yards=3:types=2")
    links, by_hand = instance.network.links, np.zeros(instance.pools)
    for station, mean in enumerate(instance.stations.mean_demand):
        best = max(np.flatnonzero(links.station == station), key=lambda link: links.savings[link])
        by_hand[links.pool[best]] += mean * (links.savings[best] > 0)
    seen = []

    class Reader(ecip.RollingPolicy):
        def order(self, state):
            seen.append(state.expected_demand)
            return 0

    run(Reader, instance, 1)
    assert seen[0] == pytest.approx(np.tile(by_hand, (8, 1)))


@pytest.mark.parametrize("method", ["order", "remember"])
def test_a_candidate_that_gives_nan_is_lost_alone(method):
    class Fragile(ecip.RollingPolicy):
        weight = ecip.Tuned(-1, 1)

    def root(self, state, *flows):
        return np.where((self.weight < 0) & (state.index == 2), np.nan, 100.0)

    policy = type("Fragile", (Fragile,), {method: root})
    problem = ecip.RollingProblem(ecip.paper_instance(lead_time=1), policy, periods=5)
    weights = np.linspace(-1, 1, 20)[:, None]
    costs = problem.objective(weights)
    assert np.isinf(costs[:10]).all()
    assert (costs[10:] == problem.objective(weights[-1:])).all()
    assert np.isfinite(costs[10])


def test_a_problem_can_be_copied_once_it_has_run():
    problem = ecip.RollingProblem(ecip.paper_instance(lead_time=1), "base-stock", periods=5)
    cost = problem.objective(problem.xu[None])
    assert copy.deepcopy(problem).objective(problem.xu[None]) == cost

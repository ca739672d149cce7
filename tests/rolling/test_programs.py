"""Hindsight and the look-ahead: closures, extreme rates, ties and large networks."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from rolling_oracles import generated

import ecip
from ecip.policies.lookahead import Lookahead
from ecip.rolling.flows import Decision
from ecip.rolling.programs import constraints, flow_program, regions
from ecip.rolling.programs.fluid import fluid_flows
from ecip.rolling.programs.hindsight import hindsight
from ecip.rolling.programs.reach import reach
from ecip.rolling.programs.scenarios import Scenarios
from ecip.rolling.replay import operate
from ecip.rolling.simulation.driver import Inventory, Simulation


def path_of(instance, periods):
    return ecip.RollingProblem(instance, "lookahead", periods=periods).course


def one_yard(*dated, stations=(), **yard):
    """Demand is 10 in every period, and a lease costs as much as 100 periods of holding."""
    station = {"station": "S", "lease_rate": 101, "transport_rate": 1, "mean_demand": 10}
    yards = [{"holding_rate": 1, "lead_time": 2} | yard, *dated]
    return ecip.load_instance(
        pd.DataFrame([station, *stations]),
        yards=pd.DataFrame([{"yard": "A"} | row for row in yards]),
        cv=0,
    )


@pytest.mark.parametrize(("weeks", "limit"), [(3, None), (12, None), (30, None), (8, 14)])
def test_the_lookahead_prepares_for_a_closure_as_hindsight_does(weeks, limit):
    closure = {"supply_limit": 0, "valid_from": 24, "valid_to": 23 + weeks}
    path = path_of(one_yard(closure, supply_limit=limit), 30 + weeks)
    flows = operate(Lookahead(1), path)
    assert not flows.leased.round(6).any()
    assert flows.costs(path.instance).mean() == pytest.approx(hindsight(path).cost)


def test_it_stocks_up_for_a_station_that_opens_late_in_a_closure():
    late = {"station": "T", "lease_rate": 101, "transport_rate": 1, "mean_demand": 7}
    closure = {"supply_limit": 0, "valid_from": 3, "valid_to": 20}
    path = path_of(one_yard(closure, stations=[late | {"valid_from": 16}]), 25)
    assert path.demand[:, 1].tolist() == [0] * 15 + [7] * 10
    assert not operate(Lookahead(1), path).leased.round(6).any()


@pytest.mark.parametrize(
    ("row", "periods"),
    [
        ({"supply_limit": 0, "valid_from": 4, "valid_to": 13}, 3 + 10 + 2),
        ({"supply_limit": 0, "period": 60}, 7),  # there is time yet
        ({"supply_limit": 0, "valid_from": 4}, 3 + 100 + 2),  # no box is worth holding for longer
        ({"supply_limit": 5, "valid_from": 1}, 7),  # nothing is left to prepare
        ({"supply_rate": 6, "valid_from": 4}, 3 + 6 + 2),
    ],
)
def test_it_sees_as_far_as_boxes_are_worth_storing(row, periods):
    instance = one_yard(row)
    assert reach(instance, instance.timeline.first, 7) == periods


@pytest.mark.parametrize("periods_of_demand", [10, 30, 200, 500])
@pytest.mark.parametrize("holding_rate", [5, 0.5])
def test_a_surplus_is_kept_or_evacuated_as_hindsight_would(periods_of_demand, holding_rate):
    instance = one_yard(holding_rate=holding_rate, supply_rate=30, evacuation_rate=40)
    path = path_of(replace(instance, opening=np.array([[10.0 * periods_of_demand]])), 160)
    cost = operate(Lookahead(1), path).costs(instance).mean()
    assert cost == pytest.approx(hindsight(path).cost, rel=0.01)


def outport(yards=(), moves=(), stations=()):
    """A hub with returns to spare, and a yard that only a lane from it reaches."""
    rng = np.random.default_rng(0)
    rates = {"lease_rate": 400, "transport_rate": 50}
    return ecip.load_instance(
        pd.DataFrame([*({"station": s, "yard": s} | rates for s in ("Hub", "Out")), *stations]),
        yards=pd.DataFrame([
            {"yard": "Hub", "holding_rate": 5, "returns": 70, "evacuation_rate": 60},
            {"yard": "Out", "holding_rate": 5},
            *yards,
        ]),
        moves=pd.DataFrame([{"from": "Hub", "to": "Out", "rate": 40, "lead_time": 2}, *moves]),
        history=pd.DataFrame(rng.poisson([40, 20], (60, 2)), columns=["Hub", "Out"]),
        returns_variance=0,
    )  # fmt: skip


def test_an_outport_gets_safety_stock_from_one_scenario_but_not_the_hubs_surplus():
    stock = operate(Lookahead(1), replace(path_of(outport(), 40), ends=False)).stock[10:, 1]
    assert 20**0.5 < stock.mean() < 2 * 20


@pytest.mark.parametrize(
    "more",
    [
        {"moves": [{"from": "Out", "to": "Hub", "rate": 1, "lead_time": 15, "limit": 0}]},
        {
            "yards": [{"yard": "Far", "holding_rate": 0.1}],
            "moves": [{"from": "Far", "to": "Out", "rate": 1, "lead_time": 15}],
        },
    ],
)
def test_what_can_carry_no_box_changes_no_decision(more):
    plain = path_of(outport(), 12)
    other = path_of(outport(**more), 12)
    returns = np.pad(plain.returns, [(0, 0), (0, other.instance.pools - 2)])
    other = replace(other, demand=plain.demand, returns=returns)
    moves = [operate(Lookahead(), path).move.sum(axis=1) for path in (plain, other)]
    assert moves[1] == pytest.approx(moves[0], abs=1e-6)


def test_a_cheap_spell_is_no_reason_to_order_without_end():
    path = path_of(one_yard({"supply_rate": 1, "valid_to": 30}, supply_rate=60), 12)
    assert operate(Lookahead(1), replace(path, ends=False)).order.max() < 1_000


def test_a_prohibitive_lease_rate_changes_nothing_where_nothing_is_leased():
    def run(lease_rate):
        instance = ecip.Instance.from_arrays(
            lease_rate=[lease_rate] * 6, transport_rate=[0.8, 1, 1.1, 1.3, 1.7, 2],
            mean_demand=[10] * 6, cv=0.1, holding_rate=0.3, supply_rate=0.9, lead_time=2,
        )  # fmt: skip
        path = path_of(replace(instance, opening=np.array([[130.0], [60.0]])), 8)
        best, orders = hindsight(path), operate(Lookahead(6), path).order
        assert not best.flows.leased.any()
        return [best.cost, *orders.ravel()]

    usual = run(1e3)
    for lease_rate in (1e5, 1e7, 1e9, 1e12):
        assert run(lease_rate) == pytest.approx(usual, rel=1e-9)


def test_a_prohibitive_lease_that_cannot_be_avoided_is_paid_in_full():
    instance = ecip.Instance.from_arrays(
        lease_rate=[1e12, 1e9], transport_rate=[1, 2], mean_demand=[10, 10], cv=0,
        holding_rate=0.3, supply_rate=1, lead_time=1,
    )  # fmt: skip
    best = hindsight(path_of(replace(instance, opening=np.array([[16.0]])), 4))
    assert best.cost * 4 == pytest.approx(4e9 + 22 + 3 * 50, abs=1e-3)


@pytest.mark.parametrize("with_history", [False, True])
def test_the_same_state_gets_the_same_decision_cold_or_warm(with_history):
    """Three yards that are all alike leave many plans equally cheap."""
    stations = [
        {"station": station, "yard": yard, "lease_rate": 300, "transport_rate": 100}
        | {"mean_demand": 20}
        for station in "STU"
        for yard in "ABC"
    ]
    yards = [{"yard": y, "holding_rate": 10, "lead_time": 2, "returns": 10} for y in "ABC"]
    moves = [{"from": a, "to": b, "rate": 0, "lead_time": 1} for a, b in permutations("ABC", 2)]
    history = pd.DataFrame(np.random.default_rng(0).poisson(20, (30, 3)), columns=list("STU"))
    instance = ecip.load_instance(
        pd.DataFrame(stations), yards=pd.DataFrame(yards), moves=pd.DataFrame(moves),
        **({"history": history} if with_history else {"cv": 0.3}),
    )  # fmt: skip
    path, policy = path_of(instance, 8), Lookahead(4)
    inventory = Inventory.opening(path)
    for period in range(8):
        cold = replace(inventory, workspace={}).step(policy, path, period)
        warm = inventory.step(policy, path, period)
        for kind in ("ship", "move", "order"):
            assert getattr(warm, kind) == pytest.approx(getattr(cold, kind), abs=1e-7)


def test_hindsight_refuses_a_bound_that_leaves_a_cost_out(monkeypatch):
    others = tuple(each for each in constraints.ALL if each is not constraints.minimum_stock)
    monkeypatch.setattr(constraints, "ALL", others)
    with pytest.raises(AssertionError, match="do not count the same costs"):
        hindsight(path_of(one_yard(min_stock=5), 4))


def test_a_fixed_flow_is_kept_and_costs_more_than_the_free_choice():
    path = path_of(one_yard(supply_limit=40), 9)
    state = Simulation(Lookahead(1), path).state()
    planner, free = Lookahead(1).planner(state), np.full((1, 1), np.nan)

    def ordering(boxes):
        return planner.plan(state, fixed=Decision(free, free[:, :0], np.array([[boxes]]), free))

    best, fixed = planner.plan(state), ordering(16)
    assert (best.order[0, 0], fixed.order[0, 0]) == (10, 16)
    assert fixed.cost - best.cost == pytest.approx(6, abs=0.01)  # six boxes, for one period
    with pytest.raises(ecip.InputError, match="cannot all be carried out"):
        ordering(41)
    assert planner.plan(state).order[0, 0] == 10


def test_few_scenarios_give_each_pool_the_quantiles_of_its_net_demand():
    instance = ecip.Instance.from_arrays(
        lease_rate=[9] * 4, transport_rate=[1] * 4, mean_demand=[100] * 4, cv=0.1, holding_rate=1,
        lead_time=2, distribution="normal",
    )  # fmt: skip
    state = Simulation(Lookahead(), path_of(instance, 2)).state()
    sums = Scenarios(instance, 4, 3, 8).draw(state)[0][..., :4].sum(axis=2).cumsum(axis=1)
    periods = np.arange(1, 4)
    scores = (np.sort(sums, axis=0) - 400 * periods) / (20 * np.sqrt(periods))
    assert pytest.approx(np.tile([-1.15, -0.32, 0.32, 1.15], (3, 1)), abs=0.3) == scores.T


def test_regions_cut_few_ways_and_none_that_the_mean_flows_use(monkeypatch):
    monkeypatch.setattr(regions, "REGION", 20)
    instance = ecip.load_instance("random:stations=120:yards=60")
    (links, routes), fluid = regions.within_regions(instance), fluid_flows(instance)
    assert links[fluid.ship[0] > 0].all()
    assert routes[fluid.move[0] > 0].all()
    assert 0.6 < routes.mean() < 1


def test_a_backtest_too_large_for_hindsight_says_so_and_gives_the_rest(monkeypatch):
    from ecip.report.planning.backtest import RollingBacktestView

    instance = generated(5, periods=40, floors=False).instance()
    monkeypatch.setattr(
        flow_program, "MAX_VARIABLES", 13 * flow_program.variables(instance.network)
    )
    monkeypatch.setattr("ecip.rolling.backtest.Lookahead", lambda: Lookahead(1))
    test = ecip.backtest(instance, 26, budget=50)
    assert "no clairvoyant" in test.notices[0]
    assert [row["gap"] for row in test.to_dict()["strategies"]] == [None] * 6
    table = RollingBacktestView(test).blocks()[2]
    assert {row[0] for row in table.rows} == {strategy.name for strategy in test.strategies}

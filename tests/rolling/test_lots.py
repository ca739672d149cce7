"""Least loads, charges by the trip, and free pools."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rolling_oracles import audit, generated, hindsight, with_lots

import ecip
from ecip.ledger.review import review_ledger
from ecip.rolling.programs import hindsight as hindsight_module
from ecip.rolling.replay import operate

POLICIES = ["lookahead:futures=3", "reorder-point", "levels", "thresholds"]
TRAIN = {"from": "Port", "to": "Inland", "service": "train", "lead_time": 1, "limit": 60}


def some_plan(instance, policy):
    problem = ecip.RollingProblem(instance, policy)
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu)
    return problem, genes, problem.plan(genes)


def region(*moves, **settings):
    """Port has boxes to spare, and Inland books ten 20DC and five 40HC a week."""
    stations = [
        {"station": site, "yard": site, "type": box, "mean_demand": mean, "std_demand": 0}
        | {"lease_rate": 500, "transport_rate": 10}
        for site in ("Port", "Inland")
        for box, mean in (("20DC", 10), ("40HC", 5))
    ]
    yards = [
        {"yard": "Port", "holding_rate": 2, "lead_time": 1},
        {"yard": "Inland", "holding_rate": 3},
    ]
    opening = [{"yard": "Port", "stock": 200}, {"yard": "Inland", "stock": 20}]
    tables = {"yards": yards, "moves": moves, "opening": opening}
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return ecip.load_instance(pd.DataFrame(stations), **frames, **settings)


@pytest.fixture(scope="module")
def plan():
    return ecip.solve(
        region(TRAIN | {"min_lot": 30, "trip_charge": 300}), "exact", POLICIES[0], periods=2
    )


@pytest.mark.parametrize("seed", range(12))
def test_hindsight_matches_an_integer_program_written_out_in_loops(seed):
    tables = with_lots(seed, periods=4)
    problem = ecip.RollingProblem(tables.instance())
    best = problem.optimum
    assert (best.cost, best.is_bound) == (pytest.approx(hindsight(tables), rel=1e-6), False)
    flows = list(best.flows.rows(problem.instance, problem.instance.history.periods))
    assert np.mean(audit(tables, flows)) == pytest.approx(best.cost, rel=1e-6)


def test_a_hindsight_that_is_not_solved_to_the_end_is_a_bound_and_says_so(
    cli, monkeypatch, rough_lookahead
):
    monkeypatch.setattr(hindsight_module, "MOST_DEPARTURES", 0)
    tables = with_lots(0)
    _, _, plan = some_plan(tables.instance(), "levels")
    assert plan.optimum_is_bound
    assert plan.optimum < hindsight(tables)
    ecip.save_plan(plan, "plan.json")
    assert ecip.load_plan("plan.json").optimum_is_bound
    assert "is a proven lower bound" in " ".join(cli("replay plan.json").out.split())
    test = ecip.backtest(tables.instance(), 2, budget=50)
    assert "proven lower bound" in test.notices[0]
    assert min(each.cost for each in test.strategies) == test.clairvoyant.cost
    assert test.saving.rival.name == "reorder-point"


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(6))
def test_every_policy_keeps_the_lots_and_the_costs_add_up(seed, policy):
    tables = with_lots(seed)
    problem, genes, plan = some_plan(tables.instance(), policy)
    costs = audit(tables, problem.replay_sample(plan).flows)
    assert np.mean(costs) == pytest.approx(plan.cost.total)
    assert plan.cost.total >= plan.optimum - 1e-6
    if len(genes):
        assert problem.objective(genes[None]) == pytest.approx(plan.cost.total)


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES[:2])
@pytest.mark.parametrize("seed", range(6, 14))
def test_advice_in_whole_boxes_keeps_the_lots_and_the_limits(tmp_path, seed, policy, monkeypatch):
    monkeypatch.setattr(hindsight_module, "MOST_DEPARTURES", 0)
    tables, flows = with_lots(seed), []
    instance = tables.instance()
    plan = some_plan(instance, policy)[2]
    for t, (demand, back) in enumerate(
        zip(instance.history.demand, instance.returns.demand, strict=True)
    ):
        flows += ecip.allocate(plan, demand, str(t + 1), tmp_path / "l.db", returns=back).flows
    assert all(row["quantity"] % 1 == 0 for row in flows)
    costs = [period.actual_cost for period in review_ledger(tmp_path / "l.db").periods]
    assert costs == pytest.approx(audit(tables, flows, ends=False))


@pytest.mark.parametrize("policy", POLICIES[::2])
@pytest.mark.parametrize("seed", [0, 3, 4])
def test_lots_and_charges_of_zero_change_nothing(seed, policy):
    plain, zeros = generated(seed, 5, floors=False), generated(seed, 5, floors=False)
    for move in zeros.moves:
        move |= dict.fromkeys(["min_lot", "trip_charge", "trip_size"], 0)
    for yard in zeros.yards:
        yard |= {"supply_min_lot": 0, "supply_charge": 0, "evacuation_charge": 0, "free_pool": 0}
    (one, _, first), (other, _, second) = (some_plan(t.instance(), policy) for t in (plain, zeros))
    assert (first.cost, first.optimum) == (second.cost, second.optimum)
    assert one.replay_sample(first).flows == other.replay_sample(second).flows


@pytest.mark.parametrize(
    ("policy", "within"), [("reorder-point", 0.01), ("lookahead:futures=2", 0.03)]
)
def test_a_steady_demand_is_ordered_in_its_economic_lot(policy, within):
    instance = ecip.Instance.from_arrays(
        lease_rate=[1000], transport_rate=[0], mean_demand=[10], std_demand=[0], opening=[10],
        holding_rate=1, lead_time=1, supply_charge=80,
    )  # fmt: skip
    plan = ecip.solve(instance, policy=policy, periods=41, budget=3000)
    assert plan.optimum == pytest.approx(35 * 40 / 41)  # 40 boxes every fourth period
    assert plan.gap < within


def test_a_type_can_have_a_load_of_its_own_and_a_policy_reads_the_terms():
    lane, seen = {"from": "Port", "to": "Inland", "lead_time": 1}, []
    own = lane | {"type": "40HC", "min_lot": 4, "trip_charge": 7}
    instance = region(
        lane | {"trip_charge": 100, "trip_size": 4},
        own,
        {**lane, "lead_time": None, "period": "2", "trip_charge": 150},
    )

    class Sender(ecip.RollingPolicy):
        def move(self, state):
            seen.append([state.ahead(name, 1)[0].tolist() for name in ("min_lot", "trip_charge")])
            return [3, 3 + state.index]

    flows = operate(
        Sender(), replace(ecip.RollingProblem(instance, Sender, periods=2).course, ends=False)
    )
    assert flows.move.tolist() == [[3, 0], [3, 4]]
    assert flows.parts(instance)["charges"].tolist() == [100, 3 * 150 + 2 * 7]
    assert seen == [[[0, 4], [100, 7]], [[0, 4], [150, 7]]]


@pytest.mark.parametrize(
    ("cells", "settings", "message"),
    [
        (
            {"min_lot": 61, "rate": 1},
            {},
            "train from Port to Inland has a least load of 61.*limit of 60",
        ),
        ({"trip_charge": -1}, {}, "trip_charge.*negative|negative.*trip_charge"),
        ({"rate": 1}, {"supply_min_lot": 9, "supply_limit": 8}, "order of Port has a least load"),
        (
            {"rate": 1},
            {"evacuation_min_lot": 9, "evacuation_rate": 1, "capacity": 99},
            "overflow_rate",
        ),
        ({"trip_charge": None, "min_lot": 2}, {}, "rate is missing"),
    ],
)
def test_lots_that_cannot_be_are_refused(cells, settings, message):
    with pytest.raises(ecip.InputError, match=message):
        region(TRAIN | cells, **settings)


def test_a_short_load_is_refused_as_a_fix_and_recorded_with_a_warning(plan, tmp_path):
    short, ledger = [{"kind": "move", "type": "20DC", "quantity": 6}], tmp_path / "l.db"
    with pytest.raises(ecip.InputError, match="6 against a least load of 30 TEU"):
        ecip.allocate(plan, [10, 5, 10, 5], "1", ledger, fix=short)
    week = ecip.allocate(plan, [10, 5, 10, 5], "1", ledger, fix=[{"kind": "move", "quantity": 0}])
    assert not {"move", "charge"} & {row["kind"] for row in week.flows}
    assert week.fix_cost > 0
    done = ecip.record(ledger, "1", flows=short)
    assert "against a least load" in done.warnings[-1]
    assert done.periods[0]["cost"] - done.periods[0]["cost_before"] == 300 - 6 * 2


def test_a_departure_is_shown_once_and_each_sheet_comes_back(cli, plan, rough_lookahead):
    ecip.save_plan(plan, "plan.json")
    Path("b.csv").write_text("station,20DC,40HC\nPort,10,5\nInland,10,5")
    shown = cli(
        "allocate plan.json --demand b.csv --period 1 --ledger l.db --out w.xlsx --full"
    ).out
    (line,) = (line for line in shown.splitlines() if "train" in line and "of 60" in line)
    assert "20DC" in line and "40HC" in line
    assert "20GP" not in shown
    book = openpyxl.load_workbook("w.xlsx")
    assert book.sheetnames[:3] == ["departures", "actions", "own depot"]
    header, row, *_ = book["departures"].values
    train = dict(zip(header, row, strict=True))
    assert 30 <= train["20DC"] + 2 * train["40HC"] == train["TEU"] <= train["limit"] == 60
    assert train["cost"] == 300
    header, first, *_ = book["own depot"].rows
    first[[cell.value for cell in header].index("actual")].value = 8
    book.save("w.xlsx")
    changes = ecip.record("l.db", "1", flows="w.xlsx").changes
    assert [(row["name"], row["after"]) for row in changes] == [("20GP from Port to Port", 8)]

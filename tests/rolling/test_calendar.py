"""Dated rows: what they mean, and that the step and hindsight keep to them."""

from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from rolling_oracles import audit, generated, hindsight, with_calendar

import ecip
from ecip.core.timeline import Timeline
from ecip.rolling.operation.whole_boxes import whole_boxes
from ecip.rolling.policy import Decided
from ecip.rolling.simulation.driver import Inventory

STATIONS = "station,yard,lease_rate,transport_rate,valid_from,valid_to\nS,A,400,100,,\n"
YARDS = (
    "yard,holding_rate,lead_time,supply_limit,period,valid_from,valid_to,every\n"
    "A,10,2,90,,,,\nB,5,,,,,,\n"
)
MOVES = "from,to,service,rate,lead_time,limit,period,valid_from,valid_to,every\n"
TRAIN = MOVES + "A,B,train,30,2,60,,2025-W01,,2\n"


class Heedless(ecip.RollingPolicy):
    """Asks for much on every arc, whatever the calendar says."""

    def move(self, state):
        routes = state.network.routes
        return state.stock[:, routes.source] / 4 * state.rng.random(len(routes))

    def order(self, state):
        return state.rng.uniform(0, 70, state.stock.shape[1])

    def evacuate(self, state):
        return state.stock * state.rng.uniform(-1, 1)


def load(stations=STATIONS, yards=YARDS, moves=None, **settings):
    """Its history runs from 2025-W01 to 2025-W04."""
    texts = {"source": stations, "yards": yards, "moves": moves}
    tables = {key: pd.read_csv(StringIO(text)) for key, text in texts.items() if text}
    history = pd.DataFrame({"period": [f"2025-W0{k}" for k in range(1, 5)], "S": 10})
    return ecip.load_instance(history=history, **tables, **settings)


def ahead(instance, name, periods=8):
    """What a policy sees in the first period."""
    seen = []

    class Reader(ecip.RollingPolicy):
        def order(self, state):
            seen.append(state.ahead(name, periods))
            return 0

    problem = ecip.RollingProblem(instance, Reader)
    problem.policy.simulate(problem.course, 1)
    return seen[0].T.tolist()


def some_plan(tables, policy):
    problem = ecip.RollingProblem(tables.instance(), policy)
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu)
    return problem, genes, problem.plan(genes)


@pytest.mark.parametrize("seed", range(15))
def test_hindsight_matches_a_program_written_out_in_loops(seed):
    tables = with_calendar(seed, periods=7)
    problem = ecip.RollingProblem(tables.instance())
    assert problem.optimum.cost == pytest.approx(hindsight(tables), rel=1e-7)
    flows = list(problem.optimum.flows.rows(problem.instance, problem.instance.history.periods))
    assert np.mean(audit(tables, flows)) == pytest.approx(problem.optimum.cost, rel=1e-7)


@pytest.mark.parametrize("policy", ["levels", "thresholds", "lookahead:futures=2", Heedless])
@pytest.mark.parametrize("seed", range(100, 105))
def test_each_flow_keeps_the_limits_of_its_own_period_and_the_books_add_up(seed, policy):
    tables = with_calendar(seed)
    problem, genes, plan = some_plan(tables, policy)
    replay = problem.replay_sample(plan)
    assert replay.costs == pytest.approx(audit(tables, replay.flows))
    assert problem.objective(genes[None]) == pytest.approx(replay.cost)
    assert replay.cost >= replay.optimum * (1 - 1e-9)
    assert plan.cost.bill == pytest.approx(
        sum(row["cost"] for row in replay.flows if row["kind"] != "short") / tables.periods
    )


@pytest.mark.parametrize("seed", range(200, 208))
def test_whole_boxes_keep_them_too(seed):
    tables = with_calendar(seed)
    problem = ecip.RollingProblem(tables.instance(), Heedless)
    instance, path, rows = problem.instance, problem.course, []
    inventory = Inventory.opening(path)
    for t in range(tables.periods):
        decision = whole_boxes(replace(inventory).step(Heedless(), path, t), instance.network)
        flows = inventory.step(Decided(decision), path, t)
        assert all(
            np.array_equal(boxes, vars(flows)[kind]) for kind, boxes in vars(decision).items()
        )
        rows += flows.rows(instance, [str(t + 1)])
    audit(tables, rows)
    assert all(row["quantity"] % 1 == 0 for row in rows if row["kind"] != "overflow")


@pytest.mark.parametrize("policy", ["levels", "base-stock", "thresholds", "lookahead:futures=2"])
@pytest.mark.parametrize("seed", [1, 4, 9])
def test_a_calendar_that_repeats_the_undated_figures_changes_nothing(seed, policy):
    plain = replace(generated(seed), tiers=[])
    when = {"valid_from": 2, "valid_to": 8, "every": 2}
    rows = {
        "stations": plain.stations,
        "yards": plain.yards + plain.typed_limits,
        "moves": plain.moves,
    }
    dated = replace(plain, dated={table: [row | when for row in rows[table]] for table in rows})
    first, second = (some_plan(tables, policy)[2] for tables in (plain, dated))
    assert second.instance.calendar.is_dated
    assert (second.cost.total, second.optimum) == pytest.approx((first.cost.total, first.optimum))


def test_the_row_that_covers_fewer_periods_wins_and_changes_only_its_cells():
    rows = "A,,,50,,2025-W02,,\nA,,,70,,2025-W06,,\n,,,0,,2025-W03,2025-W05,\nA,,,5,2025-01-22,,,\n"
    instance = load(yards=YARDS + rows)
    assert ahead(instance, "supply_limit") == [[90, 50, 0, 5, 0, 70, 70, 70], [0] * 8]
    assert ahead(instance, "holding_rate", 2) == [[10, 10], [5, 5]]


def test_a_train_runs_to_its_timetable_which_a_surcharge_does_not_change():
    changes = "A,B,train,,,0,2025-W03,,,\nA,B,train,,,20,2025-W04,,,\n"
    changes += "A,B,,,,9,2025-W02,,,\nA,B,train,45,,,,2025-W05,2025-W07,\n"
    instance = load(moves=TRAIN + changes)
    assert ahead(instance, "limit") == [[60, 0, 0, 20, 60, 0, 60, 0]]
    assert ahead(instance, "rate") == [[30, 30, 30, 30, 45, 45, 45, 30]]


def test_a_yard_serves_a_station_only_in_the_periods_of_its_dated_row():
    opening = pd.DataFrame({"yard": ["B"], "stock": [100]})
    instance = load(STATIONS + "S,B,400,20,2025-W02,2025-W03\n", opening=opening)
    for policy in ("lookahead", "base-stock:level=0"):
        flows = ecip.solve(instance, policy=policy).replay.flows
        shipped = [row["period"] for row in flows if (row["kind"], row["from"]) == ("ship", "B")]
        assert shipped == ["2025-W02", "2025-W03"]


def test_a_setting_leaves_the_dated_rows_alone():
    dated = "yard,period,supply_limit\nA,2025-W02,0\n"
    instance = load(yards=dated, lead_time=1, holding_rate=1, supply_limit=7)
    assert ahead(instance, "supply_limit", 3) == [[7, 0, 7]]


def test_news_replaces_what_came_before_and_keeps_the_routes_numbers():
    instance = load(yards=YARDS + "A,,,0,2025-W02,,,\n", moves=TRAIN)
    barge = {"from": "B", "to": "A", "service": "barge", "rate": 9, "lead_time": 1}
    later = instance.with_news(
        {
            "yards": [{"yard": "A", "supply_limit": 30, "period": "2025-W02"}],
            "moves": [barge | {"period": "2025-W03"}],
        }
    )
    assert ahead(later, "supply_limit", 3)[0] == [90, 30, 90]
    assert ahead(later, "limit", 3) == [[60, 0, 60], [0, 0, np.inf]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"yards": YARDS + "A,,,5,,2025-W02,2025-W03,\nA,,,6,,2025-W03,2025-W04,\n"},
            r"row 5: the supply_limit of A in 2025-W03 is 6 here, but 5 in .*row 4",
        ),
        ({"yards": YARDS + "A,,,5,2025-Q1,,,\n"}, "row 4: '2025-Q1' lies in no period"),
        ({"yards": YARDS + "A,,,5,,2025-W03,2025-W02,\n"}, "2025-W02, is before valid_from"),
        ({"yards": YARDS + "A,,,5,,,2025-W03,2\n"}, "every counts from valid_from"),
        ({"yards": YARDS + "A,,3,,2025-W03,,,\n"}, "lead_time cannot change by period"),
        ({"yards": YARDS + "C,,,5,2025-W03,,,\n"}, "unknown yard 'C'"),
        ({"moves": TRAIN + "A,B,trian,,,0,2025-W03,,,\n"}, "Did you mean 'train'"),
        ({"moves": TRAIN + "B,A,train,,,0,2025-W03,,,\n"}, "have no B A train whose limit"),
        ({"moves": MOVES + "A,B,,30,0,,,,,\n"}, "list the station under the sending yard"),
        (
            {"capacity": 50, "evacuation_rate": 9, "evacuation_limit": 20},
            "could not always leave. Give it an overflow_rate",
        ),
    ],
)
def test_a_fault_in_the_calendar_is_named(tables, message):
    with pytest.raises(ecip.InputError, match=message):
        load(**tables)


@pytest.mark.parametrize(("date", "told"), [("2015-W03", "before every"), ("2052-W03", "ahead")])
def test_a_row_that_can_change_nothing_is_pointed_out(date, told):
    (notice,) = (n for n in load(yards=f"{YARDS}A,,,5,{date},,,\n").notices if date in n)
    assert told in notice


@pytest.mark.parametrize(
    ("labels", "label", "number", "next_label"),
    [
        (("2024-11", "2024-12"), "2025-02-28", 4, "2025-01"),
        (("2024-11-01", "2024-12-01"), "2025-02-28", 4, "2025-01"),
        (("2024-12-23", "2024-12-30"), "2025-01-12", 3, "2025-01-06"),
        (("2024-12-23", "2024-12-30"), "2025-W03", 4, "2025-01-06"),
        (("2024-Q3", "2024-Q4"), "2025-05-01", 4, "2025-Q1"),
        (("P08", "P09"), "P12", 5, "P10"),
        (("spring", "summer"), "Summer", 2, "+1"),
    ],
)
def test_the_timeline_goes_on_in_the_rhythm_of_its_labels(labels, label, number, next_label):
    assert (Timeline(labels).number(label), Timeline(labels).label(3)) == (number, next_label)


def test_levels_stocks_up_before_a_closure():
    instance = ecip.load_instance("random:stations=3:lead_time=2:returns=0:cv=0:calendar=1")
    problem = ecip.RollingProblem(instance, "levels:ceiling=16:gain=1", periods=30)
    plan = problem.plan(problem.figures.middle)
    flows = problem.replay_sample(plan).happened
    closed = np.flatnonzero(problem.course.terms.arc_limit[:, 0] == 0)
    assert flows.order[closed[0] - 1] > len(closed) * flows.order[closed[0] - 2]

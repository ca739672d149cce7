"""What `allocate` takes beside the bookings: news, fixed flows and a partial count."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecip
from ecip.ledger.review import review_ledger

HISTORY = [f"2025-W{number}" for number in range(37, 53)]


def week(number):
    return f"2026-W{number:02}"


def two_yards(history=True, **settings):
    """Only Port orders. Inland serves A, which books ten boxes a week, and Port serves B."""
    stations = pd.DataFrame(
        {"station": ["A", "B"], "yard": ["Inland", "Port"], "lease_rate": 100, "transport_rate": 10}
    )
    yards = [
        {"yard": "Port", "holding_rate": 1, "lead_time": 1, "supply_rate": 5},
        {"yard": "Inland", "holding_rate": 2},
    ]
    past = pd.DataFrame({"period": HISTORY, "A": 10, "B": 10})
    return ecip.load_instance(
        stations if history else stations.assign(mean_demand=10, std_demand=0),
        past if history else None,
        yards=pd.DataFrame(yards),
        opening=pd.DataFrame({"yard": ["Port", "Inland"], "stock": [20, 10]}),
        **{"moves": pd.DataFrame([{"from": "Port", "to": "Inland", "rate": 3, "lead_time": 1}])}
        | settings,
    )


@pytest.fixture(scope="module")
def plan():
    return ecip.solve(two_yards(), policy="lookahead:futures=2", periods=2)


@pytest.fixture
def allocate(plan, tmp_path):
    def run(number, demand=(10, 10), plan=plan, **given):
        return ecip.allocate(plan, list(demand), week(number), tmp_path / "l.db", **given)

    return run


def sent(allocation, kind):
    return sum(row["quantity"] for row in allocation.flows if row["kind"] == kind)


def no_supply(number):
    return pd.DataFrame([{"yard": "Port", "period": week(number), "supply_limit": 0}])


@pytest.mark.parametrize("history", [True, False])
def test_news_given_once_in_week_1_binds_in_week_3_and_is_then_over(allocate, history):
    plan = ecip.solve(two_yards(history), policy="lookahead:futures=2", periods=2)
    weeks = [allocate(1, plan=plan, calendar=no_supply(3))]
    weeks += [allocate(number, plan=plan) for number in (2, 3, 4)]
    assert [sent(each, "order") for each in weeks] == [20, 40, 0, 20]
    assert [len(each.news) for each in weeks] == [1, 1, 1, 0]


def test_later_news_replaces_earlier_and_a_repeat_is_known(allocate):
    allocate(1, calendar=no_supply(3))
    assert allocate(1, calendar=no_supply(3)).status == "repeated"
    with pytest.raises(ecip.InputError, match="another --calendar"):
        allocate(1, calendar=no_supply(4))
    assert sent(allocate(2, calendar=no_supply(3).assign(supply_limit=15)), "order") == 25
    assert sent(allocate(3), "order") == 15
    allocate(4, calendar=no_supply(9))
    assert "Give it again" in allocate(4, replace=True).warnings[0]


def test_a_service_that_is_news_is_used_priced_and_recorded(allocate, tmp_path):
    train = {"from": "Port", "to": "Inland", "service": "train", "rate": 1, "lead_time": 1}
    allocate(1, calendar=pd.DataFrame([train | {"period": week(2)}]))
    (move,) = (row for row in allocate(2).flows if row["kind"] == "move")
    assert (move["service"], move["cost"]) == ("train", move["quantity"])
    allocate(3)
    done = ecip.record(tmp_path / "l.db", week(2), flows=[move | {"quantity": 4}])
    assert "ship from Inland to A: 10 to 4" in done.notices[0]


class ByRoute(ecip.RollingPolicy):
    """Moves `boxes` on each route, and counts each route's periods from 100 on."""

    boxes = ecip.Tuned(0, 4, per="route", start=3, integer=True)

    def order(self, state):
        return 20

    def move(self, state):
        return self.boxes

    def initial_memory(self, state):
        return np.full((1, len(state.network.routes)), 100)

    def remember(self, state, flows):
        return state.memory + 1


@pytest.mark.parametrize(("fixed", "is_guessed"), [({}, True), ({"boxes": 2}, False)])
def test_parameters_and_memory_by_route_follow_the_services_of_the_news(
    allocate, fixed, is_guessed
):
    plan = ecip.solve(two_yards(), "random", ByRoute(**fixed), budget=50, periods=2)
    lane = {"from": "Port", "to": "Inland", "rate": 1, "lead_time": 1}
    train = lane | {"service": "train", "period": week(2)}
    barge = lane | {"service": "barge", "valid_from": week(2)}
    allocate(1, plan=plan)
    second = allocate(2, plan=plan, calendar=pd.DataFrame([train, barge]))
    moved = {row["service"]: row["quantity"] for row in second.flows if row["kind"] == "move"}
    assert moved["train"] == moved["barge"] == fixed.get("boxes", 3)
    assert [moved.get(None, 0)] == plan.parameters["boxes"]
    assert any("not tuned for" in warning for warning in second.warnings) == is_guessed
    assert second.entry.memory.tolist() == [102, 101, 101]
    third = allocate(3, plan=plan)
    assert third.entry.memory.tolist() == [103, 102]
    assert third.outlook


def test_news_outlasts_a_plan_unless_the_new_one_has_no_place_for_it(allocate):
    rows = [{"from": "Port", "to": "Inland", "period": week(3), "limit": 4}]
    allocate(1, calendar=pd.concat([no_supply(3), pd.DataFrame(rows)]))
    other = ecip.solve(two_yards(moves=None), policy="base-stock:level=99", periods=2)
    assert "does not fit this plan is dropped" in allocate(2, plan=other).warnings[0]
    assert sent(allocate(3, plan=other), "order") == 0


@pytest.mark.parametrize(
    ("table", "column", "figure", "order"),
    [("forecast", "B", 50, 60), ("booked", "B", 50, 60), ("returns_forecast", "Port", 15, 5)],
)
def test_a_figure_for_a_coming_week_stays_until_it_is_over(allocate, table, column, figure, order):
    allocate(1, **{table: pd.DataFrame({"period": [week(4)], column: [figure]})})
    weeks = [allocate(number) for number in (2, 3, 4, 5)]
    assert [sent(each, "order") for each in weeks[:2]] == [20, order]
    assert [len(each.news) for each in weeks] == [1, 1, 1, 0]


def test_events_stay_since_the_forecast_learns_from_their_past(allocate):
    allocate(1, events=pd.DataFrame({"event": "Fair", "period": [HISTORY[5], week(2)]}))
    allocate(2)
    assert len(allocate(3).course.instance.known.events) == 2


def test_a_wild_figure_counts_once_the_planner_says_that_it_is_real(allocate, tmp_path):
    assert any("--real A@2026-W01" in text for text in allocate(1, (900, 10)).warnings)
    damped = allocate(2, dry_run=True).course.so_far(0), allocate(2, dry_run=True).entry.expected[0]
    ecip.record(tmp_path / "l.db", week(1), real="A")
    assert damped[0][-1, 0] == 900
    assert allocate(2, dry_run=True).entry.expected[0] > damped[1] == pytest.approx(10)
    again = allocate(1, (900, 10), real="A@2026-W01", replace=True)
    assert not any("--real" in text for text in again.warnings)


def test_each_period_has_its_own_expected_cost(allocate, tmp_path):
    allocate(1, calendar=no_supply(3))
    allocate(2), allocate(3), allocate(4, (10, 25))
    periods = review_ledger(tmp_path / "l.db").periods
    # Shipping 200 and a move of 30 each week; orders of 20, 40, 0 and 20; 20 held through week 3.
    assert [period.expected_cost for period in periods] == pytest.approx([330, 430, 250, 330])
    assert [p.actual_cost > p.expected_cost + 1e-6 for p in periods] == [False, False, False, True]


def test_the_rest_is_decided_around_fixed_flows_and_they_are_priced(allocate):
    fixed = [{"kind": "move", "quantity": 15}]
    first = allocate(1, fix=fixed, dry_run=True)
    # Five of Port's boxes go inland instead of to B. They wait a week there, and spare an order.
    assert (sent(first, "move"), first.own.tolist(), sent(first, "order")) == (15, [10, 5], 15)
    assert first.fix_cost == pytest.approx(5 * (100 - 10) + 5 * 2 - 5 * 5, abs=0.01)
    assert [row["kind"] for row in first.actions if row["fixed"]] == ["move"]
    assert allocate(1, fix=[{"kind": "order", "quantity": 20}]).fix_cost == pytest.approx(
        0, abs=0.01
    )
    with pytest.raises(ecip.InputError, match="other fixed flows"):
        allocate(1, fix=fixed)


def test_a_rule_sees_the_fixed_flows_too(allocate):
    own = allocate(1, policy="base-stock:level=30", dry_run=True)
    fixed = allocate(1, policy="base-stock:level=30", fix=[{"kind": "move", "quantity": 6}])
    assert (sent(fixed, "move"), sent(fixed, "order")) == (6, sent(own, "order") + 6)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"kind": "move", "quantity": 21}, "21 TEU would leave Port, which has only 20"),
        ({"kind": "order", "to": "Port", "quantity": 1}, "breaks a limit"),
        (
            {"kind": "move", "quantity": 1, "arrives": week(5)},
            "does not arrive after its lead time",
        ),
        ({"kind": "ship", "quantity": 1}, "could be several flows"),
    ],
)
def test_what_cannot_be_fixed_is_refused(allocate, row, message):
    with pytest.raises(ecip.InputError, match=message):
        allocate(1, fix=[row], calendar=no_supply(1))


def test_a_count_of_one_depot_empties_the_others_unless_it_is_partial(allocate):
    count = pd.DataFrame({"yard": ["Inland"], "stock": [7]})
    whole = allocate(1, stock=count, dry_run=True)
    assert whole.stock == 7
    assert "no row for Port (20)" in whole.warnings[0]
    for given in (count, {"Inland": 7}):
        partial = allocate(1, stock=given, partial_count=True)
        assert (partial.stock, partial.warnings) == (27, ())
    assert partial.status == "repeated"
    with pytest.raises(ecip.InputError, match="a count of every pool"):
        allocate(3, stock=count, partial_count=True)


def test_corrected_returns_of_one_depot_are_said_to_empty_the_others(allocate, tmp_path):
    allocate(1, returns={"Port": 3, "Inland": 4})
    (warning,) = ecip.record(tmp_path / "l.db", week(1), returns={"Port": 5}).warnings
    assert warning.startswith("The returns of Inland in 2026-W01 become 0.")


@pytest.mark.parametrize(("every", "added"), [(None, ["2026-W04, 2026-W06"]), (2, [])])
def test_a_limit_that_adds_departures_to_a_timetable_is_pointed_out(allocate, every, added):
    lane = {"from": "Port", "to": "Inland", "service": "train"}
    train = lane | {"rate": 1, "lead_time": 1, "valid_from": week(1), "every": 2}
    allocate(1, calendar=pd.DataFrame([train]))
    cut = lane | {"limit": 6, "valid_from": week(3), "valid_to": week(6), "every": every}
    warnings = allocate(2, calendar=pd.DataFrame([cut])).warnings
    assert re.findall(r"adds departures in (.*?)\.", " ".join(warnings)) == added


def test_a_label_that_lies_nowhere_among_the_plans_dated_rows_is_refused(tmp_path):
    train = {"from": "Port", "to": "Inland", "rate": 1, "lead_time": 1, "valid_from": week(1)}
    plan = ecip.solve(two_yards(moves=pd.DataFrame([train])), policy="base-stock:level=20")
    with pytest.raises(ecip.InputError, match="cannot place 'first' .* like '2026-W01'"):
        ecip.allocate(plan, [10, 10], "first", tmp_path / "l.db")


def test_planning_again_takes_the_ledgers_periods_stock_and_news(allocate, tmp_path):
    allocate(1, (12, 10), calendar=no_supply(3))
    last = allocate(2)
    ecip.record(
        tmp_path / "l.db", week(2), flows=[{"kind": "order", "quantity": 9, "arrives": week(6)}]
    )
    instance = two_yards(ledger=tmp_path / "l.db", currency="EUR")
    assert instance.history.periods == (*HISTORY, week(1), week(2))
    assert instance.history.demand[-2].tolist() == [12, 10]
    at_port, inland = last.entry.closing + np.array([0, sent(last, "move")])
    assert instance.opening.T.tolist() == [[at_port, 0, 0, 9], [inland, 0, 0, 0]]
    ecip.save_plan(ecip.solve(instance, policy="base-stock:level=99", periods=2), tmp_path / "p")
    again = ecip.load_plan(tmp_path / "p")
    assert again.instance.calendar.is_dated
    assert again.instance.currency == "EUR"
    third = allocate(3, plan=again)
    assert (sent(third, "order"), len(third.course.so_far(0))) == (0, len(HISTORY) + 2)


def test_only_a_plan_that_needs_format_3_has_it(plan, tmp_path):
    lane = {"from": "Port", "to": "Inland", "rate": 3, "lead_time": 1, "service": "truck"}
    named = ecip.solve(two_yards(moves=pd.DataFrame([lane])), policy="steady", budget=50, periods=2)
    for each, version in ((plan, 2), (named, 3)):
        ecip.save_plan(each, tmp_path / "plan.json")
        assert f'"format": {version}' in Path(tmp_path, "plan.json").read_text()

"""What the planner knows ahead: returns, bookings, events, closures, and which figures are real."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecip
from ecip.core.streams import Streams
from ecip.rolling.advice.plan import RollingAdvice
from ecip.rolling.foresight.known import Event, Forecast, Known
from ecip.rolling.foresight.known_documents import known_document, known_from_document
from ecip.rolling.sampling import draw_replay_path, following

WEEKS = [f"{year}-W{week:02}" for year in (2024, 2025) for week in range(1, 53)]
STATIONS = pd.DataFrame({"station": ["A", "B"], "lease_rate": 400, "transport_rate": 100})
YARD = {"lead_time": 2, "holding_rate": 10}
SOLVE = "solve s.csv --history h.csv --lead-time 2 --holding-rate 10 --periods 2 --json"


def history(weeks=WEEKS):
    demand = np.random.default_rng(0).normal([92, 40], 4, (len(weeks), 2)).round()
    return pd.DataFrame(demand, pd.Index(weeks, name="period"), ["A", "B"])


def table(**columns):
    return pd.DataFrame(columns)


def ahead(instance):
    """The path that the outlook starts from."""
    plan = ecip.RollingProblem(instance, "base-stock:level=300", periods=2).plan([])
    return RollingAdvice(plan)._path


def test_returns_and_bookings_change_what_is_expected_and_every_scenario():
    plain = ecip.load_instance(STATIONS, history(), returns=30, **YARD)
    instance = ecip.load_instance(
        STATIONS,
        history(),
        returns=30,
        returns_forecast=table(period=["2026-W03"], returns=[500]),
        booked=table(period=["2026-W02", "2026-W04"], A=[200, 90]),
        **YARD,
    )
    before, path = ahead(plain), ahead(instance)
    expected = before.expected(0).copy()
    expected[2, 2], expected[1, 0] = 500, 200
    assert path.expected(0) == pytest.approx(expected)
    scenarios, usual = path.futures(0, 30), before.futures(0, 30)
    assert scenarios[:, 2, 2] == pytest.approx(usual[:, 2, 2] + 470)
    assert scenarios[:, 1, 0].min() == 200 < scenarios[:, 1, 0].max()
    assert scenarios[:, 3, 0] == pytest.approx(usual[:, 3, 0].clip(90))
    assert scenarios[:, :, 1] == pytest.approx(usual[:, :, 1])
    assert not replace(instance, forecast=None, booked=None, returns_forecast=None).known


def test_the_planners_figures_are_not_known_before_the_history_ends():
    booked = table(period=["2026-W02"], A=[900])
    instance = ecip.load_instance(STATIONS, history(), booked=booked, **YARD)
    assert ecip.RollingProblem(instance, "levels").course.expectations.max() < 120
    assert not instance.between(0, 104).known
    across = ecip.load_instance(STATIONS, history([*WEEKS[-2:], "2026-W01"]), **YARD).history
    path = following(instance, across, None, np.zeros((1, 1)), Streams())
    assert [path.expected(seen).max() == 900 for seen in (1, 2, 3)] == [False, False, True]


def test_demand_from_a_distribution_is_drawn_true_to_what_is_known():
    stations = STATIONS.assign(mean_demand=[92, 40], valid_from=[None, "3"], valid_to=[None, "6"])
    known = {"booked": table(period=[2], A=[150]), "forecast": table(period=[4], B=[10])}
    instance = ecip.load_instance(
        stations, cv=0.4, distribution="negative-binomial", **known, **YARD
    )
    paths = [draw_replay_path(instance, 8, np.zeros((1, 1)), Streams(s)) for s in range(60)]
    demand = np.array([path.demand for path in paths])
    assert (demand % 1 == 0).all() and demand[:, 1, 0].min() == 150
    assert demand[:, :, 1].mean(axis=0) == pytest.approx([0, 0, 40, 10, 40, 40, 0, 0], rel=0.15)
    assert paths[0].expected(1)[:, 1].tolist() == [0, 40, 10, 40, 40, 0, 0, 0]
    assert not paths[0].futures(1, 8)[:, [0, 5, 6, 7], 1].any()


def test_newer_tables_are_laid_over_older_ones_figure_by_figure():
    instance = ecip.load_instance(STATIONS, history(), **YARD)
    older = Forecast(("2026-W01", "2026-W02"), np.array([[1.0, 2], [3, 4]]))
    newer = Forecast(("2026-01-07", "2026-W04"), np.array([[np.nan, 5], [6, np.nan]]))
    instance = instance.knowing(Known(booked=older, events=(Event("Fair", "2025-W03"),)))
    known = instance.knowing(Known(booked=newer, real=("A@2025-W01",))).known
    both = [[1, 2], [3, 5], [np.nan, np.nan], [6, np.nan]]
    np.testing.assert_array_equal(known.booked.demand, both)
    later = known.from_period(107, instance.timeline)
    assert later.booked.periods == ("2026-W03", "2026-W04")
    assert (later.events, later.real) == ((("Fair", "2025-W03"),), ("A@2025-W01",))
    assert known.from_period(109, instance.timeline).booked is None

    other = ecip.load_instance(STATIONS.assign(station=["C", "a"], mean_demand=5), cv=0, **YARD)
    moved = known_from_document(json.loads(json.dumps(known_document(known, instance))), other)
    np.testing.assert_array_equal(moved.booked.demand[:2], [[np.nan, 1], [np.nan, 3]])


def test_every_table_comes_from_one_workbook_and_stays_in_the_plan(cli, rough_lookahead):
    sheets = {
        "stations": STATIONS,
        "history": history().reset_index(),
        "returns forecast": table(period=["2026-W03"], returns=[500]),
        "booked": table(period=["2026-W02"], A=[200]),
        "events": table(event="Fair", period=["2025-01-15", "2026-W04"]),
    }
    with pd.ExcelWriter("y.xlsx") as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    solve = "solve y.xlsx --history y.xlsx --lead-time 2 --holding-rate 10 --periods 2 --json"
    plain = cli(solve).json
    assert plain["format"] == 2
    assert not plain["instance"].keys() & {"returns_forecast", "booked", "events", "real"}
    tables = "--returns-forecast y.xlsx --booked y.xlsx --events y.xlsx --real A@2025-W09"
    solved = cli(f"{solve} {tables} --out plan.json").json
    assert solved["format"] == 3
    assert solved["outlook"][1]["demand"] == pytest.approx(200 + 40, abs=5)
    assert solved["outlook"][2]["returns"] == 500
    plan = ecip.load_plan("plan.json")
    assert RollingAdvice(plan).outlook.rows() == solved["outlook"]
    assert plan.instance.known.real == ("A@2025-W09",)
    week = ecip.allocate(plan, [92, 40], "2026-W01", "l.db")
    assert week.outlook[0]["demand"] == pytest.approx(200 + 40, abs=5)
    assert week.outlook[1]["returns"] == 500


def test_a_wild_figure_is_named_and_moves_no_order_unless_it_is_real(cli, rough_lookahead):
    STATIONS.to_csv("s.csv", index=False)
    Path("o.csv").write_text("stock,due\n140,0\n130,1\n")

    def solved(last, flags=""):
        past = history()
        past.loc["2025-W52", "A"] = last
        past.to_csv("h.csv")
        found = cli(f"{SOLVE} --opening o.csv {flags}").json
        return found["outlook"][0]["orders"], found["warnings"]

    clean, slip, real = solved(92), solved(920), solved(920, "--real a@2025-W52")
    assert slip[0] == pytest.approx(clean[0], abs=1)
    assert real[0] > clean[0] + (920 - 92) / len(WEEKS)  # what it adds to the mean of one week
    assert clean[1] == real[1] == []
    (warning,) = slip[1]
    assert "demand of A in 2025-W52, 920," in warning and "--real A@2025-W52" in warning


def test_a_week_names_its_wild_figure_unless_the_planner_foretold_it(tmp_path):
    booked = table(period=["2026-W01"], B=[380])
    instance = ecip.load_instance(STATIONS, history(), booked=booked, **YARD)
    plan = ecip.solve(instance, policy="base-stock:level=300", periods=2)
    week = ecip.allocate(plan, [920, 400], "2026-W01", tmp_path / "l.db")
    assert [text[:15] for text in week.warnings if "--real" in text] == ["The demand of A"]
    assert week.course.expected(1)[0, :2] == pytest.approx([92, 40], abs=2)


def test_a_weeks_course_shows_the_planners_forecast_as_overrides(tmp_path):
    instance = ecip.load_instance(STATIONS, history(), **YARD)
    plan = ecip.solve(instance, policy="base-stock:level=300", periods=2)
    week = [plan, [92, 40], "2026-W01", tmp_path / "l.db"]
    assert ecip.allocate(*week, dry_run=True).course.overrides is None
    overrides = ecip.allocate(*week, forecast=table(period=["2026-W03"], B=[77])).course.overrides
    assert overrides[2, 1] == np.nansum(overrides) == 77


def test_an_event_is_learned_from_its_past_dates_and_placed_by_its_coming_one():
    past = history()
    past.loc[["2024-W06", "2025-W05"], "A"] = 10
    events = table(event="New Year", period=["2024-02-10", "2025-01-29", "2026-02-17"])
    path = ahead(ecip.load_instance(STATIONS, past, events=events, **YARD))
    assert path.expected(0)[:, 0] == pytest.approx([92] * 7 + [10], abs=8)
    assert path.foresight.wild_figures(0) == []
    unknown = ecip.load_instance(STATIONS, past, events=events[2:], **YARD)
    assert any("No date of New Year lies in the history" in text for text in unknown.notices)


def test_a_station_counts_only_while_it_is_open():
    past = history().assign(C=0)
    past.iloc[:90, 0] = 0
    stations = table(
        station=["A", "B", "C"],
        lease_rate=400,
        transport_rate=100,
        valid_from=[WEEKS[90], None, "2026-W03"],
        valid_to=[None, "2026-W04", None],
        mean_demand=[None, None, 60],
        std_demand=[None, None, 12],
    )
    instance = ecip.load_instance(stations, past, **YARD)
    mean = [past.A[90:].mean(), past.B.mean(), 60]
    assert instance.stations.mean_demand == pytest.approx(mean)
    assert instance.stations.std_demand == pytest.approx([past.A[90:].std(), past.B.std(), 12])
    is_open = np.c_[[1] * 8, [1] * 4 + [0] * 4, [0] * 2 + [1] * 6]
    path = ahead(instance)
    assert path.expected(0)[:, :3] == pytest.approx(is_open * mean, rel=0.02)
    spread = path.futures(0, 30)[..., :3].std(axis=0)
    assert spread == pytest.approx(is_open * [4, 4, 12], rel=0.5)


def test_demand_of_a_closed_station_is_refused_wherever_it_comes(tmp_path):
    stations = STATIONS.assign(valid_to=[None, "2026-W01"])
    plan = ecip.solve(
        ecip.load_instance(stations, history(), **YARD), policy="base-stock:level=300", periods=2
    )
    closed = "for B in 2026-W02, when that station is closed"
    with pytest.raises(ecip.InputError, match=f"the history has .* {closed}"):
        ecip.load_instance(stations, history([*WEEKS, "2026-W01", "2026-W02"]), **YARD)
    with pytest.raises(ecip.InputError, match=f"bookings has 7 {closed}"):
        ecip.load_instance(stations, history(), booked=table(period=["2026-W02"], B=[7]), **YARD)
    with pytest.raises(ecip.InputError, match=f"to replay has .* {closed}"):
        ecip.replay(plan, history(["2026-W01", "2026-W02"]))
    ecip.allocate(plan, [90, 40], "2026-W01", tmp_path / "l.db")
    with pytest.raises(ecip.InputError, match=f"40 {closed}"):
        ecip.allocate(plan, [90, 40], "2026-W02", tmp_path / "l.db")
    assert ecip.allocate(plan, [90, 0], "2026-W02", tmp_path / "l.db").status == "recorded"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"booked": table(period=["2025-W52"], A=[1])}, "up to 2025-W52 are over"),
        ({"returns_forecast": table(period=[3], returns=[1])}, "unlike 2025-W52"),
        ({"events": table(event=["Fair"], period=["soon"])}, "row 2: 'soon' lies in no period"),
        ({"events": table(event=list("abcdefghijklm"), period="2025-W01")}, "the limit is 12"),
        ({"real": "Z@2025-W01"}, "no station or yard 'Z'"),
        ({"real": ["A"]}, "real takes NAME@PERIOD"),
    ],
)
def test_a_slip_gets_a_clear_message(keys, message):
    with pytest.raises(ecip.InputError, match=message):
        ecip.load_instance(STATIONS, history(), **keys, **YARD)

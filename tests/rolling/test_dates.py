"""However periods are labelled, they are the same periods."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import ecip
from ecip.rolling.foresight.learning import season

fault = pytest.mark.xfail(strict=True)
STATIONS = pd.DataFrame({"station": ["A"], "lease_rate": 100, "transport_rate": 10})
MONDAY = date(2026, 1, 5)


def month_first(day):
    return f"{day.month}/{day.day}/{day.year}"


def every(days, last, count=30):
    return [last - timedelta(days * k) for k in reversed(range(count))]


def labelled(labels, closure=None, heading="period", **options):
    """One yard, whose supply stops from the first day of `closure` to the last."""
    yards = [{"yard": "Y", "holding_rate": 1, "lead_time": 1}]
    if closure:
        yards += [
            {"yard": "Y", "supply_limit": 0, "valid_from": closure[0], "valid_to": closure[1]}
        ]
    history = pd.DataFrame({heading: list(map(str, labels)), "A": 10})
    return ecip.load_instance(STATIONS, history, yards=pd.DataFrame(yards), **options)


def closed_ahead(instance):
    """How many periods after the history each closed one lies."""
    limits = instance.calendar.terms(instance.timeline.next, 20).arc_limit[:, 0]
    return (np.flatnonzero(limits == 0) + 1).tolist()


@pytest.mark.parametrize("order", ["mdy", None])
def test_weeks_that_are_dated_month_first_are_planned_so(order):
    labels = map(month_first, every(7, MONDAY))
    instance = labelled(labels, ("2026-01-19", "2026-01-30"), date_order=order)
    assert instance.timeline.label(instance.timeline.next) == "2026-01-12"
    assert closed_ahead(instance) == [2, 3]


def test_first_days_of_months_are_months_when_the_month_comes_first():
    labels = [f"{month}/1/{year}" for year in (2024, 2025) for month in range(1, 13)]
    instance = labelled(labels, ("2026-02-01", "2026-02-28"))
    assert (season(instance), closed_ahead(instance)) == (12, [2])


@fault
def test_the_date_order_holds_for_the_period_too(cli, rough_lookahead):
    plan = ecip.solve(labelled(every(7, MONDAY)), policy="base-stock:level=30", periods=2)
    ecip.save_plan(plan, "plan.json")
    pd.DataFrame({"station": ["A"], "demand": 10}).to_csv("b.csv", index=False)
    flags = "--period 1/12/2026 --date-order mdy --ledger l.db --json"
    week = cli(f"allocate plan.json --demand b.csv {flags}").json
    assert (week["outlook"][0]["period"], week["warnings"]) == ("2026-01-19", [])


@pytest.mark.parametrize("given", [{"label_day": "last"}, {"heading": "Week ending"}])
def test_a_sunday_may_end_its_week(given):
    sundays = every(7, MONDAY - timedelta(1))
    assert closed_ahead(labelled(sundays, ("2026-01-12", "2026-01-16"), **given)) == [2]


def test_where_the_day_of_a_label_moves_a_dated_row_ecip_asks():
    sundays = every(7, MONDAY - timedelta(1))
    assert closed_ahead(labelled(sundays, ("2026-01-18", "2026-01-18"))) == [2]
    with pytest.raises(ecip.InputError, match="--label-day first.*--label-day last"):
        labelled(sundays, ("2026-01-12", "2026-01-16"))


def test_runs_of_four_weeks_are_no_months():
    instance = labelled(every(28, date(2025, 12, 1)), ("2025-12-29", "2026-01-25"))
    assert (closed_ahead(instance), season(instance)) == ([1], pytest.approx(13, abs=0.1))


def test_working_days_go_on_without_weekends():
    days = [day for day in every(1, date(2026, 1, 2)) if day.weekday() < 5]
    instance = labelled(days, ("2026-01-09", "2026-01-11"))
    assert (closed_ahead(instance), season(instance)) == ([5], 5)
    assert instance.timeline.label(instance.timeline.next) == "2026-01-05"


@pytest.mark.parametrize(
    ("rhythm", "coming"), [("Q", "2026-Q1"), ("W", "2026-W02"), ("W-WED", "2026-W01")]
)
def test_the_periods_of_pandas_are_put_in_order(rhythm, coming):
    index = pd.period_range(end="2025-12-31", periods=3, freq=rhythm)
    history = pd.DataFrame({"A": [1, 2, 3]}, index=index)[::-1]
    instance = ecip.Instance.from_arrays(
        lease_rate=[9], transport_rate=[1], history=history, lead_time=1, holding_rate=1
    )
    assert instance.history.demand.ravel().tolist() == [1, 2, 3]
    assert instance.timeline.label(instance.timeline.next) == coming


@pytest.mark.parametrize(
    ("rhythm", "last"), [("W", "2026-W01"), ("M", "2025-12"), ("Q", "2025Q4"), ("D", "2025-12-31")]
)
def test_the_periods_of_pandas_come_back_from_parquet(tmp_path, rhythm, last):
    index = pd.period_range(end="2025-12-31", periods=3, freq=rhythm, name="period")
    pd.DataFrame({"A": [1, 2, 3]}, index=index).to_parquet(tmp_path / "h.parquet")
    instance = ecip.load_instance(STATIONS, tmp_path / "h.parquet", holding_rate=1)
    assert instance.history.periods[-1] == last

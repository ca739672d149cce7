"""However periods are labelled, they are the same periods."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import ecip
from ecip.ledger.review import review_ledger
from ecip.rolling.foresight.learning import season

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


def day_first(day):
    return f"{day:%d/%m/%Y}"


def run_of(days, first):
    """For a period's number, its first day and its last."""
    return lambda k: (first + timedelta(days * k), first + timedelta(days * k + days - 1))


def months(count):
    def first_day(month):
        return date(2024 + month // 12, month % 12 + 1, 1)

    return lambda k: (first_day(count * k), first_day(count * k + count) - timedelta(1))


def working_day(k):
    return (date(2025, 3, 3) + timedelta(7 * (k // 5) + k % 5),) * 2


WEEKS, US_WEEKS = run_of(7, date(2025, 10, 6)), run_of(7, date(2025, 10, 5))
# For each kind of label: its periods' days, the label of one, and whether that is its last day.
KINDS = {
    "ISO weeks": (WEEKS, lambda first, last, write: f"{first:%G-W%V}", False),
    "six digits": (WEEKS, lambda first, last, write: f"{first:%G%V}", False),
    "Mondays": (WEEKS, lambda first, last, write: write(first), False),
    "ending on Sundays": (WEEKS, lambda first, last, write: write(last), True),
    "starting on Sundays": (US_WEEKS, lambda first, last, write: write(first), False),
    "ending on Saturdays": (US_WEEKS, lambda first, last, write: write(last), True),
    "fortnights": (run_of(14, date(2025, 6, 4)), lambda first, last, write: write(first), False),
    "four weeks": (run_of(28, date(2025, 1, 6)), lambda first, last, write: write(last), True),
    "days": (run_of(1, date(2025, 11, 25)), lambda first, last, write: write(first), False),
    "working days": (working_day, lambda first, last, write: write(first), False),
    "months": (months(1), lambda first, last, write: f"{first:%b %Y}", False),
    "firsts of months": (months(1), lambda first, last, write: write(first), False),
    "ends of months": (months(1), lambda first, last, write: write(last), True),
    "quarters": (months(3), lambda first, last, write: f"Q{last.month // 3} {last.year}", False),
    "ends of quarters": (months(3), lambda first, last, write: write(last), True),
}
ORDERS = {"ymd": str, "dmy": day_first, "mdy": month_first}


class BeforeClosures(ecip.RollingPolicy):
    def order(self, state):
        closed = (state.ahead("supply_limit", 4) == 0).sum(axis=0)
        return 25 + 10 * closed - state.position


def operated(folder, seed, label, dated, flags):
    """Four periods with news, a late order and a count. `flags` gain each one that ecip asks for.

    `label` names a period by its number, and `dated` by its first or its last day.
    """
    rng, past = np.random.default_rng(seed), 11 + seed
    demand, (closed, news) = rng.integers(5, 15, past + 4), (past + rng.integers(1, 4, 2)).tolist()

    def asking(command, *arguments, **given):
        options = {}
        while True:
            try:
                return command(*arguments, **given, **options)
            except ecip.InputError as error:
                asked = [f for f in flags if f"--{f.replace('_', '-')} " in str(error)]
                if not set(asked) - set(options):
                    raise
                options |= {flag: flags[flag] for flag in asked}

    def row(number, **cells):
        days = {"valid_from": dated(number, 0), "valid_to": dated(number + 1, 1)}
        return {"yard": "Y", **days, **cells}

    yards = [{"yard": "Y", "holding_rate": 1, "lead_time": 1}, row(closed, supply_limit=0)]
    history = pd.DataFrame({"period": map(label, range(past)), "A": demand[:past]})
    tables = {"yards": pd.DataFrame(yards), "opening": pd.DataFrame({"yard": ["Y"], "stock": 20})}
    instance = asking(ecip.load_instance, STATIONS, history[::-1], **tables)
    ecip.save_plan(ecip.solve(instance, policy="base-stock:level=1"), folder / "plan.json")
    plan, ledger = ecip.load_plan(folder / "plan.json"), folder / "l.db"
    given = {"policy": BeforeClosures, "calendar": pd.DataFrame([row(news, supply_rate=7)])}
    for k in range(past, past + 4):
        assert not asking(ecip.allocate, plan, [demand[k]], label(k), ledger, **given).warnings
        given.pop("calendar", None)
    late = pd.DataFrame([{"kind": "order", "quantity": 9, "arrives": dated(past + 3, 0)}])
    asking(ecip.record, ledger, label(past), flows=late)
    asking(ecip.record, ledger, dated(past + 2, 1), stock=12)
    again = asking(ecip.load_instance, STATIONS, history, **tables, ledger=ledger)
    review = review_ledger(ledger)
    flows = [(row["kind"], row["quantity"], row["cost"]) for row in review.flows()]
    return flows, again.history.demand.tolist(), again.opening.tolist(), closed_ahead(again)


@pytest.fixture(scope="module", params=[0, pytest.param(1, marks=pytest.mark.slow)])
def numbered(request, tmp_path_factory):
    """The seed, and what comes of it where periods are only counted."""
    folder, seed = tmp_path_factory.mktemp("numbered"), request.param
    return seed, operated(folder, seed, lambda k: str(k + 1), lambda k, _: str(k + 1), {})


@pytest.mark.parametrize(
    "order", [pytest.param(k, marks=[pytest.mark.slow] * (k != "mdy")) for k in ORDERS]
)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_label_gives_the_same_ledger_or_names_the_flag(
    tmp_path, numbered, kind, order
):
    (days, label, names_the_last), write, (seed, expected) = KINDS[kind], ORDERS[order], numbered
    flags = {"date_order": order, "label_day": "last" if names_the_last else "first"}
    found = operated(
        tmp_path, seed, lambda k: label(*days(k), write), lambda k, end: write(days(k)[end]), flags
    )
    assert found == expected


def test_a_plan_keeps_its_date_order_and_its_label_day(tmp_path):
    saturdays = map(month_first, every(7, date(2026, 1, 10), count=2))
    instance = labelled(saturdays, date_order="mdy", label_day="last")
    ecip.save_plan(ecip.solve(instance, policy="base-stock:level=30"), tmp_path / "plan.json")
    news = pd.DataFrame([{"yard": "Y", "supply_limit": 0, "period": "2/1/2026"}])
    plan = ecip.load_plan(tmp_path / "plan.json")
    week = ecip.allocate(plan, [10], "1/11/2026", tmp_path / "l.db", calendar=news)
    assert (closed_ahead(week.course.instance), week.warnings) == ([4], ())
    with pytest.raises(ecip.InputError, match="made with --label-day last"):
        ecip.allocate(plan, [10], "1/18/2026", tmp_path / "l.db", label_day="first")


def test_dates_that_keep_no_rhythm_either_way_are_asked_about():
    with pytest.raises(ecip.InputError, match="'1/2/2026' could be more than one date.*mdy"):
        labelled(["1/2/2026", "3/4/2026", "5/9/2026"])


def test_a_forecasts_own_heading_says_which_days_its_weeks_have():
    forecast = pd.DataFrame({"Week starting": ["2026-01-18"], "A": 77})  # a Sunday
    instance = labelled(["2025-W52", "2026-W01"], forecast=forecast)
    assert instance.forecast.periods == ("2026-W04",)

"""Backtest and outlook."""

import html
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from rolling_oracles import generated

import ecip
from ecip.core.demand import History
from ecip.rolling.advice.plan import RollingAdvice


@pytest.mark.slow
def test_later_periods_change_no_earlier_decision_of_any_strategy_but_hindsight():
    instance = generated(5, periods=30, floors=False).instance()
    later = 1 + (np.arange(30)[:, None] >= 26)
    changed = replace(
        instance,
        demand=History(instance.history.demand * later, instance.history.periods),
        returns=History(instance.returns.demand * later, instance.history.periods),
    )
    told = []
    first = ecip.backtest(instance, 8, budget=200, progress=lambda *done: told.append(done))
    second = ecip.backtest(changed, 8, budget=200)
    assert told == [(done, 22) for done in range(1, 23)]
    names = ["lookahead", "base-stock", "steady", "lease-all", "thresholds", "weeks-of-cover"]
    names.append("clairvoyant")
    assert [strategy.name for strategy in first.strategies] == names
    for a, b in zip(first.strategies[:-1], second.strategies, strict=False):
        assert a.costs[:18].tolist() == b.costs[:18].tolist()
        assert a.costs[18:].tolist() != b.costs[18:].tolist()
        assert sum(a.parts.values()) == pytest.approx(a.cost)
        assert a.cost >= first.strategies[-1].cost


def test_the_examples_backtest_puts_lookahead_first_and_writes_its_flows(cli, blank_figures):
    cli("init . --example rolling")
    found = cli("backtest instance.toml --window 78 --json --out out").json
    costs = {strategy["name"]: strategy["cost"] for strategy in found["strategies"]}
    assert sorted(costs, key=costs.get)[:2] == ["clairvoyant", "lookahead"]
    assert Path("out/backtest.csv").read_text().startswith("period,kind,type,from,to,booked,")
    assert "Where the saving comes from" in Path("out/backtest.html").read_text()


def yard(**settings):
    return ecip.Instance.from_arrays(
        lease_rate=[400, 300], transport_rate=[100, 150], mean_demand=[60, 40], cv=0.3,
        holding_rate=10, returns=30, lead_time=2, **settings,
    )  # fmt: skip


def test_the_outlooks_books_add_up_and_its_band_holds_what_then_happens(monkeypatch):
    monkeypatch.setattr("ecip.rolling.replay.MAX_VARIABLES", 0)  # no replay needs its hindsight
    plan = ecip.solve(yard(), policy="base-stock", budget=300)
    outlook = RollingAdvice(plan).outlook
    c = outlook.columns()
    left = c["opening"] + c["returns"] + c["arrivals"] - c["demand"] + c["leased"]
    assert left - c["moves"] - c["evacuated"] == pytest.approx(c["closing"])
    runs = [ecip.replay(plan, periods=11, seed=seed).happened for seed in range(100)]
    real = np.array([run.stock[:8] for run in runs])
    assert 0.7 < np.mean((outlook.low <= real) & (real <= outlook.high)) < 0.9
    leased = np.mean([run.leased[:8].sum(axis=1) > 1e-6 for run in runs])
    assert outlook.chance.mean() == pytest.approx(leased, abs=0.08)


@pytest.mark.slow
def test_a_box_is_worth_its_savings_where_it_is_short_and_its_holding_where_it_is_not():
    def worth(stock, **settings):
        plan = ecip.solve(replace(yard(**settings), opening=np.array([[stock]])), periods=8)
        return RollingAdvice(plan).outlook.worth[0]

    assert 150 <= worth(0.0) <= 300
    assert worth(5_000.0) < -10 * 26
    assert worth(5_000.0, evacuation_rate=45) == pytest.approx(-45, abs=0.1)


def test_a_planners_forecast_takes_the_place_of_ours_where_it_has_figures(cli, rough_outlook):
    cli("init . --example rolling")
    Path("f.csv").write_text("period,Shenyang,Harbin\n2026-W03,500,\n")
    plain, own = (
        cli(f"solve instance.toml --periods 4 --json {flag}").json
        for flag in ("", "--forecast f.csv")
    )
    assert {row["method"] for row in plain["forecasts"]} == {"season"}
    rise = [
        b["demand"] - a["demand"] for a, b in zip(plain["outlook"], own["outlook"], strict=True)
    ]
    assert rise == pytest.approx([0, 0, 500 - 78, 0, 0, 0, 0, 0], abs=8)
    assert own["outlook"][0]["orders"] > plain["outlook"][0]["orders"] + 300
    Path("f.csv").write_text("period,Shenyang\n2025-W52,500\n")
    assert "periods up to 2025-W52 are over" in cli("solve instance.toml --forecast f.csv").err


def test_names_stay_text_in_the_brief_and_the_workbook(cli):
    name = "=<b>$x$[red]"
    Path("s.csv").write_text(
        f"station,yard,lease_rate,transport_rate,mean_demand\n{name},{name},9,1,5"
    )
    flags = "--cv 0.3 --holding-rate 1 --lead-time 1 --policy steady --out p.html --out p.xlsx"
    assert name in cli(f"solve s.csv {flags}").out
    page = Path("p.html").read_text(encoding="utf-8")
    assert f">{html.escape(name)}</text>" in page
    assert "<b>" not in page
    book = openpyxl.load_workbook("p.xlsx")
    assert {"orders", "dispatch", "outlook"} <= set(book.sheetnames)
    assert (book["dispatch"]["E2"].value, book["dispatch"]["E2"].data_type) == (name, "s")


def test_a_backtest_shows_a_policy_all_the_past_and_warns_of_its_faults(rough_lookahead):
    lengths, heard = {}, []

    class Counting(ecip.RollingPolicy):
        def order(self, state):
            self.calls = getattr(self, "calls", 0) + 1
            lengths[state.index] = len(state.history)
            return 10

        def evacute(self, state):
            return 0

    instance = ecip.Instance.from_arrays(
        lease_rate=[50], transport_rate=[10], history=[[10]] * 19, holding_rate=1, lead_time=1
    )
    with ecip.waiting.told(heard.append):
        ecip.backtest(instance, 4, policies=[Counting], budget=20)
    assert [lengths[t] for t in range(15)] == list(range(5, 20))
    assert "never calls evacute" in heard[0]
    assert "attributes change as it runs" in heard[1]

"""The tables of a rolling instance, and its plan file."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecip

FILES = {
    "stations.csv": "station,type,yard,lease_rate,transport_rate\n"
    "A,20GP,X,400,100\nA,45G1,X,700,200\nB,20GP,Y,300,90\nB,20GP,X,300,150\n",
    "yards.csv": "yard,holding_rate,lead_time,evacuation_rate\nX,10,2,50\nY,12,,50\n",
    "moves.csv": "from,to,rate,lead_time\nX,Y,30,1\n",
    "opening.csv": "yard,type,stock,due\nX,20GP,30,0\nX,40HC,9,1\n",
    "demand.csv": "period,station,type,demand\n"
    + "".join(
        f"2025-W{w:02},{s},{n + w}\n"
        for w in range(1, 7)
        for s, n in (("A,20GP", 9), ("A,40HQ", 4), ("B,20GP", 6))
    ),
    "i.toml": 'stations = "stations.csv"\nyards = "yards.csv"\nmoves = "moves.csv"\n'
    'opening = "opening.csv"\nhistory = "demand.csv"\n',
}


@pytest.fixture
def files(cli):
    def write(name="", old="", new=""):
        for each, text in FILES.items():
            assert each != name or old in text
            Path(each).write_text(text.replace(old, new, 1) if each == name else text)

    write()
    return write


def test_rows_in_teu_hold_for_every_type_and_flags_replace_a_column(files):
    pools = ecip.load_instance("i.toml").network.pools
    assert pools.names == ("X 20GP", "X 40HC", "Y 20GP", "Y 40HC")
    assert pools.holding_rate.tolist() == [10, 20, 12, 24]
    assert pools.lead_time.tolist() == [2, 2, 0, 0]
    pools = ecip.load_instance("i.toml", lead_time=4, holding_rate=3).network.pools
    assert (pools.lead_time.tolist(), pools.holding_rate.tolist()) == ([4] * 4, [3, 6, 3, 6])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stations.csv", "B,20GP,Y", "B,20GP,Z", "stations.csv, row 4: unknown yard 'Z'"),
        ("moves.csv", "X,Y", "X,Q", "moves.csv, row 2, column 'to': unknown yard 'Q'"),
        ("moves.csv", "X,Y", "X,X", "a move must go to another yard"),
        ("opening.csv", "40HC", "40GP", "the instance has no type '40GP'"),
        ("stations.csv", "45G1", "pallet", "unknown container type 'pallet'"),
        ("yards.csv", "X,10,2", "X,10,0", "whole number of periods from 1 to 104, not 0"),
        ("yards.csv", "X,10,2", "X,10,1.5", "whole number of periods from 1 to 104, not 1.5"),
        ("yards.csv", "X,10,2", "X,10,500", "from 1 to 104, not 500"),
        ("yards.csv", "evacuation_rate", "capacity", "has a capacity but no evacuation_rate"),
        ("yards.csv", "Y,12", "Y,", "Y 20GP has no holding_rate"),
        ("moves.csv", "30", "-30", "negative"),
        ("stations.csv", "X,300", "X,310", "the lease_rate of B 20GP is 310 here, but 300"),
        ("i.toml", "history", 'substitutes = "40HC-20GP"\nhistory', "written as 40HC>40GP:50"),
        ("i.toml", "history", 'substitutes = "40HC>40GP"\nhistory', "has no type 40GP"),
        ("i.toml", '"moves.csv"', '{ file = "moves.csv", shet = "M" }', "Did you mean 'sheet'"),
        ("i.toml", "history", "risk_weight = 1\nhistory", "belongs to the steady model"),
    ],
)
def test_a_fault_in_a_table_gets_one_clear_message(cli, files, name, old, new, message):
    files(name, old, new)
    outcome = cli("solve i.toml")
    assert (outcome.status, outcome.err.count("Error")) == (2, 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve paper --lead-time 0", "from 1 to 104, not 0"),
        ("solve paper --lead-time 1.5", "from 1 to 104, not 1.5"),
        ("solve paper --lead-time 2 --supply-rate -1", "supply_rate must be at least 0"),
        ("solve paper --lead-time 2 --capacity 900", "no evacuation_rate"),
        ("solve paper --supply-rate 5", "give --lead-time too"),
        ("solve paper --lead-time 2 --utilization 0.5", "no target utilization"),
        ("solve paper --lead-time 2 --periods 500000", "the limit is 2,000,000"),
        ("solve random:yards=501", "yards must be from 1 to 500"),
        ("solve paper --lead-time 2 --policy debt-first", "fit: base-stock, levels, lookahead"),
        ("compare paper --lead-time 2 --policies debt-first", "fit: base-stock, levels"),
        ("compare paper --policies levels", "fit: debt-first"),
    ],
)
def test_a_fault_in_a_command_gets_one_clear_message(cli, command, message):
    outcome = cli(command)
    assert (outcome.status, outcome.err.count("Error")) == (2, 1)
    assert message in outcome.err


@pytest.mark.parametrize("command", ["solve", "compare", "backtest --window 2"])
def test_floors_out_of_reach_are_refused(cli, files, command):
    files("stations.csv", "rate\nA,20GP,X,400,100", "rate,min_utilization\nA,20GP,X,400,100,1")
    outcome = cli(command, "i.toml", "--supply-limit", 1)
    assert outcome.status == 2
    assert "too few boxes can reach A 20GP" in outcome.err


def test_a_station_that_no_yard_can_serve_leases(files):
    files("stations.csv", "A,45G1,X,700,200", "A,45G1,,700,")
    plan = ecip.solve(ecip.load_instance("i.toml"))
    assert plan.utilization[1] == 0
    assert plan.utilization[0] > 0.5


def test_a_steady_instance_ignores_a_spare_type_or_yard_column(cli):
    Path("a.csv").write_text("station,lease_rate,transport_rate,mean_demand\nA,400,100,30\n")
    Path("b.csv").write_text(
        "station,type,yard,lease_rate,transport_rate,mean_demand\nA,40HC,X,400,100,30\n"
    )
    a, b = (cli(f"solve {name}.csv --cv 0.2 --holding-rate 9 --json").json for name in "ab")
    assert (a["cost"], a["model"]) == (b["cost"], "steady")


def test_frames_and_tables_with_options_give_the_same_instance(files):
    Path("odd.csv").write_text(FILES["demand.csv"].replace("station", "where to"))
    given = {"file": "odd.csv", "columns": "station=where to"}
    frames = {name: pd.read_csv(f"{name}.csv") for name in ("yards", "moves", "opening")}
    made = ecip.load_instance(pd.read_csv("stations.csv"), given, **frames)
    assert ecip.solve(made).cost == ecip.solve(ecip.load_instance("i.toml")).cost


def test_a_condition_holds_for_the_tables_that_have_its_column(files):
    rows = [f"2025-W{w:02},{y},20GP,{state},{n}\n" for w in range(1, 7) for y in "XY"
            for state, n in (("empty", 3), ("full", 50))]  # fmt: skip
    Path("r.csv").write_text("period,yard,type,state,returns\n" + "".join(rows))
    with pytest.raises(ecip.InputError, match="--where"):
        ecip.load_instance("i.toml", returns_history="r.csv")
    with pytest.raises(ecip.InputError, match="no column 'stat' for --where"):
        ecip.load_instance("i.toml", where="stat=empty")
    opening = {"file": "opening.csv", "where": "type=40HC"}
    made = ecip.load_instance(
        "i.toml", returns_history="r.csv", where="state=empty", opening=opening
    )
    assert (made.returns.demand.sum(), made.opening.sum()) == (6 * 2 * 3, 9)


def test_returns_go_by_period_and_must_cover_the_demand(files):
    rows = [f"2025-W{w:02},X,20GP,{w}\n2025-W{w:02},Y,20GP,0\n" for w in range(1, 10)]
    Path("r.csv").write_text("period,yard,type,returns\n" + "".join(rows))
    instance = ecip.load_instance("i.toml", returns_history="r.csv", window=3)
    assert instance.returns.demand[:, 0].tolist() == [4, 5, 6]
    Path("r.csv").write_text("period,yard,type,returns\n" + "".join(rows[1:]))
    with pytest.raises(ecip.InputError, match="no returns for 2025-W01"):
        ecip.load_instance("i.toml", returns_history="r.csv")


def test_frames_go_by_their_dates():
    days = pd.date_range("2025-01-06", periods=8, freq="7D")
    demand = pd.DataFrame({"A": [5, 9, 2, 7, 8, 1]}, days[1:7])
    returns = pd.Series([50, 1, 2, 3, 4, 5, 6, 50], days)
    made = ecip.Instance.from_arrays(
        names=["A"], lease_rate=[9], transport_rate=[1], holding_rate=1, lead_time=1,
        history=demand[::-1], returns_history=returns[::-1], opening=[4, 2],
    )  # fmt: skip
    assert made.history.demand.ravel().tolist() == [5, 9, 2, 7, 8, 1]
    assert made.returns.demand.ravel().tolist() == [1, 2, 3, 4, 5, 6]
    assert made.opening.tolist() == [[4], [2]]
    plan = ecip.solve(made, policy="base-stock:level=6")
    for back in (returns[::-1], [1, 2, 3, 4, 5, 6]):
        assert ecip.replay(plan, demand[::-1], returns_history=back).cost == plan.cost.total
    with pytest.raises(ecip.InputError, match="no returns for 2025-01-13"):
        ecip.replay(plan, demand, returns_history=returns[2:])
    rates = pd.DataFrame({"station": ["A"], "lease_rate": [9], "transport_rate": [1]})
    plain = ecip.load_instance(rates, demand.reset_index(drop=True), holding_rate=1)
    assert plain.history.demand.tolist() == made.history.demand.tolist()


@pytest.mark.usefixtures("rough_outlook")
def test_a_saved_plan_needs_no_other_file_and_replays_its_flows(cli, files):
    Path("f.csv").write_text("period,station,type,demand\n2025-W08,A,20GP,50\n")
    assert (
        cli("solve i.toml --policy levels --budget 200 --forecast f.csv --out p.json").status == 0
    )
    plan = ecip.load_plan("p.json")
    assert np.nansum(plan.instance.forecast.demand) == 50
    assert json.loads(Path("p.json").read_text())["format"] == 2
    shown = cli("replay p.json --history demand.csv --out flows.csv --json").json
    flows = pd.read_csv("flows.csv")
    assert ",".join(flows) == "period,kind,type,from,to,booked,quantity,cost,service,arrives"
    assert flows.cost.sum() / 6 == pytest.approx(shown["cost"]) == plan.cost.total
    assert shown["gap"] == pytest.approx(shown["cost"] / shown["optimum"] - 1)
    assert "price of not knowing the future" in " ".join(cli("replay p.json").out.split())


def test_an_output_never_replaces_a_table_of_the_instance(cli, files):
    assert "would replace an input file" in cli("solve i.toml --out moves.csv").err


def test_a_station_that_opens_later_needs_no_history(cli, tmp_path):
    (tmp_path / "s.csv").write_text(
        "station,lease_rate,transport_rate,mean_demand,std_demand,valid_from\n"
        "Old,300,50,,,\nNew,250,80,10,3,2025-03\n"
    )
    history = "month,station,demand\n2025-01,Old,20\n2025-02,Old,20\n"
    (tmp_path / "h.csv").write_text(history)
    instance = ecip.load_instance("s.csv", history="h.csv", holding_rate=5, lead_time=1)
    assert instance.stations.mean_demand.tolist() == [20, 10]
    (tmp_path / "h.csv").write_text(history + "2025-03,Old,20\n")
    told = ecip.load_instance("s.csv", history="h.csv", holding_rate=5, lead_time=1).notices
    assert "New: open in part of the history, but without any demand there." in told
    (tmp_path / "h.csv").write_text("month,station,demand\n2025-03,New,20\n")
    refused = cli("solve s.csv --history h.csv --holding-rate 5 --lead-time 1")
    assert "no history for station 'Old'" in refused.err

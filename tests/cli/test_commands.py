import json
import subprocess
import sys
from pathlib import Path

import pytest
from processes import started

import ecip

SMALL = "--runs 2 --budget 60 --periods 20 --jobs 1"
ALLOCATE = "allocate plan.json --demand bookings.csv --ledger l.db --period"


def keys(text):
    return set(text.split())


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "ecip", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & keys("numba scipy matplotlib pymoo pygad pyswarms numpy")


def test_compare_fits_100_columns_and_writes_nothing(cli, tmp_path):
    solvers = "de:mutation=0.5:population=20:crossover=0.8:reading=textbook,ga"
    outcome = cli(f"compare --solvers {solvers} --policies debt-first,three-sigma {SMALL}")
    assert max(map(len, outcome.out.splitlines())) <= 100
    assert "exact" in outcome.out
    assert "cannot tell" in outcome.out
    assert "…" not in outcome.out
    assert list(tmp_path.iterdir()) == []


def test_compare_and_report_print_the_same_json(cli, blank_figures):
    document = cli(f"compare --solvers de,exact {SMALL} --out out --json").json
    assert [run["solver"] for run in document["runs"]] == ["de", "de"]
    assert document["runs"][0].keys() >= keys(
        "solver policy run evaluations cost optimum gap replay_cost stock utilization seconds"
    )
    assert document["summary"][0]["solver"] == "exact"
    Path("out/report.html").unlink()
    assert cli("report out --json").json == document
    assert Path("out/report.html").exists()


def test_a_failed_run_gives_status_1_and_a_plugins_prints_stay_out_of_the_json(cli):
    source = "import ecip\nclass S(ecip.Solver):\n    def search(self, run): print('hi'); 1 / 0\n"
    Path("s.py").write_text(source)
    outcome = cli(f"compare --solvers s.py:S,de {SMALL} --json")
    assert outcome.status == 1
    assert len(json.loads(outcome.out)["runs"]) == 2
    assert "ZeroDivisionError" in outcome.err
    assert cli("check s.py:S").status == 1
    assert cli("check de").status == 0


def test_list_shows_options(cli):
    (de,) = [solver for solver in cli("list --json").json["solvers"] if solver["name"] == "de"]
    assert de["options"]["mutation"] == 0.1
    assert "three-sigma" in cli("list").out


def test_solve_prices_a_given_target(cli):
    plan = cli("solve --utilization 0 --cv 0 --json").json
    assert (plan["cost"]["total"], plan["steady_supply"]) == (420_608, 0)


def test_a_planners_commands_print_their_json(cli, yard):
    plan = cli("solve instance.toml --json").json
    assert plan.keys() >= keys("format solver policy stock steady_supply optimum gap")
    assert plan["cost"].keys() >= keys("holding transport leasing risk total")
    assert plan["stations"][0].keys() >= keys("station utilization mean_demand")
    replay = cli("replay plan.json --json").json
    assert replay == plan["replay"]
    assert replay.keys() >= keys("cost interval rmse stations")
    assert cli("replay plan.json --history history.csv --window 5 --json").json["periods"] == 5
    strategies = cli("backtest instance.toml --window 40 --out plot.png --json").json["strategies"]
    assert [s["name"] for s in strategies] == [
        "optimal", "three-sigma", "lease-all", "own-all", "clairvoyant"
    ]  # fmt: skip
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    allocation = cli(ALLOCATE, "W1", "--stock", 100, "--json").json
    assert allocation["stations"][0].keys() == keys("station demand own leased debt")
    assert sum(station["own"] for station in allocation["stations"]) == 100
    assert cli("ledger l.db --json").json["periods"][0]["stock"] == 100


def test_the_loop_closes_with_a_station_added_and_one_retired(cli, yard):
    for week in "123":
        assert cli(ALLOCATE, week).status == 0
    table = "station,lease_rate,transport_rate,mean_demand\nHarbin,430,365,\nJilin,400,200,{}\n"
    Path("stations.csv").write_text(table.format(""))
    assert "mean_demand" in cli("solve instance.toml --history l.db").err
    Path("stations.csv").write_text(table.format(12))
    plan = cli("solve instance.toml --history l.db --out plan.json --json").json
    assert [station["mean_demand"] for station in plan["stations"]] == [57, 12]
    Path("bookings.csv").write_text("station,demand\nJilin,9\n")
    assert [s["own"] for s in cli(ALLOCATE, 4, "--json").json["stations"]] == [0, 9]
    assert "Anshan (retired)" in cli("ledger l.db").out


def test_a_plan_runs_a_policy_file_only_when_told_to(cli, yard):
    source = "import ecip\nclass P(ecip.Policy):\n    def priority(self, p): return -p.demand\n"
    Path("p.py").write_text(source)
    cli("solve instance.toml --policy p.py:P --out plan.json")
    assert "give --policy p.py:P" in cli(ALLOCATE, 1).err
    stations = cli(ALLOCATE, 1, "--policy", "p.py:P", "--json").json["stations"]
    assert [s["station"] for s in stations if s["leased"]] == ["Shenyang"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare --budget 0", "budget must be at least 1"),
        ("compare --jobs 0", "jobs must be from 1 to 1,000"),
        ("compare --solvers dee", "unknown solver 'dee'"),
        ("compare --policies debt-first:x=1", "unknown option 'x'"),
        ("compare --cv nan", "cv must be a finite number"),
        ("compare --out plan.json", "cannot make the folder"),
        ("compare instance.toml --returns 0 --capacity 2", "cannot meet the contract floors"),
        ("solve stations.csv --history history.csv", "--holding-rate"),
        ("solve instance.toml --holding-rate -1", "holding_rate must be at least 0"),
        ("solve instance.toml --out stations.csv", "would replace an input"),
        ("solve --out plan.docx", "must end in"),
        ("solve --utilization 2", "from 0 to 1"),
        ("solve --utilization half", "takes shares"),
        ("check nothing", "unknown plugin"),
        ("init .", "already has"),
        ("report .", "has no sweep.sqlite"),
        ("replay history.csv", "not a plan file"),
        ("ledger nowhere.db", "does not exist"),
        ("backtest instance.toml --window 52", "smaller --window"),
        (f"{ALLOCATE} 1 --stock -1", "stock must be at least 0"),
        (f"{ALLOCATE} 1 --out bookings.csv", "would replace an input"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_and_changes_no_file(cli, yard, command, message):
    before = {path: path.read_bytes() for path in yard.iterdir()}
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (2, "")
    (error,) = [line for line in outcome.err.splitlines() if not line.startswith("Read ")]
    assert message in error
    assert {path: path.read_bytes() for path in yard.iterdir()} == before


def test_a_switch_shows_no_value_in_the_help(cli):
    shown = cli("sweep --help").out + cli("--help").out
    assert "--quick" in shown
    assert "bool" not in shown.lower()


def test_a_repeated_calendar_is_refused(cli):
    outcome = cli(f"{ALLOCATE} 2026-W01 --calendar barge.csv --calendar=ship.csv")
    assert outcome.status == 2
    assert "--calendar is given 2 times, but can be given only once" in outcome.err


def test_a_released_flag_can_be_overridden_with_a_warning(cli, yard):
    outcome = cli(f"{ALLOCATE} 2026-W01 --columns station=Port --columns station=station")
    assert outcome.status == 0
    assert "--columns is given 2 times, and only the last counts" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("form", ["--full", "--json"])
def test_a_reader_that_leaves_early_does_not_cost_the_saved_plan(tmp_path, form):
    with started("solve", "paper", form, "--out", tmp_path / "plan.json") as process:
        process.stdout.close()
        assert process.wait() == 0, process.stderr.read()
    assert ecip.load_plan(tmp_path / "plan.json").stock > 0

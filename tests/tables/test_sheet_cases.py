"""The files in `cases/sheets`: each one's right answer, and every piece of advice that it draws."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import ecip
from ecip.errors import InputError

SHEETS = Path(__file__).with_name("cases") / "sheets"
EVENING = "row1=Evening,line no=1,line no=2,group=Dry vans,group=Spare vans"
TYPES = ("20GP", "40HC")


def total(outcome):
    (sheet,) = outcome.json["sheets"]
    by_site = sheet["totals"].get("yard") or sheet["totals"]["station"]
    return {row["name"]: row["teu"] for row in by_site}


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("round-number", "--as stock", {"Alby": 240, "Brekk": 130}),
        ("repaired", "--as stock --where condition=AV", {"(not named)": 7}),
        ("third-row", f"--as stock --where '{EVENING},row3=AV'", {"(not named)": 68}),
        ("balance", "--as stock --where row1=Dusk", {"(not named)": 61}),
        ("id", "--as history --columns 'station=Origin Port'", {"Alby": 36, "Brekk": 39}),
        ("site", "--as history --where status=done", {"Alby": 12}),
        ("one-column", "--as stock", {"(not named)": 150}),
    ],
)
def test_totals(cli, name, flags, expected):
    assert total(cli("inspect --json", SHEETS / f"{name}.csv", *shlex.split(flags))) == expected


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("third-row", f"--as stock --where '{EVENING}'", "'DM' may mark"),
        ("balance", "--as stock", "'Dawn', 'Arrived', 'Dusk'.*row1=Dusk"),
        ("id", "--as history", "'Origin Port' or 'Destination Port'"),
        ("freight-matrix", "", "cannot tell which table"),
    ],
)
def test_inspect_asks(cli, name, flags, cause):
    outcome = cli("inspect", SHEETS / f"{name}.csv", *shlex.split(flags))
    assert outcome.status == 2
    assert re.search(cause, outcome.err)


@pytest.mark.parametrize(("periods", "lead_time"), [("days", 2), ("weeks", 1), ("months", 1)])
def test_hours_become_periods(network, lanes, periods, lead_time):
    instance = network(SHEETS / "hours.csv", periods=periods)
    assert lanes(instance) == {"Brekk>Alby": (20, lead_time)}


def test_a_rate_for_a_train_is_a_charge():
    files = {name: SHEETS / f"{name}.csv" for name in ("yards", "stations")}
    instance = ecip.load_instance(
        files["stations"], yards=files["yards"], moves=SHEETS / "lump.csv"
    )
    (row,) = instance.tables["moves"]
    assert (row["trip_charge"], "rate" in row) == (800, False)


def test_a_multiple_is_warned_of(network):
    assert re.search("Warning: .*'multiple'.* not applied", network(SHEETS / "lots.csv").notices[2])


def test_a_matrix_has_six_lanes(network, lanes):
    found = lanes(network(SHEETS / "matrix.csv", fill="lead_time=1"))
    assert (len(found), sum(rate for rate, _ in found.values())) == (6, 275)
    assert (found["Alby>Brekk"], found["Brekk>Alby"]) == ((35, 1), (30, 1))


def test_each_type_has_its_rate(network, lanes):
    assert lanes(network(SHEETS / "rate-types.csv", types=TYPES)) == {
        "Brekk>Alby 20GP": (110, 1),
        "Brekk>Alby 40HC": (170, 1),
        "Alby>Brekk 20GP": (120, 2),
        "Alby>Brekk 40HC": (190, 2),
    }
    assert lanes(network(SHEETS / "no-lead.csv", types=TYPES, fill="lead_time=3")) == {
        "Brekk>Alby 20GP": (140, 3),
        "Brekk>Alby 40HC": (230, 3),
    }


def test_a_timetable_has_two_sailings(network, lanes):
    instance = network(SHEETS / "timetable.csv")
    sailings = {week: lanes(instance, f"2025-W{week:02}") for week in range(1, 30)}
    assert {week: found for week, found in sailings.items() if found} == {
        10: {"Brekk>Alby Tern": (60, 1)},
        12: {"Brekk>Alby Skua": (60, 2)},
    }


@pytest.mark.parametrize(
    ("table", "name", "cause"),
    [
        ("moves", "hours", "nothing shows how long.*--period-days 7.*--units moves.lead_time="),
        ("moves", "no-lead", r"no lead_time column.*\. Add it, or .*--fill moves.lead_time="),
        ("moves", "timetable", "Give a history with dates"),
        ("moves", "zero-lead", "list the station under the sending yard too"),
        ("yards", "two-sources", "make each source a yard of its own, with a move"),
    ],
)
def test_a_refusal_has_a_way_on(network, table, name, cause):
    with pytest.raises(InputError, match=cause):
        network(**{table: SHEETS / f"{name}.csv"}, periods=None)


def test_advice_in_words_leads_to_the_network_that_was_meant(network, lanes):
    yards = "yard,holding_rate,lead_time,supply_rate,supply_limit / Alby,0,,, / Ship,0,3,60,6"
    sources = network("from,to,rate,lead_time / Ship,Alby,0,1", yards)
    assert lanes(sources) == {"Ship>Alby": (0, 1)}
    stations = "station,yard,lease,transport / Mill,Alby,400,0 / Mill,Brekk,400,20"
    assert network(stations=stations).network.links.transport_rate.tolist() == [0, 20]


# What a planner who knows the file would put for a placeholder.
KNOWN = {"VALUE": ["1"], "UNIT": ["hours"], "HEADING": ["Origin Port", "Destination Port"]}
FLAG = re.compile(
    r"""(--(?:where|columns|fill|units|type-map|period-days|unlisted|as|names)) """
    r"""('[^']*'|"[^"]*"|[^\s,;]*[^\s,;.](?:,[^\s,;]*[^\s,;.])*)"""
)


def followed(run, flags=(), depth=3):
    """The outcome at the end of every chain of advice, by the flags that it gathered."""
    outcome = run(*flags)
    advice = []
    for flag, word in FLAG.findall(outcome.err.partition("Error:")[2]):
        (value,) = shlex.split(word)
        key, _, blank = value.rpartition("=")
        values = [f"{key}={each}" for each in KNOWN[blank]] if blank in KNOWN else [value]
        advice += [(flag, each) for each in values if each not in flags]
    if not advice or not depth:
        return {flags: outcome}
    chains = (followed(run, (*flags, *each), depth - 1) for each in advice)
    return {gathered: end for chain in chains for gathered, end in chain.items()}


def is_a_clear_stop(outcome):
    is_blind_alley = re.search("has no column|unknown column|reaches no file", outcome.err)
    return outcome.status == 2 and "Error: " in outcome.err and not is_blind_alley


@pytest.mark.parametrize(
    ("name", "flags", "totals"),
    [
        ("repaired", ["--as", "stock"], {"condition!=DM": 7, "condition=*": 9}),
        ("third-row", ["--as", "stock", "--where", EVENING], {"row3!=DM": 68, "row3=*": 83}),
        ("balance", ["--as", "stock"], {"row1=Dawn": 64, "row1=Arrived": 8, "row1=Dusk": 61}),
        ("id", ["--as", "history"], {"Origin Port": 75, "Destination Port": 75}),
    ],
)
def test_all_advice_on_a_table_of_boxes_ends_at_what_it_promises(cli, name, flags, totals):
    ends = followed(lambda *more: cli("inspect --json", SHEETS / f"{name}.csv", *flags, *more))
    found = {
        next(choice for choice in totals if gathered[-1].endswith(choice)): sum(total(end).values())
        for gathered, end in ends.items()
    }
    assert found == totals


def test_all_advice_on_a_file_of_unknown_kind_can_be_followed(cli):
    ends = followed(lambda *more: cli("inspect --json", SHEETS / "freight-matrix.csv", *more))
    assert all(end.status == 0 or is_a_clear_stop(end) for end in ends.values())
    (sheet,) = ends["--as", "moves", "--fill", "lead_time=1"].json["sheets"]
    assert sum(record["rate"] for record in sheet["records"]) == 3410


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hours", {"Brekk>Alby": (20, 1)}),
        ("matrix", {"Alby>Brekk": (35, 1), "Brekk>Alby": (30, 1)}),
        ("rate-types", {"Brekk>Alby": (110, 1), "Alby>Brekk": (120, 2)}),
        ("no-lead", {"Brekk>Alby": (140, 1)}),
        ("timetable", None),
        ("zero-lead", None),
    ],
)
def test_all_advice_on_moves_ends_at_the_lanes_or_a_clear_stop(
    cli, lanes, tmp_path, name, expected
):
    shutil.copytree(SHEETS, tmp_path, dirs_exist_ok=True)
    command = "solve stations.csv --yards yards.csv --periods 2 --policy weeks-of-cover"

    def solve(*flags):
        outcome = cli(f"{command} --moves {name}.csv --out plan.json", *flags)
        assert outcome.status or lanes(ecip.load_plan("plan.json").instance) == expected
        return outcome

    ends = followed(solve).values()
    assert all(end.status == 0 or is_a_clear_stop(end) for end in ends)
    assert all(end.status == 0 for end in ends) == (expected is not None)

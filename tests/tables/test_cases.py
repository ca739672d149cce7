"""The files in `cases`, each with a trait of real port, depot and carrier files."""

from pathlib import Path

import pytest

import ecip
from ecip.errors import InputError

CASES = Path(__file__).with_name("cases")


def stations_of(name):
    own = CASES / f"{'workbooks' if name.endswith('xlsx') else Path(name).stem}.stations.csv"
    return own if own.exists() else CASES / "stations.csv"


def load(name, **options):
    return ecip.load_instance(stations_of(name), CASES / name, holding_rate=20, **options)


@pytest.mark.parametrize(
    ("name", "options", "means", "periods", "told"),
    [
        ("thousands-in-wide-heading.csv", {}, [12_000, 22_000], 5, "Multiplied by 1,000"),
        ("thousands-german.csv", {}, [12_000, 22_000], 3, "1,000 for 'Umschlag in Tsd. TEU'"),
        ("ffe-in-joined-heading.csv", {}, [24, 44], 3, "Multiplied by 2"),
        ("size-iso-45g1.csv", {"per": "week"}, [11, 7], 2, "45G1 as 2"),
        ("size-columns.csv", {}, [11, 7], 3, "40HC as 2"),
        ("gate-log-no-quantity.csv", {"per": "week"}, [2.5, 2], 2, "each row as one box"),
        ("periods-of-other-stations.csv", {}, [12, 22], 2, "Celm"),
        ("late-station.csv", {}, [12, 21], 6, "\nWarning: Brova has no record before 2024-05"),
        ("late-station.csv", {}, [12, 21], 6, "63.0 TEU over its own 2 periods"),
        ("late-station.csv", {}, [12, 21], 6, "--window 2"),
        ("late-station.csv", {"window": 2}, [12, 63], 2, ""),
        ("repeated-rows.csv", {}, [50 / 3, 30], 3, "cell for cell in rows 6, 7"),
        ("calendar-year-iso-week.csv", {}, [10], 4, "2024-W51 to 2025-W2"),
        ("calendar-year-iso-week.csv", {"columns": "period=week"}, [10], 4, ""),
        ("calendar-year-iso-week.csv", {"per": "week"}, [10], 4, ""),
        ("single-site.csv", {}, [12], 5, "taken for Arlen"),
        ("name-with-code.csv", {}, [12, 22], 3, ""),
        ("month-heading-spanish.csv", {}, [12, 22], 6, ""),
        ("years-with-unit.csv", {}, [12, 22], 3, "2021 to 2023"),
        ("quoted-thousands.csv", {}, [1200, 2200], 6, "to mark thousands"),
        ("eurostat-tsv.tsv", {}, [12, 22], 3, ""),
        ("daily-gaps.csv", {}, [4, 2], 4, "2024-03-06 to 2024-03-11"),
        ("daily-gaps.csv", {}, [4, 2], 4, "4 periods, 2024-03-04 to 2024-03-13."),
    ],
)
def test_files_that_read_as_they_are(name, options, means, periods, told):
    instance = load(name, **options)
    assert instance.demand.demand.mean(axis=0).tolist() == pytest.approx(means)
    assert len(instance.demand.periods) == periods
    assert told in instance.notices[1]
    warned = name in ("late-station.csv", "repeated-rows.csv") and not options
    assert ("Warning" in instance.notices[1]) == warned


@pytest.mark.parametrize(
    ("name", "flag", "means"),
    [
        ("in-out-summed.csv", "--where direction=Export", [12, 22]),
        ("two-rows-turned.csv", "--where flow=Export", [12, 22]),
        ("pivot-two-headers.csv", "--where row1=Full", [12, 22]),
        ("false-misspelling.csv", "--unlisted ignore", [8, 22]),
        ("blank-station-rows.csv", "--unlisted ignore", [12, 22]),
    ],
)
def test_files_that_need_the_flag_that_their_refusal_names(cli, name, flag, means):
    command = ["solve --holding-rate 20 --out plan.json", stations_of(name), "--history"]
    refusal = cli(*command, CASES / name)
    assert refusal.status
    assert flag in " ".join(refusal.err.split())
    assert cli(*command, CASES / name, *flag.split()).status == 0
    assert ecip.load_plan("plan.json").stations.mean_demand.tolist() == means


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("uncalculated.xlsx", r"row 2, column 'Oslo': '=10\+2\*20'.*formulas have values"),
        ("uncalculated-array.xlsx", "row 3, column 'Oslo': '=SUM"),
        ("error-cell-prefixed.xlsx", "row 3, column 'Oslo': '#N/A'"),
        ("no-period-od.csv", "has no periods.*mean_demand"),
    ],
)
@pytest.mark.parametrize("blank", [None, "zero"])
def test_files_that_hold_no_history(name, cause, blank):
    with pytest.raises(InputError, match=cause):
        load(name, blank=blank)


def test_flags_may_be_repeated_and_are_keys_of_an_instance_file(cli, tmp_path):
    for name in ("stations.csv", "in-out-summed.csv"):
        (tmp_path / name).write_bytes((CASES / name).read_bytes())
    (tmp_path / "instance.toml").write_text(
        'stations = "stations.csv"\nhistory = "in-out-summed.csv"\nholding_rate = 20\n'
        'where = { direction = "Export" }\nscale = 2\nunlisted = "ignore"\n'
    )
    both = "--where direction=Import --where direction=Export --scale 1"
    for flags, means in [("", [24, 44]), (both, [97, 87])]:
        assert cli(f"solve instance.toml --out plan.json {flags}").status == 0
        assert ecip.load_plan("plan.json").stations.mean_demand.tolist() == means

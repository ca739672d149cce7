"""Units in every table: converted with a notice, or refused. A slash with spaces ends a row."""

import math

import pytest

from ecip.errors import InputError
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_calendar

TYPES = ("20GP", "40HC")


def cells(instance, table):
    keys = ("where", "yard", "from", "to", "station")
    return [{k: v for k, v in row.items() if k not in keys} for row in instance.tables[table]]


@pytest.mark.parametrize(
    ("periods", "heading", "cell", "lead_time"),
    [
        ("weeks", "Lead time (days)", "7", 1),
        ("weeks", "Lead time (days)", "8", 2),
        ("weeks", "Transit days", "0", 1),
        ("weeks", "lead_time_hours", "169", 2),
        ("weeks", "Laufzeit (Std.)", "340", 3),
        ("weeks", "航程（天）", "15", 3),
        ("weeks", "T/T in weeks", "2.5", 3),
        ("weeks", "Transit time/days", "14", 2),
        ("weeks", "lead_time", "9 days", 2),
        ("weeks", "lead_time", "14 d", 2),
        ("weeks", "lead_time (periods)", "9", 9),
        ("weeks", "lead_time,unit", "9,days", 2),
        ("weeks", "Transit,Transit unit", "200,hrs", 2),
        ("days", "Lead time (weeks)", "2", 14),
        ("days", "Délai (h)", "49", 3),
        ("working days", "Lead time (weeks)", "2", 10),
        ("months", "Lead time (days)", "45", 2),
        ("months", "Lead time (months)", "2", 2),
    ],
)
def test_a_lead_time_rounds_up_to_periods(network, lanes, periods, heading, cell, lead_time):
    instance = network(f"from,to,rate,{heading} / Brekk,Alby,20,{cell}", periods=periods)
    assert lanes(instance) == {"Brekk>Alby": (20, lead_time)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{}rate per FEU / {}200", {"rate": 100}),
        ("{}Rate (USD/40ft) / {}200", {"rate": 100}),
        ("{}rate (kEUR) / {}0.2", {"rate": 200}),
        ("{}rate (all in NOK) / {}200", {"rate": 200}),
        ("{}Rate (truck) / {}200", {"rate": 200}),
        ("{}rate / {}200 USD/FEU", {"rate": 100}),
        ("{}rate,basis / {}200,FEU", {"rate": 100}),
        ("{}rate,x / {}200,per train", {"trip_charge": 200}),
        ("{}rate,mode / {}200,train", {"rate": 200}),
        ("{}Preis je Zug / {}200", {"trip_charge": 200}),
        ("{}rate (lump sum) / {}200", {"trip_charge": 200}),
        ("{}rate (per TEU),rate (per trip) / {}5,200", {"rate": 5, "trip_charge": 200}),
        ("{}rate per truck,trip_size / {}200,2", {"trip_charge": 200, "trip_size": 2}),
        ("{}rate,limit (FEU/day) / {}5,10", {"rate": 5, "limit": 140}),
        ("{}rate,limit per 2 weeks / {}5,10", {"rate": 5, "limit": 5}),
        ("All rates per FEU / {}rate,limit / {}200,10", {"rate": 100, "limit": 10}),
        ("Tariff 2026 (EUR per train) / {}rate / {}200", {"trip_charge": 200}),
        ("Q1 2026 rates in USD per FEU valid from 01.01.2026 / {}rate / {}200", {"rate": 100}),
        ("{}rate,Remarks / {}200,per FEU", {"rate": 100}),
        ("{}1x40' / {}200", {"rate": 100}),
        ("Rates per FEU / {}rate (per TEU) / {}200", {"rate": 200}),
        ("Rates valid per 1 January / {}rate / {}200", {"rate": 200}),
        ("Weekly container rates / {}rate,limit / {}200,10", {"rate": 200, "limit": 10}),
        ("{}rate / {}200 /  / Note: low water surcharge per FEU", {"rate": 200}),
        ("{}rate / {}200 /  / Note: waiting costs 50 EUR per hour", {"rate": 200}),
    ],
)
def test_a_lanes_figures_are_converted(network, text, expected):
    instance = network(text.format("from,to,lead_time,", "Brekk,Alby,1,"))
    assert cells(instance, "moves") == [{"lead_time": 1, **expected}]
    told = instance.notices[2]
    is_as_written = expected.get("rate") == 200 and "kEUR" not in text
    assert any(word in told for word in ("Multiplied", "Divided", "Took")) != is_as_written


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Storage cost (USD/day)", 2, {"holding_rate": 14}),
        ("Daily storage rate per FEU", 2, {"holding_rate": 7}),
        ("堆存费（元/TEU·天）", 2, {"holding_rate": 14}),
        ("Lagergeld je TEU und Monat", 487, {"holding_rate": 112}),
        ("holding_rate,returns per day,returns_variance per day", "1,2,3",
         {"holding_rate": 1, "returns": 14, "returns_variance": 21}),
        ("holding_rate,Annual capacity", "1,90000", {"holding_rate": 1}),
        ("holding_rate,min_stock (000 TEU)", "1,3", {"holding_rate": 1, "min_stock": 3000}),
        ("holding_rate,lead_time,Order cost (per order)", "1,1,500",
         {"holding_rate": 1, "lead_time": 1, "supply_charge": 500}),
        ("holding_rate,evacuation_rate per trip", "1,90",
         {"holding_rate": 1, "evacuation_rate": 0, "evacuation_charge": 90}),
    ],
)  # fmt: skip
def test_a_yards_figures_are_converted(network, heading, cell, expected):
    (row,) = cells(network(yards=f"yard,{heading} / Alby,{cell}"), "yards")
    assert row == pytest.approx(expected)


def test_a_rate_goes_to_the_size_of_its_rows_type(network, lanes):
    rows = " / Brekk,Alby,1,20GP,100 / Brekk,Alby,1,40HC,100"
    for unit, rates in [("TEU", [100, 200]), ("FEU", [50, 100]), ("box", [100, 100])]:
        found = lanes(network(f"from,to,lead_time,type,rate per {unit}{rows}", types=TYPES))
        assert [rate for rate, _ in found.values()] == rates


def test_a_rate_by_the_box_is_not_doubled_for_a_long_one(network, lanes):
    for heading, rates in [("rate per container", [100, 100]), ("rate", [100, 200])]:
        found = lanes(network(f"from,to,lead_time,{heading} / Brekk,Alby,1,100", types=TYPES))
        assert [rate for rate, _ in found.values()] == rates


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("table", "role", "heading", "unit"),
    [
        ("moves", "rate", "rate (per pallet)", "TEU"),
        ("moves", "rate", "rate per tonne", "TEU"),
        ("moves", "rate", "rate (cents)", "TEU"),
        ("moves", "rate", "rate (EUR/km)", "TEU"),
        ("moves", "rate", "rate per 100 TEU", "TEU"),
        ("moves", "rate", "rate per day", "TEU"),
        ("moves", "rate", "rate (%)", "TEU"),
        ("moves", "rate", "rate (1000)", "TEU"),
        ("moves", "lead_time", "lead time (working days)", "periods"),
        ("moves", "lead_time", "lead time (tides)", "periods"),
        ("moves", "limit", "limit (tonnes)", "TEU"),
        ("moves", "limit", "limit (boxes)", "TEU"),
        ("moves", "trip_charge", "trip charge per TEU", "trip"),
        ("yards", "free_pool", "free storage (days)", "TEU"),
        ("yards", "min_stock", "safety stock (weeks)", "TEU"),
        ("yards", "holding_rate", "holding (per m2)", "TEU/period"),
    ],
)
def test_a_unit_that_is_not_known_stops_until_it_is_stated(
    network, table, role, heading, unit, is_named
):
    row = {"from": "Brekk", "to": "Alby", "rate": "3", "lead_time": "3"}
    if table == "yards":
        row = {"yard": "Alby", "holding_rate": "3"}
    row = {name: cell for name, cell in row.items() if name != role} | {heading: "3"}
    given = {table: f"{','.join(row)} / {','.join(row.values())}", "types": TYPES}
    given |= {"columns": {role: heading}} if is_named else {}
    with pytest.raises(InputError, match=f"--units {table}.{role}=UNIT"):
        network(**given)
    assert network(**given, units=f"{table}.{role}={unit}").tables[table][0][role] == 3


def test_without_dates_a_periods_length_is_given_or_comes_from_the_demand(network, lanes):
    moves = "from,to,rate,Lead time (days) / Brekk,Alby,20,10"
    with pytest.raises(InputError, match="--period-days"):
        network(moves, periods=None)
    assert lanes(network(moves, periods=None, period_days=5))["Brekk>Alby"] == (20, 2)
    stations = "station,yard,lease,transport,mean (TEU/week),std / Mill,Alby,400,0,10,2"
    weekly = network(moves, periods=None, stations=stations)
    assert (lanes(weekly)["Brekk>Alby"], weekly.stations.mean_demand) == ((20, 2), 10)
    longer = network(periods=None, stations=stations, period_days=28).stations
    assert (longer.mean_demand, longer.std_demand) == (40, 2 * math.sqrt(4))
    with pytest.raises(InputError, match="--period-days is 1, but .* 7 days"):
        network(moves, period_days=1)


def test_only_days_that_columns_names_go_on_without_a_length(network, lanes):
    moves, named = "from,to,rate,Time ({}) / Brekk,Alby,20,10", "lead_time=Time ({})"
    instance = network(moves.format("days"), periods=None, columns=named.format("days"))
    assert lanes(instance)["Brekk>Alby"] == (20, 10)
    assert "Warning: Column 'Time (days)' is in days" in instance.notices[2]
    assert lanes(network(moves.format("days"), columns=named.format("days")))["Brekk>Alby"] == (
        20,
        2,
    )
    with pytest.raises(InputError, match="--period-days"):
        network(moves.format("hours"), periods=None, columns=named.format("hours"))


def test_a_pair_for_two_tables_must_say_which(network):
    yards = "yard,holding_rate,lead_time / Alby,1,2 / Brekk,1,"
    moves = "from,to,rate,lead_time / Brekk,Alby,20,14"
    with pytest.raises(InputError, match="reaches moves and yards.*--units moves.lead_time=days"):
        network(moves, yards, units="lead_time=days")
    instance = network(moves, yards, units="moves.lead_time=days")
    assert [instance.tables[name][0]["lead_time"] for name in ("moves", "yards")] == [2, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"units": "limit=FEU"}, "--units limit=FEU reaches no file"),
        ({"units": "moves.rate=FEU"}, "no table of moves"),
        ({"fill": "lease_rate=5"}, "--fill lease_rate=5 reaches no file"),
        ({"units": "lease_rate=pallet"}, "no such unit as 'pallet'"),
        ({"units": "leese=TEU"}, "unknown name in --units"),
    ],
)
def test_a_mistaken_option_is_named(network, options, cause):
    with pytest.raises(InputError, match=cause):
        network(**options)


def test_news_and_what_is_due_go_through_the_timeline(network, write, tmp_path):
    options = ReadOptions(timeline=network().timeline)
    news = write("yard,Order limit (TEU/day),period\nAlby,3,2025-W10\n")
    assert read_calendar(news, options)[0]["yards"][0]["supply_limit"] == 21
    opening = write("yard,stock,due (days)\nAlby,5,0\nAlby,7,8\n")
    assert network(opening=opening).opening[:, 0].tolist() == [5, 0, 7]
    with pytest.raises(InputError, match="--period-days"):
        network(opening=opening, periods=None)


@pytest.mark.parametrize(
    ("labels", "heading", "factor"),
    [
        (("2024-W01", "2024-W02"), "TEU per day", 7),
        (("2024-W01", "2024-W02"), "Weekly demand (FEU)", 2),
        (("2024-01", "2024-02"), "TEU/month", 1),
        (("1", "2"), "TEU per day", 1),
        (("1", "2"), "Demand (actual, export)", 1),
    ],
)
def test_a_history_is_converted_to_its_own_periods(history, labels, heading, factor):
    rows = "".join(f"{label};Oslo;3\n" for label in labels)
    assert history(f"period;station;{heading}\n{rows}", ["Oslo"])[0] == [[3 * factor]] * 2


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("demand (pallets)", "3"),
        ("demand in pallets", "3"),
        ("TEU per call", "3"),
        ("Weight (tonnes)", "3"),
        ("demand (1000)", "3"),
        ("demand,unit", "3,1000"),
        ("demand,unit", "3,pallets"),
        ("demand,x", "3,1000 TEU"),
    ],
)
def test_columns_does_not_switch_off_the_check_of_a_history(history, heading, cell):
    content, columns = (
        f"period,station,{heading}\n1,Oslo,{cell}\n",
        {"demand": heading.split(",")[0]},
    )
    with pytest.raises(InputError, match="--units demand=UNIT"):
        history(content, ["Oslo"], columns=columns)
    assert history(content, ["Oslo"], columns=columns, units="demand=FEU")[0] == [[6]]


@pytest.mark.parametrize(
    "title", ["Capacity,1000", "Yard capacity: 10,000 TEU", "Limit (1000 TEU)"]
)
def test_a_size_in_a_title_is_no_multiplier(history, title):
    assert history(f"{title}\nperiod,station,demand\n1,Oslo,3\n", ["Oslo"])[0] == [[3]]


@pytest.mark.parametrize(
    "yards",
    [
        "Daily storage tariff / yard,Storage rate (USD/TEU) / Alby,1.5",
        "Storage rates per TEU per day after 10 free days / yard,Storage rate / Alby,1.5",
        "yard,Storage rate / Alby,1.5 /  / Note: storage is charged per calendar day",
        "Storage in EUR per container per day / Depot,40' / Alby,3",
    ],
)
def test_a_title_gives_the_time_that_storage_is_for(network, yards):
    assert cells(network(yards=yards), "yards") == [{"holding_rate": 10.5}]


@pytest.mark.parametrize(
    "title",
    ["Exports (1000 t)", "Average TEU per day", "Cumulative volumes", "Stock of 40' HC boxes"],
)
def test_a_title_by_which_the_figures_are_not_a_periods_teu_is_asked_about(history, title):
    content = f"{title}\nweek,Oslo\n2025-W01,3\n2025-W02,3\n"
    with pytest.raises(InputError, match="--units demand=UNIT"):
        history(content, ["Oslo"])
    assert history(content, ["Oslo"], units="demand=TEU/day")[0] == [[21], [21]]


def test_tables_in_two_currencies_are_refused(network):
    yards = "yard,holding_rate (USD) / Alby,1 / Brekk,1"
    with pytest.raises(InputError, match="yards.csv is in USD, .*moves.csv is in CNY"):
        network("from,to,rate (CNY/TEU),lead_time / Brekk,Alby,300,1", yards)
    assert "nothing converts it to EUR" in " ".join(network(yards=yards, currency="EUR").notices)

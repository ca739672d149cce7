"""Rate sheets in the layouts that carriers use. A slash with spaces round it ends a row."""

import numpy as np
import openpyxl
import pytest

import ecip
from ecip.errors import InputError

TYPES = ("20GP", "40GP", "40HC")
PRICED = {"Brekk>Alby 20GP": (70, 2), "Brekk>Alby 40GP": (105, 2), "Brekk>Alby 40HC": (105, 2)}


@pytest.mark.parametrize(
    "sheet",
    [
        "POL,POD,20',40',Transit (days) / Brekk,Alby,70,105,9",
        "Von;Nach;22G1;42G1;45G1;Laufzeit Tage / Brekk;Alby;70,00 €;105,00 €;105,00 €;9",
        "from,to,Rate 20,Rate 40,lead_time / Brekk,Alby,70,105,2",
        "from,to,USD/20ft,USD/40ft,lead_time / Brekk,Alby,70,105,2",
        "from,to,40',20GP,40HC,lead_time / Brekk,Alby,105,70,105,2",
        "from,to,20',40',45',lead_time / Brekk,Alby,70,105,130,2",
        "Origin,Destination,Rate,,Transit / ,,20',40',days / Brekk,Alby,70,105,9",
        ",,Price,, / Origin,Destination,20,40,Transit weeks / Brekk,Alby,70,105,2",
        "起运港,目的港,20尺,40尺,航程(天) / Brekk,Alby,70,105,9",
        "from,to,size,rate,lead_time / Brekk,Alby,20,70,2 / Brekk,Alby,40,105,2",
        "Origen,Destino,Tipo de caja,Tarifa,lead_time / Brekk,Alby,22G1,70,2 / Brekk,Alby,40,105,2",
        "Transit times in days / from,to,20',40',Transit / Brekk (NOBRK),Alby,70,105,9",
        "from,to,20',40',lead_time / Brekk,Alby,70,105,2 / Corr,Alby,n/a,on request,2",
        "POL,POD,20' Laden,40' Laden,20' Empty,40' Empty,lead_time / Brekk,Alby,9,9,70,105,2",
        "from,to,rate,lead_time / 20' boxes / Brekk,Alby,70,2 / 40' boxes / Brekk,Alby,105,2",
        ",Alby,,Corr,, / from,20',40',20',40',lead_time / Brekk,70,105,,,2",
        "from,size,Alby,Corr,Transit (days) / Brekk,20',70,,9 / ,40',105,-,9",
    ],
)
def test_one_tariff_in_many_layouts(network, lanes, sheet):
    assert lanes(network(sheet, types=TYPES)) == PRICED


def test_a_carriers_sheet_is_the_table_that_a_planner_would_write_from_it(network):
    sheet = network(
        "Empties 2026 - all prices EUR per unit,,,,,,,, /  / "
        "Origin,Destination,Mode,20' EUR,40' EUR,Transit (days),Days,Allotment (TEU/week),"
        "Min. lot (TEU) / "
        "Brekk,Alby,Barge,70,105,8,odd weeks,120,10 / Brekk,Alby,Truck,340,360,0,daily,,",
        types=TYPES,
    )
    rows = [
        f"Brekk,Alby,{service},{box},{long if box else short},{lead},{'' if box else shared or ''}"
        + ("," if box or not shared else "")
        for service, short, long, lead, shared in [
            ("Barge", 70, 105, 2, "120,10"),
            ("Truck", 340, 360, 1, ""),
        ]
        for box in ("", "40GP", "40HC")
    ]
    plain = network(
        " / ".join(["from,to,service,type,rate,lead_time,limit,min_lot", *rows]), types=TYPES
    )
    for name, terms in vars(plain.network.terms).items():
        np.testing.assert_array_equal(getattr(sheet.network.terms, name), terms, name)
    assert sheet.network.arcs.lead_time.tolist() == plain.network.arcs.lead_time.tolist()
    assert "Warning: Column 'Days' says 'odd weeks'" in sheet.notices[2]
    assert "Warning: A move of a day or less" in sheet.notices[2]


@pytest.mark.parametrize("limit", [("", ""), (",limit", ",50")])
def test_a_type_without_a_rate_is_not_moved(network, lanes, limit):
    instance = network(
        "from,to,20GP,40GP,40HC,lead_time{} / Brekk,Alby,70,105,,2{}".format(*limit), types=TYPES
    )
    assert lanes(instance) == {name: PRICED[name] for name in list(PRICED)[:2]}
    assert "no rate for 40HC" in instance.notices[2]


def test_a_length_holds_for_the_types_that_both_yards_have(network, lanes):
    yards = "yard,type,holding_rate / Alby,,1 / Brekk,20GP,1 / Brekk,40HC,2"
    instance = network("from,to,20',40',lead_time / Brekk,Alby,70,105,2", yards, TYPES)
    assert list(lanes(instance)) == ["Brekk>Alby 20GP", "Brekk>Alby 40HC"]


@pytest.mark.parametrize(
    "stations",
    [
        "station,yard,Lease 20GP,Lease 40HC,Haulage 20GP,Haulage 40HC / Mill,Alby,300,450,20,30",
        ",,20GP,,40HC, / station,yard,lease,transport,lease,transport / Mill,Alby,300,20,450,30",
        "station,yard,Lease,,Haulage, / ,,20GP,40HC,20GP,40HC / Mill,Alby,300,450,20,30",
    ],
)
def test_types_run_across_a_table_of_stations(network, stations):
    yards = "yard,Storage cost 20',Storage cost 40' / Alby,2,3"
    instance = network(yards=yards, stations=stations, types=("20GP", "40HC"))
    assert instance.stations.lease_rate.tolist() == [300, 450]
    assert instance.stations.transport_rate.tolist() == [20, 30]
    assert instance.network.terms.holding_rate.tolist() == [[2, 3]]


def test_an_instance_in_teu_asks_which_size_counts(network, lanes):
    sheet = "from,to,20',40',lead_time / Brekk,Alby,70,105,2"
    with pytest.raises(InputError, match='no types.*--columns "moves.rate=20\'"'):
        network(sheet)
    assert lanes(network(sheet, columns="moves.rate=40'")) == {"Brekk>Alby": (52.5, 2)}


@pytest.mark.parametrize(
    ("sheet", "lane"),
    [
        ("From \\ To,Alby,Brekk / Alby,-, / Brekk,30,-", "Brekk>Alby"),
        ("To \\ From,Alby,Brekk / Alby,x, / Brekk,30,x", "Alby>Brekk"),
        (",Origin, / ,Alby,Brekk / Alby,0, / Brekk,30,0", "Alby>Brekk"),
        ("Alby,Brekk,From, / ,,Alby, / 30,,Brekk, / 30,0,Total,", "Brekk>Alby"),
        ("Rates per FEU / Origin,Alby,Total / Brekk,60,60 / Total,60,60", "Brekk>Alby"),
    ],
)
def test_a_matrix_is_read_in_the_direction_that_it_says(network, lanes, sheet, lane):
    assert lanes(network(sheet, fill="lead_time=1")) == {lane: (30, 1)}


@pytest.mark.parametrize(
    ("sheet", "cause", "options"),
    [
        (",Alby,Brekk / Alby,0,0 / Brekk,30,0", "free lane or none.*'moves.rate!=0'",
         {"where": "moves.rate!=0"}),
        (",Alby,Dale / Brekk,30,5 / Dale,9,", "unknown yard 'Dale'.*--unlisted ignore",
         {"unlisted": "ignore"}),
        (",Alby,Brekk / Alby,0,about 9 / Brekk,30,0", "'about 9' is not a number", None),
        ("Distances in km / ,Alby,Brekk / Alby,0,9 / Brekk,30,0", "no matrix of rates", None),
        ("Transit days,Alby,Brekk / Alby,0,9 / Brekk,30,0", "no matrix of rates", None),
    ],
)  # fmt: skip
def test_a_matrix_in_doubt_is_asked_about(network, lanes, sheet, cause, options):
    with pytest.raises(InputError, match=cause):
        network(sheet, fill="lead_time=1")
    if options:
        assert lanes(network(sheet, fill="lead_time=1", **options)) == {"Brekk>Alby": (30, 1)}


def test_a_rate_sheets_transit_time_needs_its_unit(network, lanes):
    sheet = "POL,POD,Price,Transit time / Brekk,Alby,30,9"
    with pytest.raises(InputError, match="hours, days, weeks or periods.*--units moves.lead_time"):
        network(sheet)
    assert lanes(network(sheet, units="lead_time=days")) == {"Brekk>Alby": (30, 2)}


def test_one_value_stands_for_a_column_of_the_table_that_lacks_it(network, lanes):
    instance = network("to,rate / Alby,30", fill=["from=Brekk", "lead_time=10 days"])
    assert lanes(instance) == {"Brekk>Alby": (30, 2)}
    assert not instance.network.arcs.exists[instance.network.arcs.orders].any()


def test_sailings_of_one_week_or_of_other_lengths_are_kept_apart(network, lanes):
    instance = network(
        "from,to,ETD,ETA,rate,slots / Brekk,Alby,03.03.2025 08:00,05.03.2025 18:00,60,10 / "
        "Brekk,Alby,07.03.2025,10.03.2025,70,20 / Brekk,Alby,14.03.2025,24.03.2025,80,30"
    )
    assert sorted(lanes(instance, "2025-W10").values()) == [(60, 1), (70, 1)]
    assert list(lanes(instance, "2025-W11").values()) == [(80, 2)]
    assert not lanes(instance, "2025-W12")


@pytest.mark.parametrize(
    ("row", "cause"),
    [("2025-03-12,2025-03-04", "before it departs"), ("2025-03-12,", "date is missing"),
     (",2025-03-12", "date is missing")],
)  # fmt: skip
def test_a_sailings_faults_are_named(network, row, cause):
    with pytest.raises(InputError, match=f"row 3.*{cause}"):
        network(f"from,to,rate,ETD,ETA / Brekk,Alby,6,2025-03-03,2025-03-04 / Brekk,Alby,6,{row}")


def test_a_mode_names_the_service_of_a_plain_table_only_where_lanes_repeat(network, lanes):
    rows = "from,to,rate,lead_time,mode / Brekk,Alby,30,1,rail"
    assert list(lanes(network(rows))) == ["Brekk>Alby"]
    both = lanes(network(f"{rows} / Brekk,Alby,90,1,truck"))
    assert list(both) == ["Brekk>Alby rail", "Brekk>Alby truck"]


def test_columns_chooses_all_sizes_by_the_words_that_they_share(network, lanes):
    sheet = "from,to,Rate 20',Rate 40',All-in 20',All-in 40',lead_time / Brekk,Alby,9,9,70,105,2"
    assert lanes(network(sheet, types=TYPES, columns="rate=All-in")) == PRICED


def test_a_workbooks_headings_may_be_merged_both_ways(network, lanes, write):
    book = openpyxl.Workbook()
    book.active.append(["Origin", "Destination", "Ocean freight (USD)", None, "Transit days"])
    book.active.append([None, None, "20'", "40'"])
    book.active.append(["Brekk", "Alby", 70, 105, 9])
    for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2"):
        book.active.merge_cells(cells)
    assert lanes(network(write(book), types=TYPES)) == PRICED


def test_a_type_that_is_not_served_does_not_take_its_lengths_rate(network, lanes):
    instance = network("from,to,20',40',40HC,lead_time / Brekk,Alby,70,105,n/a,2", types=TYPES)
    assert lanes(instance) == {name: PRICED[name] for name in list(PRICED)[:2]}


@pytest.mark.parametrize(
    ("sheet", "cause", "options"),
    [
        ("40ft rates / from,to,rate,lead_time / Brekk,Alby,60,1", "40-foot box.*--units moves.rate",
         {"units": "rate=FEU"}),
        ("from,to,rate,lead_time,F/E / Brekk,Alby,30,1,Empty / Alby,Brekk,90,1,Full",
         "laden.*'moves.F/E!=Full'", {"where": "moves.F/E!=Full"}),
        ("from,to,20',40HC,lead_time / Brekk,Alby,30,+20,1", "adds to another rate",
         {"columns": "rate=20'"}),
        ("from,to,rate per truck,lead_time / Brekk,Alby,30,1", "how much one carries.*trip_size",
         {"units": "rate=TEU"}),
    ],
)  # fmt: skip
def test_a_rate_in_doubt_is_asked_about(network, lanes, sheet, cause, options):
    with pytest.raises(InputError, match=cause):
        network(sheet)
    assert lanes(network(sheet, **options)) == {"Brekk>Alby": (30, 1)}


@pytest.mark.parametrize(
    "history",
    [
        '"history.csv"\nwhere = { status = "done" }',
        '{ file = "history.csv", where = "status=done" }',
    ],
)
def test_a_flag_for_one_table_leaves_the_files_other_pairs(network, lanes, tmp_path, history):
    network("from,to,rate,lead_time,mode / Brekk,Alby,30,1,rail / Corr,Alby,90,1,truck")
    past = "week,station,status,demand\n2025-W01,Mill,done,5\n2025-W01,Mill,open,7\n"
    for name in ("history", "other"):
        (tmp_path / f"{name}.csv").write_text(past)
    (path := tmp_path / "instance.toml").write_text(
        'stations = "source.csv"\nyards = "yards.csv"\nmoves = "moves.csv"\n'
        f'history = {history}\nunits = "moves.rate=FEU"\n'
    )
    instance = ecip.load_instance(path, where="moves.mode=rail", units="demand=FEU")
    assert (lanes(instance), instance.history.demand.sum()) == ({"Brekk>Alby": (15, 1)}, 10)
    instance = ecip.load_instance(path, tmp_path / "other.csv")
    assert (lanes(instance)["Corr>Alby"], instance.history.demand.sum()) == ((45, 1), 12)

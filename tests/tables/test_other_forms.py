"""Two more forms of each kind of depot and carrier file in `cases`, in other layouts and languages.

A slash with spaces round it ends a row. Triples are boxes of 20GP, 40GP and 40HC.
"""

import datetime
import re

import pandas as pd
import pytest

from ecip.errors import InputError

BOXES = [("20", "GP")] * 4 + [("40", "GP")] * 2 + [("40", "HC")] * 6
ISO = {"20GP": "22G1", "40GP": "42G1", "40HC": "45G1"}


def a_row_a_box(header, row, boxes=BOXES, days=5):
    """The days run from Monday, 4 March 2024."""
    rows = [
        row.format(
            k=k + 1,
            box=f"ZZBU{2000003 + 41 * k}",
            feet=feet,
            kind=kind,
            iso=ISO[feet + kind],
            day=datetime.date(2024, 3, 4 + k % days),
            money=850 + 37 * k,
        )
        for k, (feet, kind) in enumerate(boxes)
    ]
    return " / ".join([header, *rows])


def two_weeks(header, row):
    """One 20-foot box a day."""
    return a_row_a_box(header, row, [("20", "GP")] * 14, days=14)


HISTORIES = {
    "money-de": (
        two_weeks("Datum;Depot;Typ;Betrag", "{day:%d.%m.%Y};Oslo;{iso};{money},50"),
        {"per": "week"},
    ),
    "money-amount": (
        two_weeks("Amount,Equipment,Released,Site", "{money},{box},{day},Oslo"),
        {"per": "week"},
    ),
    "one-depot-es": (
        two_weeks("Ítem;Contenedor;Pies;Salida;Carga máx;Sello",
                  "{k};{box};{feet};{day};2{money}0;77{money}"),
        {"per": "week", "columns": "demand=rows"},
    ),
    "one-depot-zh": (
        two_weeks("序号,出场日期,箱号,箱型,自重,载重",
                  "{k},{day},{box},{feet}{kind},2{money},28{money}"),
        {"per": "week"},
    ),
    "yes-no": (
        "Woche;Depot;Gefahrgut;TEU / 2024-W10;Oslo;J;2 / 2024-W10;Oslo;N;5 / 2024-W11;Oslo;N;7",
        {},
    ),
    "t-f-across": ("port,reefer,2024-01,2024-02 / Oslo,T,1,3 / Oslo,F,6,4", {}),
    "czech-across": ("depo,květen 2024,červen 2024,červenec 2024 / Oslo,6,7,8", {}),
    "czech-year": ("Rok;Měsíc;Oslo / 2024;Červenec;8 / 2024;Červen;7 / 2024;Květen;6", {}),
    "turkish-across": ("Liman,NİSAN 24,MAYIS 24,HAZİRAN 24 / Oslo,6,7,8", {}),
    "turkish-year": ("YIL;AY;Oslo / 2024;EKİM;6 / 2024;KASIM;7 / 2024;ARALIK;8", {}),
}  # fmt: skip


@pytest.mark.parametrize("name", HISTORIES)
def test_a_history_has_a_mean_of_seven(read_as, name):
    content, options = HISTORIES[name]
    assert read_as("history", content, **options).mean() == 7


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (two_weeks("", "{day};Oslo;{box};{feet}{kind}"), "period=1,station=2,type=4,demand=rows"),
        ("2024-W10\tOslo\t6 / 2024-W11\tOslo\t8", "period=1,station=2,demand=3"),
    ],
)
def test_a_missing_header_is_named_and_columns_go_by_number(read_as, content, columns):
    with pytest.raises(InputError, match="no header.*--columns"):
        read_as("history", content, per="week")
    assert read_as("history", content, per="week", columns=columns).mean() == 7


STOCKS = {
    "size-zh": "堆场,尺寸,箱型,数量 / yard,20,GP,4 / yard,40,GP,2 / yard,40,HQ,6",
    "size-de": "Bestand am Freitag /  / Art;Länge;Anzahl / "
               "DC;20';4 / DC;40';2 / HC;40';6 / Summe;;12",
    "across-total": "Depot\t22G1\t42G1\t45G1\tTotal / yard\t4\t2\t6\t12",
    "across-two-rows": ",20',40',40' / Depot,DV,DV,HC / yard,4,2,6",
    "list-fr": a_row_a_box("N°;Conteneur;ISO;Entrée;Jours", "{k};{box};{iso};{day:%d/%m/%Y};1{k}"),
    "list-weights": a_row_a_box("Seq,Unit,Len,Kind,Tare,Row",
                                "{k},{box},{feet},{kind},2{money},{k}"),
}  # fmt: skip


@pytest.mark.parametrize("name", STOCKS)
def test_a_count_needs_no_flag(read_as, name):
    assert read_as("opening", STOCKS[name]).tolist() == [4, 2, 6]


@pytest.mark.parametrize(
    ("content", "column", "where"),
    [
        (a_row_a_box("Container;Typ;Zustand", "{box};{iso};OK")
         + " / ZZCU1000001;22G1;beschädigt / ZZCU1000012;45G1;verkauft", "Zustand", "Zustand=OK"),
        ("Type,Available,Damaged,On hold / 20GP,4,9,1 / 40GP,2,0,3 / 40HC,6,5,0",
         "Available", None),
    ],
)  # fmt: skip
def test_unusable_boxes_are_no_stock(read_as, content, column, where):
    """Either they are left out, or the refusal names the column."""
    try:
        stock = read_as("opening", content)
    except InputError as refusal:
        assert column in str(refusal)
        options = {"where": where} if where else {"columns": f"stock={column}"}
        stock = read_as("opening", content, **options)
    assert stock.tolist() == [4, 2, 6]


@pytest.mark.parametrize(
    ("content", "where"),
    [
        ("Line,20GP,40GP,40HC / Alfa,4,2,6 / Beta,9,9,9", "Line=Alfa"),
        (a_row_a_box("箱号,箱型,箱况", "{box},{feet}{kind},好")
         + " / ZZCU1000001,20GP,坏", "箱况!=坏"),
    ],
)  # fmt: skip
def test_where_reaches_a_count(read_as, content, where):
    assert read_as("opening", content, where=where).tolist() == [4, 2, 6]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Mo": [["Typ", "Bestand"], ["20GP", 9]],
         "Fr": [["Typ", "Bestand"], ["20GP", 4], ["40GP", 2], ["40HC", 6]]},
        {"Stock": [["yard", "20GP"], ["yard", 9]],
         "Fr": [["Friday's count"], [], ["yard", "20GP", "40GP", "40HC"], ["yard", 4, 2, 6]]},
    ],
)  # fmt: skip
def test_sheet_reaches_a_count(read_as, sheets):
    assert read_as("opening", sheets, sheet="Fr").tolist() == [4, 2, 6]


BOOKINGS = {
    "summary-headed": a_row_a_box("Depot;Container;Länge;Art", "Oslo;{box};{feet};{kind}")
    + " /  / Zusammenfassung / Typ;Anzahl / 20GP;4 / 40GP;2 / 40HC;6 / Gesamt;12",
    "summary-no-gap": a_row_a_box("Unit,Size,Type,Location", "{box},{feet},{kind},Oslo")
    + " / Total 20ft,4,, / Total 40ft,8,, / Grand total,12,,",
    "no-depot": "Depot;Typ;Anzahl / ;20GP;4 / ;40GP;2 / ;40HC;6",
    "dash-for-port": a_row_a_box("Port,Cntr,ISO", "-,{box},{iso}"),
}


@pytest.mark.parametrize("name", BOOKINGS)
@pytest.mark.parametrize("unlisted", [None, "ignore"])
def test_bookings_of_one_station(read_as, name, unlisted):
    assert read_as("bookings", BOOKINGS[name], unlisted=unlisted).tolist() == [4, 2, 6]


def test_parquet_with_an_index_of_dates(read_as, tmp_path):
    days = pd.date_range("2024-03-04", periods=3, freq="7D", name="week")
    pd.DataFrame({"Oslo": [6, 7, 8]}, days).to_parquet(path := tmp_path / "wide.pq")
    assert read_as("history", path).tolist() == [6, 7, 8]


def test_parquet_with_categories_times_and_nulls(read_as, tmp_path):
    log = pd.DataFrame(
        {
            "out": pd.date_range("2024-03-04 09:30", periods=14, tz="Europe/Oslo"),
            "depot": pd.Categorical(["Oslo"] * 14),
            "iso": "22G1",
            "remark": [None] * 14,
        }
    )
    log.to_parquet(path := tmp_path / "log.parquet", compression="zstd")
    assert read_as("history", path, per="week").tolist() == [7, 7]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("UNA:+.? 'UNB+UNOA:2+A+B+240318:0600+1'"
         "UNH+1+COARRI:D:95B:UN'EQD+CN+ZZAU1000000'", "EDIFACT"),
        ("\ufeff\r\nUNH+1+CODECO:D:00B:UN:SMDG20'\r\nBGM+34+1+9'\r\nFTX+AAI+++a,b,c'\r\n",
         "EDIFACT"),
        ('{"events":[{"metadata":{"eventType":"EQUIPMENT"},'
         '"payload":{"equipmentEventTypeCode":"GTIN"}}]}', "DCSA"),
        ('{"equipmentReference":"ZZAU1000000","eventDateTime":"2024-03-04T09:30:00Z"}\n' * 3,
         "DCSA"),
    ],
)  # fmt: skip
def test_a_message_format_is_named(read_as, content, name):
    with pytest.raises(InputError) as refusal:
        read_as("history", content, per="week")
    assert re.search(f"{name}.*[Ee]xport", str(refusal.value))

import pytest

from ecip.errors import InputError

HEADER = "station,lease_rate,transport_rate\n"
BODY = "Oslo,500,380\nBergen,340,150\n"
RATES = {"Oslo": (500, 380), "Bergen": (340, 150)}
PAPER = (
    "No. of inland freight station\tAverage demand (TEU/interval)\tRental rate (RMB/TEU)\t"
    "Transportation rate (RMB/TEU)"
)


@pytest.mark.parametrize(
    "content",
    [
        " STATION , Lease Rate ,transport-rate\n" + BODY,
        "Depot,Leasing cost [USD],Haulage per TEU\n" + BODY,
        "港口,租金（元）,运费\n" + BODY,
        "transport,lease,station\n380,500,Oslo\n150,340,Bergen\n",
        ",station,lease,transport,owner\n0,Oslo,500,380,Ann\n1,Bergen,340,150,Bo\n",
        "station,lease,transport,Min order\nOslo,500,380,1\nBergen,340,150,1\n",
        "Rate sheet 2024\n\n" + HEADER + "\n" + BODY,
        "Port:,all,Period:,2024\nExported by:,Ann\n" + HEADER + BODY,
        ",Rates,Rates\n" + HEADER + BODY,
        HEADER + ",USD/TEU,USD/TEU\n" + BODY,
        HEADER + BODY.replace("\n", "\n" + HEADER, 1),
        *(HEADER + BODY + end for end in ("Total,840,530", "Average,420,265", "合计,,", "Sum,-,-")),
        HEADER + "Total,840,530\n" + BODY,
        HEADER + BODY + "* estimated\nSource: finance, 2024\nAll rates in USD\n",
        HEADER + BODY + "\nConfidential\n",
    ],
)
def test_forms_of_one_table(stations, content):
    assert stations(content) == RATES


@pytest.mark.parametrize(
    "content",
    [
        f"{PAPER}\n1\t62\t500\t381\n2\t27\t340\t150\n3\t18\t360\t113\n",
        f"Table 2\n{PAPER}\t{PAPER}\n1\t62\t500\t381\t3\t18\t360\t113\n2\t27\t340\t150\n",
    ],
)
def test_the_papers_table(stations, content):
    expected = [("1", (500, 381, 62)), ("2", (340, 150, 27)), ("3", (360, 113, 18))]
    assert list(stations(content).items()) == expected


@pytest.mark.parametrize(
    "name",
    [
        *("=1+1", "<b>[red]$x$", "NA", "nan", "007", "1E5", "Total", "Max", "May", "Port"),
        *("# 1", "Source: A", "St. Louis Inc.", "Thousand Oaks (CA)", "Year", "Demand", "2024-01"),
    ],
)
def test_any_name_is_a_station_in_every_table(stations, history, bookings, name):
    names = (name, "Oslo")
    assert tuple(stations(f"{HEADER}{name},1,2\nOslo,500,380\n")) == names
    for content in (
        f"period,{name},Oslo\n1,5,6\n2,7,8\n",
        f"station,1,2\nOslo,6,8\n{name},5,7\n",
        f"period,station,demand\n1,Oslo,6\n2,Oslo,8\n1,{name},5\n2,{name},7\n",
    ):
        assert history(content, names)[0] == [[5, 6], [7, 8]]
    assert bookings(f"station,demand\nOslo,6\n{name},5\n", names)[0] == [5, 6]


@pytest.mark.parametrize(
    ("cell", "name"),
    [("'=1+1", "=1+1"), ("'@A", "@A"), ("'s-Bosch", "'s-Bosch"), ('="007"', "007"),
     ("\x1b[32mOslo\x1b[0m", "Oslo")],
)  # fmt: skip
def test_guards_and_control_codes_are_not_part_of_a_name(stations, cell, name):
    assert list(stations(f"{HEADER}{cell},1,2\n")) == [name]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("min_utilization", "0.8"), ("Contract floor", "80%"), ("Min utilisation (%)", "80")],
)
def test_floors(stations, heading, cell):
    read = stations(f"station,lease,transport,{heading}\nOslo,5,3,{cell}\nBergen,5,3,\n")
    assert read == {"Oslo": (5, 3, 0.8), "Bergen": (5, 3, 0)}


def test_columns_can_be_named(stations):
    columns = "station=Yard,lease_rate=Hire, net,transport_rate=truck"
    assert stations('Yard,"Hire, net",Truck\n' + BODY, columns=columns) == RATES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER, "no stations"),
        (BODY, "no lease_rate column.*--columns"),
        (HEADER + BODY + " OSLO,1,2\n", "row 4.*duplicate station 'OSLO', first in row 2"),
        (HEADER + BODY + ",840,530\n", "row 4.*name is missing"),
        (HEADER + BODY + "Port of Long Beach,,\n", "lease_rate of 'Port of Long Beach' is missing"),
        (HEADER + BODY + "\nMoss,tbd,tbd\n", "row 5.*not a number"),
        (HEADER + BODY + "Total,7,7\n", "row 4.*a total or a station"),
        ("station,lease,rent,transport\nOslo,1,2,3\n", "'lease' or 'rent'.*--columns lease_rate"),
        ("station,lease,lease,transport\nOslo,1,2,3\n", "columns 2, 3 have the same heading"),
        ("station,lease,transport,min_utilizaton\nOslo,1,2,.5\n", "looks like min_utilization"),
        ("station,lease,transport,Utilization floor\nOslo,1,2,.5\n", "looks like min_utilization"),
        ("station,lease,transport,floor\nOslo,1,2,80\n", "0.8 or 80%"),
        ("station,lease,transport,floor %\nOslo,1,2,0.8\n", "a share or a percentage"),
        (
            [["station", "lease", "transport", "floor %"], ["A", 1, 2, 0.8], ["B", 1, 2, 50]],
            "row 2.*a share or a percentage",
        ),
    ],
)
def test_faults_are_named(stations, content, cause):
    with pytest.raises(InputError, match=cause):
        stations(content)

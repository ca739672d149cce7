import pytest

from ecip.errors import InputError


def table(lease, transport="381"):
    return f"station;lease_rate;transport_rate\nOslo;{lease};{transport}\n"


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\xa0234,50", "1\u202f234.5"),
        *("1'234.5", "$1,234.50", "1.234,50 €", "¥ 1234.5", "RMB 1234.5", "1234.5元/TEU"),
        *("NT$1234.5", "\\1234.5", "1.2345E3", "+1234.5", "１２３４．５", "'1234.5", " 1234.5 "),
    ],
)
def test_ways_to_write_a_number(stations, cell):
    assert stations(table(cell)) == {"Oslo": (1234.5, 381)}


@pytest.mark.parametrize(
    ("cell", "other", "decimal", "value"),
    [
        ("1,234", "381", "point", 1234),
        ("1,234", "381", "comma", 1.234),
        ("1.234", "381", ",", 1234),
        ("1,234", "381.5", None, 1234),
        ("1,234", "381,5", None, 1.234),
        ("1.234", "1.234.567", None, 1234),
        ("0,125", "381", None, 0.125),
    ],
)
def test_a_flag_or_another_cell_settles_the_decimal_mark(stations, cell, other, decimal, value):
    assert stations(table(cell, other), decimal=decimal)["Oslo"][0] == value


def test_between_commas_a_point_is_a_decimal_point(stations):
    assert stations(table("1.234").replace(";", ","))["Oslo"][0] == 1.234


@pytest.mark.parametrize(
    "content",
    [
        table("1,234"),
        table("1.234"),
        table('"1,234"').replace(";", ","),
        [["station", "lease_rate", "transport_rate"], ["Oslo", "1,234", 381.5]],
    ],
)
def test_an_open_decimal_mark_is_asked_for(stations, content):
    with pytest.raises(InputError, match="row 2, column 'lease_rate'.*--decimal"):
        stations(content)


@pytest.mark.parametrize(
    "cell",
    ["nan", "inf", "n/a", "#DIV/0!", "about 5", "1_000", "12,34,5", "80%", "120²", "12$50", "5k"],
)
def test_what_is_not_a_number(stations, cell):
    with pytest.raises(InputError, match="row 2, column 'lease_rate'.*is not a number"):
        stations(table(cell))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("-5"), "negative"),
        (table("(5)"), "negative"),
        (table("1e999"), "too large"),
        (table("500.5", "381,5"), "Write all numbers one way"),
        (table("$500", "€381"), "more than one currency"),
        ("station,Lease (USD),Transport (RMB/TEU)\nOslo,5,3\n", "more than one currency"),
        ("station,lease,transport\n,USD,EUR\nOslo,5,3\n", "more than one currency"),
    ],
)
def test_figures_that_cannot_be_used(stations, content, cause):
    with pytest.raises(InputError, match=cause):
        stations(content)


@pytest.mark.parametrize(
    "content",
    [
        "period,station,demand ('000 TEU)\n1,Oslo,5\n",
        "period,station,Demand in thousands\n1,Oslo,5\n",
        "period,Oslo\n,kTEU\n1,5\n",
        "Exports in 1,000 TEU\nperiod,Oslo\n1,5\n",
        "period,Oslo\n1,5\n單位：千TEU\n",
    ],
)
def test_demand_in_thousands_is_converted(history, content):
    demand, _, notice = history(content, ["Oslo"])
    assert demand == [[5000]]
    assert "Multiplied by 1,000 for " in notice
    assert history(content, ["Oslo"], scale=3)[0] == [[15]]


@pytest.mark.parametrize("cell", ["", "-"])
def test_an_empty_cell_is_zero_only_when_told(history, cell):
    content = f"period,Oslo,Long Beach\n1,5,6\n2,{cell},8\n"
    with pytest.raises(InputError, match="table.csv, row 3, column 'Oslo'.*--blank zero"):
        history(content)
    assert history(content, blank="zero")[0] == [[5, 6], [0, 8]]

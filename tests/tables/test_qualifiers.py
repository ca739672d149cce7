"""Headings and spare columns that change what the figures mean."""

import openpyxl
import pytest

from ecip.errors import InputError


def two_rows(headings, first, second):
    return f"week,depot,{headings}\n2024-W01,Oslo,{first}\n2024-W01,Oslo,{second}\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (two_rows("Weight", 21500, 18000), "does not look like demand"),
        (two_rows("Amount (USD)", 900, 800), "does not look like demand"),
        (two_rows("TEU,Status", "1,Confirmed", "5,Cancelled"), "row 3.*'Cancelled' rows"),
        (two_rows("TEU,Type", "1,Forecast", "5,Actual"), "row 2.*'Forecast' rows"),
    ],
)
def test_figures_that_are_not_teu_of_demand_are_refused(history, bookings, content, cause):
    for read in (history, bookings):
        with pytest.raises(InputError, match=cause):
            read(content, ["Oslo"])


@pytest.mark.parametrize(
    "content",
    [
        two_rows("Size,TEU", "20GP,2", "40HC,4"),
        two_rows("Size,Qty", "20GP,2", "20RF,4"),
        two_rows("Size,Qty", "20GP,2", "40HC,2"),
        two_rows("箱型,箱量", "40HQ,1", "40HQ,2"),
        two_rows("Size,demand", "20,4", "40,1"),
        two_rows("40ft containers", 1, 2),
        "Demand in FFE\n" + two_rows("demand", 1, 2),
        two_rows("demand,Comment", "2,", "4,asked for 40ft reefers"),
        two_rows("TEU,Type", "2,Forecast", "4,Forecast"),
        two_rows("TEU (20ft + 2x40ft)", 2, 4),
        two_rows("demand", 2, 4) + "Note: a 40ft box counts twice\n",
    ],
)
def test_figures_become_teu(history, content):
    assert history(content, ["Oslo"])[0] == [[6]]


def test_two_years_are_not_folded_into_one(history):
    content = "FY,Wk,Depot,TEU\nFY24,1,Oslo,1\nFY24,2,Oslo,2\nFY25,1,Oslo,3\n"
    with pytest.raises(InputError, match="'FY' looks like the periods' year.*--columns year="):
        history(content, ["Oslo"])
    assert history(content, ["Oslo"], columns="year=FY")[0] == [[1], [2], [3]]
    content = content.replace("FY2", "202").replace("FY", "Yr")
    assert history(content, ["Oslo"])[1] == ("2024-W1", "2024-W2", "2025-W1")


@pytest.mark.parametrize(
    "content",
    [
        "period,Oslo\nTishri,1\nHeshvan,2\nKislev,4\nSikum,7\n",
        "period,Oslo\nElul,9\nTishri,1\nHeshvan,2\nKislev,4\nRivon,7\nTevet,3\n",
    ],
)
def test_a_total_under_an_unknown_word_is_no_period(history, content):
    with pytest.raises(InputError, match="is the sum of those before it"):
        history(content, ["Oslo"])


@pytest.mark.parametrize(
    "content",
    [
        "period,Oslo\n1,1\n2,2\n3,4\n4,7\n",
        "Depot,一月,二月,三月,四月,全年\nOslo,1,2,4,7,14\n",
        "month,Oslo\njan,1\nfeb,2\nmrt,4\napr,7\n",
    ],
)
def test_a_real_period_may_equal_the_sum_before_it(history, content):
    assert history(content, ["Oslo"])[0] == [[1], [2], [4], [7]]


def test_the_notice_tells_of_blanks_idle_periods_and_hidden_rows(history):
    book = openpyxl.Workbook()
    for row in (["period", "Oslo"], ["2024-01", 5], ["2024-02", 0], ["2024-03", None]):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    demand, _, notice = history(book, ["Oslo"], blank="zero")
    assert demand == [[5], [0], [0]]
    for remark in ("1 empty cell as zero", "From 2024-02 on there is no demand", "1 hidden row"):
        assert remark in notice


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ("Lease rate (USD/day),Haulage,x", "length of time"),
        ("租金（元/天）,运费,x", "length of time"),
        ("Lease rate,Transport rate per km,x", "'km', which is no unit"),
        ("Lease rate,Haulage,Currency", "more than one currency .EUR, NOK"),
    ],
)
def test_rates_in_other_units_are_refused(stations, headings, cause):
    with pytest.raises(InputError, match=cause):
        stations(f"Depot,{headings}\nOslo,500,381,NOK\nBergen,340,150,EUR\n")


def test_one_currency_and_a_dash_for_no_cents_are_read(stations):
    assert stations("Depot;Lease;Haulage;Currency\nOslo;1.500,-;381;EUR\nBergen;340;150;€\n") == {
        "Oslo": (1500, 381),
        "Bergen": (340, 150),
    }


def test_a_spare_column_of_percentages_is_pointed_out(cli, tmp_path):
    (tmp_path / "s.csv").write_text("Depot,Lease,Haulage,mean,Guarantee\nOslo,5,3,9,80%\n")
    assert "'Guarantee' holds contract floors" in " ".join(
        cli("solve s.csv --cv 0.1 --holding-rate 1").err.split()
    )

from datetime import date, timedelta

import pytest

from ecip.errors import InputError


@pytest.fixture
def read(history):
    """A history whose rows have the given labels and the demands 0, 1, 2..."""

    def read(labels, **options):
        rows = "".join(f"{label};{k}\n" for k, label in enumerate(labels))
        return history("period;Oslo\n" + rows, ["Oslo"], **options)

    return read


def days(first, last):
    start = date.fromisoformat(first)
    return [start + timedelta(k) for k in range((date.fromisoformat(last) - start).days + 1)]


@pytest.mark.parametrize(
    "in_order",
    [
        "2023-12-25|2024-01-01|2024-01-08",
        "2023/12/25|2024/1/1|2024-01-08",
        "25.12.2023|01.01.2024|08.01.2024",
        "12/25/2023|1/1/2024|1/8/2024",
        "20231225|20240101|20240108",
        "25-Dec-23|1-Jan-24|8-Jan-24",
        "Mon, Dec 25, 2023|January 1st, 2024|8 Jan 2024",
        "2023年12月25日|2024年1月1日|2024年1月8日",
        "2023-W52|2024-W01|2024W2",
        "KW 52/2023|Week 1 2024|2024年第2周",
        "202351|202352|202401",
        "2023-51|2023-52|2024-01",
        "202312|202401|202402",
        "2023-12|2024/1|2024 02",
        "12/2023|01/2024|2024M02",
        "2024.09|2024.1|2024.11",
        "Dec-23|Jan-24|Feb-24",
        "Okt 2023|Dez 2023|Mär 2024",
        "112年12月|113年01月|113年02月",
        "Q4 2023|2024-Q1|2024Q2",
        "2022|2023|2024",
        "2|9|10",
        "W2|Wk 9|W10",
        "Feb|March|Apr",
    ],
)
def test_periods_are_put_in_time_order(read, in_order):
    first, second, third = labels = in_order.split("|")
    assert read([second, third, first])[:2] == ([[2], [0], [1]], tuple(labels))


@pytest.mark.parametrize(
    ("labels", "remark"),
    [
        ("W51|W52|W1|W2", "new year is taken to start at 'W1'"),
        ("Nov|Dec|Jan", "new year"),
        ("spring|autumn|winter", "keep the file's order"),
        ("2024-01|2024-02|2024-03|2024-06", "missing after 2024-03"),
        ("2024-01-01|2024-01-02", "--per week"),
        ("01/01/2024|01/02/2024|01/03/2024", "3 periods"),  # one order, whichever comes first
    ],
)
def test_the_notice_says_how_periods_were_taken(read, labels, remark):
    _, periods, notice = read(labels.split("|"))
    assert periods == tuple(labels.split("|"))
    assert remark in notice


def test_day_or_month_first_is_asked_for(read):
    labels = ["01/02/2024", "02/01/2024"]
    with pytest.raises(InputError, match="table.csv, row 2, column 'period'.*--date-order mdy"):
        read(labels)
    assert read(labels, date_order="mdy")[0] == [[0], [1]]
    assert read(labels, date_order="dmy")[0] == [[1], [0]]


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        ("2024-01-30|2024-02-30", {}, "row 3.*not a period like"),
        ("13/01/2024|01/14/2024", {}, "not a period like"),
        ("13/01/2024|14/01/2024", {"date_order": "mdy"}, "not a period with --date-order mdy"),
        ("24/01/15|23/01/16", {}, "--date-order ymd"),
        ("2024-01|2024-W05", {}, "another kind"),
        ("2024-08-01|15/01/2024|2024-05-02", {}, "row 3.*swapped"),
        ("W1|W2|Q1", {}, "another kind"),
        ("2024-01|Jan 2024", {}, "appears twice"),
        ("1-Jan|8-Jan|15-Jan|5-Feb", {}, "a day or a year"),
        ("W1|W2|W51|W52", {}, "Add the year"),
        ("01/01/2024|01/02/2024", {"per": "week"}, "--date-order"),
        ("7|8", {"per": "week"}, "format the periods as dates"),
        ("2024-W01|2024-W02", {"per": "month"}, "adds up dates"),
        ("2024-01-01|2024-02-01", {"per": "week"}, "too far"),
        ("2024-01-01|2024-01-02", {"per": "week"}, "one whole week"),
        ("0001-01-01|0001-01-02", {"per": "month"}, "one whole month"),
        ("2024-01-01|2024-01-09|2042-01-10", {"per": "week"}, "row 4.*over a year"),
    ],
)
def test_faults_are_named(read, labels, options, cause):
    with pytest.raises(InputError, match=cause):
        read(labels.split("|"), **options)


@pytest.mark.parametrize("layout", ["wide", "turned", "long"])
@pytest.mark.parametrize(
    ("per", "dates", "totals", "partial"),
    [
        ("week", days("2024-12-18", "2025-01-07"), {"2024-W52": 7, "2025-W01": 7}, 2),
        ("week", days("2024-01-01", "2024-01-07"), {"2024-W01": 7}, 0),
        ("week", days("2024-01-01", "2024-01-05") + days("2024-01-15", "2024-01-19"),
         {"2024-W01": 5, "2024-W02": 0, "2024-W03": 5}, 0),
        ("month", days("2024-01-15", "2024-03-31"), {"2024-02": 29, "2024-03": 31}, 1),
        ("month", ["2024-01-31", "2024-02-29"], {"2024-01": 1, "2024-02": 1}, 0),
    ],
)  # fmt: skip
def test_per_adds_up_whole_periods(history, layout, per, dates, totals, partial):
    content = {
        "wide": "date,Oslo\n" + "".join(f"{day},1\n" for day in dates),
        "turned": f"station,{','.join(map(str, dates))}\nOslo{',1' * len(dates)}\n",
        "long": "Booking,Date,Depot,TEU\n"
        + "".join(f"BK{k},{day},Oslo,0.5\n" for k, day in enumerate(dates * 2)),
    }[layout]
    demand, periods, notice = history(content, ["Oslo"], per=per)
    assert (periods, demand) == (tuple(totals), [[total] for total in totals.values()])
    assert notice.count(f"partial {per}") == partial


def test_the_window_counts_whole_periods(read):
    assert read(days("2024-01-01", "2024-01-23"), per="week", window=1)[1] == ("2024-W03",)

"""The tables that describe a network."""

import pytest

from ecip.errors import InputError
from ecip.tables.history import read_history
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_records

YARDS = [["yard", "holding_rate"], ["North", 20]]


def test_a_workbook_may_hold_a_sheet_for_each_table(write):
    path = write(
        {
            "Opening": [["yard", "stock"], ["North", 7]],
            "Stations": [["station", "yard", "lease", "transport"], ["Oslo", "North", 5, 3]],
            "Yards": YARDS,
            "Forecast": [["period", "Oslo"], [2, 9]],
            "History": [["period", "Oslo"], [1, 4]],
        }
    )
    for kind, column, value in [
        ("yards", "holding_rate", 20),
        ("opening", "stock", 7),
        ("stations", "lease_rate", 5),
    ]:
        assert read_records(path, ReadOptions(), kind)[0][0][column] == value
    assert read_history(path, ["Oslo"], ReadOptions())[0].demand.tolist() == [[4]]


def test_another_tables_sheet_does_not_stand_in(write):
    path = write({"Opening": [["yard", "stock"], ["North", 7]], "Yards": [["a", "b"], ["c", 1]]})
    with pytest.raises(InputError, match="sheet 'Yards' has no yard column"):
        read_records(path, ReadOptions(), "yards")


def test_the_flag_that_chooses_a_sheet_is_named(write):
    with pytest.raises(InputError, match="Choose with --yards-sheet"):
        read_records(write({"A": YARDS, "B": YARDS}), ReadOptions(), "yards", "--yards-sheet")

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import xlsxwriter

from ecip.errors import InputError

WIDE = [["period", "Oslo", "Long Beach"], [1, 5, 6], [2, 7, 8]]
RATES = [["station", "lease", "transport", "floor"], ["Oslo", 500, 381, 0.8]]


def book_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_the_one_sheet_that_fits_is_read(history, stations):
    sheets = {"Notes": [["Read me"]], "Empty": [], "Rates": RATES, "Demand": WIDE}
    assert "sheet 'Demand'" in history(sheets)[2]
    assert stations(sheets) == {"Oslo": (500, 381, 0.8)}


def test_two_sheets_that_fit_are_asked_about(history):
    sheets = {"2023": WIDE, "This year": WIDE[:2]}
    with pytest.raises(InputError, match="'2023', 'This year' all fit.*--sheet"):
        history(sheets)
    assert history(sheets, sheet="this year")[0] == [[5, 6]]
    with pytest.raises(InputError, match="Did you mean 'This year'"):
        history(sheets, sheet="This yaer")


def test_a_hidden_sheet_is_read_only_by_name(history):
    book = book_of(WIDE)
    book.copy_worksheet(book.active).sheet_state = "hidden"
    assert "sheet 'Sheet'" in history(book)[2]
    assert "sheet 'Sheet Copy'" in history(book, sheet="Sheet Copy")[2]


def test_date_cells(history):
    rows = [WIDE[0], [datetime(2024, 2, 1), 7, 8], [date(2024, 1, 2), 5, 6]]
    assert history(rows)[:2] == ([[5, 6], [7, 8]], ("2024-01-02", "2024-02-01"))


def test_percent_cells_formulas_and_text_as_excel_saves_them(stations):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B3", ["station", "lease", "transport", "Floor (%)"])
        sheet.write_string("B4", "=1+1")
        sheet.write_formula("C4", "=250*2", None, 500)
        sheet.write_string("D4", "381")
        sheet.write_number("E4", 0.8, book.add_format({"num_format": "0%"}))
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    assert stations(data.getvalue()) == {"=1+1": (500, 381, 0.8)}


def test_a_merged_label_holds_for_each_of_its_rows(history):
    book = book_of(
        [["period", "station", "demand"], ["2024-01", "Oslo", 5], [None, "Long Beach", 6]]
    )
    book.active.merge_cells("A2:A3")
    assert history(book)[0] == [[5, 6]]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("#N/A", "'#N/A' is not"), ("=1+1", "formulas have values"), (True, "'True' is not")],
)
def test_a_cell_without_a_figure_is_never_zero(history, stations, cell, cause):
    with pytest.raises(InputError, match=f"row 4, column 'Long Beach'.*{cause}"):
        history([*WIDE, [3, 1, cell]], blank="zero")
    with pytest.raises(InputError, match=f"row 3, column 'floor'.*{cause}"):
        stations([*RATES, ["Bergen", 1, 2, cell]])


def test_an_error_elsewhere_does_no_harm(history):
    sheets = {"Other": [["#REF!"]], "Demand": [*WIDE, [3, 1, None]]}
    assert history(sheets, blank="zero")[0][-1] == [1, 0]


def test_damaged_files(history, write):
    other = io.BytesIO()
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("word/document.xml", "<document/>")
    for data in (write(WIDE).read_bytes()[:2000], other.getvalue(), b"\xd0\xcf\x11\xe0" * 200):
        with pytest.raises(InputError, match="damaged, or is not a workbook"):
            history(data)

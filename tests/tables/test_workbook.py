import io
import re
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
    [("#N/A", "'#N/A' is not a value"), ("=1+1", "formulas have values"), (True, "'True' is not")],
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


def written(fill, rewrite=lambda xml: xml, rows=WIDE):
    """A workbook from XlsxWriter, whose sheet's XML may be written another way."""
    data, copy = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        fill(book, sheet)
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            new.writestr(name, rewrite(xml) if name.endswith("sheet1.xml") else xml)
    return copy.getvalue()


SPELLINGS = {
    "plain": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(\w)", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
    "reordered": lambda xml: re.sub(r'<(c|row)( r="\w+")([^>]*)>', r"<\1\3\2>", xml),
    "unnumbered": lambda xml: re.sub(r' r="\w+"', "", xml),
    "indented": lambda xml: re.sub(r"<(c|f|v|row)\b", r"\n  <\1", xml).replace('"', "'"),
}


@pytest.mark.parametrize("rewrite", SPELLINGS.values(), ids=SPELLINGS)
def test_faults_are_found_however_the_xml_is_written(history, rewrite):
    for formula, value, shown in [("=1/0", "#DIV/0!", "#DIV/0!"), ("=3+4", 0, r"=3\+4")]:
        data = written(lambda _, sheet: sheet.write_formula("B3", formula, None, value), rewrite)  # noqa: B023
        with pytest.raises(InputError, match=f"row 3, column 'Oslo': '{shown}'"):
            history(data, blank="zero")
    hidden = written(lambda _, sheet: sheet.set_row(1, options={"hidden": True}), rewrite)
    assert history(hidden)[0] == [[5, 6], [7, 8]]
    assert "1 hidden row" in history(hidden)[2]


def test_a_formula_whose_value_is_zero_counts_once_excel_has_saved_it(history):
    data, saved = written(lambda _, sheet: sheet.write_formula("B3", "=7-7")), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert history(saved.getvalue())[0] == [[5, 6], [0, 8]]


@pytest.mark.parametrize("cell", ["A3", "B3", "C2:C3"])
def test_a_long_table_has_no_formula_without_a_value(history, cell):
    rows = [["date", "port", "boxes"], ["2024-01-01", "Oslo", 1], ["2024-01-02", "Oslo", 2]]

    def fill(_, sheet):
        for place in cell.split(":"):
            sheet.write_formula(place, "=Z1")

    with pytest.raises(InputError, match="'=Z1'.*formulas have values"):
        history(written(fill, rows=rows), ["Oslo"], unlisted="ignore")


@pytest.mark.parametrize("value", [-1e18, -1e9, -1, 20240201, 1e12, 1e18, 1e300])
@pytest.mark.parametrize("form", ["yyyy-mm-dd", "[h]:mm:ss", "hh:mm"])
def test_a_number_that_is_no_date_gives_no_traceback(history, value, form):
    def fill(book, sheet):
        sheet.write("D1", "note")
        sheet.write_number("D2", value, book.add_format({"num_format": form}))

    try:
        assert history(written(fill))[0] == [[5, 6], [7, 8]]
    except InputError as error:
        assert "Format it as a number" in str(error)

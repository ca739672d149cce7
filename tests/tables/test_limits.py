import openpyxl
import pytest

from ecip.disk import MAX_FILE_BYTES
from ecip.errors import InputError
from ecip.tables import sheets, workbook
from ecip.tables.history import read_history
from ecip.tables.options import ReadOptions


def test_stations(stations):
    content = "station,lease,transport\n" + "".join(f"S{k},5,3\n" for k in range(10_000))
    assert len(stations(content)) == 10_000
    with pytest.raises(InputError, match="10,001 stations is past the limit of 10,000"):
        stations(content + "Oslo,5,3\n")


def test_file_size(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 512 MB"):
        read_history(path, ["Oslo"], ReadOptions())


def test_cells(history):
    with pytest.raises(InputError, match="past the limit of 20,000,000 values"):
        history(("," * 999 + "\n") * 22_000)


def test_short_rows_under_a_long_header(history, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="spans 10,302 cells"):
        history("period,Oslo" + ",x" * 100 + "\n" + "1,2\n" * 100)


def test_a_sparse_long_history_counts_its_absent_rows(history):
    names = [f"S{k}" for k in range(5000)]
    content = "period,station,demand\n" + "".join(f"{k},S{k},1\n" for k in range(5000))
    with pytest.raises(InputError, match="5,000 periods of 5,000 stations is past the limit"):
        history(content, names)


def test_unpacked_size(history, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="unpacks to 2 MB, past the limit of 1 MB"):
        history([["x" * 30_000 + str(k)] for k in range(80)])


def test_a_stray_cell_far_out(history):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ40000"] = "x"
    with pytest.raises(InputError, match="spans 28,080,000 cells"):
        history(book)

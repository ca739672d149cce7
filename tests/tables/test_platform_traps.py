"""What pandas, pyarrow, ISO 6346 and Windows do to a table on its way."""

import errno
import io
import json
import subprocess
import sys
from itertools import product

import pandas as pd
import pyarrow as arrow
import pytest
from pyarrow import parquet

from ecip.cli.output import answer
from ecip.core.boxes import box_type, stored_type
from ecip.errors import shell_word
from ecip.tables.history import read_history
from ecip.tables.options import ReadOptions
from ecip.tables.stock import read_stock


@pytest.mark.parametrize(
    ("index", "due"), [(pd.RangeIndex(2, name="due"), 1), (pd.RangeIndex(0, 6, 3, name="due"), 3)]
)
def test_an_index_that_parquet_keeps_only_as_a_range_is_a_column(tmp_path, index, due):
    frame = pd.DataFrame({"yard": "Oslo", "stock": [210, 150]}, index)
    frame.to_parquet(path := tmp_path / "stock.parquet")
    assert "due" not in parquet.read_schema(path).names
    rows, _ = read_stock(path, ["Oslo"], ReadOptions())
    assert [(row["due"], row["stock"]) for row in rows] == [(0, 210), (due, 150)]


def test_parquet_with_nanoseconds_and_binary_text_reads_without_pandas(tmp_path):
    week, start = 7 * 86_400 * 10**9, 1_709_542_800_000_000_123
    columns = {
        "date": arrow.array([start, start + week], arrow.timestamp("ns")),
        "station": arrow.array(["沈阳".encode()] * 2, arrow.binary()),
        "demand": [5, 7],
        "waited": arrow.array([1, 2], arrow.duration("ns")),
    }
    parquet.write_table(arrow.table(columns), path := tmp_path / "log.parquet")
    program = f"""
import sys
class NoPandas:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, NoPandas())
from pathlib import Path
from ecip.tables.history import ReadOptions, read_history
history, _ = read_history(Path({str(path)!r}), ["沈阳"], ReadOptions())
print(history.demand.tolist(), history.periods)
"""
    found = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert found.stdout.strip() == "[[5.0], [7.0]] ('2024-03-04', '2024-03-11')", found.stderr


def test_the_name_of_every_iso_code_is_read_again_as_itself():
    groups = [*(f"{letter}1" for letter in "GRUPT"), "GP", "RE", "UT", "PL", "TN"]
    for code in map("".join, product("24L", "0256", groups)):
        name = box_type(code)
        assert name.startswith({"2": "20", "4": "40", "L": "45"}[code[0]])
        assert box_type(name) == stored_type(name) == name


def test_redirected_text_is_unicode_and_json_stays_readable_in_the_code_page(
    cli, write, monkeypatch
):
    path = write("week,station,demand\n1,沈阳,5\n")
    written = []
    for flag in ("", "--json"):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
        assert cli(f"inspect {flag}", path).status == 0
        sys.stdout.flush()
        written.append(sys.stdout.buffer.getvalue())
    assert "沈阳" in written[0].decode()
    assert json.loads(written[1].decode("cp1252"))["sheets"][0]["totals"]["station"] == [
        {"name": "沈阳", "teu": 5}
    ]


@pytest.mark.parametrize(("number", "is_closed"), [(errno.EINVAL, True), (errno.ENOSPC, False)])
def test_a_pipe_that_windows_closed_is_no_error(tmp_path, monkeypatch, number, is_closed):
    class Failing(io.TextIOWrapper):
        def write(self, text):
            raise OSError(number, "no")

    with (tmp_path / "out").open("wb") as file:
        monkeypatch.setattr(sys, "stdout", Failing(file, "utf-8"))
        try:
            answer(True, dict, list)
        except OSError:
            assert not is_closed
        else:
            assert is_closed


def test_advice_is_quoted_for_cmd_and_its_single_quotes_do_no_harm(write, monkeypatch):
    path = write("week,status,Oslo\n1,ok,5\n1,void,7\n")
    history, _ = read_history(path, ["Oslo"], ReadOptions(where="'status!=void'"))
    assert history.demand.tolist() == [[5]]
    monkeypatch.setattr(sys, "platform", "win32")
    words = [shell_word(text) for text in ("status!=No show", "a=b,c=d", "mode=rail")]
    assert words == ['"status!=No show"', '"a=b,c=d"', "mode=rail"]

"""Each reader, on a file made from text, bytes, rows (one sheet) or sheets by name."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from ecip import load_instance
from ecip.errors import InputError
from ecip.tables.history import read_bookings, read_history
from ecip.tables.options import ReadOptions
from ecip.tables.records import read_stations

NAMES = ("Oslo", "Long Beach")
TYPES = ("20GP", "40GP", "40HC")
DEPOTS = Path(__file__).with_name("cases") / "depots"


@pytest.fixture
def write(tmp_path):
    def write(content):
        if isinstance(content, str | bytes):
            path = tmp_path / "table.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return path
        book = content
        if not isinstance(content, openpyxl.Workbook):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in (content if isinstance(content, dict) else {"Data": content}).items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return write


@pytest.fixture
def history(write):
    """Demand as lists, the periods and the notice."""

    def read(content, names=NAMES, **options):
        found, notice = read_history(write(content), names, ReadOptions(**options))
        return found.demand.tolist(), found.periods, notice

    return read


@pytest.fixture
def stations(write):
    """Station -> its figures, in the order lease, transport, mean, std, floor."""

    def read(content, **options):
        table = read_stations(write(content), ReadOptions(**options), False, "--sheet")
        columns = [column.tolist() for column in table.columns.values()]
        return dict(zip(table.names, zip(*columns, strict=True), strict=True))

    return read


@pytest.fixture
def bookings(write):
    def read(content, names=NAMES, period="", **options):
        demand, notice = read_bookings(write(content), names, ReadOptions(**options), period)
        return demand.tolist(), notice

    return read


@pytest.fixture
def advised():
    """Reads a history as a user would who takes the named advice of each refusal in turn."""

    def read(path, names, advice=(), **options):
        for flag in advice:
            with pytest.raises(InputError) as refusal:
                read_history(path, names, ReadOptions(**options))
            name, value = shlex.split(flag)
            # Where only the user can know the value, the message has a placeholder.
            shown = {"--columns": re.sub("=.*", "=HEADING", flag), "--scale": "--scale N"}
            assert shown.get(name, flag) in str(refusal.value)
            options[name[2:].replace("-", "_")] = float(value) if name == "--scale" else value
        return read_history(path, names, ReadOptions(**options))

    return read


@pytest.fixture
def read_as(write):
    """The figures of a file, as the history, opening stock or bookings of the station Oslo.

    In text, a slash with spaces round it ends a row. Stock and bookings are of `TYPES`.
    """

    def read(table, content, **options):
        if isinstance(content, str):
            content = content.replace(" / ", "\n")
        path = content if isinstance(content, Path) else write(content)
        if table == "bookings":
            own = ReadOptions(**options)
            return read_bookings(path, ["Oslo"] * 3, own, "2024-W10", types=TYPES)[0]
        if table == "history":
            instance = load_instance(DEPOTS / "one.stations.csv", path, holding_rate=20, **options)
            return instance.history.demand[:, 0]
        options |= {"holding_rate": 20, "lead_time": 1, "opening": path}
        return load_instance(DEPOTS / "typed.stations.csv", **options).opening[0]

    return read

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


HISTORIES = {
    "weeks": [f"2025-W{week:02}" for week in range(1, 9)],
    "days": [f"2025-02-{day:02}" for day in range(1, 15)],
    "working days": [f"2025-02-{day:02}" for day in range(3, 22) if day % 7 not in (1, 2)],
    "months": [f"2024-{month:02}" for month in range(1, 13)],
}


@pytest.fixture
def network(tmp_path):
    """An instance in which Alby serves Mill, with those `moves` or `yards` as text or a path.

    In text, a slash with spaces round it ends a row. `periods` chooses a history, or none.
    """

    def load(moves=None, yards=None, types=(), periods="weeks", stations=None, **options):
        boxes = types or [""]
        rates = (f"Mill,Alby,{box},400,0,10,0" for box in boxes)
        past = (f"{label},Mill,{box},10" for label in HISTORIES.get(periods, ()) for box in boxes)
        texts = {
            "source": stations
            or " / ".join(["station,yard,type,lease,transport,mean,std", *rates]),
            "yards": yards or "yard,holding_rate / Alby,1 / Brekk,1 / Corr,1",
            "moves": moves,
            "history": periods and " / ".join(["period,station,type,demand", *past]),
        }
        files = {name: given for name, given in texts.items() if given}
        for name, given in files.items():
            if isinstance(given, str):
                files[name] = tmp_path / f"{name}.csv"
                files[name].write_text(given.replace(" / ", "\n"), "utf-8")
        return load_instance(**files, **options)

    return load


@pytest.fixture
def lanes():
    """What an instance's open lanes cost and take, by `from>to`, service and type."""

    def of(instance, period=None):
        network, arcs = instance.network, instance.network.arcs
        terms = network.terms
        if period is not None:
            terms = instance.calendar.terms(instance.timeline.number(period), 1)
        found = {}
        for arc in range(arcs.moves.start, arcs.moves.stop):
            ends = (network.yards[network.pools.yard[p[arc]]] for p in (arcs.source, arcs.sink))
            words = [">".join(ends), arcs.service[arc], network.pools.type[arcs.source[arc]]]
            if terms.arc_limit[0, arc] > 0:
                found[" ".join(filter(None, words))] = terms.arc_rate[0, arc], arcs.lead_time[arc]
        return found

    return of

"""An instance from its name, a station table or a TOML file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecip.core.instance import Instance
from ecip.core.settings import SETTINGS, Settings
from ecip.disk import read_toml
from ecip.errors import InputError, check_choice
from ecip.files import generated
from ecip.files.paper import paper_instance
from ecip.ledger.history import load_history, with_ledger
from ecip.options import literal, parse_options
from ecip.rolling import reading
from ecip.rolling.instance import RollingInstance
from ecip.rolling.ledger.history import ledger_stock
from ecip.rolling.reading_known import load_real
from ecip.tables.choosing import shared
from ecip.tables.named import ROLLING_TABLES, TABLES, NamedTable, sheet_takers
from ecip.tables.named import found_in as found_in
from ecip.tables.options import PAIRED, READ_OPTIONS, ReadOptions, overridden_pairs
from ecip.tables.records import read_stations
from ecip.tables.sources import Frame

KEYS = ("history", *ROLLING_TABLES, "real", *SETTINGS, *READ_OPTIONS)

GivenTable = str | Path | Frame | Mapping[str, Any]


def load_instance(
    source: GivenTable = "paper",
    history: GivenTable | None = None,
    *,
    ledger: str | Path | None = None,
    **settings: Any,
) -> Instance:
    """Read an instance from a name or from files. Any table may be a data frame.

    Parameters
    ----------
    source : str, Path or table
        "paper", "random:stations=100:seed=1", a station table or a TOML file.
    history : table, optional
        Past demand: a table, or a ledger.
    ledger : str or Path, optional
        A ledger whose periods are added to the history. A rolling instance also takes the stock,
        the pipeline and the news that they left.
    **settings
        The keys of an instance file, such as `holding_rate`, `currency` or `window`. They override
        those in the file.

    Returns
    -------
    Instance
        Rolling if there is a `lead_time` or a table of `yards`, and else steady.

    Examples
    --------
    >>> len(load_instance("random:stations=5", cv=0.5).stations)
    5
    """
    for key in settings:
        check_choice("setting", key, KEYS)
    given, name = Settings.override({}, {**settings, "history": history}), "instance"
    excused: set[str] = set()
    if isinstance(source, str | Path):
        name = str(source) if is_built_in(source) else Path(source).stem
        if Path(source).suffix.lower() == ".toml":
            in_file = _read_instance_file(Path(source))
            if "history" in given:  # the file's read options may be for the one that is replaced
                excused = in_file.keys() - given.keys()
            source, given = in_file.pop("stations"), _overridden(in_file, given)
    real = given.pop("real", None)
    tables = {key: NamedTable.of(key, given.pop(key)) for key in TABLES if key in given}
    options = ReadOptions(**{key: given.pop(key) for key in READ_OPTIONS if key in given})
    if "history" not in tables and (options.per or options.window):
        raise InputError("--per and --window apply to a history, and there is none")
    if not is_built_in(source):
        tables["stations"] = NamedTable.of("stations", source)
    tables = _with_sheets_settled(tables, options)
    with shared(replace(options, sheet=None), excused) as for_all:
        if is_built_in(source):
            instance = replace(_built_in(str(source), tables, for_all, given), name=name)
        elif "yards" in tables or "lead_time" in given:
            instance = reading.read_instance(tables, for_all, Settings.of(given), name)
        else:
            instance = _from_table(tables, for_all, given, name)
    if "currency" in given:
        instance = replace(instance, currency=given["currency"])
    if ledger is not None:
        instance = with_ledger(instance, Path(ledger))
    return instance if real is None else _with_real(instance, real)


def is_built_in(source: object) -> bool:
    return isinstance(source, str) and source.partition(":")[0] in ("paper", "random")


def files_behind(source: str, settings: Mapping[str, Any]) -> list[Path]:
    """Every file that the instance is read from."""
    path = Path(source)
    in_file = _read_instance_file(path) if path.suffix.lower() == ".toml" else {}
    named = [(k, v) for given in (in_file, settings) for k, v in given.items() if k in TABLES]
    return [path, *(file for key, value in named if (file := NamedTable.of(key, value).path))]


def _read_instance_file(path: Path) -> dict[str, Any]:
    values = read_toml(path)
    try:  # checked here as well, so that the message names the file
        for key in values:
            check_choice("key", key, ("stations", *KEYS))
        for key in {"stations", *values} & {*TABLES}:
            NamedTable.of(key, values.get(key))
        ReadOptions(**{key: values[key] for key in READ_OPTIONS if key in values})
        Settings.of({key: values[key] for key in SETTINGS if key in values})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    kept = {"stations": values["stations"]} if is_built_in(values["stations"]) else {}
    return found_in(path.parent, values) | kept


def _overridden(in_file: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    pairs = {option: in_file[option] for option in PAIRED if option in in_file}
    if "history" in given:  # these describe the demand that is being replaced
        stale = (
            "sheet",
            "per",
            "where",
            "scale",
            "units",
            "cv",
            "distribution",
            "correlation",
            "zero_share",
        )
        old, new = (
            NamedTable.of("history", each.get("history", "")).path for each in (in_file, given)
        )
        if not (old and new and old.resolve() == new.resolve()):
            in_file = {key: value for key, value in in_file.items() if key not in stale}
        if new and NamedTable(new, {}).is_ledger and ledger_stock(new):  # it knows both better
            in_file = {key: value for key, value in in_file.items() if key != "opening"}
            in_file |= {"returns_history": new} if "returns_history" in in_file else {}
    elif isinstance(history := in_file.get("history"), Mapping):
        in_file = in_file | {
            "history": {k: v for k, v in history.items() if not _is_given(k, given)}
        }
    merged = {
        option: overridden_pairs(option, old, given.get(option), option not in in_file) or None
        for option, old in pairs.items()
    }
    return Settings.override(in_file, given) | merged


def _is_given(option: str, given: dict[str, Any]) -> bool:
    """Whether it is given for the history. A pair for another table is not."""
    if option not in PAIRED or option not in given:
        return option in given
    pairs = ReadOptions(**{option: given[option]}).pairs(option)
    return any(option != "units" or role == "demand" for role, _ in pairs)


def _built_in(
    source: str, tables: dict[str, NamedTable], options: ReadOptions, settings: dict[str, Any]
) -> Instance:
    kind, _, rest = source.partition(":")
    on_name = {key: literal(value) for key, value in parse_options(rest).items()}
    for key in on_name:
        check_choice("option", key, (generated.OPTIONS if kind == "random" else ()) + SETTINGS)
    if own := sorted(tables.keys() & {"yards", "moves"}):
        raise InputError(
            f"{kind} has its own {own[0]}. Give a station table of your own with them."
        )
    make = generated.random_instance if kind == "random" else paper_instance
    instance = make(**Settings.override(on_name, settings))
    if "history" in tables:
        Settings.of(settings).refuse_distribution()
    if isinstance(instance, RollingInstance):
        return reading.extended(instance, tables, options)
    _refuse_rolling_tables(tables)
    if "history" not in tables:
        return instance
    history, notice = load_history(tables["history"], instance.stations.names, options)
    return replace(instance, demand=history, notices=(notice,))


def _with_sheets_settled(
    tables: dict[str, NamedTable], options: ReadOptions
) -> dict[str, NamedTable]:
    """`sheet` is for the history first. Beside a workbook of that, it is not for the stations."""
    stations = tables.get("stations")
    if options.stations_sheet is not None and not (stations and stations.is_workbook):
        other = stations.path if stations else "a built-in instance"
        raise InputError(f"--stations-sheet chooses a sheet of a workbook, and {other} is not one")
    files = {key: tables[key].path for key in ("history", *TABLES) if key in tables}
    if options.stations_sheet or ("history" in tables and tables["history"].is_workbook):
        files.pop("stations", None)
    return tables | {
        key: NamedTable(tables[key].source, {"sheet": options.sheet} | tables[key].own_options)
        for key in sheet_takers(files, options.sheet)
    }


def _from_table(
    tables: dict[str, NamedTable], options: ReadOptions, settings: dict[str, Any], name: str
) -> Instance:
    _refuse_rolling_tables(tables)
    stations, past = tables["stations"], tables.get("history")
    flag = "--stations-sheet" if past and past.is_workbook else "--sheet"
    own = stations.network_options(options, "stations", options.stations_sheet)
    history, notices = None, []
    if past is not None:  # it needs the names, and shows how long a period is
        table = read_stations(stations.source, replace(own, timeline=None), True, flag)
        history, notice = load_history(past, table.names, options, table.columns.get("mean_demand"))
        own, notices = replace(own, timeline=history.timeline), [notice]
    table = read_stations(stations.source, own, past is not None, flag)
    instance = Instance.from_arrays(
        names=table.names, history=history, name=name, **table.columns, **settings
    )
    return replace(instance, notices=(table.notice, *notices))


def _with_real(instance: Instance, outliers: Any) -> Instance:
    if not isinstance(instance, RollingInstance):
        raise InputError("real belongs to the rolling model: give --lead-time or --yards too")
    return instance.knowing(load_real(outliers, instance))


def _refuse_rolling_tables(tables: Mapping[str, NamedTable]) -> None:
    if keys := [key for key in ROLLING_TABLES if key in tables]:
        raise InputError(f"{keys[0]} belongs to the rolling model: give --lead-time or --yards too")

"""An instance from its name, a station table or a TOML file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ecip.disk import read_bytes, read_toml
from ecip.errors import InputError, check_choice
from ecip.files.database import SQLITE_MARK
from ecip.files.ledger_history import read_ledger_history
from ecip.files.paper import paper_instance
from ecip.model.arrays import Floats
from ecip.model.demand import History
from ecip.model.instance import Instance, random_instance
from ecip.model.settings import SETTINGS, Settings
from ecip.options import literal, parse_options
from ecip.tables.history import read_history
from ecip.tables.options import READ_OPTIONS, ReadOptions
from ecip.tables.stations import read_stations
from ecip.tables.workbook import is_workbook

KEYS = ("history", *SETTINGS, *READ_OPTIONS)


def load_instance(
    source: str | Path = "paper", history: str | Path | None = None, **settings: Any
) -> Instance:
    """`source` is `paper`, `random:stations=100:seed=1`, a station table or a TOML file.

    `history` is a table or a ledger. `settings` are the keys of an instance file, such as
    `holding_rate`, `capacity` or `window`, and override those in the file.

    >>> len(load_instance("random:stations=5", cv=0.5).stations)
    5
    """
    for key in settings:
        check_choice("setting", key, KEYS)
    name = str(source) if is_built_in(source) else Path(source).stem
    given = Settings.override({}, {**settings, "history": history})
    if Path(source).suffix.lower() == ".toml":
        source, in_file = _read_instance_file(Path(source))
        if history is not None:  # these describe the demand that is being replaced
            stale = ("sheet", "per", "cv", "distribution", "correlation", "zero_share")
            same = Path(in_file.get("history", "")).resolve() == Path(history).resolve()
            in_file = {key: value for key, value in in_file.items() if same or key not in stale}
        given = Settings.override(in_file, given)
    past = Path(given.pop("history")) if "history" in given else None
    options = ReadOptions(**{key: given.pop(key) for key in READ_OPTIONS if key in given})
    if past is None and (options.per or options.window):
        raise InputError("--per and --window apply to a history, and there is none")
    if is_built_in(source):
        return replace(_built_in(str(source), past, options, given), name=name)
    return _from_table(Path(source), past, options, given, name)


def is_built_in(source: str | Path) -> bool:
    return isinstance(source, str) and source.partition(":")[0] in ("paper", "random")


def found_in(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """`settings` from a file in `folder`, with the tables that they name looked for there."""
    named = {k: v for k, v in settings.items() if k == "history" and isinstance(v, str | Path)}
    return settings | {key: folder / name for key, name in named.items()}


def load_history(
    path: Path, names: tuple[str, ...], options: ReadOptions, assumed: Floats | None = None
) -> tuple[History, str]:
    if read_bytes(path, len(SQLITE_MARK)) == SQLITE_MARK:
        return read_ledger_history(path, names, assumed, options)
    return read_history(path, names, options)


def _read_instance_file(path: Path) -> tuple[str | Path, dict[str, Any]]:
    values = read_toml(path)
    try:
        for key in values:
            check_choice("key", key, ("stations", *KEYS))
        for key in ("stations", "history"):
            if not isinstance(values.get(key, "" if key == "history" else None), str):
                raise InputError(f'name the table in quotes: {key} = "{key}.csv"')
        # Checked here as well, so that the message names the file.
        ReadOptions(**{key: values[key] for key in READ_OPTIONS if key in values})
        Settings.of({key: values[key] for key in SETTINGS if key in values})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "history" in values:
        values["history"] = path.parent / values["history"]
    stations = values.pop("stations")
    return stations if is_built_in(stations) else path.parent / stations, values


def _built_in(
    source: str, past: Path | None, options: ReadOptions, settings: dict[str, Any]
) -> Instance:
    kind, _, rest = source.partition(":")
    on_name = {key: literal(value) for key, value in parse_options(rest).items()}
    for key in on_name:
        check_choice("option", key, (("stations", "seed") if kind == "random" else ()) + SETTINGS)
    make = random_instance if kind == "random" else paper_instance
    instance = make(**Settings.override(on_name, settings))
    if past is None:
        return instance
    Settings.of(settings).refuse_distribution()
    history, notice = load_history(past, instance.stations.names, options)
    return replace(instance, demand=history, notices=(notice,))


def _from_table(
    path: Path, past: Path | None, options: ReadOptions, settings: dict[str, Any], name: str
) -> Instance:
    # --sheet belongs to the history if that is a workbook, and else to the station table.
    shared = past is not None and is_workbook(past)
    if options.sheet is not None and not shared and not is_workbook(path):
        raise InputError("--sheet chooses a sheet of a workbook, and no file here is one")
    if options.stations_sheet is not None and not is_workbook(path):
        raise InputError(f"--stations-sheet chooses a sheet of a workbook, and {path} is not one")
    sheet = options.stations_sheet or (None if shared else options.sheet)
    flag = "--stations-sheet" if shared else "--sheet"
    table = read_stations(path, replace(options, sheet=sheet), past is not None, flag)
    history, notices = None, [table.notice]
    if past is not None:
        history, notice = load_history(past, table.names, options, table.columns.get("mean_demand"))
        notices.append(notice)
    instance = Instance.from_arrays(
        names=table.names, history=history, name=name, **table.columns, **settings
    )
    return replace(instance, notices=tuple(notices))
